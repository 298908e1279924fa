"""Solutions, critical clauses and PPSZ's orders, as arrays and tables to compute with."""

from typing import Annotated

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field

from harness.instances import Enumeration, Instance
from harness.measuring.methods import guided
from harness.measuring.request import Seeded
from harness.measuring.sampler import Sampler
from solvers.cnf.formula import Formula
from solvers.cnf.given import FormulaLike, as_formula
from solvers.cnf.solutions import CONFLICT_BUDGET, LISTING_BUDGET, MAX_LISTED, list_solutions
from solvers.cnf.structure import critical_literals
from solvers.core.errors import InputError, Unsupported
from solvers.core.notices import announced, step
from solvers.core.parameters import Positive
from solvers.engines.engine import most_in_batch
from solvers.engines.ppsz.engine import PpszProcess
from solvers.engines.proposals import OrderProposal
from solvers.engines.resampling import systematic
from solvers.ppsz import Ppsz

# Successful orders come from many populations, since the particles of one resemble each other.
_LEAST_POPULATIONS, _ORDERS_PER_POPULATION = 32, 8
_LEAST_PARTICLES, _KEPT_PARTICLES = 256, 32


class _Options(Seeded):
    limit: Positive = MAX_LISTED
    count: Annotated[Positive, Field(le=10**6)] = 1


def solutions(formula: FormulaLike, limit: int = MAX_LISTED) -> np.ndarray:
    """Enumerate all solutions of a formula.

    Parameters
    ----------
    formula
        A `Formula`, a list of clauses, a python-sat `CNF`, or the path of a DIMACS file.
    limit
        The most solutions to accept.

    Returns
    -------
    A Boolean array with a row for each solution, and variable v in column v - 1. It is never
    incomplete: `Unsupported` is raised if there are more than `limit` solutions, or if CaDiCaL
    cannot enumerate them within 2,000,000 conflicts.

    Examples
    --------
    >>> solutions([[1, 2], [-1, -2]]).tolist()
    [[False, True], [True, False]]
    """
    limit = _Options.parse({"limit": limit}, "solutions").limit
    with announced(), step("enumerating the solutions", f"at most {CONFLICT_BUDGET:,} conflicts"):
        found = list_solutions(as_formula(formula), limit).solutions
    if found is None:
        raise Unsupported(
            f"the formula has more solutions than the limit of {limit:,}, "
            "or more than CaDiCaL can list"
        )
    return found


def critical_clauses(formula: FormulaLike, solution: ArrayLike | None = None) -> pd.DataFrame:
    """Find the clauses in which the solution makes exactly one literal true.

    Parameters
    ----------
    formula
        A `Formula`, a list of clauses, a python-sat `CNF`, or the path of a DIMACS file.
    solution
        The solution, as n truth values. It may be left out if the formula has only one.

    Returns
    -------
    A DataFrame with the `variable` of that literal, and the `clause` as a tuple. Its index is the
    clause's position in `formula.clauses`.

    Examples
    --------
    >>> critical_clauses([[1, -2], [1, 2], [2]]).to_dict("list")
    {'variable': [1, 2], 'clause': [(1, -2), (2,)]}
    """
    formula = as_formula(formula)
    is_critical = critical_literals(formula, _solution(formula, solution))
    positions, variables = formula.owners[is_critical], np.abs(formula.literals[is_critical])
    clauses = [formula.clauses[position] for position in positions]
    table = pd.DataFrame({"variable": variables.astype(int), "clause": clauses}, positions)
    return table.sort_values("variable", kind="stable")


def forced(
    formula: FormulaLike, orders: ArrayLike, D: int | str, solution: ArrayLike | None = None
) -> np.ndarray:
    """Find the variables that PPSZ forces in each order, if every guess agrees with the solution.

    Parameters
    ----------
    formula
        A `Formula`, a list of clauses, a python-sat `CNF`, or the path of a DIMACS file.
    orders
        An array in which each row is a permutation of 1 to n.
    D
        A variable is forced if at most this many clauses imply its value.
    solution
        The solution, as n truth values. It may be left out if the formula has only one.

    Returns
    -------
    A Boolean array with a row for each order, and variable v in column v - 1.

    Examples
    --------
    >>> forced([[1], [-1, 2]], [[1, 2], [2, 1]], D=1).tolist()
    [[True, True], [True, False]]
    """
    formula = as_formula(formula)
    process, rows = Ppsz.parse({"D": D}, "forced").process(formula), _permutations(formula, orders)
    values, found, size = _solution(formula, solution), rows > 0, most_in_batch(8 * formula.n) + 1
    with announced(), step("following the orders", "this grows with their number, and with D"):
        for first in range(0, len(rows), size):
            found[first : first + size] = process.forced(rows[first : first + size] - 1, values)
    return found.reshape(np.shape(orders))


