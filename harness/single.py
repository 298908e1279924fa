"""One formula at a time: generate it, measure a solver on it, or solve it."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from generators.family import Family
from harness.config.catalog import Catalog
from harness.config.sweep import FILES, Setting
from harness.instances import Instance, Size, certify, draw
from harness.measuring import row
from harness.measuring.record import record
from harness.measuring.request import DEFAULT_SECONDS, Measure, Seeded
from harness.measuring.subject import Subject
from harness.randomness import stream
from solvers.dimacs import read_dimacs
from solvers.engines.engine import SECOND
from solvers.errors import InputError
from solvers.formula import Formula
from solvers.kernels.assignments import unpack
from solvers.kernels.jit import clock
from solvers.parameters import Positive, Whole, choose
from solvers.solutions import CENSUS_BUDGET
from solvers.solver import Algorithm, CompleteSolver, Decision, Solver
from solvers.text import printable

Plugins = Iterable[str | Path]


class _Options(Seeded):
    index: Annotated[Whole, Field(ge=0)] = 0
    conflicts: Positive = CENSUS_BUDGET
    timeout: Annotated[float, Field(ge=0)] | None = None


def generate(
    family: str,
    n: int,
    params: Mapping[str, Any] | None = None,
    *,
    seed: int = 0,
    index: int = 0,
    plugins: Plugins = (),
) -> Formula:
    """The instance that a sweep with this seed has at that index.

    >>> generate("one_critical", 12, seed=1).n
    12
    """
    kind = choose(family, Catalog(plugins).families, "family")
    setting: Family = kind.parse(params or {}, kind.name).load(Path())
    options = _Options.parse({"seed": seed, "index": index}, "generate")
    n = Size.parse({"n": n}, "generate").n
    setting.check(n)
    formula = draw(setting, n, options.seed, options.index)
    if setting.unique:
        certify(setting, formula)
    return formula


def measure(
    formula: Formula | str | Path,
    solver: str | Algorithm,
    params: Mapping[str, Any] | None = None,
    *,
    method: str = "auto",
    trials: float | None = None,
    precision: float | None = None,
    seconds: float | None = None,
    seed: int = 0,
    conflicts: int = CENSUS_BUDGET,
    plugins: Plugins = (),
) -> dict[str, Any]:
    """One row of results, the same as a sweep with this seed would give.

    >>> measure(Formula(2, [(1,), (-1, 2)]), "ppsz", {"D": 1}, method="exact")["p"]
    0.75
    """
    algorithm = solver_named(solver, params, plugins)
    limits = {"method": method, "trials": trials, "precision": precision, "seconds": seconds}
    setting = Setting(algorithm.describe(), Catalog().portable(algorithm), Measure())
    request = setting.requests(Measure.parse(limits, "measure"))[0]
    options = _Options.parse({"seed": seed, "conflicts": conflicts}, "measure")
    source = None
    if not isinstance(formula, Formula):
        source, formula = printable(Path(formula).name), read_dimacs(formula)

    instance = Instance.of(formula, options.conflicts)
    subject = Subject(algorithm, formula, instance, options.seed)
    progress = row.begin(subject, request)
    row.advance(subject, request, progress)
    names = {"source": source, "family": FILES, "series": FILES, "label": setting.label}
    return record(algorithm, instance, progress) | names | {"seed": options.seed}


def solve(formula: Formula, solver: Algorithm, seed: int, timeout: float | None) -> Decision:
    """A randomized solver repeats its trial until success, and never proves unsatisfiability."""
    options = _Options.parse({"seed": seed, "timeout": timeout}, "solve")
    if solver.uses_solution:
        raise InputError(f"{solver.describe()} uses the solution, so it cannot search for one")
    solver.check(formula)
    if isinstance(solver, CompleteSolver):
        return solver.decide(formula, options.timeout)
    assert isinstance(solver, Solver)
    deadline = clock() + (DEFAULT_SECONDS if options.timeout is None else options.timeout)
    engine = solver.engine(formula)
    rng = stream("solve", options.seed, formula.digest, solver.identity)
    size, steps = 1, 0
    while True:
        trials = engine.run(rng, size)
        steps += trials.steps
        for model in unpack(trials.assignments[trials.solved][:1], formula.n):
            if not formula.satisfied_by(model):
                raise RuntimeError(
                    f"{solver.name} reported a model that does not satisfy the formula"
                )
            return Decision(True, model, steps)
        if clock() > deadline:
            return Decision(None, None, steps)
        if trials.work < SECOND // 50 and trials.assignments.size < 1 << 18:
            size *= 2


def solver_named(
    solver: str | Algorithm, params: Mapping[str, Any] | None, plugins: Plugins
) -> Algorithm:
    if isinstance(solver, Algorithm):
        return solver.parse(solver.params | dict(params), solver.name) if params else solver
    kind = choose(solver, Catalog(plugins).solvers, "solver")
    return kind.parse(params or {}, kind.name)
