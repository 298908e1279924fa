"""D-implication for users: whether a literal is implied, and by which clauses."""

from collections.abc import Iterable, Mapping
from numbers import Integral

import numpy as np

from solvers.cnf.formula import Clause, Formula
from solvers.cnf.given import FormulaLike, as_formula
from solvers.core.errors import InputError
from solvers.engines.ppsz.implication import FALSE, TRUE, Prover, all_open, prover, shortest_proof
from solvers.kernels.jit import kernel


def implies(formula: FormulaLike, literal: int, D: int, assigned: Iterable[int] = ()) -> bool:
    """Test whether some set of at most D clauses implies a literal, as PPSZ does.

    Parameters
    ----------
    formula
        A `Formula`, a list of clauses, a python-sat `CNF`, or the path of a DIMACS file.
    literal
        A variable from 1 to n, or its negation.
    D
        The most clauses that may be used.
    assigned
        The literals that are made true first.

    Returns
    -------
    True or False. An unsatisfiable set of clauses implies every literal.

    Examples
    --------
    >>> chain = Formula(3, [(1, 2), (-2, 3)])
    >>> [implies(chain, 3, D, assigned=[-1]) for D in (1, 2)]
    [False, True]
    """
    return proof(formula, literal, D, assigned) is not None


def proof(
    formula: FormulaLike, literal: int, D: int, assigned: Iterable[int] = ()
) -> list[Clause] | None:
    """Find a smallest set of clauses that implies a literal.

    Parameters
    ----------
    formula
        A `Formula`, a list of clauses, a python-sat `CNF`, or the path of a DIMACS file.
    literal
        A variable from 1 to n, or its negation.
    D
        The most clauses that may be used.
    assigned
        The literals that are made true first.

    Returns
    -------
    Those clauses, whole and in the formula's order, or None if D clauses do not suffice.

    Examples
    --------
    >>> proof(Formula(3, [(1, 2), (1, 2, 3), (-2, 3)]), 3, D=3, assigned=[-1])
    [(1, 2), (-2, 3)]
    """
    if isinstance(assigned, Mapping) or not isinstance(assigned, Iterable):
        raise InputError(
            f"`assigned` is a list of true literals such as [1, -3], not {assigned!r:.40}"
        )
    formula, true = as_formula(formula), [*set(assigned), -literal]
    variables = {abs(x) for x in true if isinstance(x, Integral) and 1 <= abs(x) <= formula.n}
    if len(variables) < len(true) or not isinstance(D, Integral) or D < 1:
        raise InputError("give D of at least 1, and literals of distinct variables of the formula")
    # A fresh false literal in every clause lets the search begin at any clause.
    root, D = formula.n + 1, int(min(D, max(1, formula.m)))
    rooted = Formula(root, [(*clause, root) for clause in formula.clauses])
    status = all_open(root)
    for x in (*true, -root):
        code = 2 * (abs(x) - 1) + (x < 0)
        status[code], status[code ^ 1] = TRUE, FALSE
    clauses = np.zeros(formula.m, np.int32)
    count = _shortest_proof(prover(rooted, D), status, 2 * formula.n, D, clauses)
    return [formula.clauses[index] for index in sorted(clauses[:count])] or None


@kernel
def _shortest_proof(
    prover: Prover, status: np.ndarray, root: int, depth: int, clauses: np.ndarray
) -> int:
    return shortest_proof(prover, status, root, depth, clauses, False)
