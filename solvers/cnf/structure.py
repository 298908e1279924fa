"""Parts of a formula that the algorithms and their proofs speak of."""

import numpy as np

from solvers.cnf import flat
from solvers.cnf.formula import Clause, Formula, signed


def disjoint_clauses(formula: Formula) -> list[Clause]:
    """Choose a maximal set of 3-clauses that share no variable, as HSSW's algorithm does.

    The 3-clauses are scanned in order, and each is kept if it shares no variable with those kept.

    Parameters
    ----------
    formula
        A `Formula`.

    Returns
    -------
    A list of the clauses, as tuples.

    Examples
    --------
    >>> disjoint_clauses(Formula(6, [(1, 2, 3), (-3, 4, 5), (4, 5, 6)]))
    [(1, 2, 3), (4, 5, 6)]
    """
    kept, used = list[Clause](), bytearray(formula.n + 1)
    for _, span, widths in flat.blocks(formula.offsets):
        table = signed(formula.codes[span][np.repeat(widths == 3, widths)]).reshape(-1, 3)
        untouched = ~np.frombuffer(used, bool)[np.abs(table)].any(axis=1)
        for x, y, z in table[untouched].tolist():
            if not (used[abs(x)] or used[abs(y)] or used[abs(z)]):
                kept.append((x, y, z))
                used[abs(x)] = used[abs(y)] = used[abs(z)] = True
    return kept


def weight_vectors(clauses: list[Clause], assignments: np.ndarray) -> np.ndarray:
    """For each assignment, how many of these 3-clauses have 1, 2 and 3 true literals."""
    literals = np.array(clauses, np.int64).reshape(-1, 3)
    weights = (assignments[:, np.abs(literals) - 1] == (literals > 0)).sum(axis=2)
    return (weights[:, :, None] == np.arange(1, 4)).sum(axis=1)


def critical_clauses(formula: Formula, solution: np.ndarray) -> np.ndarray:
    """For each variable, the number of clauses in which it has the only true literal."""
    return np.bincount(
        formula.codes[critical_literals(formula, solution)] >> 1, minlength=formula.n
    )


def critical_literals(formula: Formula, solution: np.ndarray) -> np.ndarray:
    """For each entry of `formula.literals`, whether it is the only true literal of its clause."""
    return formula.true_literals(solution) & (formula.weights(solution) == 1)[formula.owners]


def degrees(formula: Formula) -> np.ndarray:
    return np.bincount(formula.codes >> 1, minlength=formula.n)


def as_triples(formula: Formula, always: int) -> tuple[np.ndarray, np.ndarray]:
    """Of 3-CNF: the three codes of each clause, and the other two for each entry of `codes`.

    A short clause is filled up with the code `always`, which stands for a false literal.
    """
    table, owners = np.full((formula.m, 3), always), formula.owners
    positions = np.arange(len(owners)) - formula.offsets[owners]
    table[owners, positions] = formula.codes
    return table, table[owners[:, None], (positions[:, None] + np.array([1, 2])) % 3]
