"""Drawing a `Chart`. One function draws all points, and one all references."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from harness.analysis.parameters import is_numeric, text_of
from harness.analysis.readings import (
    ESTIMATE,
    LIMIT,
    LOWER,
    NEAR_ONE,
    PREDICTED,
    PROVEN,
    REJECTED,
    ROUGH,
    UPPER,
)
from harness.figures.axes import logarithmic, name_the_places, scale_x
from harness.figures.canvas import MARKERS, Canvas, colours, ink
from harness.figures.chart import ALSO, BAND, FIT, FLOOR, LEVEL, Chart, Panel, Reference
from harness.text import wrapped

UNRELIABLE, UNSOLVED, UNTESTED = "unreliable", "unsolved", "not tested"

_HOLLOW = {"mfc": "none", "mew": 1, "ls": ""}
_MARKS: dict[str, dict[str, Any]] = {
    ROUGH: {"marker": "o", **_HOLLOW},
    UPPER: {"marker": "v", **_HOLLOW},
    LOWER: {"marker": "^", **_HOLLOW},
    UNRELIABLE: {"marker": "x", **_HOLLOW},
    REJECTED: {"marker": "x", **_HOLLOW},
    NEAR_ONE: {"marker": "D", **_HOLLOW},
    UNSOLVED: {"marker": "s", **_HOLLOW},
    UNTESTED: {"marker": "D", **_HOLLOW},
}
_REFERENCES: dict[str, dict[str, Any]] = {
    PROVEN: {"ls": "--", "lw": 1},
    LIMIT: {"ls": ":", "lw": 1.2},
    PREDICTED: {"ls": "-.", "lw": 1},
    FLOOR: {"ls": "-.", "lw": 1, "alpha": 0.55},
    FIT: {"ls": "-", "lw": 0.8, "alpha": 0.6},
    LEVEL: {"ls": "-", "lw": 0.8},
    ALSO: {"ls": ":", "lw": 1.2, "alpha": 0.6},
    BAND: {"lw": 7, "alpha": 0.15, "solid_capstyle": "butt"},
}
_FAR = 5  # times the extent of the data: a reference beyond that does not widen the axis
_DENSE, _MANY = 24, 2000  # points above which intervals become a band, and marks a bitmap

Style = dict[str, Any]


def draw(chart: Chart, new: Callable[[Sequence[Panel]], Canvas] = Canvas) -> Figure:
    canvas = new(chart.panels)
    styles = _styles(canvas, chart)
    for axes, panel in zip(canvas.axes, chart.panels, strict=True):
        place = _set_up(axes, panel)
        for line, style in styles.items():
            if len(points := panel.points[panel.points.line == line]):
                points = points.assign(x=place(points.x, line)).sort_values("x", kind="stable")
                draw_points(canvas, axes, panel, points, style)
        for reference in panel.references:
            if reference.x is not None:
                reference = reference._replace(x=place(reference.x, reference.line))
            tint = styles[reference.line]["color"] if reference.line else ink()
            draw_reference(canvas, axes, panel, reference, tint)
        if panel.inset:
            text = "\n".join(wrapped(line, 24) for line in panel.inset)
            axes.text(0.03, 0.03, text, transform=axes.transAxes, size="small", parse_math=False)
        low, high = axes.get_ylim() if panel.least_height else (0, 0)
        if (spare := (panel.least_height - (high - low)) / 2) > 0:
            axes.set_ylim(low - spare, high + spare)
    for text in chart.omitted:
        canvas.key(f"formulas: {text}", last=True, ls="")
    return canvas.finish(chart.title)


def draw_points(
    canvas: Canvas, axes: Axes, panel: Panel, points: pd.DataFrame, style: Style
) -> None:
    """Draw one line with its points. It breaks at an unreliable point, which is drawn hollow."""
    name, reliable, many = points.line.iloc[0], points.kind == ESTIMATE, len(points) > _MANY
    if panel.shape == "histogram":
        _draw_histogram(axes, points.x, points.value, label=name, **style)
        canvas.key(name, **style)
        return
    joined = panel.shape != "marks" and name not in panel.unjoined
    style = style | ({} if joined else {"ls": ""})
    with_bars, tint = reliable | (points.kind == UNTESTED), style["color"]
    low, high, every = points.low.where(with_bars), points.high.where(with_bars), 1
    if joined and len(points) > _DENSE:
        every = len(points) // 10
        axes.fill_between(points.x, low, high, color=tint, alpha=0.18, lw=0)
    elif low.notna().any():
        bars = axes.hlines if panel.horizontal else axes.vlines
        bars(
            points.x[with_bars],
            low[with_bars],
            high[with_bars],
            tint,
            lw=0.9,
            rasterized=many,
            gid=name,
        )
        # Caps, since the bars of several lines may cover each other
        cap: Style = {
            "marker": "|" if panel.horizontal else "_",
            "s": 1.5 * style["markersize"] ** 2,
        }
        ends = _turned(panel, np.tile(points.x, 2), np.r_[low, high])
        axes.scatter(*ends, color=tint, lw=0.9, rasterized=many, **cap)
    shown: Style = {
        "label": name or "measured",
        "markevery": every,
        "rasterized": many,
        "zorder": 3,
    }
    axes.plot(*_turned(panel, points.x, points.value.where(reliable)), **shown, **style)
    if name:
        canvas.key(name, **style)
    for kind, mark in _MARKS.items():
        if len(own := points[points.kind == kind]):
            mark = mark | {"markersize": 1.2 * style["markersize"]}
            canvas.key(kind, last=True, color=ink(), **mark)
            axes.plot(*_turned(panel, own.x, own.value), color=tint, gid=kind, **mark)


def draw_reference(
    canvas: Canvas, axes: Axes, panel: Panel, reference: Reference, tint: Any
) -> None:
    kind, name, x, y, _, shape, low, _ = reference
    style: Style = _REFERENCES[kind] | ({"drawstyle": "steps-post"} if shape == "steps" else {})
    if shape == "marks":
        bar = "|" if panel.horizontal else "_"
        style = {
            "ls": "",
            "marker": "x" if kind == PREDICTED else bar,
            "markersize": 10,
            "mew": 1.6,
        }
        style["alpha"] = 0.4 if kind == LIMIT else 1
    far = _is_far(panel, y) if kind in (PROVEN, LIMIT, FLOOR) and x is not None else np.array(False)
    if name:
        name += " (off the scale)" * bool(far.all())
        canvas.key(name, last=True, color=tint if kind == BAND else ink(), **style)
    if kind == BAND and x is None:
        axes.axhspan(low, y, color=tint, alpha=style["alpha"], lw=0, gid=kind)
    elif kind == BAND:
        axes.fill_between(x, low, y, color=tint, alpha=style["alpha"], lw=0, gid=kind)
    elif x is None:
        axes.axhline(y, color=tint, gid=kind, **style)
    elif shape == "histogram":
        _draw_histogram(axes, x, y, color=tint, gid=kind, **style)
    elif far.any():
        line = Line2D(*_turned(panel, x, y), color=tint, gid=kind, **style)
        axes.add_artist(line)  # unlike `plot`, this leaves the limits of the axes alone
        axes.update_datalim(np.asarray(line.get_xydata())[~far])
    else:
        axes.plot(*_turned(panel, x, y), color=tint, gid=kind, **style)


def _draw_histogram(axes: Axes, x: Any, weights: Any, **style: Any) -> None:
    form: Style = {"discrete": True, "stat": "probability", "element": "poly", "fill": False}
    titles = axes.get_xlabel(), axes.get_ylabel()
    sns.histplot(x=np.asarray(x), weights=np.asarray(weights), ax=axes, **form, **style)
    axes.set(xlabel=titles[0], ylabel=titles[1])


def _is_far(panel: Panel, y: Any) -> np.ndarray:
    """Which of these values lie so far from the data that showing them would flatten the data."""
    data, y = panel.points.value.dropna().to_numpy(float), np.asarray(y, float)
    if panel.log_y:
        data, y = np.log2(data), np.log2(y)
    room = _FAR * max(np.abs(data).max(initial=0), 1)
    return (y < data.min(initial=0) - room) | (y > data.max(initial=0) + room)


def _turned(panel: Panel, x: Any, y: Any) -> tuple[Any, Any]:
    return (y, x) if panel.horizontal else (x, y)


def _set_up(axes: Axes, panel: Panel) -> Callable[[Any, str], np.ndarray]:
    """Scale the axes. Returns where each x of a line lies, with names side by side."""
    points = panel.points
    if panel.whole_y:
        axes.locator_params(axis="y", integer=True)
    if panel.log_y:
        drawn = [points.value, points.low, points.high, *(own.y for own in panel.references)]
        values = np.concatenate([np.ravel(own).astype(float) for own in drawn])
        logarithmic(axes.xaxis if panel.horizontal else axes.yaxis, values)
    if is_numeric(points.x):
        scale_x(axes, points.x.to_numpy(float), panel.log_x)
        return lambda x, _: np.asarray(x, float)
    names, lines = list(points.x.unique()), list(points.line.unique())
    name_the_places(axes, list(map(text_of, names)), panel.horizontal)
    step = min(0.12, 0.6 / len(lines)) if points.x.duplicated().any() else 0
    shifts = {line: (index - (len(lines) - 1) / 2) * step for index, line in enumerate(lines)}
    return lambda x, line: np.array([names.index(name) + shifts.get(line, 0) for name in x])


def _styles(canvas: Canvas, chart: Chart) -> dict[str, Style]:
    """A colour for each hue. Where lines share one, their markers differ."""
    lines = pd.concat([panel.points[["line", "hue"]] for panel in chart.panels]).drop_duplicates(
        "line"
    )
    hues, rank = list(lines.hue.unique()), lines.groupby("hue").cumcount()
    indices = [chart.looks.index(hue) for hue in hues if hue in chart.looks]
    if len({index % len(colours()) for index in indices}) < len(hues):
        indices = list(range(len(hues)))
    styles = {}
    for line, hue, place in zip(lines.line, lines.hue, rank, strict=True):
        styles[line] = canvas.look(indices[hues.index(hue)])
        if rank.any():
            styles[line]["marker"] = (*MARKERS, "p", "<", ">", "d")[place % 12]
    return styles
