"""The formulas on which the walk's bounds are tight to the last digit."""

from typing import Literal

import numpy as np
from pydantic import Field

from generators.cycle import Cycle
from solvers.cnf.formula import Formula
from solvers.core.errors import InputError


class SortedCycle(Cycle):
    """`cycle` with its 2-clauses last, so that `pick: first` takes a critical 3-clause if it can.

    The proofs allow any violated clause, and this is the worst choice: the walk then steps towards
    the solution with a chance of exactly 1/3.
    """

    name = "sorted_cycle"

    disjoint_true: Literal[1, 2, 3] | None = Field(
        None, description="put n/3 disjoint clauses in front, each with this many true literals"
    )

    def check(self, n: int) -> None:
        super().check(n)
        if self.disjoint_true and (n % 3 or self.k != 3):
            raise InputError(f"disjoint_true needs k = 3, and n to be a multiple of 3, not {n}")

    def generate(self, n: int, rng: np.random.Generator) -> Formula:  # type: ignore[override]
        formula, solution = super().generate(n, rng)
        front = []
        if self.disjoint_true:
            true = rng.permutation(np.arange(1, n + 1) * np.where(solution, 1, -1)).reshape(-1, 3)
            front = (true * np.where(np.arange(3) < self.disjoint_true, 1, -1)).tolist()
        return Formula(n, [*front, *sorted(formula.clauses, key=len, reverse=True)])
