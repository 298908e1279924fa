"""The figures that a report opens with: a panel for each algorithm, with its fitted growth."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from harness.analysis.analysis import Analysis
from harness.analysis.fits import Fit
from harness.analysis.headline import Algorithm, algorithms, led_by_cost
from harness.analysis.missing import omissions
from harness.analysis.readings import ESTIMATE, MISSING, PROVEN, point
from harness.figures.chart import (
    ALSO,
    FIT,
    N_AXIS,
    P_AXIS,
    Chart,
    Panel,
    Reference,
    figure,
    point_table,
)
from harness.measuring.quantities import MEDIAN
from harness.text import number


@figure("success", "success")
def success(analysis: Analysis) -> Iterator[Chart]:
    shown = algorithms(analysis)
    panels = [
        Panel(
            analysis.shown(own.label),
            N_AXIS,
            P_AXIS,
            points,
            [*_fitted_curves(own.fits), *_bounds(own, points.x.max())],
            "marks",
            small=True,
            inset=_citation(own),
        )
        for own in shown
        if len(points := _points(own.fits))
    ]
    caption = (
        "The mean of log₂ p over the formulas of each size, with its 95% interval and the fitted "
        "line. Higher is better. A bound is drawn as 2^(−εn), without its subexponential factor."
    )
    fits = [fit for own in shown for fit in own.fits]
    if any(fit.leading.statistic == MEDIAN for fit in fits):
        caption += " Where the table below says so, the median stands in for the mean."
    yield Chart("success", panels, caption, omitted=_omitted(fits))


@figure("growth", "growth")
def growth(analysis: Analysis) -> Iterator[Chart]:
    groups: dict[tuple[str, str], list[Fit]] = {}
    for fit in (fits := led_by_cost(analysis)):
        groups.setdefault((fit.label, fit.leading.what.title), []).append(fit)
    panels = [
        Panel(
            analysis.shown(label),
            N_AXIS,
            f"median log₂ {cost}",
            points,
            list(_fitted_curves(own)),
            "marks",
        )
        for (label, cost), own in groups.items()
        if len(points := _points(own))
    ]
    caption = (
        "The median cost of 99% success at each size, with its 95% interval. The curve is the "
        "first model in the table that is not rejected."
    )
    yield Chart("growth", panels, caption, omitted=_omitted(fits))


def _points(fits: list[Fit]) -> pd.DataFrame:
    """The statistic that each fit is made from, at each size."""
    tables = []
    for fit in fits:
        slope = fit.leading
        found = [point(known, slope.what, slope.statistic) for known in slope.known.values()]
        if any(own.kind != MISSING for own in found):
            tables.append(point_table(fit.series, list(slope.known), *zip(*found, strict=True)))
    return pd.concat(tables) if tables else point_table([], [], [])


def _fitted_curves(fits: list[Fit]) -> Iterator[Reference]:
    """The straight line of each fit, or the first surviving model if that line is rejected."""
    for fit in fits:
        slope = fit.leading
        for model in (slope.models if slope.exponent.kind == ESTIMATE else slope.surviving)[:1]:
            n = np.linspace(min(slope.used), max(slope.used), 33)
            yield Reference(FIT, "fit", n, model.at(n), fit.series)


def _bounds(algorithm: Algorithm, largest: int) -> Iterator[Reference]:
    n = np.linspace(0, largest, 33)
    if algorithm.publication:
        yield Reference(PROVEN, "published bound", n, -algorithm.publication.epsilon * n)
    if not np.isnan(proven := algorithm.proven_if_other):
        yield Reference(ALSO, "bound proven at this setting", n, -proven * n)


def _citation(algorithm: Algorithm) -> list[str]:
    if not (paper := algorithm.publication):
        return []
    return [paper.citation, f"published ε = {number(paper.epsilon)}"]


def _omitted(fits: list[Fit]) -> list[str]:
    return omissions(pd.concat(fit.rows for fit in fits)) if fits else []
