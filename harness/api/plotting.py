"""`plot` and `figure`. Matplotlib is slow to import, so that waits until one is called."""

import os
import warnings
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from harness.analysis.analysis import Analysis
from harness.analysis.curves import column_kinds
from harness.config.plots import PlotSpec, as_lists
from solvers.core.errors import InputError
from solvers.core.parameters import choose

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from harness.figures.chart import Chart

_NEEDED = (
    *("instance", "source", "family", "series", "solver", "label", "params", "n", "method"),
    *("status", "reliable", "log2_p", "log2_p_low", "log2_p_high"),
)


def plot(
    source: str | Path | pd.DataFrame,
    x: str = "n",
    y: str = "log2_p",
    hue: str | None = None,
    col: str | None = None,
    ax: Any = None,
    *,
    statistic: str | list[str] | None = None,
    where: Mapping[str, Any] | None = None,
    baseline: str | None = None,
) -> "Figure":
    """Draw `y` against `x`, with 95% intervals and the proven bounds that apply.

    Parameters
    ----------
    source
        A run folder, or a DataFrame of results.
    x
        A parameter, or another column of the results or of the instances.
    y
        A measured quantity such as `log2_p`, `steps_to_solution` or `guessed_share`, or a fitted
        exponent such as `epsilon`. docs/plots.md lists them.
    hue, col
        The column whose values get a colour each, and the one whose values get a panel each.
    ax
        The Matplotlib axes to draw on; with `col`, a list of them. By default a figure is made.
    statistic
        Over the formulas: geometric_mean, mean, median, q10, q25, q75 or q90, or a list of these.
    where
        The rows to draw, as in `{"solver": "ppsz", "n": [50, 100]}`.
    baseline
        The label against which a gain is computed, in place of the run's own baseline.

    Returns
    -------
    The Matplotlib `Figure`.

    Examples
    --------
    >>> import satlab
    >>> config = {"instances": {"family": "critical", "n": [10, 14]}, "solvers": ["ppz"]}
    >>> results = satlab.run(config, "runs/example", jobs=1, report=False, quiet=True)
    >>> satlab.plot(results, x="n", y="log2_p").savefig("ppz.pdf")
    """
    from harness.figures.plotted import asked_for
    from harness.figures.user_canvas import statistics_on

    spec = PlotSpec(x, y, hue, col, statistic, as_lists(where))
    chart, notes = asked_for(_opened(source, baseline), spec, statistics_on(ax))
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return _drawn(chart, ax)


def figure(
    source: str | Path | pd.DataFrame,
    name: str,
    ax: Any = None,
    *,
    where: Mapping[str, Any] | None = None,
    baseline: str | None = None,
) -> "Figure":
    """Draw one of the report's figures, in the Matplotlib style that is in force.

    Parameters
    ----------
    source
        A run folder, or a DataFrame of results. For the figure `trace`, the result of `trace`.
    name
        Such as `success`, `depth` or `forcing`. docs/plots.md lists them.
    ax
        The Matplotlib axes to draw on, one for each panel. By default a figure is made.
    where
        The rows to draw, as in `{"solver": "ppsz", "n": [50, 100]}`.
    baseline
        The label against which a gain is computed, in place of the run's own baseline.

    Returns
    -------
    The Matplotlib `Figure`.

    Examples
    --------
    >>> import satlab
    >>> config = {"instances": {"family": "critical", "n": [10, 14]}, "solvers": ["ppz"]}
    >>> results = satlab.run(config, "runs/example", jobs=1, report=False, quiet=True)
    >>> satlab.figure("runs/example", "success").savefig("success.pdf")
    """
    from harness.figures.catalog import FIGURES, charts
    from harness.figures.traces import trace_chart

    name = choose(str(name), {own: own for own in (*FIGURES, "trace")}, "figure")
    if name == "trace":
        return _drawn(trace_chart(source), ax)
    analysis = _opened(source, baseline)
    analysis = analysis.where(PlotSpec(where=as_lists(where)).checked(column_kinds(analysis)).where)
    if not (parts := list(charts(name, analysis))):
        raise InputError(f"these results have nothing for the figure {name!r}")
    if len(parts) > 1:
        raise InputError(
            f"the figure {name!r} comes in {len(parts)} parts here; choose fewer series or "
            f"settings, as in where={{'series': {analysis.series[0]!r}}}"
        )
    return _drawn(parts[0], ax)


def _drawn(chart: "Chart", ax: Any) -> "Figure":
    from harness.figures.drawing import draw
    from harness.figures.user_canvas import UserCanvas

    return draw(chart, partial(UserCanvas, given=ax))


def _opened(source: object, baseline: str | None) -> Analysis:
    if isinstance(source, str | os.PathLike):
        return Analysis([Path(source).expanduser()], baseline=baseline)
    if not isinstance(source, pd.DataFrame):
        raise InputError("the source must be a run folder, or a DataFrame of results")
    if lacking := [name for name in _NEEDED if name not in source]:
        raise InputError(
            f"the DataFrame lacks the columns {', '.join(lacking)}; give the results as "
            "`satlab.load(folder)` returns them, or the run's folder"
        )
    if source.empty:
        raise InputError("the DataFrame has no rows")
    return Analysis([], source, baseline)
