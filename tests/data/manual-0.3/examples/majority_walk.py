"""A new start distribution for the walk, and a family of formulas on which it cannot help."""

import numpy as np

from satlab import Family, Formula, Group, WalkSolver


class MajorityWalk(WalkSolver):
    """The walk from a start in which each variable leans towards its more frequent sign."""

    name = "majority_walk"

    lean: float = 0.7

    def start(self, formula: Formula) -> list[Group]:
        literals = formula.literals
        balance = np.bincount(np.abs(literals), np.sign(literals), formula.n + 1)
        frequent = [v if balance[v] > 0 else -v for v in np.flatnonzero(balance)]
        return [Group([literal], [1 - self.lean, self.lean]) for literal in frequent]


class OddTrue(Family):
    """Random 3-clauses in which a hidden solution makes one or three literals true."""

    name = "odd_true"

    ratio: float = 6.0

    def generate(self, n: int, rng: np.random.Generator) -> Formula:
        solution = np.arange(1, n + 1) * rng.choice([1, -1], n)
        signs = rng.choice([[1, -1, -1], [1, 1, 1]], round(self.ratio * n), p=[0.75, 0.25])
        return Formula(n, [rng.choice(solution, 3, replace=False) * row for row in signs])
