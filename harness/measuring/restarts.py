"""The cost by which a solver that is restarted after each failure has succeeded with chance 99%.

That cost is a sum of a geometric number of failed trials and one successful trial. With F and S the
transforms of their lengths, each weighted by its chance, the sum has the transform S / (1 - F).
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from harness.lengths import DIGITS, Lengths

TAIL = 0.025  # on each side of a 95% interval
CONFIDENCE = 0.99  # the chance of success that a time to solution stands for

_NEGLIGIBLE = 1e-3  # the relative error at which R times the mean takes over
_FINE, _COARSE = 4096, 512  # points of the grid, for one distribution and for a bootstrap
_DAMPING = 1e-6  # of what lies beyond the grid, which a Fourier transform wraps around
_DRAWS = 200


def log2_restarts(log2_p: ArrayLike) -> np.ndarray:
    """R, the trials that give a success with chance 99%: ln 0.01 / ln(1 - p), and at least one.

    >>> (2 ** log2_restarts([0, -1, -20])).round(2).tolist()
    [1.0, 6.64, 4828868.63]
    """
    log2_p = np.asarray(log2_p, float)
    with np.errstate(divide="ignore"):
        log2_rate = np.where(log2_p < -60, log2_p, np.log2(-np.log1p(-np.exp2(log2_p))))
    return np.maximum(math.log2(-math.log1p(-CONFIDENCE)) - log2_rate, 0)


def cost_sensitivity(p: float) -> float:
    """The relative error of R over that of p. Beyond 99%, only the chance of 99% matters.

    >>> [round(cost_sensitivity(p), 2) for p in (0, 0.01, 0.5, 1)]
    [1.0, 1.01, 1.44, 21.5]
    """
    p = min(p, CONFIDENCE)
    return p / (1 - p) / -math.log1p(-p) if p > 1e-12 else 1.0


def trials_for(p: float, precision: float) -> float:
    """The trials that give the time to solution with this relative standard error.

    >>> [round(trials_for(p, 0.1)) for p in (0.001, 0.5, 1)]
    [100000, 208, 467]
    """
    p = min(max(p, 1e-100), CONFIDENCE)
    return (1 - p) / p * (cost_sensitivity(p) / precision) ** 2


@lru_cache(maxsize=2**14)
def log2_mean_trials(lengths: Lengths, log2_p: tuple[float, float, float]) -> np.ndarray:
    """The cost with its limits, in units of the mean trial, from p with its limits.

    It is R where all trials are alike, or where so many are needed that their lengths average out.
    """
    restarts = log2_restarts([log2_p[0], log2_p[2], log2_p[1]])
    longest = max((length for length, _ in lengths.failed + lengths.solved), default=0)
    if all(length == longest for length, _ in lengths.failed + lengths.solved):
        return restarts
    # An outcome that was never seen is taken to be as long as the longest trial.
    values, counts, solved = _arrays(Lengths(*(own or ((longest, 1),) for own in lengths)))
    given = counts / np.where(solved, counts[solved].sum(), counts[~solved].sum())
    chances = [given * np.where(solved, p, 1 - p) for p in np.exp2(np.array(log2_p)[[0, 2, 1]])]
    mean = chances[0] @ values
    for index, own in enumerate(chances):
        if own[solved].sum() * longest > _NEGLIGIBLE * mean:
            restarts[index] = math.log2(_quantile(values, solved, own[None], 0.5, _FINE) / mean)
    return np.array([restarts[0], restarts.min(), restarts.max()])


@lru_cache(maxsize=2**14)
def log2_mean_runs(
    lengths: Lengths, log2_p: float, timeout: float | None, allow_for_rounding: bool = True
) -> np.ndarray:
    """The same for timed runs, which are too few for their lengths to count as known.

    The limits are from a Bayesian bootstrap with one imagined run: an instant success for the lower
    one, and for the upper one a failure at the `timeout`, or else as long as the longest run. With
    equal lengths, that is how Clopper and Pearson's interval arises.
    """
    values, counts, solved = _arrays(lengths)
    mean, limits = counts @ values / counts.sum(), []
    for length, succeeds, level in (0.0, True, 1 - TAIL), (timeout or values.max(), False, TAIL):
        draws = np.random.default_rng(0).dirichlet(np.append(counts, 1), _DRAWS)
        found = _quantile(
            np.append(values, length), np.append(solved, succeeds), draws, level, _COARSE
        )
        limits.append(math.log2(found / mean))
    value = log2_mean_trials(lengths, (log2_p,) * 3)[0]
    # The rounding of the last run's length does not average out, however many runs there are.
    rounding = (
        math.log2(1 + min(1, values.max() / mean / 2**value) / 2**DIGITS) * allow_for_rounding
    )
    return np.array([value, min(limits[0], value) - rounding, max(limits[1], value) + rounding])


def _arrays(lengths: Lengths) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    values, counts = np.array(lengths.failed + lengths.solved).T
    return values, counts, np.arange(len(values)) >= len(lengths.failed)


def _quantile(
    values: np.ndarray, solved: np.ndarray, chances: np.ndarray, level: float, points: int
) -> float:
    """The least cost at which the chance of success is 99%. Each line of `chances` is a
    distribution of the trials, and the quantile `level` of their chances of success is used."""
    p = chances[:, solved].sum(axis=1)
    by_markov = _of_lines(chances @ values / p, 1 - level) / (1 - CONFIDENCE)
    all_longest = values.max() * math.ceil(2 ** log2_restarts(math.log2(min(p.min(), 1))))
    least = values[values > 0].min()
    enough = 2 * max(least, min(by_markov, all_longest))
    finest = 0.0 if (values % 1).any() else 1.0  # whole steps lie exactly on a grid of spacing 1
    while True:
        # Stored lengths have few binary digits, so a fine grid with such a spacing is exact.
        spacing = max(finest, _power_of_two(enough / points))
        used = min(points, int(_power_of_two(enough / spacing)))
        within = _success_within(values / spacing, solved, chances, used)
        reached = _of_lines(within, level) >= CONFIDENCE - 2 * _DAMPING
        index = int(reached.argmax()) if reached.any() else used
        if index >= points // 4 or spacing == finest or spacing * points < least:
            return max(index * spacing, least)
        enough = 1.5 * (index + 2) * spacing


def _power_of_two(at_least: float) -> float:
    return 2.0 ** math.ceil(math.log2(at_least))


def _of_lines(lines: np.ndarray, level: float) -> np.ndarray:
    """Their quantile. There is mostly one line, for which `np.quantile` takes far too long."""
    return lines[0] if len(lines) == 1 else np.quantile(lines, level, axis=0)


def _success_within(
    places: np.ndarray, solved: np.ndarray, chances: np.ndarray, points: int
) -> np.ndarray:
    """By distribution and grid point. A length is split between two points, keeping its mean."""
    lower = np.minimum(places, points).astype(np.int64)
    damping, transforms = _DAMPING ** (np.arange(points) / points), []
    for outcome in solved, ~solved:
        masses = np.zeros((points + 2, len(chances)))
        np.add.at(masses, lower, (chances * outcome * (1 - places % 1)).T)
        np.add.at(masses, lower + 1, (chances * outcome * (places % 1)).T)
        transforms.append(np.fft.rfft(masses[:points].T * damping))
    return (np.fft.irfft(transforms[0] / (1 - transforms[1]), points) / damping).cumsum(axis=1)
