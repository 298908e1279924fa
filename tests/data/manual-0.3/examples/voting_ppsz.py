"""A new guess rule for the PPSZ engine. It gets compiled speed and all three methods."""

import numpy as np

from satlab import BiasedSolver, Formula, Typing


def vote(variable: int, prefix: int, values: np.ndarray, data: np.ndarray) -> int:
    """Each clause that is not yet satisfied votes for the value that would satisfy it."""
    balance = 0
    for clause in data:
        own, satisfied = 0, False
        for literal in clause:
            if abs(literal) == variable + 1:
                own = np.sign(literal)
            elif literal != 0 and values[abs(literal) - 1] == (literal > 0):
                satisfied = True
        balance += 0 if satisfied else own
    return np.sign(balance) + 1


class VotingPpsz(BiasedSolver):
    """PPSZ whose guesses lean towards the sign that more of the open clauses want."""

    name = "voting_ppsz"

    def typing(self, formula: Formula) -> Typing:
        clauses = np.zeros((formula.m, formula.width), np.int64)
        for row, clause in zip(clauses, formula.clauses, strict=True):
            row[: len(clause)] = clause
        return Typing(("negative", "tied", "positive"), vote, clauses)
