"""Ways to draw a solution and an order. Each has a blind spot, so `mixture.py` uses several."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from solvers.cnf.formula import Formula
from solvers.engines.coins.tilting import log_merits
from solvers.engines.ppsz.guided import Plan
from solvers.engines.ppsz.order import RandomOrder
from solvers.engines.resampling import PLAIN_SHARE, mixed, systematic
from solvers.engines.solutions import Sample, Solutions

_WORK_PER_CELL = 30  # of an array by particle and variable, in NumPy


class Design(Protocol):
    plain_share: float  # of the particles, that resampling chooses without the lookahead
    sets_the_start: bool  # the lookahead expects the solver's own order, so it waits for the plan

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Sample, Plan | None]:
        """At most `size` solutions, whose weights also make up for the plan of their orders."""

    def log_chances(self, values: np.ndarray, orders: np.ndarray) -> tuple[np.ndarray, int]:
        """ln of the chance to draw each solution with its order, over the solver's chance of that
        order; and the work.

        An approximation adds no bias, since it only divides a path's weight among the designs.
        """


@dataclass
class SolutionFirst:
    """A solution, and then the solver's order. It can starve an easy solution that stands alone."""

    formula: Formula
    solutions: Solutions
    order: RandomOrder
    plain_share: float = PLAIN_SHARE
    sets_the_start: bool = False

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Sample, Plan | None]:
        if self.solutions.listed is None:
            return self.solutions.sample(rng, size), None
        chosen, log_expected = systematic(rng, self._listed_chances, size)
        return Sample(self.solutions.listed[chosen], -log_expected), None

    def log_chances(self, values: np.ndarray, orders: np.ndarray) -> tuple[np.ndarray, int]:
        if self.solutions.coins is not None:
            return self.solutions.coins.log_chances(values)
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
    sets_the_start: bool = False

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


@dataclass
class HubsFirst:
    """A solution, and then an order in which the hubs come early.

    **Hubs** are a few variables that force many others. The solver rarely begins with all of them,
    and yet such orders may carry p. Each of the `sets` of hubs draws one of the chances `shares`,
    with which its next hub comes before the next variable that is no hub. The sets do so
    independently, as they would in parts of a formula that have no variable in common.

    Under an order with weights, it may cost too much to put hubs before the heavy variables. So the
    chance is less, in proportion, while the other open variables weigh more than `level`.
    """

    usual: SolutionFirst
    sets: list[list[int]]
    shares: list[float]
    level: float | None = None
    plain_share: float = PLAIN_SHARE
    sets_the_start: bool = True

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Sample, Plan | None]:
        (values, log_weights, work), _ = self.usual.draw(rng, size)
        groups, others = self._groups, int((self._groups == 0).sum())
        natural = self.usual.order.draw(rng, size)
        damping = self._damping(natural)
        # A hub's gap is the number of other variables before it. Ties are broken uniformly.
        keys = [np.tile(np.arange(others) + 0.75, (size, 1))]
        for hubs in self.sets:
            gaps = _draw_gaps(rng, rng.choice(self.shares, (size, 1)) * damping, len(hubs), others)
            keys.append(gaps + rng.random(gaps.shape) / 2)
        wanted = np.sort(groups)[np.argsort(np.hstack(keys), kind="stable")]
        trails, found = np.empty_like(natural), groups[natural]
        for group in range(len(keys)):
            trails[wanted == group] = natural[found == group]

        taken = np.zeros(values.shape, bool)
        np.put_along_axis(taken, trails, wanted[:, ::-1].cumsum(axis=1)[:, ::-1] > 0, axis=1)
        work += (2 + len(self.sets)) * _WORK_PER_CELL * values.size
        sample = Sample(values, log_weights - self._log_odds(trails), work)
        return sample, Plan(trails, taken, np.zeros(values.shape))

    def log_chances(self, values: np.ndarray, orders: np.ndarray) -> tuple[np.ndarray, int]:
        log_chances, work = self.usual.log_chances(values, orders)
        return log_chances + self._log_odds(orders), work + _WORK_PER_CELL * values.size

    @cached_property
    def _groups(self) -> np.ndarray:
        """By variable: the number of its set from 1, or 0 if it is no hub."""
        groups = np.zeros(self.usual.formula.n, np.int16)
        for number, hubs in enumerate(self.sets, 1):
            groups[hubs] = number
        return groups

    def _damping(self, orders: np.ndarray) -> np.ndarray:
        """By order and gap: the factor on the share. Without a `level`, one serves for all gaps."""
        if self.level is None or (weights := self.usual.order.weights) is None:
            return np.ones((len(orders), 1))
        others = orders[self._groups[orders] == 0].reshape(len(orders), -1)
        return np.minimum(1, self.level / weights[others][:, ::-1].cumsum(axis=1)[:, ::-1])

    def _log_odds(self, orders: np.ndarray) -> np.ndarray:
        """ln of the chance that the hubs come where they do, over the solver's chance of that."""
        found, others = self._groups[orders], int((self._groups == 0).sum())
        places = np.nonzero(found)[1].reshape(len(orders), -1)
        numbers, gaps = np.take_along_axis(found, places, 1), places - np.arange(places.shape[1])
        log_chances, damping = -_log_ways_to_break_ties(gaps), self._damping(orders)
        for number in range(1, len(self.sets) + 1):
            own = gaps[numbers == number].reshape(len(orders), -1)
            each = [_log_chances_of_gaps(own, share * damping, others) for share in self.shares]
            log_chances += np.logaddexp.reduce(each) - math.log(len(each))
            log_chances += _log_ways_to_break_ties(own)
        return log_chances - self.usual.order.log_chances_of_places(orders, self._groups)


def _draw_gaps(rng: np.random.Generator, shares: np.ndarray, count: int, last: int) -> np.ndarray:
    """In each gap, hubs come until one fails to, each with its share. The last takes the rest."""
    if shares.shape[1] == 1:
        return np.minimum((rng.geometric(shares, (len(shares), count)) - 1).cumsum(axis=1), last)
    hazards = np.pad(-np.log1p(-shares).cumsum(axis=1), ((0, 0), (1, 0)))
    gaps = [np.zeros((len(shares), 1), np.int64)]
    for _ in range(count):
        reach = np.take_along_axis(hazards, gaps[-1], 1) + rng.exponential(size=(len(shares), 1))
        gaps.append((hazards[:, 1:] <= reach).sum(axis=1, keepdims=True))
    return np.hstack(gaps[1:])


def _log_chances_of_gaps(gaps: np.ndarray, shares: np.ndarray, last: int) -> np.ndarray:
    """Under `_draw_gaps`."""
    own = np.take_along_axis(shares, np.minimum(gaps, shares.shape[1] - 1), 1)
    passed = gaps[:, -1:] if shares.shape[1] == 1 else np.arange(last) < gaps[:, -1:]
    return (np.log(own) * (gaps < last)).sum(axis=1) + (np.log1p(-shares) * passed).sum(axis=1)


def _log_ways_to_break_ties(rising: np.ndarray) -> np.ndarray:
    """For each line: the sum of ln k! over its runs of k equal numbers."""
    places = np.arange(rising.shape[1])
    begins = np.where(np.diff(rising, axis=1, prepend=-1) > 0, places, 0)
    return np.log(places + 1 - np.maximum.accumulate(begins, axis=1)).sum(axis=1)
