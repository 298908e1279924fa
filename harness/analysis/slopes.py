"""A line through a statistic over instances against n, with all that it rests on and leaves out."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from harness.analysis import growth
from harness.analysis.growth import Censored, Model
from harness.analysis.lines import Line, line
from harness.analysis.machines import pooling_note
from harness.analysis.missing import omissions
from harness.analysis.readings import (
    ESTIMATE,
    NEAR_ONE,
    REJECTED,
    Point,
    Readings,
    having,
    readings,
)
from harness.analysis.statistics import Summary, carriers, needed, statistic_of
from harness.measuring.quantities import EXPONENTS, MEAN, MEDIAN, STATISTICS, Quantity

NAMES: dict[str, type] = {
    **dict.fromkeys(("family", "series", "solver", "label", "params", "caveat"), str),
    "uses_solution": bool,
}
_EXTENT: dict[str, type] = {
    **dict.fromkeys(("n_min", "n_max", "sizes", "instances", "censored"), int),
    "note": str,
}
COLUMNS: dict[str, type] = {
    **NAMES,
    **dict.fromkeys(("quantity", "statistic"), str),
    **dict.fromkeys(Line._fields, float),
    "bends": bool,
    **_EXTENT,
}
GROWTH_COLUMNS: dict[str, type] = {**NAMES, "quantity": str, **growth.COLUMNS, **_EXTENT}

_FEW = 5  # instances that dominate a mean
_TWO_SIZES = "a fit needs two sizes"


@dataclass(frozen=True)
class Slope:
    """Of one series, setting, quantity and statistic."""

    names: dict[str, Any]
    what: Quantity
    statistic: str
    known: dict[int, Readings]  # by size
    used: dict[int, Summary]  # the sizes at which the statistic is known
    in_series: bool  # see `points.py`
    widths: list[int]  # of the clauses, at those sizes
    at_limit: int  # instances whose own best cutoff lies at the limit
    line: Line | None
    omitted: list[str]  # see `missing.py`
    pooling: str  # see `machines.py`

    @cached_property
    def models(self) -> list[Model]:
        """The growth models, of which the first is `line`. There are none without a line."""
        censored = {
            n: Censored(
                statistic_of(self.known[n].least, self.statistic),
                statistic_of(self.known[n].most, self.statistic),
                len(self.known[n].least),
            )
            for n in self.left_open
        }
        return growth.fit_models(self.used, censored) if self.line else []

    @property
    def surviving(self) -> list[Model]:
        return [model for model in self.models if not model.rejected]

    @property
    def near_one(self) -> bool:
        """Whether this is a fit of p, and the median p is above 1/2 at most of the sizes."""
        above = [statistic_of(own.least, MEDIAN) > -1 for own in self.known.values()]
        return self.what.column == "log2_p" and 2 * sum(above) > len(above)

    @property
    def exponent(self) -> Point:
        """The slope, with the sign that the quantity gives it.

        It is marked as rejected if another model fits, or if censored sizes contradict it. If the
        points merely fit no model, it stands as their mean slope.
        """
        if self.line is None:
            return Point()
        exponential, kind = self.models[0], ESTIMATE
        if self.near_one:
            kind = NEAR_ONE
        elif exponential.rejected and (self.surviving or exponential.contradicted_at):
            kind = REJECTED
        value, *ends = (self.what.slope * own for own in self.line[:3])
        return Point(value, min(ends), max(ends), kind)

    @property
    def too_few(self) -> list[int]:
        return [n for n, known in self.known.items() if len(known.least) < needed(self.statistic)]

    @property
    def left_open(self) -> list[int]:
        """The sizes at which instances without an estimate leave the statistic open."""
        return [n for n in self.known if n not in self.used and n not in self.too_few]

    @property
    def censored(self) -> int:
        return sum(int((known.least != known.most).sum()) for known in self.known.values())

    def extent(self) -> dict[str, Any]:
        return {
            "n_min": min(self.used, default=None),
            "n_max": max(self.used, default=None),
            "sizes": len(self.used),
            "instances": sum(summary.instances for summary in self.used.values()),
            "censored": self.censored,
            "bends": self.line is not None and self.line.bends,
        }

    def notes(self) -> list[str]:
        """What the fit leaves out, and what limits its meaning."""
        if not self.in_series:
            why = "the files form no series in n" if len(self.known) > 1 else _TWO_SIZES
            return [*self.omitted, why]
        notes = [*self.omitted, *filter(None, [self.pooling])]
        for sizes, why in (
            (self.left_open, "an instance there has no estimate"),
            (self.too_few, f"it needs {needed(self.statistic)} instances"),
        ):
            if sizes:
                notes.append(f"{_named(sizes)} left out: {why}")
        if len(self.widths) > 1:
            notes.append(f"mixes clause widths {', '.join(map(str, self.widths))}")
        if self.at_limit:
            count = sum(len(known.least) for known in self.known.values())
            notes.append(
                f"the best cutoff lies at the limit on {self.at_limit} of {count} instances"
            )
        if self.line is None:
            return [*notes, _TWO_SIZES]
        if self.statistic == MEAN and min(carriers(self.known[n].least) for n in self.used) < _FEW:
            notes.append(
                f"fewer than {_FEW} instances dominate the mean, so the interval may miss it"
            )
        if min(summary.instances for summary in self.used.values()) < 2:
            lacking = np.isnan(self.line.slope_low)
            notes.append(
                "too few instances for an interval" if lacking else "interval from the residuals"
            )
        if self.near_one:
            notes.append("p is near 1, so its slope says little; see the growth of the cost")
        elif sizes := self.models[0].contradicted_at:
            notes.append(f"the bounds at {_named(sizes)} contradict the exponential fit")
        elif self.surviving and self.models[0].rejected:
            notes.append("the exponential model is rejected")
        elif not self.surviving:
            notes.append("no growth model fits, so the slope depends on the sizes")
        return notes


def _named(sizes: list[int]) -> str:
    return "n = " + ", ".join([*map(str, sizes[:6]), *(["..."] if sizes[6:] else [])])


def slopes_of(rows: pd.DataFrame, what: Quantity, statistics: list[str]) -> list[Slope]:
    """From the points of one series and setting."""
    names = {name: rows[name].iloc[0] for name in NAMES}
    in_series, omitted, rows = bool(rows.in_series.iloc[0]), omissions(rows), rows[rows.included]
    every, sizes, widths = (
        readings(rows, what),
        rows.n.to_numpy(),
        rows.clause_width.to_numpy(float),
    )
    known = {int(n): every.of(sizes == n) for n in np.unique(sizes)}
    at_limit = int(rows[what.best_of].sum()) if what.best_of else 0
    found, pooling = [], pooling_note(rows) if what.timed else ""
    for statistic in statistics:
        summaries = {n: own.summary(statistic) for n, own in known.items()}
        used = {n: summary for n, summary in summaries.items() if summary}
        own_widths = (
            np.unique(widths[np.isin(sizes, list(used)) & (widths > 0)]).astype(int).tolist()
        )
        fitted = line(used) if in_series and len(used) > 1 else None
        found.append(
            Slope(
                names,
                what,
                statistic,
                known,
                used,
                in_series,
                own_widths,
                at_limit,
                fitted,
                omitted,
                pooling,
            )
        )
    return found


def slopes(points: pd.DataFrame) -> list[Slope]:
    """For each series and setting with several sizes, each quantity and each statistic."""
    found, places = [], points.groupby(["series", "label"]).indices
    several = points.in_series & (points.groupby(["series", "label"]).n.transform("nunique") > 1)
    for what in EXPONENTS.values():
        for key, counted in having(points[several], what).groupby(["series", "label"], sort=False):
            rows, most = points.iloc[places[key]], counted.n.value_counts().max()
            found += slopes_of(rows, what, [own for own in STATISTICS if most >= needed(own)])
    return found


def as_row(slope: Slope) -> dict[str, Any]:
    """A row of slopes.parquet."""
    named = {"quantity": slope.what.column, "statistic": slope.statistic}
    fitted = slope.line._asdict() if slope.line else {}
    return (
        slope.names | named | fitted | slope.extent() | {"note": "; ".join(slope.notes()) or None}
    )


def as_growth_rows(slope: Slope) -> list[dict[str, Any]]:
    """The rows of growth.parquet for the fit of a median."""
    shared = {k: v for k, v in as_row(slope).items() if k not in Line._fields}
    return [shared | row for row in growth.as_rows(slope.models)]
