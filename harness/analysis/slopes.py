"""A line through a statistic over instances against n, with all that it rests on and leaves out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from harness.analysis.lines import Line, line
from harness.analysis.machines import pooling_note
from harness.analysis.readings import ESTIMATE, Point, Readings, having, readings
from harness.analysis.statistics import Summary, carriers, needed, summarise
from harness.measuring.quantities import EXPONENTS, MEAN, STATISTICS, Quantity

NAMES: dict[str, type] = {
    **dict.fromkeys(("family", "series", "solver", "label", "params", "caveat"), str),
    "uses_solution": bool,
}
COLUMNS: dict[str, type] = {
    **NAMES,
    **dict.fromkeys(("quantity", "statistic"), str),
    **dict.fromkeys(Line._fields, float),
    "bends": bool,
    **dict.fromkeys(("n_min", "n_max", "sizes", "instances", "censored"), int),
    "note": str,
}

_FEW = 5  # instances that carry a mean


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
    pooling: str = ""  # see `machines.py`

    @property
    def exponent(self) -> Point:
        """The slope, with the sign that the quantity gives it."""
        if self.line is None:
            return Point()
        value, *ends = (self.what.slope * own for own in self.line[:3])
        return Point(value, min(ends), max(ends), ESTIMATE)

    @property
    def bends(self) -> bool:
        return self.line is not None and self.line.bends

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
            "bends": self.bends,
        }

    def notes(self, sign: int = 1) -> list[str]:
        """In words, with slopes of that sign."""
        if not self.in_series:
            return [
                "a fit needs two sizes" if len(self.known) < 2 else "the files form no series in n"
            ]
        notes = [self.pooling] if self.pooling else []
        for sizes, why in (
            (self.left_open, "an instance there has no estimate"),
            (self.too_few, f"it needs {needed(self.statistic)} instances"),
        ):
            if sizes:
                named = ", ".join([*map(str, sizes[:6]), *(["..."] if sizes[6:] else [])])
                notes.append(f"n = {named} left out: {why}")
        if len(self.widths) > 1:
            notes.append(f"mixes clause widths {', '.join(map(str, self.widths))}")
        if self.at_limit:
            count = sum(len(known.least) for known in self.known.values())
            notes.append(
                f"the best cutoff lies at the limit on {self.at_limit} of {count} instances"
            )
        if self.line is None:
            return [*notes, "a fit needs two sizes"]
        if self.statistic == MEAN and min(carriers(self.known[n].least) for n in self.used) < _FEW:
            notes.append(f"fewer than {_FEW} instances carry the mean, so the interval may miss it")
        if min(summary.instances for summary in self.used.values()) < 2:
            lacking = np.isnan(self.line.slope_low)
            notes.append(
                "too few instances for an interval" if lacking else "interval from the residuals"
            )
        if self.bends:
            first, last = sign * self.line.slope_first, sign * self.line.slope_last
            notes.append(f"the points bend: the slope goes from {first:z.2g} to {last:z.2g}")
        return notes


def slopes_of(rows: pd.DataFrame, what: Quantity, statistics: list[str]) -> list[Slope]:
    """From the points of one series and setting."""
    names = {name: rows[name].iloc[0] for name in NAMES}
    in_series, rows = bool(rows.in_series.iloc[0]), rows[~rows.unsat]
    every, sizes, widths = (
        readings(rows, what),
        rows.n.to_numpy(),
        rows.clause_width.to_numpy(float),
    )
    known = {int(n): every.of(sizes == n) for n in np.unique(sizes)}
    at_limit = int(rows[what.best_of].sum()) if what.best_of else 0
    found, pooling = [], pooling_note(rows) if what.timed else ""
    for statistic in statistics:
        summaries = {n: summarise(own.least, own.most, statistic) for n, own in known.items()}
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
                pooling,
            )
        )
    return found


def slopes(points: pd.DataFrame) -> list[Slope]:
    """For each series and setting with several sizes, each quantity and each statistic."""
    found = []
    several = points.in_series & (points.groupby(["series", "label"]).n.transform("nunique") > 1)
    for what in EXPONENTS.values():
        for _, rows in having(points[several], what).groupby(["series", "label"], sort=False):
            most = rows.n.value_counts().max()
            found += slopes_of(rows, what, [own for own in STATISTICS if most >= needed(own)])
    return found


def as_row(slope: Slope) -> dict[str, Any]:
    """Of slopes.parquet."""
    named = {"quantity": slope.what.column, "statistic": slope.statistic}
    fitted = slope.line._asdict() if slope.line else {}
    return (
        slope.names | named | fitted | slope.extent() | {"note": "; ".join(slope.notes()) or None}
    )
