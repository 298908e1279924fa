"""One formula at a time: generate it, measure a solver on it, or solve it."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import Field

from generators.family import Family
from harness.config.catalog import Catalog, Plugins
from harness.config.sweep import FILES
from harness.instances import Enumeration, Instance, Size, certify, draw, listing_budget
from harness.measuring import row
from harness.measuring.counts import Counts
from harness.measuring.methods.registry import Measure, enumeration_for, method_of
from harness.measuring.notes import Kind
from harness.measuring.record import record
from harness.measuring.request import DEFAULT_SECONDS, Seeded
from harness.measuring.sampler import Sampler
from harness.randomness import stream
from solvers.base import Algorithm, CompleteSolver, Decision, Solver
from solvers.base.hooks import checked_engine
from solvers.cnf.formula import Formula
from solvers.cnf.given import FormulaLike, as_formula
from solvers.cnf.solutions import LISTING_BUDGET
from solvers.core.errors import InputError, ProgramError
from solvers.core.limits import SECOND, Limit, checkpoint
from solvers.core.notices import announced, step
from solvers.core.parameters import Component, Positive, Whole, choose
from solvers.core.pauses import watching_for_pauses
from solvers.core.text import printable, warn
from solvers.kernels.assignments import unpack

T = TypeVar("T", bound=Component)


class _Options(Seeded):
    index: Annotated[Whole, Field(ge=0)] = 0
    conflicts: Positive | None = None
    timeout: Annotated[float, Field(ge=0)] | None = None


def generate(
    family: str | Family | type[Family],
    n: int,
    params: Mapping[str, Any] | None = None,
    *,
    seed: int = 0,
    index: int = 0,
    plugins: Plugins = (),
) -> Formula:
    """Draw one formula from a family. It is the one that a sweep with this seed has at that index.

    Parameters
    ----------
    family
        A name from `FAMILIES`, a `Family` class, or an object of one.
    n
        The number of variables.
    params
        The family's parameters, such as `{"ratio": 4.2}`. `satlab list` describes them.
    seed, index
        The seed of the sweep, and the number of the formula among those of its size, from 0.
    plugins
        Python files that define further solvers and families.

    Returns
    -------
    A `Formula`. `NotCertified` is raised if a promise of the family cannot be verified.

    Examples
    --------
    >>> generate("one_critical", 12, seed=1).n
    12
    """
    chosen = _with_params(family, params, Catalog(plugins).families, Family).load(Path())
    options = _Options.parse({"seed": seed, "index": index}, "generate")
    n = Size.parse({"n": n}, "generate").n
    chosen.check(n)
    for warning in chosen.warnings():
        warn(warning)
    with announced():
        formula, solution = draw(chosen, n, options.seed, options.index)
        if chosen.unique:
            certify(chosen, formula, solution, Enumeration(listing_budget(chosen)))
    return formula


def measure(
    formula: FormulaLike,
    solver: str | Algorithm | type[Algorithm],
    params: Mapping[str, Any] | None = None,
    *,
    method: str = "auto",
    trials: float | None = None,
    precision: float | None = None,
    seconds: float | None = None,
    energy: bool = False,
    seed: int = 0,
    conflicts: int | None = None,
    plugins: Plugins = (),
) -> dict[str, Any]:
    """Measure the probability p that one trial of a solver succeeds on one formula.

    The measurement stops at the first of its limits. With neither `trials` nor `seconds`, it takes
    at most about a minute. A sweep with the same seed gives the same numbers.

    Parameters
    ----------
    formula
        A `Formula`, a list of clauses, a python-sat `CNF`, or the path of a DIMACS file.
    solver
        A name from `SOLVERS`, a solver class, or an object of one.
    params
        The solver's parameters, such as `{"D": 2}`. `satlab list` describes them.
    method
        `count`, `guided` (importance sampling), `exact`, or `auto` for the cheapest of those.
    trials, precision, seconds
        The limits: a number of trials, a relative standard error, and a time. Unless `trials` is
        given, `precision` is 0.1 by default.
    energy
        Whether a local search also gives its `residual_energy`, even on an unsatisfiable formula.
    seed
        The source of all randomness.
    conflicts
        CaDiCaL's budget for enumerating the solutions.
    plugins
        Python files that define further solvers and families.

    Returns
    -------
    A dict with the columns of `results.parquet`. The estimate is `log2_p`, and its 95% interval is
    from `log2_p_low` to `log2_p_high`. Check `reliable`, and read `reason`.

    Examples
    --------
    >>> measure([[1], [-1, 2]], "ppsz", {"D": 1}, method="exact")["p"]
    0.75
    """
    algorithm = solver_named(solver, params, plugins)
    limits = {"method": method, "trials": trials, "precision": precision, "seconds": seconds}
    asked = Measure.parse(limits | {"energy": energy}, "measure")
    if message := asked.without_energy(algorithm):
        raise InputError(message)
    request = asked.requests(algorithm)[0]
    options = _Options.parse({"seed": seed, "conflicts": conflicts}, "measure")
    source = printable(Path(formula).name) if isinstance(formula, str | os.PathLike) else None
    with (
        announced(),
        watching_for_pauses(),
        step("preparing the formula", "this grows with its size"),
    ):
        formula = as_formula(formula)
        budget, is_given = options.conflicts or LISTING_BUDGET, conflicts is not None
        instance = Instance.of(formula, enumeration_for([(algorithm, request)], budget, is_given))
        sampler = Sampler(algorithm, formula, instance, options.seed, source)
        state = row.begin(sampler, request)
        try:
            row.advance(sampler, request, state)
        except ProgramError as error:
            state = state.ended("error", Kind.MESSAGE(str(error)))
    names = {"source": source, "family": FILES, "series": FILES, "label": algorithm.describe()}
    return record(algorithm, instance, state).columns | names | {"seed": options.seed}


def solve(formula: Formula, solver: Algorithm, seed: int, timeout: float | None) -> Decision:
    """A randomized solver repeats its trial until success, and never proves unsatisfiability."""
    options = _Options.parse({"seed": seed, "timeout": timeout}, "solve")
    if solver.uses_solution:
        raise InputError(f"{solver.describe()} uses the solution, so it cannot search for one")
    if not isinstance(solver, Solver | CompleteSolver):
        raise InputError(f"{solver.name} runs nothing, so it cannot search for a solution")
    solver.check(formula)
    complete = isinstance(solver, CompleteSolver)
    seconds = DEFAULT_SECONDS if options.timeout is None and not complete else options.timeout
    bound = "no time limit; --timeout sets one" if seconds is None else f"--timeout {seconds:g}"
    with announced(), step(f"running {solver.name}", bound):
        if isinstance(solver, CompleteSolver):
            return solver.decide(formula, seconds)
        assert isinstance(solver, Solver)
        return _repeat(formula, solver, options.seed, seconds)


def _repeat(formula: Formula, solver: Solver, seed: int, seconds: float | None) -> Decision:
    rng, size, counts = stream("solve", seed, formula.digest, solver.identity), 1, Counts()
    with Limit(seconds):
        engine = checked_engine(solver, formula)
        while True:
            trials = engine.run(rng, size)
            counts += Counts.of(replace(trials, lengths=None), 0.0)
            for model in unpack(trials.assignments[trials.solved][:1], formula.n):
                if not formula.satisfied_by(model):
                    raise RuntimeError(
                        f"{solver.name} reported a model that does not satisfy the formula"
                    )
                return Decision(True, model, counts.steps)
            if note := counts.silence(final=False):
                raise ProgramError(str(note))
            checkpoint()
            if (
                engine.counts_work
                and trials.work < SECOND // 50
                and trials.assignments.size < 1 << 18
            ):
                size *= 2
    return Decision(None, None, counts.steps)


def solver_named(
    solver: str | Algorithm | type[Algorithm], params: Mapping[str, Any] | None, plugins: Plugins
) -> Algorithm:
    setting = _with_params(solver, params, Catalog(plugins).solvers, Algorithm)
    return method_of(setting).located(setting, Path())


def _with_params(
    given: Any, params: Mapping[str, Any] | None, known: Mapping[str, type[T]], base: type[T]
) -> T:
    """A solver or family from its name, its class or an object, with `params` on top."""
    what = "family" if base is Family else "solver"
    if isinstance(given, base):
        values = dict(given) | given.params  # `params` leaves out what names no row
        own = {key: value for key, value in values.items() if key in given.model_fields_set}
        return given.parse(own | dict(params), given.name) if params else given
    kind = choose(given, known, what) if isinstance(given, str) else given
    if not isinstance(kind, type) or not issubclass(kind, base):
        raise InputError(f"a {what} is given by its name, class or object, not as {given!r:.60}")
    return kind.parse(params or {}, kind.name)
