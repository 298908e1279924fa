"""Figures of success against size: the exponents, the mean curves, and every instance."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from harness.analysis.analysis import Analysis
from harness.analysis.fits import Fit
from harness.analysis.readings import ESTIMATE, LIMIT, PROVEN, ROUGH, UPPER, theory
from harness.config.plots import PlotSpec
from harness.figures.chart import (
    FIT,
    FLOOR,
    LEVEL,
    N_AXIS,
    P_AXIS,
    Chart,
    Panel,
    Reference,
    figure,
    point_table,
)
from harness.figures.drawing import UNRELIABLE
from harness.figures.plotted import THEORY, if_any
from harness.measuring.quantities import QUANTITIES
from harness.text import measured, slug

_METHODS = {"guided": "guided", "count": "count", "exact": "exact", "work": "work: −log₂ steps"}
_TYPICAL, _HARDEST = "measured, with 95% interval", "hardest instance of each size"


def in_series(analysis: Analysis) -> Analysis:
    """The part whose formulas are of one kind at several sizes."""
    return analysis.of_series(analysis.points.series[analysis.points.in_series].unique())


@figure("epsilon", "epsilon")
def epsilons(analysis: Analysis) -> Iterator[Chart]:
    panels = []
    for series in analysis.series:
        if fits := [fit for fit in analysis.fits if fit.series == series and fit.slope.line]:
            names = [analysis.shown(fit.label) for fit in fits]
            points = pd.concat(
                [
                    point_table(_TYPICAL, names, *zip(*(fit.epsilon for fit in fits), strict=True)),
                    point_table(_HARDEST, names, [fit.epsilon_hardest for fit in fits]),
                ]
            )
            bounds = pd.DataFrame([fit.bounds for fit in fits]).dropna(axis=1, how="all")
            references = [
                Reference(kind, THEORY[kind], names, bounds[kind], shape="marks") for kind in bounds
            ]
            y = "exponent ε (lower is faster)"
            panels.append(Panel(series, "", y, points, references, "marks", horizontal=True))
    caption = (
        "The fitted exponent of each solver setting, beside the bound that is proven for it. "
        "For PPSZ that is the bound at its own D, and the limit as D grows is grey."
    )
    yield Chart("epsilon", panels, caption)


@figure("curves", "curves")
def means(analysis: Analysis) -> Iterator[Chart]:
    more = "Dashed lines are the bounds that are proven at each D and k."
    yield from if_any(in_series(analysis), PlotSpec(col="series"), "curves", more)


@figure("instances", "curves")
def instances(analysis: Analysis) -> Iterator[Chart]:
    """A series with one size is drawn against the swept parameter instead, if there is one."""
    results = analysis.distinct
    known = results[(results.status == "ok") & (results.log2_p_high.notna() | results.rough)]
    fits = {(fit.series, fit.label): fit for fit in analysis.fits}
    for series, own in known.groupby("series", sort=False):
        if analysis.swept and own.n.nunique() == 1:
            continue
        panels = [
            Panel(
                analysis.shown(label) + _summary(fits[series, label]),
                N_AXIS,
                P_AXIS,
                _each_row(rows),
                list(_beside_the_rows(rows, fits[series, label])),
                "marks",
            )
            for label, rows in own.groupby("label", sort=False)
        ]
        caption = f"Every instance of {series} with its 95% interval, the methods side by side."
        yield Chart(f"instances-{slug(series)}", panels, caption, series, list(_METHODS.values()))


@figure("methods", "methods")
def agreement(analysis: Analysis) -> Iterator[Chart]:
    usable = analysis.distinct[analysis.distinct.usable]
    usable = usable.drop_duplicates(["formula", "label", "method"])  # one may be in two series
    both = usable.merge(usable, on=["formula", "label"], suffixes=("", "_other"))
    panels, line = [], "one instance and setting, with 95% interval"
    for (first, second), rows in both[both.method < both.method_other].groupby(
        ["method", "method_other"]
    ):
        gap = rows.log2_p - rows.log2_p_other
        below = np.hypot(rows.log2_p - rows.log2_p_low, rows.log2_p_high_other - rows.log2_p_other)
        above = np.hypot(rows.log2_p_high - rows.log2_p, rows.log2_p_other - rows.log2_p_low_other)
        points = point_table(line, rows.log2_p, gap, gap - below, gap + above)
        zero = [Reference(LEVEL, "", None, 0)]
        panels.append(
            Panel(
                f"{first} against {second}", P_AXIS, "difference in log₂ p", points, zero, "marks"
            )
        )
    caption = "Where two methods measured the same thing. About 19 in 20 intervals should cross 0."
    yield Chart("methods", panels, caption)


def _summary(fit: Fit) -> str:
    (value, ends), supported = measured(*fit.epsilon[:3]), fit.epsilon.kind == ESTIMATE
    return ": " + f"ε = {value} {ends}".rstrip().replace(" ", "\N{NBSP}") if supported else ""


def _each_row(rows: pd.DataFrame) -> pd.DataFrame:
    place, methods = pd.factorize(rows.method, sort=True)
    x = rows.n + (place - (len(methods) - 1) / 2) * 0.015 * max(2, np.ptp(rows.n))
    found = rows.log2_p.notna()
    kind = np.select(
        [rows.reliable & found, rows.reliable, rows.rough], [ESTIMATE, UPPER, ROUGH], UNRELIABLE
    )
    value = rows.log2_p.where(found | ~rows.reliable, rows.log2_p_high)
    return point_table(
        rows.method.replace(_METHODS), x, value, rows.log2_p_low, rows.log2_p_high, kind
    )


def _beside_the_rows(rows: pd.DataFrame, fit: Fit) -> Iterator[Reference]:
    if (line := fit.slope.line) and fit.epsilon.kind == ESTIMATE:
        ends = np.array([min(fit.slope.used), max(fit.slope.used)])
        yield Reference(FIT, "fit", ends, line.intercept + line.slope * ends)
    sizes = rows.groupby("n")
    lines = pd.DataFrame({n: theory(own, QUANTITIES["log2_p"]) for n, own in sizes}).T
    lines[FLOOR] = sizes.log2_p_floor.min()
    for kind, name in (
        (PROVEN, THEORY[PROVEN]),
        (LIMIT, THEORY[LIMIT]),
        (FLOOR, "lowest finite-n bound"),
    ):
        if len(known := lines[kind].dropna()):
            lone = len(known) == 1 or not fit.slope.in_series
            yield Reference(kind, name, known.index, known, shape="marks" if lone else "line")
