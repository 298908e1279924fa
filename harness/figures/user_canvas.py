"""A figure in the Matplotlib style that is in force, or on the user's own axes."""

import warnings
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import Bbox, blended_transform_factory, offset_copy

from harness.figures.canvas import Canvas, axis_titles, colours, look
from harness.figures.chart import N_AXIS, Panel
from harness.figures.plotted import with_statistic
from harness.text import wrapped
from solvers.core.errors import InputError

_LETTER = 0.58  # the mean width of a character, as a share of the font's size
_CROWDED = 0.42  # the share of the axes' height above which a legend goes below them

# For each line that `satlab.plot` has drawn: its statistic, and the y label that names it, if any
_STATISTICS: WeakKeyDictionary[Line2D, tuple[str, str | None]] = WeakKeyDictionary()


def statistics_on(given: Any) -> set[str]:
    """The statistics that earlier calls of `satlab.plot` have drawn on these axes."""
    lines = [line for axes in np.ravel(given) if isinstance(axes, Axes) for line in axes.lines]
    return {_STATISTICS[line][0] for line in lines if line in _STATISTICS}


class UserCanvas(Canvas):
    def __init__(self, panels: Sequence[Panel], given: Any = None) -> None:
        self._own, self._keys, self._last = given is None, {}, {}
        self._titles = [panel.title for panel in panels]
        self.axes = _new_axes(len(panels)) if self._own else _checked(given, self._titles)
        parent: Any = self.axes[0].figure
        self.figure = parent.figure
        self._statistics: dict[str, str] = {}  # by the name of each new line
        for points in (panel.points for panel in panels if "statistic" in panel.points):
            self._statistics |= dict(zip(points.line, points.statistic, strict=True))
        self._named = len({*statistics_on(self.axes), *self._statistics.values()} - {""}) > 1
        self._earlier = _legend_entries(self.axes[0])
        if self._named:
            self._name_earlier_statistics()
        used = {to_hex(line.get_color()) for line in self.axes[0].lines}
        self._first = next((i for i, own in enumerate(colours()) if to_hex(own) not in used), 0)
        self._axis_titles = axis_titles(panels, _columns(len(panels)) if self._own else 1)
        for axes, (x, _) in zip(self.axes, self._axis_titles, strict=True):
            if axes.get_xscale() == "linear":
                axes.locator_params(axis="x", integer=x == N_AXIS, steps=[1, 2, 5, 10])

    def _name_earlier_statistics(self) -> None:
        """Move the statistic of each earlier line from the y label into the line's name."""
        renamed: dict[str, str] = {}
        for axes in self.axes:
            for line in axes.lines:
                statistic, y_label = _STATISTICS.get(line, ("", None))
                if y_label is not None:
                    name = str(line.get_label())
                    line.set_label(renamed.setdefault(name, with_statistic(name, statistic)))
                    _STATISTICS[line] = statistic, None
                    if axes.get_ylabel() == y_label:
                        axes.set_ylabel("")
        self._earlier = {renamed.get(name, name): own for name, own in self._earlier.items()}

    def look(self, index: int) -> dict[str, Any]:
        """A second plot on the same axes goes on with the next colours."""
        return look(self._first + index)

    def finish(self, title: str = "") -> Any:
        """What the user has already written on the axes stays."""
        for axes, own, (x, y) in zip(self.axes, self._titles, self._axis_titles, strict=True):
            width, height = np.array(axes.bbox.size) * 72 / self.figure.dpi
            has_y_label = bool(axes.get_ylabel())
            for text, room, write, written in (
                (", ".join(filter(None, (own, title))), width, axes.set_title, axes.get_title()),
                (x, width, axes.set_xlabel, axes.get_xlabel()),
                (y, height, axes.set_ylabel, axes.get_ylabel()),
            ):
                if text and not written:
                    label = _plain(write(" "))
                    label.set_text(wrapped(text, _letters(room * 1.1, label.get_fontsize())))
            y_label = None if self._named else axes.get_ylabel() * (not has_y_label)
            for line in axes.lines:
                if statistic := self._statistics.get(str(line.get_label())):
                    _STATISTICS.setdefault(line, (statistic, y_label))
            for label in (*axes.get_xticklabels(), *axes.get_yticklabels()):
                if any(ord(char) > 127 and char != "−" for char in label.get_text()):
                    _plain(label)
        entries = self._earlier | {
            text: Line2D([], [], **line) for text, line in (self._keys | self._last).items() if text
        }
        if entries and self._own:
            self._below_the_figure(entries)
        elif entries:
            self._by_the_axes(entries)
        return self.figure

    def _below_the_figure(self, entries: dict[str, Any]) -> None:
        width = self.figure.get_figwidth() * 72
        legend = _legend(self.figure, entries, width, loc="outside lower center", frameon=False)
        more = legend.get_window_extent().height / self.figure.dpi
        self.figure.set_figheight(self.figure.get_figheight() + more)

    def _by_the_axes(self, entries: dict[str, Any]) -> None:
        """In a corner that is free, or in room made above the data, or else below the axes."""
        axes = self.axes[0]
        axes.autoscale_view()
        if engine := self.figure.get_layout_engine():
            engine.execute(self.figure)
        width = axes.bbox.width * 72 / self.figure.dpi
        for corner in ("upper right", "upper left", "lower left", "lower right"):
            legend = _legend(axes, entries, width, 1, loc=corner)
            box = legend.get_window_extent()
            if box.height < axes.bbox.height and not _covers(box, axes):
                legend.set_in_layout(False)
                return
        legend = _legend(axes, entries, width, loc="upper center")
        share = legend.get_window_extent().height / axes.bbox.height + 0.04
        if share < _CROWDED and axes.get_autoscaley_on():
            scale = axes.yaxis.get_transform()
            low, high = scale.transform(axes.get_ylim())
            ends = scale.inverted().transform([low, low + (high - low) / (1 - share)])
            axes.set_ylim(ends[0], ends[1], auto=None)
            legend.set_in_layout(False)
            return
        self._below_the_axes(axes, entries, width, make_room=engine is None)

    def _below_the_axes(
        self, axes: Axes, entries: dict[str, Any], width: float, make_room: bool
    ) -> None:
        labels: Any = axes.xaxis.get_tightbbox()
        drop = axes.bbox.y0 - labels.y0
        under = offset_copy(axes.transAxes, self.figure, y=-drop / self.figure.dpi)
        anchor = blended_transform_factory(axes.transAxes, under)
        place: dict[str, Any] = {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, 0),
            "bbox_transform": anchor,
        }
        legend = _legend(axes, entries, width * 1.1, frameon=False, **place)
        if make_room:  # as a colour bar does
            box = axes.get_position()
            short = max(legend.get_window_extent().height, -legend.get_window_extent().y0)
            taken = min(0.6, short / axes.bbox.height) * box.height
            axes.set_position((box.x0, box.y0 + taken, box.width, box.height - taken))
            axes.set_in_layout(True)
        if legend.get_window_extent().height > 0.45 * self.figure.bbox.height:
            warnings.warn(
                f"{len(entries)} entries crowd the legend at this size; choose fewer with `where`",
                stacklevel=2,
            )


