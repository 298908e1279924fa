"""The command line. Each command imports what it needs, so that `--help` answers at once."""

import atexit
import gc
import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from harness.installation import VERSION
from solvers.core import environment
from solvers.core.errors import InputError, ProgramError
from solvers.core.notices import announced

app = typer.Typer(
    help="Measure randomized 3-SAT algorithms against their proven bounds.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _option(metavar: str, help: str, *names: str) -> typer.models.OptionInfo:
    return typer.Option(*names, metavar=metavar, help=help)


File = Annotated[
    str, typer.Argument(metavar="FILE", help="A DIMACS file, or - for standard input.")
]
SolverName = Annotated[str, _option("NAME", "See `satlab list`.", "--solver")]
Sets = Annotated[list[str] | None, _option("KEY=VALUE", "A parameter. May be repeated.", "--set")]
Plugins = Annotated[
    list[Path] | None,
    _option("FILE", "Run this Python file for its solvers and families.", "--plugin"),
]
Seed = Annotated[str, _option("S", "The source of all randomness.", "--seed")]
Size = Annotated[str, _option("N", "The number of variables.", "--n", "-n")]
Conflicts = Annotated[
    str | None, _option("N", "CaDiCaL's conflict budget for enumerating solutions.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"satlab {VERSION}")
        raise typer.Exit


@app.callback()
def _satlab(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def init(
    file: Annotated[Path, typer.Argument(metavar="[FILE]", help="Where to write it.")] = Path(
        "sweep.yaml"
    ),
) -> None:
    """Write a starter config: the default sweep."""
    from harness.commands.sweeps import init

    init(file)


@app.command()
def run(
    config: Annotated[str, typer.Argument(metavar="CONFIG", help="A YAML sweep.")],
    out: Annotated[Path | None, _option("DIR", "The run folder.  [default: runs/NAME]")] = None,
    jobs: Annotated[
        int | None, _option("N", "Worker processes.  [default: every core]", "--jobs", "-j")
    ] = None,
    scheduler: Annotated[str | None, _option("ADDRESS", "Run on this Dask cluster.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the rows, and estimate the time.")
    ] = False,
    report: Annotated[bool, typer.Option(help="Draw the HTML report at the end.")] = True,
    shard: Annotated[
        str | None, _option("I/N", "Run the I-th of N disjoint parts, for `satlab merge` to join.")
    ] = None,
    remeasure: Annotated[
        bool,
        typer.Option("--remeasure", help="Measure again the rows that are marked outdated."),
    ] = False,
) -> None:
    """Run or resume a sweep. Exit 1 if a row failed."""
    from harness.commands import sweeps

    if dry_run:
        sweeps.dry_run(config, out, jobs, shard, remeasure)
    else:
        raise typer.Exit(sweeps.run(config, out, jobs, scheduler, report, shard, remeasure))


@app.command()
def merge(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Run folders.")],
    out: Annotated[Path, _option("DIR", "The run folder to write.")],
    report: Annotated[bool, typer.Option(help="Draw the HTML report at the end.")] = True,
) -> None:
    """Make one run from the shards of a sweep, or from runs on several machines."""
    from harness.commands.sweeps import merge

    merge(folders, out, report)


@app.command()
def report(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Run folders.")],
    out: Annotated[
        Path | None, _option("DIR", "Where to write.  [default: the run folder]")
    ] = None,
) -> None:
    """Draw the report of a stored run, or compare several runs."""
    from harness.commands.sweeps import report

    report(folders, out)


@app.command()
def measure(
    file: File,
    solver: SolverName,
    sets: Sets = None,
    method: Annotated[
        str, _option("M", "auto, count, guided (importance sampling) or exact.")
    ] = "auto",
    trials: Annotated[str | None, _option("N", "Stop after this many trials.")] = None,
    precision: Annotated[str | None, _option("P", "Stop at this relative standard error.")] = None,
    seconds: Annotated[str | None, _option("T", "A time budget.")] = None,
    energy: Annotated[
        bool, typer.Option("--energy", help="Give the residual energy of a local search too.")
    ] = False,
    conflicts: Conflicts = None,
    seed: Seed = "0",
    plugins: Plugins = None,
    json: Json = False,
) -> None:
    """Measure one solver's success probability on one formula."""
    from harness.commands.single import measure

    limits = {"trials": trials, "precision": precision, "seconds": seconds, "conflicts": conflicts}
    measure(file, solver, sets or [], method, energy, limits | {"seed": seed}, plugins or [], json)


@app.command()
def trace(
    file: File,
    solver: SolverName,
    sets: Sets = None,
    follow: Annotated[
        bool, typer.Option("--follow", help="Show a successful trial, by importance sampling.")
    ] = False,
    figure: Annotated[Path | None, _option("FILE", "Also draw it, as PNG, PDF or SVG.")] = None,
    seconds: Annotated[str | None, _option("T", "A time budget.  [default: 60]")] = None,
    conflicts: Conflicts = None,
    seed: Seed = "0",
    plugins: Plugins = None,
) -> None:
    """Show one trial of PPSZ or of a walk, step by step."""
    from harness.commands.tracing import trace

    limits = {"seconds": seconds, "conflicts": conflicts, "seed": seed}
    trace(file, solver, sets or [], follow, figure, limits, plugins or [])


@app.command()
def solve(
    file: File,
    solver: SolverName = "cadical",
    sets: Sets = None,
    seed: Seed = "0",
    timeout: Annotated[
        float | None, _option("SECONDS", "The time limit.  [default: 60 if randomized]")
    ] = None,
    plugins: Plugins = None,
) -> None:
    """Find a model. Exit 10 if satisfiable, 20 if not, 0 if unknown."""
    from harness.commands.single import solve

    raise typer.Exit(solve(file, solver, sets or [], seed, timeout, plugins or []))


@app.command()
def generate(
    family: Annotated[str, typer.Argument(metavar="FAMILY", help="See `satlab list`.")],
    n: Size,
    sets: Sets = None,
    seed: Seed = "0",
    index: Annotated[int, _option("I", "Which instance of a sweep with this seed.")] = 0,
    plugins: Plugins = None,
) -> None:
    """Print a formula as DIMACS."""
    from harness.commands.single import generate

    generate(family, n, sets or [], seed, index, plugins or [])


@app.command()
def hunt(
    solver: SolverName,
    n: Size,
    seconds: Annotated[float, _option("S", "How long to search.")] = 60,
    steps: Annotated[
        int | None, _option("N", "Stop after this many candidates, for a repeatable hunt.")
    ] = None,
    sets: Sets = None,
    against: Annotated[
        str | None, _option("NAME", "Hunt for this baseline too, and compare the worst formulas.")
    ] = None,
    against_sets: Annotated[
        list[str] | None, _option("KEY=VALUE", "A parameter of the baseline.", "--against-set")
    ] = None,
    against_out: Annotated[
        Path | None, _option("FILE", "Where to write the baseline's formula.")
    ] = None,
    seed: Seed = "0",
    plugins: Plugins = None,
) -> None:
    """Search for a hard uniquely satisfiable formula, and print it as DIMACS."""
    from harness.commands import hunts

    limits = {"n": n, "seconds": seconds, "steps": steps, "seed": seed}
    if against is not None:
        named = (solver, sets or []), (against, against_sets or [])
        hunts.hunt_against(named, limits, plugins or [], against_out)
    elif against_sets or against_out:
        raise InputError("--against-set and --against-out need a baseline; give --against NAME")
    else:
        hunts.hunt(solver, sets or [], limits, plugins or [])


@app.command()
def papers(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME...]",
            help="hertli, qin-watanabe, rolf, istt, strings, ball-search, schuler.  [default: all]",
        ),
    ] = None,
    out: Annotated[Path, _option("DIR", "The folder for the results.")] = Path("runs/papers"),
    effort: Annotated[
        int, typer.Option(metavar="K", min=1, max=1000, help="Use K times as many formulas.")
    ] = 1,
    jobs: Annotated[
        int | None, _option("N", "Workers.  [default: every core]", "--jobs", "-j")
    ] = None,
    json: Json = False,
) -> None:
    """Test the papers' claims by measurement. Exit 1 if one is violated or a row failed."""
    from harness.commands.papers import papers

    raise typer.Exit(papers(names or [], out, effort, jobs, json))


@app.command()
def bounds(
    k: Annotated[int, typer.Option("--k", "-k", min=3, max=1000, help="The clause width.")] = 3,
    pattern: Annotated[
        str | None,
        _option(
            "CLAUSES",
            "Rolf's λ, μ and outcome for a DIMACS file, or clauses like '1 2 3 0 -1 4 5 0'.",
        ),
    ] = None,
    json: Json = False,
) -> None:
    """Recompute the proven bounds."""
    from harness.commands import theory

    if pattern is None:
        theory.bounds(k, json)
    else:
        theory.pattern(pattern, json)


@app.command("list")
def list_(plugins: Plugins = None) -> None:
    """Show the solvers and families, and what their parameters mean."""
    from harness.commands.theory import catalog

    catalog(plugins or [])


def main() -> None:
    """Exit 2 for a user's mistake, and 1 for trouble outside satlab."""
    settings = environment.users_settings()
    # Workers are the parallelism, and idle BLAS threads would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects that last, which the garbage collector would scan again and again.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # how Slurm ends a job
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        with announced(), environment.for_programs(settings):
            app(prog_name="satlab")
    except Exception as error:
        from harness.text import visible

        message = str(error)
        if not isinstance(error, InputError | OSError | ProgramError):
            from harness.config.plugins import cause, place_in_plugin

            if not place_in_plugin(error):
                raise
            message = cause(error)
        print(f"satlab: {visible(message)}", file=sys.stderr)
        sys.exit(1 if isinstance(error, OSError | ProgramError) else 2)
