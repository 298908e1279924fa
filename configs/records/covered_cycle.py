"""`cycle` with few disjoint clauses, on which HSSW's and Rolf's two branches are equally slow."""

import numpy as np

from satlab import Family, Formula


class CoveredCycle(Family):
    """Like `cycle`, but every 3-clause has a variable in a cover that the first clauses fill.

    Those clauses are then the whole disjoint set, or with `pairs` all of Rolf's joint pairs. Every
    3-clause is critical, so the walk steps towards the solution with probability 1/3.
    """

    name = "covered_cycle"
    unique = True

    cover: float = 0.45  # its share of the variables
    pairs: bool = False
    per_variable: int = 200

    def generate(self, n, rng):
        size = 5 if self.pairs else 3
        groups = np.arange(1, size * round(self.cover * n / size) + 1).reshape(-1, size)
        first = groups[:, [0, 1, 2, 3, 4, 2]].reshape(-1, 3) if self.pairs else groups
        drawn = rng.integers(1, n + 1, (self.per_variable * n, 3))
        drawn = drawn[np.diff(np.sort(drawn)).all(axis=1) & (drawn.min(axis=1) <= groups.size)]
        critical = np.vstack([first, drawn]) * [1, -1, -1]
        ring = [(x, -(x % n + 1)) for x in range(1, n + 1)]
        return Formula(n, [*critical.tolist(), *ring, (1, 2)]), np.ones(n, bool)
