"""The harness around the kernels: workers, rows, memory and start-up, as whole commands.

BASELINE may name a checkout of an earlier release, which then runs each job too.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

import harness
from harness.report.terminal import print_table
from solvers import to_dimacs

HERE = Path(__file__).resolve().parents[1]
BASELINE = Path(os.environ["BASELINE"]).resolve() if os.environ.get("BASELINE") else None


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # the peak, over the command and its workers together, shared pages once


def command(checkout: Path, *arguments: object) -> Usage:
    started, peak = time.perf_counter(), 0
    process = subprocess.Popen(
        [sys.executable, "-m", "harness", *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    while True:
        with suppress(subprocess.TimeoutExpired):
            if process.wait(0.5):
                sys.exit(f"{arguments} failed in {checkout}")
            return Usage(time.perf_counter() - started, peak / 1e6)
        with suppress(psutil.Error):
            family = (own := psutil.Process(process.pid)), *own.children(recursive=True)
            peak = max(peak, sum(member.memory_full_info().pss for member in family))


def sweep(checkout: Path, config: dict[str, Any], jobs: int = 2, times: int = 1) -> list[Usage]:
    """The command is given so many times in a row."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("sweep.yaml").write_text(json.dumps(config))
        arguments = "run", "sweep.yaml", "--jobs", jobs, "--no-report"
        return [command(checkout, *arguments) for _ in range(times)]


def compare(names: list[str], job: Callable[[Path], list[Usage]]) -> None:
    headings, ours = ["job", "seconds", "MB"], job(HERE)
    named = zip(names, ours, strict=True)
    rows = [[name, f"{own.seconds:.2f}", f"{own.megabytes:.0f}"] for name, own in named]
    if BASELINE:
        headings += ["baseline's seconds", "baseline's MB", "speed-up"]
        for row, own, old in zip(rows, ours, job(BASELINE), strict=True):
            row += [
                f"{old.seconds:.2f}",
                f"{old.megabytes:.0f}",
                f"{old.seconds / own.seconds:.2f}",
            ]
    print_table(headings, rows)


def counted(instances: dict[str, Any], solvers: Any, trials: float) -> dict[str, Any]:
    measure = {"method": "count", "trials": trials}
    return {"instances": instances, "solvers": solvers, "measure": measure}


def workers() -> None:
    def job(checkout: Path) -> list[Usage]:
        instances = {"family": "planted_unique", "n": [40, 50], "count": 5}
        sweep(checkout, counted(instances, ["schoening", "ppz", "ppsz"], 1000))  # compiles
        config = counted(instances, ["schoening", "ppz", "ppsz"], 2e6)
        return [*sweep(checkout, config, jobs=1), *sweep(checkout, config, jobs=2)]

    compare(["30 rows of 2,000,000 trials, 1 worker", "the same, 2 workers"], job)


def planted() -> None:
    def job(checkout: Path) -> list[Usage]:
        family = {"family": "planted", "q": 0.618, "ratio": 4.3}
        walksat = {"name": "walksat", "cutoff": 10**5}
        sweep(checkout, counted(family | {"n": 400}, walksat, 50))  # compiles
        return sweep(checkout, counted(family | {"n": [300, 400], "count": 10}, walksat, 50))

    compare(["WalkSAT counted on 20 planted formulas"], job)


def satisfiable() -> None:
    def job(checkout: Path) -> list[Usage]:
        family = {"family": "random", "satisfiable": True, "ratio": 4.2}
        sweep(checkout, counted(family | {"n": 150}, "walksat", 1))  # compiles
        return sweep(checkout, counted(family | {"n": 250, "count": 10}, "walksat", 1))

    compare(["10 satisfiable random formulas at n = 250"], job)


def _tiny_rows(rows: int) -> None:
    def job(checkout: Path) -> list[Usage]:
        five, family = [1, 2, 3, 4, 5], {"family": "planted", "n": 10}
        solvers = [{"name": "ppsz", "D": five}, {"name": "schoening", "steps_per_variable": five}]
        sweep(checkout, counted(family, solvers, 64))  # compiles
        return sweep(checkout, counted(family | {"count": rows // 10}, solvers, 64), times=2)

    compare([f"{rows:,} rows of 64 trials", "the same, with nothing left to do"], job)


def rows() -> None:
    _tiny_rows(10_000)


def memory() -> None:
    _tiny_rows(100_000)


def trials() -> None:
    def job(checkout: Path) -> list[Usage]:
        instances = {"family": "planted_unique", "n": 20}
        configs = (counted(instances, "schoening", count) for count in (10**3, 10**7, 10**8))
        return [sweep(checkout, config, jobs=1)[0] for config in configs][1:]  # the first compiles

    compare(["one row of 10,000,000 trials", "one row of 100,000,000 trials"], job)


def waiting() -> None:
    def job(checkout: Path) -> list[Usage]:
        runs = ([command(checkout, *text.split()) for _ in range(7)] for text in texts)
        return [Usage(*map(statistics.median, zip(*own, strict=True))) for own in runs]

    texts = ["--help", "measure small.cnf --solver ppsz", "bounds"]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("small.cnf").write_text(to_dimacs(harness.generate("planted_unique", 30)))
        compare(texts, job)


if __name__ == "__main__":
    every = workers, planted, satisfiable, rows, memory, trials, waiting
    parts = {part.__name__: part for part in every}
    for name in sys.argv[1:] or parts:
        parts[name]()
