"""The run-length distribution of a local search: p within each cutoff of a grid."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from harness.measuring.restarts import CONFIDENCE, log2_restarts


@dataclass(frozen=True, eq=False)
class Curve:
    """Logarithms to base 2: -inf for zero, and NaN where there is no estimate to trust."""

    cutoffs: np.ndarray
    log2_p: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @cached_property
    def log2_flips(self) -> np.ndarray:
        """The flips to solution at each cutoff, in three lines: the estimate, low and high.

        A failed trial costs its whole cutoff. Once one trial is enough, the cutoff is not reached,
        and the cost is the run length by which 99% of the trials have ended.
        """
        lines = np.array([self.log2_p, self.high, self.low])
        flips = np.log2(np.maximum(self.cutoffs, 1)) + log2_restarts(lines)
        for own, log2_p in zip(flips, lines, strict=True):
            enough = np.flatnonzero(log2_p >= math.log2(CONFIDENCE))
            if len(enough):
                around = slice(max(enough[0] - 1, 0), enough[0] + 1)
                chances = np.nan_to_num(np.exp2(log2_p[around]))
                length = np.interp(CONFIDENCE, chances, self.cutoffs[around])
                own[enough[0] :] = math.log2(max(1, math.ceil(length)))
        return flips


class Curves(NamedTuple):
    """The curve of all trials, and those of two independent halves if both have one."""

    whole: Curve
    halves: tuple[Curve, Curve] | None

    @classmethod
    def of(cls, whole: Curve | None, halves: Iterable[Curve | None]) -> "Curves | None":
        known = [half for half in halves if half]
        pair = (known[0], known[1]) if len(known) == 2 else None
        return None if whole is None else cls(whole, pair)
