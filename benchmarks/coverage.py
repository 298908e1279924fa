"""How often the 95% intervals cover a value that is known, and how wide they are.

There is a table of ordinary formulas and one of hostile ones. "Wrong" rows are reliable and do not
cover the value, and "far" ones miss it by over a bit. "Counted" rows took p from their real trials.
"Needed" is the half-width that the spread of the repeats calls for: 1.96 standard deviations.

Arguments select the cases that have one of them in the name of their table or their formula.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import joblib
import numpy as np

import harness
from benchmarks import hostile
from generators.copies import Copies
from harness.api.formulas import solver_named
from harness.instances import Enumeration, Instance
from harness.measuring import row
from harness.measuring.request import Request
from harness.measuring.sampler import Sampler
from harness.report.terminal import print_table
from solvers import Formula, Solver, read_dimacs
from solvers.cnf.solutions import CONFLICT_BUDGET

REFERENCE = Path(__file__).parents[1] / "tests/data/reference"
NEEDLES = Path(__file__).parents[1] / "tests/data/needles"
FIRST_SEED = 1000  # no seed from here on was used to tune an estimator
N_FLIPS = {"steps_per_variable": 1}


class Case(NamedTuple):
    name: str
    formula: Formula
    solver: str | Solver
    params: dict[str, Any]
    request: Request
    repeats: int = 100
    withheld: bool = False  # the list of the solutions
    counted: float | None = None  # the truth is from a count of this precision, not from `exact`
    truth: Callable[[], float] | None = None  # or from here


class Coverage(NamedTuple):
    log2_p: float
    covered: float  # of the reliable repeats
    unreliable: int
    wrong: int
    far: int
    counted: int
    half_width: float
    needed: float
    seconds: float  # of the slowest repeat


def coverage(case: Case, first_seed: int = 0) -> Coverage:
    solver = solver_named(case.solver, case.params, ())
    instance = Instance.of(case.formula, Enumeration(CONFLICT_BUDGET))
    if case.truth:
        truth = case.truth()
    elif case.counted:
        limits = {"precision": case.counted, "trials": 1e12, "seed": case.repeats}
        truth = harness.measure(case.formula, solver, method="count", **limits)["log2_p"]
    else:
        truth = solver.engine(case.formula).exact(instance.solutions).log2_p
    if case.withheld:
        instance = replace(instance, count=None)
    reliable, seconds = [], 0.0
    for seed in range(first_seed, first_seed + case.repeats):
        sampler = Sampler(solver, case.formula, instance, seed)
        state = row.begin(sampler, case.request)
        row.advance(sampler, case.request, state)
        seconds = max(seconds, state.setup_seconds + state.total.seconds)
        if not (found := state.estimate).doubt:
            reliable.append(found)
    value, low, high = np.array([found[:3] for found in reliable]).reshape(-1, 3).T
    outside = np.maximum(low - truth, truth - high)
    covered = half_width = needed = np.nan
    if reliable:
        covered, half_width, needed = (
            np.mean(outside <= 0),
            np.mean(high - low) / 2,
            1.96 * value.std(),
        )
    return Coverage(
        truth,
        covered,
        case.repeats - len(reliable),
        np.sum(outside > 0),
        np.sum(outside > 1),
        sum(found.estimator == "count" for found in reliable)
        if state.method_name == "guided"
        else 0,
        half_width,
        needed,
        seconds,
    )


def copies(base: Formula, count: int) -> Formula:
    family = Copies(file="")
    family._base = base
    return family.generate(count * base.n, np.random.default_rng(0))


def random(n: int, ratio: float) -> Formula:
    return harness.generate("random", n, {"ratio": ratio, "satisfiable": True})


def ordinary_cases() -> Iterator[Case]:
    small = {
        "critical, n = 20": harness.generate("critical", 20),
        "planted_unique, n = 20": harness.generate("planted_unique", 20),
        "random, n = 20": harness.generate("random", 20, {"ratio": 3.8, "satisfiable": True}),
    }
    for name, formula in small.items():
        for solver in ("schoening", "ppsz"):
            for method in ("count", "guided"):
                yield Case(name, formula, solver, {}, Request(method, precision=0.1))
    yield Case(
        "critical, n = 20", small["critical, n = 20"], "ppz", {}, Request("count", trials=2000)
    )
    block, guided = harness.generate("one_critical", 10), Request("guided", precision=0.1)
    for solver in ("ppz", "ppsz"):
        for request in (guided, Request("guided", trials=1000)):
            yield Case("copies, n = 200", copies(block, 20), solver, {}, request)
    rough, large = (
        Request("guided", precision=0.2),
        copies(harness.generate("layered", 20), 50),
    )
    yield Case("copies, n = 1,000", large, "ppsz", {}, Request("guided", precision=0.25), 40)

    one, many = (
        copies(read_dimacs(REFERENCE / f"{name}.cnf"), 30) for name in ("unique", "three-solutions")
    )
    for solver in ("schoening", "walksat", "probsat"):
        yield Case("copies, n = 210, 1 solution", one, solver, N_FLIPS, guided, 40)
    for solver, params in (("ppsz", {}), ("schoening", N_FLIPS)):
        yield Case("copies, n = 210, 3^30 solutions", many, solver, params, rough, 40)
    for solver in ("schoening", "walksat", "ppsz", "hssw"):
        params = N_FLIPS if solver == "walksat" else {}
        yield Case("withheld: random, n = 20", random(20, 3.8), solver, params, guided, 40, True)
    for solver, n, ratio in (("ppsz", 64, 3.3), ("schoening", 100, 3.8)):
        name = f"withheld: random, n = {n}, ratio {ratio}"
        yield Case(name, random(n, ratio), solver, {}, rough, 40, True, 0.008)


def hostile_cases() -> Iterator[Case]:
    """All are guided, to ±0.5 bit or for 20 s. The slower ones have fewer repeats."""

    def case(name: str, formula: Formula, solver: Any, cutoff: int = 0, **truth: Any) -> Case:
        params, request = {"cutoff": cutoff} if cutoff else {}, Request("guided", None, 0.16, 20)
        is_slow = "traps" in name or name in ("locked cluster", "27 hubs")
        repeats = 10 if is_slow else 30
        return Case(name, formula, solver, params, request, repeats, **truth)

    def of_parts(name: str, parts: list[Formula], solver: Any, cutoff: int = 0) -> Case:
        if cutoff:
            truth = partial(hostile.log2_convolved, parts, solver, cutoff)
        else:
            truth = partial(hostile.log2_product, parts, solver)
        return case(name, hostile.joined(parts), solver, cutoff, truth=truth)

    needle, padded, two_sides, hubs = (
        read_dimacs(NEEDLES / f"{name}.cnf") for name in ("needle", "padded", "joined", "hubs")
    )
    for solver in "ppsz", "walksat":
        yield case("needle.cnf", needle, solver, counted=0.01)
    core = Formula(61, [clause for clause in padded.clauses if max(map(abs, clause)) <= 61])
    truth = partial(hostile.log2_product, [core, *[hostile.BLOCK] * 15], "ppz")
    yield case("padded.cnf", padded, "ppz", truth=truth)
    yield case("joined.cnf", two_sides, "walksat", counted=0.01)
    yield case("hubs.cnf", hubs, "ppz", truth=partial(hostile.log2_ppz_with_early_hubs, hubs, 6))

    trap = harness.generate("critical", 10, seed=3)
    for free, kind in (12, "listed"), (25, "drawn"):
        name = f"needle, {kind}"
        weighted = [hostile.TwoWeights(first=20, weight=8)] if kind == "listed" else []
        for solver in "ppz", "ppsz", *weighted:
            parts = [hostile.needle(50, free, 4, seed=free), *[hostile.BLOCK] * 25]
            yield of_parts(f"{name}, 25 blocks", parts, solver)
        narrow = hostile.joined_narrowly(hostile.needle(150, free, 3, seed=free), 6)
        yield case(f"{name}, 3-CNF", narrow, "qw", counted=0.02)
        for solver, cutoff in ("walksat", 60), ("schoening", 100):
            parts = [hostile.needle(30, free, 4, seed=free + 1), *[trap] * 6]
            yield of_parts(f"{name}, 6 traps", parts, solver, cutoff)
    for solver, n, precision in ("ppsz", 28, 0.008), ("probsat", 50, 0.002):
        yield case("two clusters", hostile.two_clusters(n, seed=1), solver, counted=precision)
    for shape in (4, 40, 3), (8, 70, 4), (27, 260, 3):
        truth = partial(hostile.log2_ppz_on_hubs, *shape)
        yield case(f"{shape[0]} hubs", hostile.hubs(*shape), "ppz", truth=truth)
    truth = partial(hostile.log2_ppz_on_hubs, 9, 50, 5)
    yield case("9 hubs, 24 decoys", hostile.hubs(9, 50, 5, decoys=24), "ppz", truth=truth)
    truth = partial(hostile.log2_ppz_on_hubs, 5, 60, 3, weight=0.2)
    late = hostile.TwoWeights(first=5, weight=0.2)
    yield case("5 hubs that come late", hostile.hubs(5, 60, 3), late, truth=truth)
    heavy, truth = (
        hostile.TwoWeights(first=80, weight=500),
        partial(hostile.log2_ppz_on_hubs, 8, 60, 4),
    )
    yield case(
        "8 hubs behind heavy variables",
        hostile.behind_units(hostile.hubs(8, 60, 4), 80),
        heavy,
        truth=truth,
    )
    twice = copies(hostile.hubs(9, 50, 5), 2)
    yield case("9 hubs, twice", twice, "ppz", truth=lambda: 2 * hostile.log2_ppz_on_hubs(9, 50, 5))
    thrice = copies(hostile.hubs(5, 45, 3), 3)
    yield case(
        "5 hubs, thrice", thrice, "ppz", truth=lambda: 3 * hostile.log2_ppz_on_hubs(5, 45, 3)
    )
    truth = partial(hostile.log2_share_of_locked, 14, 8, 20)
    yield case("locked cluster", hostile.locked(14, 8, 20), "naive", truth=truth)
    for solver in "walksat", "novelty":
        yield of_parts("12 traps", [trap] * 12, solver, 60)


def line(case: Case) -> tuple[object, ...]:
    result, request = coverage(case, FIRST_SEED), case.request
    shares = result.unreliable, result.wrong, result.far, result.counted
    found = (
        case.name,
        case.formula.n,
        solver_named(case.solver, case.params, ()).describe(),
        request.method,
        f"{request.trials} trials" if request.trials else f"precision {request.precision}",
        f"{result.log2_p:.2f}",
        case.repeats,
        f"{result.covered:.1%}",
        *(f"{count / case.repeats:.1%}" for count in shares),
        f"{result.half_width:.3f}",
        f"{result.needed:.3f}",
        f"{result.seconds:.1f}",
    )
    print(*found, sep=" | ", file=sys.stderr)
    return found


if __name__ == "__main__":
    headings = (
        "formula,n,solver,method,stop,log2 p,repeats,covered,rough,wrong,far,counted,± bits,needed,"
        "most seconds"
    )
    for title, cases in ("ordinary", ordinary_cases), ("hostile", hostile_cases):
        words = sys.argv[1:] or [title]
        chosen = [case for case in cases() if any(w in f"{title} {case.name}" for w in words)]
        lines = joblib.Parallel(-1)(map(joblib.delayed(line), chosen))
        if lines:
            print_table(headings.split(","), lines, title)
