"""A statistic over instances, some of which may be known only to lie beyond a limit."""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc, stdtrit

from harness.measuring.quantities import MEAN, QUANTILES

_SLACK = 0.05  # bits by which the censored instances may move a statistic that counts as known


class Summary(NamedTuple):
    """A statistic of `instances` values. One instance gives no variance."""

    value: float
    instances: int
    variance: float = np.nan
    freedom: float = np.nan  # the degrees of freedom of the variance
    scatter: float = 0.0  # the sum of squares that would give a mean this variance
    error: float = 0.0  # the half-width that the errors of measurement alone would give

    @property
    def half_width(self) -> float:
        """Of the 95% interval that the variation between the instances gives."""
        return float(stdtrit(self.freedom, 0.975) * np.sqrt(self.variance))


def needed(statistic: str) -> int:
    """The fewest instances. A quantile needs two beyond it, or its interval does not cover."""
    share = QUANTILES.get(statistic, 0.5)
    return 1 if share == 0.5 else round(2 / min(share, 1 - share))


def statistic_of(values: np.ndarray, statistic: str, logs: bool = True) -> float:
    """With `logs`, the values and the result are the log₂ of the quantity. They may be infinite.

    >>> statistic_of(np.array([-np.inf, 1, 3]), "median"), statistic_of(np.log2([1, 7]), MEAN)
    (1.0, 2.0)
    """
    with np.errstate(invalid="ignore"):
        if statistic in QUANTILES:  # NumPy's quantile is NaN beside an infinite value
            ordered = np.sort(values)
            rank, part = divmod(round(QUANTILES[statistic] * (len(values) - 1), 9), 1)
            below = ordered[int(rank)]
            return float((1 - part) * below + part * ordered[int(rank) + 1] if part else below)
        if statistic == MEAN and logs:
            return float(np.logaddexp2.reduce(values) - np.log2(len(values)))
        return float(values.mean())


def summarise(
    least: np.ndarray, most: np.ndarray, statistic: str, logs: bool = True
) -> Summary | None:
    """Each instance's value lies from `least` to `most`. None if that leaves the statistic open.

    Every statistic grows with every value, so it lies between those of the two arrays.
    """
    count = len(least)
    if count < needed(statistic):
        return None
    low, high = (statistic_of(values, statistic, logs) for values in (least, most))
    if not high - low <= _SLACK * logs:
        return None
    sample = _filled(least, most)
    if len(sample) < 2:
        return Summary((low + high) / 2, count)
    if statistic in QUANTILES:
        variance, freedom = _of_quantile(sample, QUANTILES[statistic])
    elif statistic == MEAN and logs:
        variance, freedom = _of_log_mean(sample)
    else:
        variance, freedom = sample.var(ddof=1) / count, count - 1
    return Summary((low + high) / 2, count, variance, freedom, variance * count * (count - 1))


def carriers(logs: np.ndarray) -> float:
    """The effective number of instances in the mean of 2^logs."""
    return float(2 ** (2 * np.logaddexp2.reduce(logs) - np.logaddexp2.reduce(2 * logs)))


def _filled(least: np.ndarray, most: np.ndarray) -> np.ndarray:
    """Sorted values, for the variance only.

    A censored one stands at its limit, or if that is further out, at the mirror image in the median
    of the value with the opposite rank. Limits alone would understate the spread.
    """
    limits = np.where(np.isfinite(most), most, least)
    order = np.argsort(limits)
    order = order[np.isfinite(limits[order])]
    values = limits[order]
    if np.array_equal(least, most):
        return values
    return np.sort(np.clip(2 * np.median(values) - values[::-1], least[order], most[order]))


def _of_quantile(ordered: np.ndarray, share: float) -> tuple[float, float]:
    """Maritz and Jarrett's variance, which is the bootstrap's with no sampling."""
    count = len(ordered)
    rank = 1 + share * (count - 1)
    weights = np.diff(betainc(rank, count + 1 - rank, np.arange(count + 1) / count))
    variance = weights @ (ordered - weights @ ordered) ** 2
    return float(variance), float(min(count - 1, 1 / (weights @ weights)))


def _of_log_mean(ordered: np.ndarray) -> tuple[float, float]:
    """The jackknife's variance. It depends mostly on the instances that dominate the mean."""
    before = np.r_[-np.inf, np.logaddexp2.accumulate(ordered)[:-1]]
    after = np.r_[np.logaddexp2.accumulate(ordered[::-1])[-2::-1], -np.inf]
    variance = np.logaddexp2(before, after).var() * (len(ordered) - 1)
    return float(variance), max(1.0, carriers(ordered) - 1)
