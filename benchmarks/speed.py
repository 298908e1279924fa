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
LONG_CASES = [  # the solver, n, the trials, their cutoff, and the target
    ("walksat", 100, 512, 60_000, 8),
    ("walksat", 250, 512, 60_000, 4.5),
    ("walksat", 10_000, 32, 10**6, 2.5),
    ("walksat", 100_000, 32, 10**6, 2.5),
    ("novelty", 2000, 128, 60_000, 2),
    ("fms", 2000, 128, 60_000, 2),  # against UBCSAT's Novelty
]
_COMPARED = "ours", "peer", "ratio", "target", ""


def flip_rate(formula: Formula, solver: str) -> float:
    """In flips for each second of CPU time, which is what the peers report."""
    engine, rng = make_solver(solver).engine(formula), np.random.default_rng(1)
    size = doubling(engine.run(rng, 16).work // 16, formula.n, engine.lanes).sizes[-1]
    engine.run(rng, size)  # a full batch may compile another kernel
    flips, started = 0, time.process_time()
    while time.process_time() - started < SECONDS:
        found = engine.run(rng, size)
        check_models(formula, found.assignments, found.solved)
        flips += found.steps
    return flips / (time.process_time() - started)


def peer_rate(name: str, binary: Path, file: Path, solver: str, runs: int, flips: int) -> float:
    """Flips a second, without reading the file. NaN if a solution ended the only run early."""
    if name == "UBCSAT":
        algorithm = {"schoening": "crwalk", "fms": "novelty"}.get(solver, solver.replace("_", "-"))
        return reported(ubcsat(binary, file, algorithm, runs, flips), r"FlipsPerSecond = *(\S+)")
    # The other two make one long run, so they pay for no restarts.
    if name == "PROBSAT":
        output = run_peer(binary, "--runs", 1, "--maxflips", runs * flips, file, 1)
        rate = reported(output, r"flips/sec *: *(\S+)")
    else:
        output = run_peer(binary, "-v", file, 1, runs * flips)
        rate = 1000 * reported(output, r"(\S+) thousand flips per second")
    return np.nan if "s SATISFIABLE" in output else rate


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
        binary = binaries[name := "PROBSAT" if case.solver == "probsat" else "UBCSAT"]
        params, own, theirs = {"k": case.k, "ratio": 4.5 if case.k == 3 else "threshold"}, [], []
        drawn = (harness.generate("random", case.n, params, index=index) for index in count())
        while len(own) < FORMULAS:
            formula, rate = next(drawn), np.nan
            runs = 1 + int(4e6 / (1 + len(formula.codes) / case.n / 100) / (3 * case.n))
            if binary:
                with dimacs_file(formula) as file:
                    rate = peer_rate(name, binary, file, case.solver, runs, 3 * case.n)
            if not (binary and np.isnan(rate)):
                own.append(flip_rate(formula, case.solver))
                theirs.append(rate)
        rows.append([*case[:3], *_compared(own, theirs, case.target)])
    print_table(("solver", "k", "n", *_COMPARED), rows, "Trials of 3n flips, in millions a second")


def long() -> None:
    """Whole rows with long cutoffs, against the fastest peer on each formula."""
    binaries = {name: found for name in ("UBCSAT", "PROBSAT", "YALSAT") if (found := peer(name))}
    rows = []
    for solver, n, runs, cutoff, target in LONG_CASES:
        own, theirs, winners = [], [], set()
        drawn = (harness.generate("random", n, {"ratio": 4.5}, index=index) for index in count())
        while len(own) < 3:
            formula, limits = next(drawn), {"method": "count", "trials": runs, "conflicts": 1}
            row = harness.measure(formula, solver, {"cutoff": cutoff}, **limits)
            if row["successes"]:  # the peers would stop at the solution
                continue
            with dimacs_file(formula) as file:
                rates = {
                    name: peer_rate(name, binary, file, solver, 1 + 2_000_000 // cutoff, cutoff)
                    for name, binary in binaries.items()
                    if solver == "walksat" or name == "UBCSAT"
                }
            own.append(row["steps"] / row["seconds"])
            theirs.append(max(rates.values(), default=np.nan))
            winners |= {name for name, rate in rates.items() if rate == theirs[-1]}
        rows.append(
            [solver, n, runs, cutoff, *_compared(own, theirs, target), " ".join(sorted(winners))]
        )
    headings = "solver", "n", "trials", "cutoff", *_COMPARED, "fastest"
    print_table(headings, rows, "Long trials, in millions of flips a second")


def _compared(own: list[float], theirs: list[float], target: float) -> list[str]:
    ratios = np.divide(own, theirs)
    rates = [f"{np.median(rates) / 1e6:.1f}" for rates in (own, theirs)]
    verdict = "" if np.isnan(ratios).any() else "met" if np.median(ratios) >= target else "missed"
    return [*rates, spread(ratios), f"{target:g}", verdict]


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
    parts = {part.__name__: part for part in (walk, long, trials, along)}
    for name in sys.argv[1:] or parts:
        parts[name]()
