"""A formula's solutions as the guided method uses them: all of them, or a weighted sample."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.engines.resampling import mixed, systematic
from solvers.engines.solution_sampling.enumerated import EnumeratedSampler
from solvers.engines.solution_sampling.sampler import SolutionSampler, Tosses

_SURPLUS = 3  # draws for each solution that is kept


class Sample(NamedTuple):
    """Σ exp(log_weights) · f(values) is an unbiased estimate of the sum of f over all solutions."""

    values: np.ndarray
    log_weights: np.ndarray
    work: int = 0


@dataclass(frozen=True, eq=False)
class Solutions:
    """`listed` has every solution, as a Boolean array with a row each. Or `sampler` draws."""

    listed: np.ndarray | None = None
    sampler: SolutionSampler | None = None

    def sample(self, rng: np.random.Generator, size: int) -> Sample:
        """Return `size` weighted solutions. The sampler draws more, and those with a high weight
        are kept more often. That shortens the tail of the weights."""
        if self.sampler is None:
            assert self.listed is not None
            chosen, log_expected = systematic(rng, np.zeros(len(self.listed)), size)
            return Sample(self.listed[chosen], -log_expected)
        values, log_weights, work = self.tossed(rng, _SURPLUS * size)
        if len(values) == 0:
            return Sample(np.tile(self.sampler.model, (size, 1)), np.full(size, -np.inf), work)
        log_odds = mixed(log_weights / 2, np.zeros(len(values)))
        chosen, log_expected = systematic(rng, log_odds, size)
        return Sample(values[chosen], log_weights[chosen] - log_expected, work)

    def tossed(self, rng: np.random.Generator, size: int) -> Sample:
        """Return about `size` solutions, as the sampler draws them."""
        assert self.sampler is not None
        return _survivors(self.sampler.toss(rng, int(size / self.sampler.survival) + 1))

    def scattered(self, rng: np.random.Generator, draws: int) -> Sample:
        """Draw solutions in other orders, which find some that the fixed order hides.

        Half of the orders are random, and half are the fixed one backwards.
        """
        assert self.sampler is not None
        coins = rng.integers(2, size=(draws, self.sampler.n), dtype=bool)
        orders = random_orders(rng, draws, self.sampler.n)
        orders[::2] = self.sampler.order[::-1]
        return _survivors(self.sampler.descend(coins, orders))

    @property
    def is_unique(self) -> bool:
        return self.listed is not None and len(self.listed) == 1

    @property
    def backbone(self) -> np.ndarray:
        """By literal code: whether it is true in every solution."""
        if self.sampler is None:
            assert self.listed is not None
            return backbone_of(self.listed)
        formula, backbone = self.sampler.formula, np.zeros(2 * self.sampler.n, bool)
        backbone[formula.codes[formula.offsets[:-1][formula.widths == 1]]] = True
        return backbone

    @cached_property
    def oracle(self) -> SolutionSampler | EnumeratedSampler:
        """The oracle tells which values of a variable may still lead to a solution."""
        if self.sampler is not None:
            return self.sampler
        assert self.listed is not None
        return EnumeratedSampler(self.listed)


def backbone_of(solutions: np.ndarray) -> np.ndarray:
    return np.column_stack([solutions.all(axis=0), ~solutions.any(axis=0)]).ravel()


def random_orders(rng: np.random.Generator, count: int, n: int) -> np.ndarray:
    return rng.permuted(np.tile(np.arange(n, dtype=np.int32), (count, 1)), axis=1)


def _survivors(tosses: Tosses) -> Sample:
    log_weights = tosses.log_weights[tosses.survived] - np.log(len(tosses.survived))
    return Sample(tosses.values[tosses.survived], log_weights, tosses.work)
