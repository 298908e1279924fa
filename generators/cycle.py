"""Hard formulas for the walk, at any n and k, after Hirsch's, which have every critical clause.

For the all-true solution: (x_i ∨ ¬x_i+1) around a cycle makes all variables equal, and (x_1 ∨ x_2)
makes them true, so the solution is unique. Random critical clauses of width k far outnumber those.
In each, only one flip in k leads towards the solution, as Schöning's proof assumes.
"""

from math import comb
from typing import Literal

import numpy as np
from pydantic import Field

from generators.clauses import check_limits
from generators.family import Family, WithSolution
from generators.planting import disguise_blocks
from solvers.core.errors import InputError
from solvers.core.parameters import Positive, Whole


class Cycle(Family):
    """Many critical clauses, made unique by a cycle of 2-clauses: nearly tight for the walk."""

    name = "cycle"
    unique = True

    k: Whole = Field(3, ge=3, le=30, description="literals in a critical clause")
    per_variable: Positive | Literal["auto"] = Field(
        "auto", description="random critical clauses for each variable; auto is 4·2^k"
    )

    def clauses_each(self, n: int) -> int:
        """A clause of width k is violated 2^k times more rarely, so more of them are needed."""
        if self.per_variable == "auto":
            return min(4 << self.k, comb(n - 1, self.k - 1))
        return self.per_variable

    def check(self, n: int) -> None:
        each = self.clauses_each(n)
        if not 1 <= each <= comb(n - 1, self.k - 1):
            raise InputError(
                f"on {n} variables, a variable cannot have {max(each, 1)} distinct critical "
                f"clauses of width {self.k}; raise n"
            )
        check_limits(n, n * (each + 1) + 1, n * (each * self.k + 2) + 2)

    def generate(self, n: int, rng: np.random.Generator) -> WithSolution:
        self.check(n)
        each, variables = self.clauses_each(n), np.arange(1, n + 1)
        own = np.repeat(variables, each)[:, None]
        others = np.concatenate([_subsets(rng, n - 1, self.k - 1, each) for _ in variables])
        critical = np.hstack([own, -(others + (others >= own))])
        ring = np.column_stack([variables, -np.roll(variables, -1)])
        return disguise_blocks(rng, n, [critical, ring, np.array([[1, 2]])])


def _subsets(rng: np.random.Generator, n: int, size: int, count: int) -> np.ndarray:
    """`count` distinct uniform sets of `size` numbers from 1 to n."""
    found: dict[tuple[int, ...], None] = {}
    while len(found) < count:
        if size * size > n:  # independent draws would mostly repeat a number
            drawn = np.sort(rng.random((count, n)).argsort(axis=1)[:, :size] + 1, axis=1)
        else:
            drawn = np.sort(rng.integers(1, n + 1, (2 * count, size)), axis=1)
        found.update(dict.fromkeys(map(tuple, drawn[np.diff(drawn).all(axis=1)].tolist())))
    return np.array(list(found)[:count])
