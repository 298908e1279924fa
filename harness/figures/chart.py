"""A figure as numbers: panels of points, with references beside them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from harness.analysis.analysis import Analysis
from harness.analysis.readings import ESTIMATE

T = TypeVar("T")

N_AXIS, P_AXIS = "variables n", "log₂ success probability"
LINES, PANELS = 10, 12  # the most that one figure tells apart

# Kinds of reference, beside those of `readings.py`
FIT, FLOOR, LEVEL, BAND, ALSO = "fit", "floor", "level", "band", "also"


class Reference(NamedTuple):
    """A line that is not measured. One with no `x` spans the panel."""

    kind: str
    name: str  # in the legend, if any
    x: Any
    y: Any
    line: str = ""  # whose colour it takes
    shape: Literal["line", "steps", "histogram", "marks"] = "line"
    low: Any = None  # of a BAND
    also_of: Sequence[str] = ()  # further lines to which it applies


@dataclass(frozen=True)
class Panel:
    """`points` has the columns of `point_table`. In a histogram, each value is a weight."""

    title: str
    x: str
    y: str
    points: pd.DataFrame
    references: Sequence[Reference] = ()
    shape: Literal["line", "histogram", "marks"] = "line"
    unjoined: Sequence[str] = ()  # lines that have only marks
    log_x: bool = False
    log_y: bool = False
    horizontal: bool = False  # x runs down the side
    whole_y: bool = False  # only whole numbers get a tick
    least_height: float = 0.0  # that the y axis spans
    small: bool = False  # it is one of many small panels with the same axes
    inset: Sequence[str] = ()  # lines of text in its lower left corner


@dataclass(frozen=True)
class Chart:
    name: str  # of its file
    panels: Sequence[Panel]
    caption: str = ""
    title: str = ""
    looks: Sequence[str] = field(default_factory=list)  # hues that look alike in every chart
    omitted: Sequence[str] = ()  # what it leaves out, for the legend

    def pages(self) -> Iterator["Chart"]:
        """Split the chart into as many figures as its lines and panels need."""
        order = dict.fromkeys(line for panel in self.panels for line in panel.points.line)
        pages: list[list[Panel]] = []
        for panel in self.panels:
            own = set(panel.points.line)
            for lines in chunks([line for line in order if line in own], LINES):
                if (page := next((p for p in pages if _has_room(p, lines)), None)) is None:
                    pages.append(page := [])
                page.append(_only(panel, lines))
        return (replace(self, panels=page) for page in pages)


def _has_room(page: list[Panel], lines: Sequence[str]) -> bool:
    together = set(lines).union(*(panel.points.line for panel in page))
    return len(page) < PANELS and len(together) <= LINES


def _only(panel: Panel, lines: Sequence[str]) -> Panel:
    references = []
    for own in panel.references:
        owners = [line for line in (own.line, *own.also_of) if line in ("", *lines)]
        references += [own._replace(line=line) for line in owners[:1]]
    return replace(panel, points=panel.points[panel.points.line.isin(lines)], references=references)


def point_table(
    line: Any, x: Any, value: Any, low: Any = np.nan, high: Any = np.nan, kind: Any = ESTIMATE
) -> pd.DataFrame:
    """Lines with the same `hue` share a colour."""
    columns = {
        "line": line,
        "hue": line,
        "x": x,
        "value": value,
        "low": low,
        "high": high,
        "kind": kind,
    }
    table = pd.DataFrame({name: np.asarray(own).tolist() for name, own in columns.items()})
    return table.astype(dict.fromkeys(("value", "low", "high"), float))


def chunks(items: Sequence[T], size: int) -> list[Sequence[T]]:
    return [items[first : first + size] for first in range(0, len(items), size)]


Charts = Callable[[Analysis], Iterator[Chart]]


class Entry(NamedTuple):
    charts: Charts
    section: str  # of the report


FIGURES: dict[str, Entry] = {}  # `catalog.py` has it filled


def figure(name: str, section: str = "more") -> Callable[[Charts], Charts]:
    """Enter a figure, for `satlab.figure` and for that section of the report."""

    def enter(charts: Charts) -> Charts:
        FIGURES[name] = Entry(charts, section)
        return charts

    return enter
