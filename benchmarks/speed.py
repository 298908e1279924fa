"""Our kernels beside their peers, on one core and on the same formulas.

Each ratio comes from two timings made back to back. The table gives the median over several
formulas, and the range. Ours is timed as a sweep runs it, with start draws and model checks.
"""

import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np

import harness
from benchmarks import baselines
from benchmarks.peers import dimacs_file, peer, reported, run_peer, ubcsat
from harness.measuring.schedule import doubling
from harness.report.terminal import print_table
from harness.store.folder import hardware
from solvers import Formula, make_solver
from solvers.cnf.solutions import list_solutions
from solvers.engines.solutions import Solutions
from solvers.kernels.assignments import check_models

FORMULAS = 5
SECONDS = 0.5


def ours(formula: Formula, solver: str, **params: object) -> dict:
    """One conflict is too few to prove a formula unsatisfiable, so its trials do run."""
    options = {"method": "count", "trials": 10**15, "seconds": SECONDS, "conflicts": 1}
    return harness.measure(formula, solver, params, **options)


class Case(NamedTuple):
    solver: str
    k: int
    n: int
    target: float  # our flips a second over the peer's


_SIZES = 50, 100, 250, 10_000
CASES = [
    *map(partial(Case, "schoening", 3), (50, 100, 200, 500, 2000, 10_000), (27, 17, 12, 6, 3, 2.5)),
    *map(partial(Case, "schoening"), (4, 5, 7), (50, 40, 30), (12, 12, 4)),
    *map(partial(Case, "gsat", 3), (50, 200), (3, 3)),
    Case("gsat", 7, 30, 2.4),
    *map(partial(Case, "walksat", 3), _SIZES, (4, 4, 2.5, 1.5)),
    *map(partial(Case, "probsat", 3), _SIZES, (3, 3, 2, 1.2)),
    *map(partial(Case, "novelty", 3), (100, 2000), (2, 1)),
    *map(partial(Case, "walksat_tabu", 3), (100, 2000), (2, 1)),
]


def flip_rate(formula: Formula, solver: str) -> float:
    """In flips for each second of CPU time, which is what the peers report."""
    engine, rng = make_solver(solver).engine(formula), np.random.default_rng(1)
    size = doubling(engine.run(rng, 16).work // 16, formula.n).sizes[-1]
    flips, started = 0, time.process_time()
    while time.process_time() - started < SECONDS:
        found = engine.run(rng, size)
        check_models(formula, found.assignments, found.solved)
        flips += found.steps
    return flips / (time.process_time() - started)


def peer_rate(binary: Path, case: Case, formula: Formula) -> float | None:
    """None if probSAT found a solution, since it then stops too soon to be timed."""
    flips = int(4e6 / (1 + len(formula.codes) / formula.n / 100))
    with dimacs_file(formula) as file:
        if case.solver == "probsat":  # one long run, so it pays for no restarts
            output = run_peer(binary, "--runs", 1, "--maxflips", flips, file, 1)
        else:
            algorithm = "crwalk" if case.solver == "schoening" else case.solver.replace("_", "-")
            output = ubcsat(binary, file, algorithm, 1 + flips // (3 * case.n), 3 * case.n)
    if "s SATISFIABLE" in output:
        return None
    return reported(output, r"(?:FlipsPerSecond =|flips/sec *:) *(\S+)")


def spread(values: Sequence[float] | np.ndarray, digits: int = 1) -> str:
    low, middle, high = np.quantile(values, [0, 0.5, 1])
    return f"{middle:.{digits}f} ({low:.{digits}f}–{high:.{digits}f})"


def timed(action: Callable[..., object], *arguments: object) -> tuple[float, object]:
    started = time.perf_counter()
    result = action(*arguments)
    return time.perf_counter() - started, result


def walk() -> None:
    binaries, rows = {name: peer(name) for name in ("UBCSAT", "PROBSAT")}, []
    for case in CASES:
        binary = binaries["PROBSAT" if case.solver == "probsat" else "UBCSAT"]
        params, own, theirs = {"k": case.k, "ratio": 4.5 if case.k == 3 else "threshold"}, [], []
        drawn = (harness.generate("random", case.n, params, index=index) for index in count())
        while len(own) < FORMULAS:
            formula = next(drawn)
            if binary is None or (rate := peer_rate(binary, case, formula)) is not None:
                own.append(flip_rate(formula, case.solver) / 1e6)
                theirs.append(rate / 1e6 if binary else np.nan)
        ratios = np.divide(own, theirs)
        compared = f"{np.median(theirs):.1f}", spread(ratios)
        verdict = "met" if np.median(ratios) >= case.target else "missed"
        rows.append([*case[:3], f"{np.median(own):.1f}"])
        rows[-1] += [*compared, f"{case.target:g}", verdict] if binary else [""] * 4
    headings = "solver", "k", "n", "ours", "peer", "ratio", "target", ""
    print_table(headings, rows, "Local search, in millions of flips a second")


def trials() -> None:
    costs: dict[str, list[float]] = {"baseline": [], "ppz": [], "ppsz D=2": [], "ppsz D=3": []}
    for index in range(FORMULAS):
        formula = harness.generate("planted_unique", 50, index=index)
        baselines.ppz(formula, 1, seed=0)
        costs["baseline"].append(timed(baselines.ppz, formula, 200_000, index)[0] / 0.2)
        for D, name in enumerate(list(costs)[1:], start=1):
            row = ours(formula, "ppsz", D=D)
            costs[name].append(1e6 * row["seconds"] / row["trials"])
    ratios = {name: np.divide(costs["baseline"], own) for name, own in costs.items()}
    rows = [
        (name, spread(costs[name], 2), spread(r, 2), spread(1 / r, 2)) for name, r in ratios.items()
    ]
    headings = "", "µs a trial", "rate / baseline", "cost / baseline"
    print_table(headings, rows, "Trials on planted_unique at n = 50")


def along() -> None:
    slow, fast = [], []
    for index in range(FORMULAS):
        formula = harness.generate("planted_unique", 50, index=index)
        solutions, engine = (
            list_solutions(formula).solutions,
            make_solver("ppsz", D=6).engine(formula),
        )
        for size in (1, 200):  # the first round compiles
            sample = engine.orders(np.random.default_rng(index), Solutions(solutions), size)
            ours_took, _ = timed(sample.finish_plainly)
            orders, guessed = sample.particles.orders, sample.particles.guessed
            took, forced = timed(baselines.forced_along, formula, solutions[0], orders, 6)
        if not np.array_equal(forced, ~guessed):
            sys.exit("the two searches disagree on which variables are forced")
        slow.append(1e3 * took / size)
        fast.append(1e3 * ours_took / size)
    row = spread(slow, 2), spread(fast, 3), spread(np.divide(slow, fast))
    title = "D-implication along a solution at D = 6 and n = 50, with identical answers"
    print_table(("unpruned, ms an order", "ours", "ratio"), [row], title)


if __name__ == "__main__":
    print(*hardware().values(), "cores\n")
    for part in sys.argv[1:] or ["walk", "trials", "along"]:
        {"walk": walk, "trials": trials, "along": along}[part]()
