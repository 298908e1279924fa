"""The run-length distribution of a local search: p within each cutoff of a grid."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from harness.measuring.restarts import CONFIDENCE, log2_restarts

_MANY_RESTARTS = 6  # as log2. From there on, R times the cutoff is within the rounding of lengths.
_ROUNDING = 1e-9
_WIDEST_CHOICE = 2  # bits, of the interval from ten successes


@dataclass(frozen=True, eq=False)
class Curve:
    """Logarithms to base 2: -inf for zero, and NaN where there is no estimate to trust."""

    cutoffs: np.ndarray
    log2_p: np.ndarray
    low: np.ndarray
    high: np.ndarray
    # Counted trials know their distribution more finely: sorted run lengths, and p within each.
    finer: tuple[np.ndarray, np.ndarray] | None = None
    many_restarts: float = _MANY_RESTARTS

    @cached_property
    def log2_flips(self) -> np.ndarray:
        """The flips to solution at each cutoff, in three lines: the estimate, low and high.

        This is the quantile of `restarts.py`, which has a closed form because every failed trial
        costs the cutoff. It is some failed trials, and then as much of a last trial as brings the
        chance of success to 99%.
        """
        lines = np.array([self.log2_p, self.high, self.low])
        restarts, chances = log2_restarts(lines), np.fmax(np.exp2(lines), 0)
        is_few = restarts <= self.many_restarts
        failures = np.ceil(np.exp2(np.where(is_few, restarts, 0)) - _ROUNDING) - 1
        needed = 1 - (1 - CONFIDENCE) / (1 - chances) ** failures - _ROUNDING
        within = np.maximum.accumulate(chances, axis=1)
        last = np.ceil([np.interp(*own, self.cutoffs) for own in zip(needed, within, strict=True)])
        if self.finer:
            lengths, shares = self.finer
            last[0] = lengths[np.searchsorted(shares[:-1], needed[0])]
        total = np.maximum(failures * self.cutoffs + np.minimum(last, self.cutoffs), 1)
        flips = np.where(is_few, np.log2(total), np.log2(np.maximum(self.cutoffs, 1)) + restarts)
        # The finer lengths are rounded, which could take the estimate out of its interval.
        flips[0] = np.minimum(np.maximum(flips[0], flips[1]), flips[2])
        return flips


def choose_cutoff(low: np.ndarray, high: np.ndarray) -> int | None:
    """The index of the best cutoff, from the confidence bounds on log2 of the cost at each.

    It has the least upper bound among those with about ten successes or more, or failing that with
    the most. Otherwise a few lucky short runs would decide.
    """
    if not np.isfinite(high).any():
        return None
    width = np.where(np.isfinite(high), high, np.nan) - low
    is_known = width <= max(_WIDEST_CHOICE, 1.1 * np.nanmin(width))
    return int(np.argmin(np.where(is_known, high, np.inf)))


class Curves(NamedTuple):
    """The curve of all trials, and those of two independent halves if both have one."""

    whole: Curve
    halves: tuple[Curve, Curve] | None

    @classmethod
    def of(cls, whole: Curve | None, halves: Iterable[Curve | None]) -> "Curves | None":
        known = [half for half in halves if half]
        pair = (known[0], known[1]) if len(known) == 2 else None
        return None if whole is None else cls(whole, pair)

    def in_whole_cutoffs(self) -> "Curves":
        """With R times the cutoff as the flips to solution, wherever one trial is not enough."""
        whole, *halves = (
            replace(own, many_restarts=0) for own in (self.whole, *(self.halves or ()))
        )
        return Curves(whole, (halves[0], halves[1]) if halves else None)
