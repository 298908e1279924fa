"""Growth models: whether a statistic is exponential in n or in √n, or a power of n.

Each model says that log₂ of the statistic is a straight line in one function of n. It is rejected
by a lack-of-fit test at the level of 1%. docs/statistics.md has the method.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import fdtrc

from harness.analysis.lines import Line, line
from harness.analysis.statistics import Summary

EXPONENTIAL = "exponential"
SCALES: dict[str, Callable[[Any], Any]] = {
    EXPONENTIAL: lambda n: n,
    "root_exponential": np.sqrt,
    "power": lambda n: np.log2(np.maximum(n, 0.5)),  # a file may have no variable
}
COLUMNS: dict[str, type] = {
    "model": str,
    **dict.fromkeys(("slope", "slope_low", "slope_high", "intercept", "p_value"), float),
    "rejected": bool,
}

_LEVEL = 0.01
_LEAST_DEVIATION = 0.02  # bits, so that a model is not rejected for a misfit of no consequence


class Censored(NamedTuple):
    """A size at which the statistic is known only to lie between two bounds."""

    low: float
    high: float
    instances: int


class Model(NamedTuple):
    name: str
    line: Line
    p_value: float  # NaN if the data allow no test
    contradicted_at: list[int]  # the censored sizes whose bounds the line misses, if it is rejected

    @property
    def rejected(self) -> bool:
        return bool(self.p_value < _LEVEL)

    def at(self, n: Any) -> Any:
        return self.line.intercept + self.line.slope * SCALES[self.name](n)


def fit_models(known: Mapping[int, Summary], censored: Mapping[int, Censored]) -> list[Model]:
    """Fit each model to the known sizes, and test it. It takes two known sizes to fit any."""
    if len(known) < 2:
        return []
    models = [
        Model(name, line({scale(n): own for n, own in known.items()}), np.nan, [])
        for name, scale in SCALES.items()
    ]
    typical = _variance_of_one_formula(known, models)
    return [_tested(model, known, censored, *typical) for model in models]


def as_rows(models: list[Model]) -> list[dict[str, Any]]:
    """A row for each model, which is empty if there was no fit."""
    if not models:
        return [{"model": name, "rejected": False} for name in SCALES]
    return [
        dict(zip(COLUMNS, (own.name, *own.line[:4], own.p_value, own.rejected), strict=True))
        for own in models
    ]


def _variance_of_one_formula(
    known: Mapping[int, Summary], models: list[Model]
) -> tuple[float, float]:
    """A variance with its degrees of freedom, for the sizes that have none of their own.

    It is the largest of any size. If every size has one formula, it comes from the residuals of the
    model that fits best. That choice favours a small variance, so it gets half their freedom.
    """
    if own := [(s.variance * s.instances, s.freedom) for s in known.values() if s.variance >= 0]:
        return max(own)
    if (freedom := len(known) - 2) < 2:
        return np.nan, np.nan
    squares = min(sum((s.value - model.at(n)) ** 2 for n, s in known.items()) for model in models)
    return squares / freedom, freedom / 2


def _tested(
    model: Model,
    known: Mapping[int, Summary],
    censored: Mapping[int, Censored],
    variance: float,
    freedom: float,
) -> Model:
    """A censored size whose bounds the line misses enters the test with the nearer bound."""
    missed = {
        n: Summary(float(np.clip(model.at(n), low, high)), instances)
        for n, (low, high, instances) in censored.items()
        if not low <= model.at(n) <= high
    }
    sizes = {
        n: own._replace(variance=variance / own.instances, freedom=freedom)
        if np.isnan(own.variance)
        else own
        for n, own in {**known, **missed}.items()
    }
    p_value = _lack_of_fit(SCALES[model.name](np.array(list(sizes), float)), list(sizes.values()))
    return model._replace(p_value=p_value, contradicted_at=list(missed) if p_value < _LEVEL else [])


def _lack_of_fit(x: np.ndarray, summaries: list[Summary]) -> float:
    """The p-value of the Welch-James test that the values lie on a line in x.

    It is the χ² test of weighted least squares, corrected for variances that are only estimated.
    """
    values, _, variances, freedoms, _, errors = np.array(summaries, float).T
    if (spare := len(x) - 2) < 1 or np.isnan(variances).any():
        return np.nan
    deviations = np.max([np.sqrt(variances), errors / 1.96], axis=0).clip(_LEAST_DEVIATION)
    basis, _ = np.linalg.qr(np.vander(x - x.mean(), 2) / deviations[:, None])
    scaled = values / deviations
    squares = np.sum((scaled - basis @ (basis.T @ scaled)) ** 2)
    correction = np.sum((1 - np.sum(basis**2, axis=1)) ** 2 / freedoms)
    divisor = spare + 2 * correction - 6 * correction / (spare + 2)
    return float(fdtrc(spare, spare * (spare + 2) / (3 * correction), squares / divisor))
