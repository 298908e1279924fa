"""Proposal distributions for a solution with an order. `mixture.py` combines several."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from solvers.cnf.formula import Formula
from solvers.engines.ppsz.guided import Plan
from solvers.engines.ppsz.order import RandomOrder
from solvers.engines.resampling import PLAIN_SHARE, mixed, systematic
from solvers.engines.solution_sampling.tilting import log_merits
from solvers.engines.solutions import Sample, Solutions

_WORK_PER_CELL = 30  # of an array by particle and variable, in NumPy


class PathProposal(Protocol):
    plain_share: float  # of the particles, that resampling chooses without the lookahead

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Sample, Plan | None]:
        """At most `size` solutions, whose weights also make up for the plan of their orders."""

    def log_chances(self, values: np.ndarray, orders: np.ndarray) -> tuple[np.ndarray, int]:
        """ln of the chance to draw each solution with its order, over the solver's chance of that
        order; and the work.

        An approximation adds no bias, since it only divides a path's weight among the components.
        """


@dataclass
class SolutionFirst:
    """A solution, and then the solver's order. It can starve an easy solution that stands alone."""

    formula: Formula
    solutions: Solutions
    plain_share: float = PLAIN_SHARE

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Sample, Plan | None]:
        if self.solutions.listed is None:
            return self.solutions.sample(rng, size), None
        chosen, log_expected = systematic(rng, self._listed_chances, size)
        return Sample(self.solutions.listed[chosen], -log_expected), None

    def log_chances(self, values: np.ndarray, orders: np.ndarray) -> tuple[np.ndarray, int]:
        if self.solutions.sampler is not None:
            return self.solutions.sampler.log_chances(values)
        indices = [self._indices[solution.tobytes()] for solution in values]
        return self._listed_chances[indices], 500 * len(values)

    @cached_property
    def _listed_chances(self) -> np.ndarray:
        """Half by PPZ's rough chance to find each solution, and half uniform."""
        assert self.solutions.listed is not None
        merits = log_merits(self.formula, self.solutions.listed)
        return mixed(merits, np.zeros(len(merits)), 1 / 2)

    @cached_property
    def _indices(self) -> dict[bytes, int]:
        assert self.solutions.listed is not None
        return {solution.tobytes(): i for i, solution in enumerate(self.solutions.listed)}


@dataclass
class OrderFirst:
    """PPSZ itself, except that an oracle overrules each guess that would leave no solution.

    This is Scheder and Steinberger's form of p. A particle reaches a solution in an order at least
    as often as a real trial does, but it is slow to find large clusters behind many coins.
    """

    solutions: Solutions
    order: RandomOrder
    leanings: np.ndarray  # by variable: about the chance that the solver guesses it true
    plain_share: float = 1 / 2  # it is there for the paths that the lookahead misjudges

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Sample, Plan | None]:
        n = len(self.leanings)
        coins = rng.random((size, n)) < self.leanings
        tosses = self.solutions.oracle.descend(coins, self.order.draw(rng, size))
        alive, work = tosses.survived, tosses.work + _WORK_PER_CELL * coins.size
        values = tosses.values[alive]
        costs = self._costs(values, tosses.tossed[alive])
        sample = Sample(values, costs.sum(axis=1) - np.log(size), work)
        return sample, Plan(tosses.trails[alive], tosses.taken[alive], costs)

    def log_chances(self, values: np.ndarray, orders: np.ndarray) -> tuple[np.ndarray, int]:
        tosses = self.solutions.oracle.descend(values, orders)
        work = tosses.work + _WORK_PER_CELL * values.size // 2
        return -self._costs(values, tosses.tossed).sum(axis=1), work

    def _costs(self, values: np.ndarray, tossed: np.ndarray) -> np.ndarray:
        return tossed * np.where(values, -np.log(self.leanings), -np.log1p(-self.leanings))
