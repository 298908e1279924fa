"""The expected numbers G_T^b in Qin and Watanabe's equations 4 to 6."""

from typing import Self

import numpy as np
from pydantic import Field

from solvers.cnf.formula import Formula
from solvers.cnf.structure import disjoint_clauses
from solvers.engines.solutions import Solutions
from solvers.hkzz import Hkzz
from solvers.ppsz import Ppsz

_PREFIXES = "none", "0", "1", "00", "01", "10", "11"


class PrefixCounts(Ppsz):
    """Plain PPSZ, which also records its guesses by type, and the best biases of `hkzz`.

    Both go to the column `peeked`. The counts come from orders of their own, and follow the
    paper's definition of a type with none of the code of `hkzz`.
    """

    name = "prefix_counts"

    t: float = Field(0.17, gt=0, le=1, description="only guesses up to this place have a type")
    orders: int = Field(2000, ge=1, description="the random orders to count on")
    best: dict[str, float] = Field({}, description="filled in: each type's bias by equation 4")
    false: dict[str, float] = Field({}, description="filled in: G_T^0")
    true: dict[str, float] = Field({}, description="filled in: G_T^1")

    @property
    def uses_solution(self) -> bool:
        return True

    def peek(self, formula: Formula, solutions: np.ndarray, rng: np.random.Generator) -> Self:
        hkzz = Hkzz.parse({"D": self.D, "t": self.t, "biases": "best"}, "hkzz")
        best = hkzz.peek(formula, solutions, rng).biases

        sample = self.process(formula).orders(rng, Solutions(solutions), self.orders)
        sample.finish_plainly()
        places = np.empty((self.orders, formula.n))
        ascending = np.sort(rng.random(places.shape), axis=1)
        np.put_along_axis(places, sample.particles.orders, ascending, axis=1)

        # By order, disjoint clause and literal, with the literals in order of assignment
        literals = np.array(disjoint_clauses(formula)).reshape(-1, 3)
        variables = np.abs(literals) - 1
        by_place = np.argsort(places[:, variables], axis=2)
        truth, typed = (
            np.take_along_axis(values, by_place, axis=2)
            for values in (
                sample.values[:, variables] == (literals > 0),
                (sample.particles.guessed & (places <= self.t))[:, variables],
            )
        )
        false, true = {}, {}
        for name in _PREFIXES:
            prefix = [bit == "1" for bit in name.removeprefix("none")]
            length = len(prefix)
            met = typed[..., length] & (truth[..., :length] == prefix).all(axis=2)
            false[name] = float((met & ~truth[..., length]).sum() / self.orders)
            true[name] = float((met & truth[..., length]).sum() / self.orders)
        return self.model_copy(update={"best": best, "false": false, "true": true})
