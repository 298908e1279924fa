"""Histograms of the lengths of trials."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

DIGITS = 6  # binary ones, to which a length is rounded

Histogram = dict[float, int]


class Lengths(NamedTuple):
    """Histograms of the lengths of trials, as pairs of a length and a count."""

    failed: tuple[tuple[float, int], ...]
    solved: tuple[tuple[float, int], ...]

    @classmethod
    def of(cls, failed: Mapping[float, int], solved: Mapping[float, int]) -> "Lengths":
        return cls(*(tuple(sorted(h.items())) for h in (failed, solved)))

    def share_of_instant_successes(self) -> float:
        return dict(self.solved).get(0, 0) / max(
            1, sum(runs for _, runs in self.failed + self.solved)
        )


def histograms(lengths: np.ndarray, solved: np.ndarray) -> tuple[Histogram, Histogram]:
    """The histograms of the failed trials' lengths, and of those with the indices `solved`."""
    every, succeeded = histogram(lengths), histogram(lengths[solved])
    return dict(every - succeeded), dict(succeeded)


def histogram(lengths: np.ndarray) -> Counter[float]:
    if lengths.dtype.kind == "i" and lengths.max(initial=0) < 4 * len(lengths):  # faster
        counts = np.bincount(lengths)
        values, counts = np.flatnonzero(counts), counts[counts > 0]
    else:
        values, counts = np.unique(lengths, return_counts=True)
    fractions, exponents = np.frexp(values.astype(float))
    rounded = np.ldexp(np.round(fractions * 2**DIGITS), exponents - DIGITS)
    found: Counter[float] = Counter()
    for length, count in zip(rounded.tolist(), counts.tolist(), strict=True):
        found[length] += count
    return found
