"""One figure for each series, with every solver that ran on it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from harness.analysis.analysis import Analysis
from harness.analysis.missing import comparable, omissions
from harness.analysis.readings import ESTIMATE, PROVEN
from harness.analysis.standings import common_cost, is_benchmark
from harness.config.plots import PlotSpec
from harness.figures.chart import ALSO, LEVEL, Chart, Panel, Reference, figure, point_table
from harness.figures.drawing import UNSOLVED
from harness.figures.plotted import if_any, looks
from harness.text import slug

_BEYOND = 4  # times the longest time: where a scatter plot puts an unsolved formula


@figure("overview", "overview")
def overviews(analysis: Analysis) -> Iterator[Chart]:
    for series, points in analysis.points.groupby("series", sort=False):
        if is_benchmark(points):
            continue
        part, x = analysis.of_series([series]), "n" if points.in_series.iloc[0] else "label"
        cost = common_cost(points).column.removeprefix("log2_")
        panels = [
            replace(
                panel,
                title=title,
                horizontal=x == "label",
                references=[own for own in panel.references if own.kind == PROVEN],
            )
            for y, title in (
                ("log2_p", "Success of one trial (higher is better)"),
                (cost, "Cost of 99% success (lower is better)"),
            )
            for chart in if_any(part, PlotSpec(x, y), "")
            for panel in chart.panels
        ]
        caption = (
            "The mean of log₂ p and the median cost, with 95% intervals over the formulas. A "
            "proven lower bound on p has the colour of the first solver for which it holds."
        )
        name = f"overview-{slug(series)}"
        yield Chart(name, panels, caption, series, looks(analysis), omissions(points))


@figure("cactus", "overview")
def cactus(analysis: Analysis) -> Iterator[Chart]:
    for series, times, unit, omitted in _benchmarks(analysis):
        solved = {name: np.sort(own[np.isfinite(own)]) for name, own in times.items()}
        lines = [
            point_table(name, 1 + np.arange(len(own)), own)
            for name, own in solved.items()
            if len(own)
        ]
        if lines:
            x = f"formulas solved, of {len(times)}"
            panel = Panel(series, x, unit, pd.concat(lines), log_y=True)
            caption = (
                "Each solver's times to 99% success, from the shortest to the longest. "
                "Its line ends at the number of satisfiable formulas that it solved. "
                "A solver that lacks the time of a solved formula is left out."
            )
            yield Chart(f"cactus-{slug(series)}", [panel], caption, "", looks(analysis), omitted)


@figure("scatter", "overview")
def scatter(analysis: Analysis) -> Iterator[Chart]:
    for series, times, unit, omitted in _benchmarks(analysis):
        finite = times.where(np.isfinite(times))
        if finite.isna().all(axis=None):
            continue
        baseline = analysis.shown(analysis.compare.get("baseline", analysis.whole.labels[0]))
        baseline = baseline if baseline in times else times.columns[0]
        least, edge = finite.min(axis=None), _BEYOND * finite.max(axis=None)
        references = [
            Reference(LEVEL, "equally fast", [least, edge], [least, edge]),
            Reference(ALSO, "", [least, edge, edge], [edge, edge, least]),
        ]
        panels = []
        for name in times.columns.drop(baseline):
            if (both := times[[baseline, name]].dropna()).empty:
                continue
            kind = np.where(np.isfinite(both).all(axis=1), ESTIMATE, UNSOLVED)
            points = point_table(
                name, both[baseline].clip(upper=edge), both[name].clip(upper=edge), kind=kind
            )
            panels.append(
                Panel(
                    name,
                    f"{unit} of {baseline}",
                    unit,
                    points,
                    references,
                    "marks",
                    log_x=True,
                    log_y=True,
                )
            )
        caption = (
            f"Each formula's time to 99% success, against that of {baseline}, which is the "
            "slower below the diagonal. An unsolved formula lies on the dotted edge."
        )
        yield Chart(f"scatter-{slug(series)}", panels, caption, series, looks(analysis), omitted)


def _benchmarks(analysis: Analysis) -> Iterator[tuple[str, pd.DataFrame, str, list[str]]]:
    """Each set of files, with its costs by formula and setting, their unit, and its omissions.

    A cost is infinite if the formula is unsolved, and NaN if it was not run. A setting that lacks
    the cost of a solved formula is left out, since that formula would pass for unsolved.
    """
    for series, points in analysis.points.groupby("series", sort=False):
        what = common_cost(points)
        untimed = points.label[points.usable & points[what.column].isna()]
        rows = comparable(points[~points.label.isin(untimed)])
        if is_benchmark(points) and len(rows):
            fits = rows.usable & (rows[what.column] < np.finfo(float).maxexp - 3)
            costs = np.exp2(rows[what.column].where(fits)).fillna(np.inf)
            rows = rows.assign(name=rows.label.map(analysis.shown), time=costs)
            times = rows.pivot(index="formula", columns="name", values="time")
            yield series, times[rows.name.unique()], what.title, omissions(points)