def successful_orders(formula: FormulaLike, D: int | str, count: int, seed: int = 0) -> np.ndarray:
    """Draw variable orders, approximately as PPSZ's successful trials have them.

    With one solution, an order in which G variables are guessed has a probability proportional to
    2^-G. The orders are resampled from the populations of the method `guided`, about eight from
    each. So they may repeat or resemble each other, and they miss whatever that method misses.

    Parameters
    ----------
    formula
        A `Formula`, a list of clauses, a python-sat `CNF`, or the path of a DIMACS file.
    D
        A variable is forced if at most this many clauses imply its value.
    count, seed
        The number of orders, and the source of all randomness.

    Returns
    -------
    An array in which each row is a permutation of 1 to n.

    Examples
    --------
    >>> successful_orders([[1], [-1, 2]], D=1, count=3).shape
    (3, 2)
    """
    formula, solver = as_formula(formula), Ppsz.parse({"D": D}, "successful_orders")
    options = _Options.parse({"count": count, "seed": seed}, "successful_orders")
    with announced(), step("drawing successful orders", "this grows with `count`, n and D"):
        sampler = Sampler(
            solver, formula, Instance.of(formula, Enumeration(LISTING_BUDGET)), options.seed
        )
        if not sampler.instance.satisfiable:
            raise Unsupported("CaDiCaL found no solution, so no trial is known to succeed")
        (tuning, stored_sampler), process = guided.learn(sampler), sampler.engine
        assert isinstance(process, PpszProcess) and isinstance(tuning.proposal, OrderProposal)
        rng, known = sampler.rng("orders"), guided.solutions_of(sampler, stored_sampler)
        populations = max(_LEAST_POPULATIONS, options.count // _ORDERS_PER_POPULATION)
        size = max(tuning.least_size, _LEAST_PARTICLES)
        orders, log_weights = [np.zeros((0, formula.n), int)], [np.zeros(0)]
        for _ in range(populations):
            paths, _ = process.paths(rng, known, tuning.proposal, size)
            if np.isfinite(paths.log_weights).any():  # each is thinned at once, to save memory
                chosen, log_expected = systematic(rng, paths.log_weights, _KEPT_PARTICLES)
                orders.append(paths.orders[chosen])
                log_weights.append(paths.log_weights[chosen] - log_expected)
    if len(orders) == 1:
        raise Unsupported("no guided run reached a solution")
    chosen, _ = systematic(rng, np.concatenate(log_weights), options.count)
    return np.concatenate(orders)[rng.permutation(chosen)] + 1


def _solution(formula: Formula, given: ArrayLike | None) -> np.ndarray:
    if given is not None:
        if not formula.satisfied_by(given):
            raise InputError("the given solution violates a clause")
        return np.asarray(given, bool)
    with announced(), step("finding the only solution", "give `solution` to skip this"):
        found = list_solutions(formula, limit=1)
    if found.satisfiable is False:
        raise InputError("the formula has no solution")
    if found.solutions is None:
        raise InputError("the formula is not known to have only one solution; give `solution`")
    return found.solutions[0]


def _permutations(formula: Formula, orders: ArrayLike) -> np.ndarray:
    wanted = f"each row of `orders` must be a permutation of 1 to {formula.n}"
    try:
        rows = np.atleast_2d(np.asarray(orders, float))
    except (TypeError, ValueError):
        raise InputError(wanted) from None
    if rows.shape[1:] != (formula.n,):
        raise InputError(f"{wanted}, and its shape is {np.shape(orders)}")
    for row in np.flatnonzero((np.sort(rows) != np.arange(1, formula.n + 1)).any(axis=1))[:1]:
        raise InputError(f"{wanted}, and row {row} is not")
    return rows.astype(np.int32)
