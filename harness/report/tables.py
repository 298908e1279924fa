"""The report's tables, for the terminal and the page."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from harness.analysis.analysis import Analysis
from harness.analysis.fits import Fit, Share
from harness.analysis.parameters import FAMILY
from harness.analysis.readings import (
    ESTIMATE,
    LIMIT,
    LOWER,
    MISSING,
    NEAR_ONE,
    PROVEN,
    REJECTED,
    ROUGH,
    UPPER,
    Point,
    at_largest_size,
    point,
    readings,
    theory,
)
from harness.analysis.slopes import Slope
from harness.measuring.cost import with_limits
from harness.measuring.quantities import MEDIAN, QUANTITIES
from harness.text import measured, number, power

INTERVAL = "95% interval"
# Each growth model's name in a report, and its formula with a place for the slope
GROWTH_MODELS = {
    "exponential": ("exponential", "2^({}·n)"),
    "root_exponential": ("root-exponential", "2^({}·√n)"),
    "power": ("power law", "n^{}"),
}

_SIGNS = {ESTIMATE: "{}", ROUGH: "{} (unreliable)", UPPER: "< {}", LOWER: "> {}", MISSING: ""}
_P, _STEPS, _SECONDS = (
    QUANTITIES[f"log2_{name}"] for name in ("p", "steps_to_solution", "seconds_to_solution")
)


class Table(NamedTuple):
    headings: tuple[str, ...]
    rows: list[list[str]]
    footnotes: str = ""


def exponents(analysis: Analysis, fits: list[Fit]) -> Table:
    rows = [
        [
            *(fit.series, analysis.shown(fit.label)),
            *exponent_cells(fit.leading),
            measured(fit.epsilon_hardest, *fit.epsilon[1:3])[0] * (fit.epsilon.kind == ESTIMATE),
            *(number(fit.bounds[kind]) for kind in (PROVEN, LIMIT)),
            _share(fit.guessed_share),
            number(fit.predicted_share) if fit.guessed_share.n else "",
            _share(fit.jensen_gap),
            sizes_of(fit.leading),
            "; ".join(fit.notes(fit.leading)),
        ]
        for fit in fits
    ]
    results = "ε", INTERVAL, "hardest", "proven ε", "D→∞", "E[G]/n", "S(D)", "gap", "n", "note"
    return Table(("formulas", "solver", *results), rows)


def unfitted(analysis: Analysis) -> Table:
    """The results of each setting without a fit, at its largest size."""
    rows = []
    for fit in _of_one_kind(analysis):
        own, found = at_largest_size(fit.rows, _P)
        if fit.leading.line is not None:
            continue
        n, notes = own.n.max() if len(own) else fit.rows.n.max(), fit.notes_on_formulas()
        if lacking := int((~own.usable).sum()):
            notes.insert(0, f"{lacking} without a reliable estimate")
        share, gap = (
            each if each.n == n else Share() for each in (fit.guessed_share, fit.jensen_gap)
        )
        rows.append(
            [
                *(fit.series, analysis.shown(fit.label), str(n), str(len(own))),
                *cells(found),
                number(theory(own, _P)[PROVEN], 1),
                _share(share),
                number(fit.predicted_share) if share.n else "",
                _share(gap),
                "; ".join(notes),
            ]
        )
    results = "mean log₂ p", INTERVAL, "proven log₂ p", "E[G]/n", "S(D)", "gap", "note"
    return Table(("formulas", "solver", "n", "instances", *results), rows)


def costs(analysis: Analysis) -> Table:
    """Medians at the largest size of each series, and the slope of the median steps."""
    slopes = {
        (own.names["series"], own.names["label"]): own
        for own in analysis.slopes
        if (own.what.column, own.statistic) == (_STEPS.column, MEDIAN)
    }
    largest, rows = analysis.points[analysis.points.included].groupby("series").n.max(), []
    for fit in _of_one_kind(analysis):
        own = fit.rows[fit.rows.included & (fit.rows.n == largest.get(fit.series))]
        seconds, steps = (point(readings(own, what), what) for what in (_SECONDS, _STEPS))
        slope = slopes.get((fit.series, fit.label))
        value, ends = exponent_cells(slope) if slope else ("", "")
        if value or not seconds.kind == steps.kind == MISSING:
            rows.append(
                [
                    *(fit.series, analysis.shown(fit.label), str(largest[fit.series])),
                    *(powers(seconds)[0], *powers(steps), value, ends),
                    sizes_of(slope) if slope and value else "",
                ]
            )
    results = "seconds", "steps", INTERVAL, "slope", INTERVAL, "fitted at n"
    return Table(("formulas", "solver", "n", *results), rows)


def cutoffs(analysis: Analysis) -> Table:
    """The one best cutoff of each series and local search, at the largest size that has one."""
    best = {
        (own.series, own.label): own for own in analysis.best_cutoffs.sort_values("n").itertuples()
    }
    rows = []
    for fit in _of_one_kind(analysis):
        if (found := best.get((fit.series, fit.label))) is None:
            continue
        steps = _stored(found, "log2_steps")
        own, what = (
            fit.rows[fit.rows.included & (fit.rows.n == found.n)],
            QUANTITIES["steps_at_best_cutoff"],
        )
        cutoff = f"≥ {found.cutoff:,}" if found.at_limit else f"{found.cutoff:,}"
        names = fit.series, analysis.shown(fit.label), str(found.n)
        rows.append([*names, cutoff, *powers(steps), powers(point(readings(own, what), what))[0]])
    results = "best cutoff", "steps there", INTERVAL, "at each one's own"
    return Table(("formulas", "solver", "n", *results), rows)


def slopes(analysis: Analysis) -> Table:
    rows = [
        [
            *(
                own.names["series"],
                analysis.shown(own.names["label"]),
                own.what.column,
                own.statistic,
            ),
            *measured(*own.line[:3]),
            *measured(*own.line[3:6], 2),
            sizes_of(own),
            "; ".join(own.notes()),
        ]
        for own in analysis.slopes
        if own.line
    ]
    results = "slope", INTERVAL, "intercept", INTERVAL, "n", "note"
    return Table(("formulas", "solver", "quantity", "statistic", *results), rows)


def gains(analysis: Analysis, every_size: bool = False) -> Table:
    """Steps are compared only between settings of one solver."""
    pairs, rows = dict(list(analysis.pairs.groupby(["series", "label"]))), []
    solver_of = analysis.results.groupby("label").solver.first()
    for fit in _of_one_kind(analysis):
        if (own := pairs.get((fit.series, fit.label))) is None:
            continue
        for pair in own.sort_values("n").iloc[0 if every_size else -1 :].itertuples():
            alike = solver_of[pair.label] == solver_of[pair.baseline]
            rows.append(
                [
                    *(pair.series, analysis.shown(pair.label), analysis.shown(pair.baseline)),
                    *(str(pair.n), str(pair.instances)),
                    *cells(_stored(pair, "difference"), 4),
                    _ratio(pair, "steps_gain") if alike else "",
                    _ratio(pair, "seconds_gain"),
                ]
            )
    per = "".join(f" / {name}" for name in analysis.pairs.per.dropna().unique())
    results = f"gain{per}", INTERVAL, "speed-up in steps", "in seconds"
    return Table(("formulas", "solver", "against", "n", "instances", *results), rows)


def exponent_cells(slope: Slope) -> tuple[str, str]:
    """A fitted exponent and its interval. One that the data do not support gets no number."""
    unsupported = {REJECTED: ("rejected", ""), NEAR_ONE: (NEAR_ONE, "")}
    return unsupported.get(slope.exponent.kind) or measured(*slope.exponent[:3])


def cells(found: Point, digits: int = 2) -> tuple[str, str]:
    value, ends = measured(*found[:3], digits=digits if found.kind == ESTIMATE else 1)
    return _SIGNS[found.kind].format(value), ends


def powers(found: Point, digits: int = 2) -> tuple[str, str]:
    """Format a point that holds logarithms as a number and its interval."""
    digits = 3 if found.high - found.low < 0.2 else digits
    value, low, high = (power(log2, digits) for log2 in found[:3])
    return _SIGNS[found.kind].format(value), f"{low} to {high}" if low and high else ""


def _of_one_kind(analysis: Analysis) -> Iterator[Fit]:
    """Those whose formulas have one size or form a series. A family's values stay together."""
    by_solver = set(analysis.swept.values()) == {FAMILY}
    series, labels = (
        {name: i for i, name in enumerate(own)} for own in (analysis.series, analysis.labels)
    )
    sizes = analysis.points.groupby("series").n.nunique()

    def place(fit: Fit) -> tuple[int, int]:
        return (
            (labels[fit.label], series[fit.series])
            if by_solver
            else (series[fit.series], labels[fit.label])
        )

    return (
        fit
        for fit in sorted(analysis.fits, key=place)
        if fit.slope.in_series or sizes[fit.series] == 1
    )


def _stored(row: pd.Series, name: str) -> Point:
    """The reverse of `Point.as_columns`."""
    value, low, high = (getattr(row, column) for column in with_limits(name))
    found = Point(value, low, high, ESTIMATE), Point(low, kind=LOWER), Point(high, kind=UPPER)
    return next((own for own in found if not np.isnan(own.value)), Point())


def _ratio(pair: pd.Series, name: str) -> str:
    value, ends = powers(_stored(pair, name))
    return f"{value} ({ends})" if ends else value


def _share(share: Share) -> str:
    """With no interval beside it, to four decimals at most."""
    return min(measured(*share.point[:3])[0], number(share.point.value, 4), key=len)


def sizes_of(slope: Slope) -> str:
    return (
        "–".join(map(str, dict.fromkeys([min(slope.used), max(slope.used)]))) if slope.used else ""
    )