def _columns(count: int) -> int:
    return min(count, 3, max(1, int(mpl.rcParams["figure.figsize"][0] / 3)))


def _new_axes(count: int) -> list[Axes]:
    """The style's size is that of the figure, with one or two panels in a row if it is narrow."""
    from matplotlib import pyplot

    (width, height), columns = mpl.rcParams["figure.figsize"], _columns(count)
    rows = -(-count // columns)
    size = width, height if count == 1 else max(2, 0.85 * width / columns) * rows
    figure = pyplot.figure(figsize=size, layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False).ravel()
    for spare in grid[count:]:
        spare.remove()
    return list(grid[:count])


def _checked(given: Any, titles: Sequence[str]) -> list[Axes]:
    axes = list(np.ravel(given))
    if not all(isinstance(one, Axes) for one in axes):
        raise InputError("`ax` must be Matplotlib axes, or a list with one for each panel")
    if len(axes) < len(titles):
        raise InputError(
            f"this figure has {len(titles)} panels ({'; '.join(titles[:3])}), and `ax` has room "
            f"for {len(axes)}; give a list of axes, or choose a panel with `where`"
        )
    return axes[: len(titles)]


def _legend_entries(axes: Axes) -> dict[str, Any]:
    handles, labels = axes.get_legend_handles_labels()
    entries: dict[str, Any] = {}
    if legend := axes.get_legend():
        texts = (" ".join(text.get_text().split()) for text in legend.get_texts())
        entries = dict(zip(texts, legend.legend_handles, strict=True))
    return dict(zip(labels, handles, strict=True)) | entries


def _legend(
    owner: Any, entries: dict[str, Any], width: float, most: int = 4, **place: Any
) -> Legend:
    """In as many columns as fit in `width` points."""
    size = mpl.rcParams["legend.fontsize"]
    size = FontProperties(size="small" if size == "medium" else size).get_size_in_points()
    labels = [wrapped(label, _letters(width - 4 * size, size)) for label in entries]
    tight = {"handlelength": 1.8, "handletextpad": 0.5, "columnspacing": 1, "labelspacing": 0.3}
    for columns in range(min(most, len(labels)), 0, -1):
        legend = owner.legend(
            entries.values(), ["."] * len(labels), ncols=columns, fontsize=size, **tight, **place
        )
        for text, label, handle in zip(legend.get_texts(), labels, entries.values(), strict=True):
            # The user's own entries may hold mathematics.
            (_plain(text) if handle.figure is None else text).set_text(label)
        if columns == 1 or legend.get_window_extent().width * 72 / legend.figure.dpi < 0.97 * width:
            break
        legend.remove()
    return legend


def _plain(text: Text) -> Text:
    """Names are not mathematics, and the style's font may lack ε, ₂ or ∞."""
    text.set(usetex=False, parse_math=False, fontfamily=[*text.get_fontfamily(), "DejaVu Sans"])
    return text


def _letters(points: float, size: Any) -> int:
    return max(20, int(points / (_LETTER * size)))


def _covers(box: Bbox, axes: Axes) -> bool:
    paths = [line.get_transform().transform_path(line.get_path()) for line in axes.lines]
    for part in axes.collections:
        paths += [part.get_transform().transform_path(path) for path in part.get_paths()]
    box = box.padded(3)
    return any(
        box.count_contains(path.vertices) or path.intersects_bbox(box, filled=False)
        for path in paths
        if len(path)
    )
