"""`trace`: one trial, step by step."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field

from harness.analysis.traces import trace_table
from harness.api.formulas import solver_named
from harness.config.catalog import Plugins
from harness.instances import Enumeration, Instance
from harness.measuring.request import DEFAULT_SECONDS, LISTING_SHARE, Seeded
from harness.measuring.sampler import Sampler
from harness.text import counted
from solvers.base import Algorithm, Solver
from solvers.cnf.given import FormulaLike, as_formula
from solvers.cnf.solutions import LISTING_BUDGET, Oracle, OutOfBudget, streamed
from solvers.core.errors import InputError, Unsupported
from solvers.core.limits import Limit, checkpoint
from solvers.core.notices import announced, step
from solvers.core.parameters import Positive
from solvers.engines.engine import Tracing, TracingSuccess
from solvers.engines.solutions import Solutions
from solvers.engines.traces import PpszTrace, Trace

_PARTICLES = 256  # among which a successful trial is chosen


class _Options(Seeded):
    seconds: Annotated[float, Field(gt=0)]
    conflicts: Positive


def trace(
    formula: FormulaLike,
    solver: str | Algorithm | type[Algorithm],
    params: Mapping[str, Any] | None = None,
    *,
    follow: bool | ArrayLike = False,
    seed: int = 0,
    seconds: float = DEFAULT_SECONDS,
    conflicts: int = LISTING_BUDGET,
    plugins: Plugins = (),
) -> pd.DataFrame:
    """Run one trial of PPSZ or of a walk, and record each of its steps.

    Parameters
    ----------
    formula
        A `Formula`, a list of clauses, a python-sat `CNF`, or the path of a DIMACS file.
    solver
        A name from `SOLVERS`, a solver class, or an object of one.
    params
        The solver's parameters, such as `{"D": 2}`. `satlab list` describes them.
    follow
        With True, a successful trial is drawn by importance sampling. With n truth values, the
        trial is guided to that solution.
    seed
        The source of all randomness.
    seconds, conflicts
        The time limit, and CaDiCaL's budget for enumerating the solutions.
    plugins
        Python files that define further solvers and families.

    Returns
    -------
    A DataFrame with a row for each step. Its `attrs["solved"]` is the outcome of the trial.

    Examples
    --------
    >>> steps = trace([[1, 2], [1, -2], [2]], "ppsz", {"D": 2})
    >>> steps.how.tolist(), steps.attrs["solved"]
    (['forced', 'forced'], True)
    """
    algorithm = solver_named(solver, params, plugins)
    options = _Options.parse({"seed": seed, "seconds": seconds, "conflicts": conflicts}, "trace")
    if not isinstance(algorithm, Solver):
        raise Unsupported(f"{algorithm.name} is deterministic or recorded, so it has no trial")
    formula = as_formula(formula)
    algorithm.check(formula)
    if formula.has_empty_clause:
        raise Unsupported("the formula has an empty clause, so a trial fails before its first step")
    followed = not isinstance(follow, bool | np.bool_) or bool(follow)
    bound = f"`seconds` bounds this, at {options.seconds:g} s"
    with announced(), step("tracing a trial", bound), Limit(options.seconds):
        asked = Enumeration(options.conflicts, LISTING_SHARE * options.seconds)
        instance = Instance.of(formula, asked)
        sampler = Sampler(algorithm, formula, instance, options.seed)
        if not isinstance(engine := sampler.engine, Tracing):
            raise Unsupported(_why_no_trace(algorithm))
        if followed:
            found = _successful(sampler, _to_follow(sampler, follow, options.conflicts))
        else:
            found = engine.trace(sampler.rng("trace"))
        table = trace_table(found, sampler.solutions)
        table.attrs = {"solved": found.solved, "followed": followed}
        table.attrs["summary"] = _summary(algorithm, found, table, followed)
        return table
    raise Unsupported(
        f"no trial was traced within {options.seconds:g} s; {algorithm.cheaper_trials}, "
        "or allow more `seconds`"
    )


def _to_follow(sampler: Sampler, follow: Any, conflicts: int) -> np.ndarray:
    """The user's solution, or all of them, or one of too many."""
    formula = sampler.formula
    if not isinstance(follow, bool | np.bool_):
        if not formula.satisfied_by(follow):
            raise InputError("the assignment to follow violates a clause")
        return np.asarray(follow, bool)[None]
    if sampler.instance.satisfiable is False:
        raise Unsupported("the formula is unsatisfiable, so there is no solution to follow")
    if sampler.solutions is not None:
        return sampler.solutions
    try:
        with Oracle(formula.n, streamed(formula), conflicts) as oracle:
            model = oracle.model()
    except OutOfBudget:
        model = None
    if model is None:
        raise Unsupported("CaDiCaL found no solution to follow; raise `conflicts`")
    return model[None]


def _successful(sampler: Sampler, listed: np.ndarray) -> Trace:
    rng, solutions = sampler.rng("follow"), Solutions(listed)
    if not isinstance(engine := sampler.engine, TracingSuccess):
        raise Unsupported(f"{sampler.solver.describe()} has no guided method, so it cannot follow")
    proposal = engine.learn(rng, solutions).proposal
    while (found := engine.trace_success(rng, solutions, proposal, _PARTICLES)) is None:
        checkpoint()
    return found


def _why_no_trace(solver: Solver) -> str:
    if "branch" in solver.params:
        return f"{solver.describe()} has no trace; set `branch` to one that is PPSZ or a walk"
    return f"{solver.name} has no trace; only PPSZ and the walks that satisfy a violated clause do"


def _summary(solver: Solver, trace: Trace, table: pd.DataFrame, followed: bool) -> str:
    if isinstance(trace, PpszTrace):
        guesses = int(table.guesses.max()) if len(table) else 0
        length = f"{counted(len(table), 'step')}, {guesses:,} of them guessed"
    else:
        length = counted(len(trace.history), "step")
    outcome = "succeeded" if trace.solved else "failed"
    biased = ", guided to a solution," if followed else ""
    return f"{solver.describe()}{biased} {outcome} after {length}"
