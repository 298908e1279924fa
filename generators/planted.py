"""Random k-CNF around a hidden solution."""

from math import comb
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from generators.clauses import clause_count, distinct_clauses
from generators.planting import disguise_flat
from generators.random import RandomClauses
from solvers.cnf.formula import Clause, Formula


class Planted(RandomClauses):
    """ratio·n distinct clauses that a hidden solution satisfies.

    A clause with t true literals has weight q^t. At q = 1 a majority vote points at the solution;
    for k = 3, q = 0.618 balances the signs. `p0` gives the planting of Barthel and others
    (Physical Review Letters 88, 2002) instead, which also balances them.
    """

    name = "planted"
    _options = ("p0",)

    q: float = Field(
        1.0, ge=1e-6, le=1e6, description="a clause with t true literals has weight q^t"
    )

    p0: float | None = Field(
        None, ge=0, le=1 / 4, description="in place of q: the probability of three true literals"
    )

    @model_validator(mode="after")
    def _one_planting(self) -> Self:
        if self._option("p0") is not None and (self.k != 3 or self.q != 1):
            raise ValueError("p0 needs k = 3, and cannot be given together with q")
        return self

    def check(self, n: int) -> None:
        self._clause_count(n)

    def _clause_count(self, n: int) -> int:
        patterns = sum(comb(self.k, true) for true in np.flatnonzero(self.weights))
        return clause_count(n, self.k, self.ratio, patterns)

    def generate(self, n: int, rng: np.random.Generator) -> Formula:
        table = self._table(n, rng)
        return disguise_flat(rng, n, table.ravel(), np.broadcast_to(self.k, len(table)))[0]

    def clauses(self, n: int, rng: np.random.Generator) -> list[Clause]:
        return list(map(tuple, self._table(n, rng).tolist()))

    def _table(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return distinct_clauses(rng, n, self._clause_count(n), self.weights)

    @property
    def weights(self) -> np.ndarray:
        """Of one clause, by its number of true literals."""
        if (p0 := self._option("p0")) is not None:
            return np.array([0, (1 + 2 * p0) / 6, (1 - 4 * p0) / 6, p0])
        return np.array([0, *(self.q**true for true in range(1, self.k + 1))])
