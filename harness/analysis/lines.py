"""A straight line through a statistic at several sizes, with the slopes of a parabola."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from harness.analysis.statistics import Summary

# `bends` is true if the curvature is significant at this level, changes the slope by this share
# from the first size to the last, and puts the middle of the curve this many bits off the chord.
_LEVEL, _CHANGE, _SAG = 0.01, 0.1, 0.05


class Line(NamedTuple):
    """`slope_first` and `slope_last` are those of a parabola, at the ends."""

    slope: float
    slope_low: float
    slope_high: float
    intercept: float
    intercept_low: float
    intercept_high: float
    slope_first: float = np.nan
    slope_last: float = np.nan
    bends: bool = False


def line(by_size: Mapping[Any, Summary]) -> Line:
    """Least squares over two sizes or more, each weighted by its instances."""
    sizes = np.array(list(by_size), float)
    centre, span = sizes.mean(), np.ptp(sizes)
    places, summaries = (sizes - centre) / span, np.array(list(by_size.values()), float)
    slope, error = _combination(places, summaries, [0, 1 / span])
    intercept, margin = _combination(places, summaries, [1, -centre / span])
    found = Line(
        slope, slope - error, slope + error, intercept, intercept - margin, intercept + margin
    )
    if len(sizes) < 3:
        return found
    first, last = (
        _combination(places, summaries, [0, 1 / span, 2 * place / span])[0]
        for place in (places.min(), places.max())
    )
    change, doubt = _combination(places, summaries, [0, 0, 2 / span], _LEVEL)
    bends = abs(change) > doubt and abs(change) > max(_CHANGE * abs(slope), 8 * _SAG / span)
    return found._replace(slope_first=first, slope_last=last, bends=bool(bends))


def _combination(
    places: np.ndarray, summaries: np.ndarray, factors: list[float], level: float = 0.05
) -> tuple[float, float]:
    """A linear combination of the fitted polynomial's coefficients, and its half-width.

    The half-width is at least what the errors of measurement alone would give.
    """
    values, counts, variances, freedoms, scatters, errors = summaries.T
    design = np.vander(places, len(factors), increasing=True)
    solution = np.linalg.solve(design.T * counts @ design, design.T * counts)
    levers = np.array(factors) @ solution  # the result is this combination of the values
    if not np.isnan(variances).any():
        parts = levers**2 * variances
        variance = parts.sum()  # with Satterthwaite's degrees of freedom
        freedom = variance**2 / (parts**2 / freedoms).sum() if variance > 1e-100 else 1
    elif (freedom := counts.sum() - len(factors)) > 0:
        squares = counts @ (values - design @ solution @ values) ** 2 + scatters.sum()
        variance = squares / freedom * (levers**2 / counts).sum()
    else:
        return float(levers @ values), np.nan
    half_width = stdtrit(freedom, 1 - level / 2) * np.sqrt(variance)
    return float(levers @ values), float(max(half_width, np.linalg.norm(levers * errors)))
