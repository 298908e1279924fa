"""`hunt`, for one solver or against another. Ctrl-C ends the search early, and not the command."""

import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from harness.analysis.points import with_caveat
from harness.api import duel
from harness.api.formulas import solver_named
from harness.api.hunting import Candidate, Hunt, Limits
from harness.commands.single import parameters
from harness.config.yaml import scalar
from harness.text import visible
from solvers.base import Algorithm
from solvers.base.walks import LocalSearch
from solvers.cnf.dimacs import to_dimacs
from solvers.core.errors import InputError
from solvers.core.limits import Limit
from solvers.core.notices import step

Search = TypeVar("Search", Hunt, duel.Duel)


def hunt(name: str, sets: list[str], given: Mapping[str, Any], plugins: list[Path]) -> None:
    solver, limits = solver_named(name, parameters(sets), plugins), _limits(given)
    search = _search(partial(Hunt, solver, limits), limits)
    _write_winner(search)
    _write_results([f"measured afresh by {_found(search.measure_afresh(search.best.formula))}"])


def hunt_against(
    named: Sequence[tuple[str, list[str]]],
    given: Mapping[str, Any],
    plugins: list[Path],
    baseline_out: Path | None,
) -> None:
    """`named` has the variant and then the baseline, each with its parameters."""
    solvers = [solver_named(name, parameters(sets), plugins) for name, sets in named]
    limits = _limits(given)
    if baseline_out is not None and (baseline_out.is_dir() or not baseline_out.parent.is_dir()):
        raise InputError(f"--against-out needs a file in a folder that exists, not {baseline_out}")
    searches = _search(partial(duel.Duel, solvers, limits), limits)
    variant, baseline = searches.hunts
    _write_winner(variant)
    if baseline_out is not None:
        baseline_out.write_text(to_dimacs(baseline.best.formula, [_origin(baseline)]), "utf-8")
    rows, names = (
        searches.measure_afresh(),
        [with_caveat(own.describe(), own.caveat) for own in solvers],
    )
    lines = [
        f"{name} on the winner against {against}, measured afresh by {_found(row)}"
        for name, own in zip(names, rows, strict=True)
        for against, row in zip(names, own, strict=True)
    ]
    lines += [_verdict(names[0], names[1], *map(duel.worst, rows)), *_cautions(searches)]
    _write_results(lines)
    if baseline_out is not None:
        text = to_dimacs(baseline.best.formula, [_origin(baseline), *lines])
        baseline_out.write_text(text, "utf-8")


def _limits(given: Mapping[str, Any]) -> Limits:
    return Limits.parse({**given, "n": scalar(given["n"]), "seed": scalar(given["seed"])}, "hunt")


def _search(start: Callable[[], Search], limits: Limits) -> Search:
    """Make the first formula and improve it, both within `--seconds`."""
    bound, limit = f"--seconds {limits.seconds:g}", Limit(limits.seconds)
    with step("making a formula to start from", bound):
        search = start()
    with suppress(KeyboardInterrupt), limit, step("hunting", bound):
        _watch(search.improvements())
    return search


def _watch(improvements: Iterable[tuple[Hunt, Candidate]]) -> None:
    shown = time.monotonic()
    for search, best in improvements:
        if time.monotonic() - shown > 2:
            shown = time.monotonic()
            print(
                f"{visible(search.solver.describe())}, candidate {search.steps:,}: "
                f"-log2(p)/n = {-best.log2_p / search.n:.4f}",
                file=sys.stderr,
            )


def _origin(search: Hunt) -> str:
    return (
        f"satlab hunt: {with_caveat(_in_full(search.solver), search.solver.caveat)}, "
        f"seed {search.limits.seed}, "
        f"the hardest of {search.steps + 1:,} candidates"
    )


def _in_full(solver: Algorithm) -> str:
    return solver.describe([key for key, value in solver.params.items() if value is not None])


def _found(row: duel.Row) -> str:
    if row["status"] != "ok":
        found = "nothing"
    elif row["log2_p"] is None:
        found = "no success"
        found += "" if row["log2_p_high"] is None else f", so log2 p < {row['log2_p_high']:.4f}"
    else:
        found = f"log2 p = {row['log2_p']:.4f} [{row['log2_p_low']:.4f}, {row['log2_p_high']:.4f}]"
        found += f", -log2(p)/n = {-row['log2_p'] / row['n']:.4f}"
    method = "count" if row["estimator"] == "count" else row["method"]
    return f"{method}: {found}" + (f" ({row['reason']})" if row["reason"] else "")


def _verdict(name: str, other: str, variant: duel.Worst, baseline: duel.Worst) -> str:
    word, gain = duel.verdict(variant, baseline), variant.log2_p - baseline.log2_p
    sentence = {
        duel.BETTER: f"{name} is better than {other}",
        duel.WORSE: f"{name} is worse than {other}",
        duel.SAME: f"{name} is the same as {other}",
        duel.UNDECIDED: f"the measurements do not tell {name} from {other}",
    }[word]
    if word != duel.SAME and math.isfinite(gain):
        low, high = variant.low - baseline.high, variant.high - baseline.low
        sentence += f": log2 p differs by {gain:+.4f} [{low:+.4f}, {high:+.4f}]"
    return f"On the worst formula found for each, {sentence}."


def _cautions(searches: duel.Duel) -> Iterator[str]:
    tried = " and ".join(f"{own.steps + 1:,}" for own in searches.hunts)
    yield f"The hunts tried {tried} formulas, and longer ones may find worse."
    solvers = [own.solver for own in searches.hunts]
    n = searches.hunts[0].n
    flips = [solver.limit(n) for solver in solvers if isinstance(solver, LocalSearch)]
    if len(set(flips)) > 1:
        yield f"p ignores that a trial has {flips[0]:,} flips in one and {flips[1]:,} in the other."
    else:
        yield "p ignores the cost of a trial."


def _write_winner(search: Hunt) -> None:
    """It is written before it is measured, since that may fail or be interrupted."""
    print(to_dimacs(search.best.formula, [_origin(search)]), end="", flush=True)


def _write_results(results: list[str]) -> None:
    if not sys.stdout.isatty():
        print(*map(visible, results), sep="\n", file=sys.stderr)
    print(*(f"c {visible(line)}" for line in results), sep="\n")
