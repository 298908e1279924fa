"""What all figures share: the style, the grid of panels, and the legend.

Each line has a colour and a marker of its own, so that a figure can be read without colour.
"""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import matplotlib.style
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler

from harness.figures.chart import N_AXIS, Panel
from harness.text import wrapped

MARKERS = "o", "s", "^", "D", "P", "X", "*", "h"

_STYLE = {
    **sns.axes_style("whitegrid"),
    **sns.plotting_context("paper"),
    "axes.prop_cycle": cycler(color=sns.color_palette("colorblind")),
    "axes.titlesize": 10,
    "font.family": "DejaVu Sans",
    "grid.color": "0.92",
    "lines.markersize": 6,
    "pdf.fonttype": 42,
    "text.parse_math": False,
}


@contextmanager
def style() -> Iterator[None]:
    """The report's, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the report says so once: see `missing_glyphs`
        yield


def missing_glyphs(text: str) -> str:
    """The characters of the text that the report's font cannot draw."""
    known = get_font(findfont(_STYLE["font.family"])).get_charmap()
    return "".join(
        dict.fromkeys(char for char in text if char.isprintable() and ord(char) not in known)
    )


def ink() -> Any:
    """The colour of text, which shows on the style's background."""
    return mpl.rcParams["text.color"]


def colours() -> list[Any]:
    """The colours of the style in force."""
    return mpl.rcParams["axes.prop_cycle"].by_key().get("color", [ink()])


def colour(index: int) -> Any:
    return colours()[index % len(colours())]


def look(index: int) -> dict[str, Any]:
    """Where the colours start again, the markers shift."""
    marker = MARKERS[(index + index // len(MARKERS)) % len(MARKERS)]
    size = 0.75 * mpl.rcParams["lines.markersize"]
    return {"color": colour(index), "marker": marker, "markersize": size}


def axis_titles(panels: Sequence[Panel], columns: int) -> list[tuple[str, str]]:
    """Below and beside each panel. The latter is left out if the panel to its left has it."""
    both = [(panel.y, panel.x) if panel.horizontal else (panel.x, panel.y) for panel in panels]
    return [
        (x, "" if index % columns and both[index - 1][1] == y else y)
        for index, (x, y) in enumerate(both)
    ]


class Canvas:
    """A figure of the report. For one in the user's style, see `UserCanvas`."""

    def __init__(self, panels: Sequence[Panel]) -> None:
        count, names = len(panels), max(p.points.x.nunique() if p.horizontal else 0 for p in panels)
        small = panels[0].small and count > 3
        most = 5 if small else 2 if count == 4 or names else 3
        rows = -(-count // most)
        self.columns = -(-count // rows) if small else min(count, most)
        self.width = (7, 9.5, 11.5)[min(self.columns, 3) - 1]
        height = 1.1 + 0.3 * names if names else 1.9 if small else 2.9
        layout = ConstrainedLayoutEngine(h_pad=0.09)
        self.figure = Figure((self.width, rows * height + 0.3), layout=layout)
        grid = self.figure.subplots(rows, self.columns, squeeze=False, sharex=small, sharey=small)
        self.axes: list[Axes] = list(grid.flat[:count])
        self._keys: dict[str, dict[str, Any]] = {}
        self._last: dict[str, dict[str, Any]] = {}
        for spare in grid.flat[count:]:
            spare.remove()
        for axes, panel, (x, y) in zip(
            self.axes, panels, axis_titles(panels, self.columns), strict=True
        ):
            axes.set(
                title=wrapped(panel.title, (70, 44, 34, 30, 24)[self.columns - 1]),
                xlabel=x,
                ylabel=wrapped(y, 24 if small else 36),
            )
            axes.tick_params(labelbottom=True)
            axes.locator_params(axis="x", nbins=6, integer=x == N_AXIS, steps=[1, 2, 5, 10])

    def look(self, index: int) -> dict[str, Any]:
        return look(index)

    def key(self, label: str, last: bool = False, **line: Any) -> None:
        """Enter a kind of line in the legend. The `last` ones follow all others."""
        (self._last if last else self._keys).setdefault(label, line)

    def finish(self, title: str = "") -> Figure:
        self._keys |= self._last
        labels = [wrapped(label, 44) for label in self._keys]
        longest = max((len(line) for label in labels for line in label.splitlines()), default=1)
        columns = max(1, min(len(labels), 5, int(self.width / (0.8 + 0.078 * longest))))
        handles = [Line2D([], [], **line) for line in self._keys.values()]
        legend = self.figure.legend(
            handles, ["."] * len(labels), loc="outside lower center", ncols=columns, frameon=False
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)  # given directly, one that begins with _ would be dropped
        lines = -(-len(labels) // columns) * max(
            (label.count("\n") + 1 for label in labels), default=0
        )
        self.figure.set_figheight(self.figure.get_figheight() + 0.19 * lines + 0.3 * bool(title))
        if title:
            self.figure.suptitle(wrapped(title, 60), fontsize=11)
        return self.figure
