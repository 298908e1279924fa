"""Histograms of the lengths of trials."""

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
    has_failed = np.ones(len(lengths), bool)
    has_failed[solved] = False
    return histogram(lengths[has_failed]), histogram(lengths[solved])


def histogram(lengths: np.ndarray) -> Histogram:
    longest = lengths.max(initial=0)
    if lengths.dtype.kind == "i" and longest < 4 * len(lengths) + 2**DIGITS:  # faster
        counts = np.bincount(lengths)
        (values,) = counts.nonzero()
        values, counts = values.astype(float), counts[values]
        if longest <= 2**DIGITS:  # nothing is rounded
            return dict(zip(values.tolist(), counts.tolist(), strict=True))
    else:
        values, counts = np.unique(lengths, return_counts=True)
    fractions, exponents = np.frexp(values.astype(float))
    rounded = np.ldexp(np.round(fractions * 2**DIGITS), exponents - DIGITS)
    found: Histogram = {}
    for length, count in zip(rounded.tolist(), counts.tolist(), strict=True):
        found[length] = found.get(length, 0) + count
    return found
