"""The statistics of populations of weighted particles, and the estimate that they give."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import stdtrit

from harness.measuring.counts import Counts, add_halves, by_cutoff
from harness.measuring.method import Estimate, Statistics, add_if_both, added_by
from harness.measuring.notes import Kind
from harness.measuring.restarts import TAIL
from solvers.engines.engine import Population

_LEAST_POPULATIONS = 10
_MOST_SPREAD = 0.5  # the variance of ln x: a standard deviation of about one bit
_ROUNDING = 1e-10  # bits


@dataclass(frozen=True)
class Populations(Statistics):
    """A population of size s with the estimate x counts as s trials."""

    populations: int = 0
    squared_sizes: int = 0
    # ln of Σ s·x, Σ s²·x and Σ s²·x²
    log_sums: Sequence[float] = added_by(lambda a, b: np.logaddexp(a, b).tolist(), (-math.inf,) * 3)
    # Σ s, Σ s·ln x and Σ s·(ln x)², over the populations with x > 0
    log_moments: Sequence[float] = added_by(lambda a, b: np.add(a, b).tolist(), (0.0,) * 3)
    most_spread: float = added_by(max, _MOST_SPREAD)  # a migrated row keeps its release's limit

    # A local search has the same within each cutoff, and for two halves, as `Counts` has.
    log_sums_within: Sequence[Sequence[float]] | None = by_cutoff(np.logaddexp)
    log_moments_within: Sequence[Sequence[float]] | None = by_cutoff(np.add)
    halves: Sequence["Populations"] = added_by(add_halves, ())

    # What the estimate is checked against. `work` and `seconds` include both.
    direct: Counts | None = added_by(add_if_both)
    second: "Populations | None" = added_by(add_if_both)

    @classmethod
    def of(cls, population: Population, size: int, seconds: float, half: int = 0) -> Self:
        curve = np.zeros(0) if population.curve is None else population.curve
        log_x, log_s = np.append(population.log2_p, curve) * math.log(2), math.log(size)
        if np.isnan(log_x).any():
            raise FloatingPointError("a guided population gave no number")
        sums = np.column_stack([log_s + log_x, 2 * log_s + log_x, 2 * log_s + 2 * log_x])
        moments = np.where(np.isfinite(log_x[:, None]), size * log_x[:, None] ** [0, 1, 2], 0.0)
        one = cls(
            *(size, int(population.steps), int(population.work), seconds),
            populations=1,
            squared_sizes=size**2,
            log_sums=sums[0].tolist(),
            log_moments=moments[0].tolist(),
            log_sums_within=sums[1:].tolist(),
            log_moments_within=moments[1:].tolist(),
        )
        return replace(one, halves=(cls(), one) if half else (one, cls())) if len(curve) else one

    @property
    def log_mean_and_variance(self) -> tuple[float, float]:
        """The mean and variance of ln x, over the populations with x > 0. There must be one."""
        weight, first, second = self.log_moments
        return first / weight, max(second / weight - (first / weight) ** 2, 0.0)

    def half(self, index: int) -> "Populations":
        """One half of the populations, with the same half of what checks them."""
        direct = self.direct.halves[index] if self.direct and self.direct.halves else None
        return replace(
            self.halves[index], direct=direct, second=self.second and self.second.half(index)
        )

    def at_cutoff(self, index: int) -> "Populations":
        """The statistics as if the cutoff had been that one of the grid."""
        direct = second = None
        if self.direct and self.direct.trials and self.direct.successes_within:
            direct = Counts(self.direct.trials, successes=self.direct.successes_within[index])
        if self.second and self.second.trials:
            second = self.second.at_cutoff(index)
        assert self.log_sums_within and self.log_moments_within
        sums, moments = self.log_sums_within[index], self.log_moments_within[index]
        return replace(self, log_sums=sums, log_moments=moments, direct=direct, second=second)

    def estimate(self) -> Estimate:
        """Student's interval for the size-weighted mean of the populations, on the log scale."""
        log_sx, log_ssx, log_ssxx = self.log_sums
        unknown = Estimate(-math.inf, -math.inf, 0.0, math.inf, "guided", is_weighted=True)
        if log_sx == -math.inf:
            return unknown._replace(doubt=Kind.NO_PARTICLE())
        log_p = log_sx - math.log(self.trials)
        log2_p = min(log_p / math.log(2), 0.0)

        # With w = s / Σs and r = x / p, these are Σ w², Σ w²·r and Σ w²·r².
        sum_w2 = self.squared_sizes / self.trials**2
        sum_w2_r = math.exp(log_ssx - log_sx) / self.trials
        sum_w2_r2 = math.exp(log_ssxx - 2 * log_sx)
        _, spread = self.log_mean_and_variance

        doubt = None
        if self.populations < _LEAST_POPULATIONS:
            doubt = Kind.FEW_POPULATIONS(_LEAST_POPULATIONS)
        elif sum_w2_r2 > 1 / 4 or sum_w2 * math.expm1(min(spread, 50)) > 1 / 4:
            doubt = Kind.COLLAPSED()
        elif spread > self.most_spread:
            doubt = Kind.WIDE_SPREAD(math.sqrt(spread) / math.log(2))
        if doubt:
            # By Markov's inequality, an unbiased estimate is rarely this much too high.
            return unknown._replace(log2_p=log2_p, low=log2_p + math.log2(TAIL), doubt=doubt)

        # A sample of a skewed quantity that misses the rare large values has a low mean and a low
        # variance at once. The spread of the logarithms hardly depends on those. So it backs the
        # variance up, and a row that stops on its error does not favour such samples.
        seen = max(sum_w2_r2 - 2 * sum_w2_r + sum_w2, 0.0) / (1 - sum_w2)
        expected = sum_w2 * math.expm1(spread / (1 - sum_w2))
        quantile = stdtrit(1 / sum_w2 - 1, 1 - TAIL) / math.log(2)
        error = math.sqrt(max(seen, expected))
        low = log2_p - quantile * math.sqrt(seen) - _ROUNDING
        # Widely spread populations often have a longer tail than a lognormal. This allowance for it
        # is empirical: see docs/validation.md. A migrated row keeps its interval.
        for_tail = spread**2 if self.most_spread == _MOST_SPREAD else 0.0
        high = min((log_p + for_tail) / math.log(2) + quantile * error + _ROUNDING, 0.0)
        return unknown._replace(log2_p=log2_p, low=low, high=high, error=error)
