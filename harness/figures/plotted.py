"""The chart of any quantity against any column, from the numbers of `analysis/curves.py`."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Literal

import pandas as pd

from harness.analysis.analysis import Analysis
from harness.analysis.curves import Curves, NothingToDraw, curves
from harness.analysis.parameters import is_numeric
from harness.analysis.readings import LIMIT, MISSING, PREDICTED, PROVEN
from harness.config.plots import PlotSpec
from harness.figures.axes import crowds
from harness.figures.chart import LEVEL, N_AXIS, Chart, Panel, Reference
from harness.measuring.quantities import GEOMETRIC_MEAN, MEAN, QUANTILES, quantity
from solvers.core.errors import InputError

THEORY = {PROVEN: "proven bound", LIMIT: "bound as D → ∞", PREDICTED: "prediction S(D)"}

_MAX_PANELS, _MAX_LINES = 24, 36
_AXES = {"n": N_AXIS, "cutoff": "cutoff in flips", "k": "clause width k", "label": "", "series": ""}
_DOUBLE = 900  # a log₂ beyond which a double cannot hold the number


def asked_for(
    analysis: Analysis, spec: PlotSpec, beside: Collection[str] = ()
) -> tuple[Chart, list[str]]:
    """A user's plot, which is one figure, with its notes.

    `beside` are the statistics that its axes already show. Among several, each line names its own.
    """
    found, *more = curves(analysis, spec)
    named = bool(found.statistic) and len({*beside, *(c.statistic for c in (found, *more))}) > 1
    if named:
        tables = [_with_statistic(own, keep_hue=bool(spec.hue)) for own in (found, *more)]
        notes = list(dict.fromkeys(note for own in (found, *more) for note in own.notes))
        found = replace(found, table=pd.concat(tables, ignore_index=True), notes=notes)
    for count, most, kind in (
        (found.table.panel.nunique(), _MAX_PANELS, "panels"),
        (found.table.line.nunique(), _MAX_LINES, "lines"),
    ):
        if count > most:
            raise InputError(f"{count} {kind} are too many to read; choose some with `where`")
    return chart_of(found, named), found.notes


def with_statistic(line: str, statistic: str) -> str:
    """The name of a line that shares its axes with other statistics."""
    return ", ".join(filter(None, [line, _in_words(statistic)]))


def _with_statistic(found: Curves, keep_hue: bool) -> pd.DataFrame:
    table = found.table.assign(statistic=found.statistic)
    table["line"] = [with_statistic(line, found.statistic) for line in table.line]
    return table if keep_hue else table.assign(hue=table.line)


def _in_words(statistic: str) -> str:
    share = QUANTILES.get(statistic, 0.5)
    return statistic.replace("_", " ") if share == 0.5 else f"{share:.0%} quantile"


def if_any(analysis: Analysis, spec: PlotSpec, name: str, more: str = "") -> Iterator[Chart]:
    """A plot of the report's, unless the results have nothing for it. `more` ends its caption."""
    if analysis.results.empty:
        return
    try:
        (found,) = curves(analysis, spec)
    except NothingToDraw:
        return
    table = found.table
    known = (table.kind != MISSING).groupby([table.panel, table.line]).transform("any")
    chart = chart_of(replace(found, table=table[known]))
    yield replace(
        chart, name=name, caption=f"{chart.caption} {more}".strip(), looks=looks(analysis)
    )


def looks(analysis: Analysis) -> list[str]:
    return [analysis.shown(label) for label in analysis.whole.labels]


def chart_of(found: Curves, named: bool = False) -> Chart:
    """With `named`, the lines name their statistics, and so the y axis does not."""
    table, numbers = found.table.copy(), ["value", "low", "high", *THEORY]
    raised = found.what.raised and not (table[numbers].abs() > _DOUBLE).any(axis=None)
    if raised:
        table[numbers] = 2.0 ** table[numbers].astype(float)
    x_title = quantity(found.x).title if quantity(found.x).unique else _AXES.get(found.x, found.x)
    y_title = _y_title(found, "" if named else found.statistic, raised)
    if not named:
        table["statistic"] = found.statistic
    panels = [
        Panel(
            title,
            x_title,
            y_title,
            points,
            list(_references(points, found)),
            "line" if found.joined else "marks",
            log_x=found.x != "n" and is_numeric(points.x) and crowds(points.x, found.joined),
            log_y=raised,
        )
        for title, points in table.groupby("panel", sort=False)
    ]
    against = f"against {found.against}" if found.against else ""
    caption = " ".join([_caption(found, y_title), *found.notes])
    return Chart("plot", panels, caption, against, omitted=found.omitted)


def _references(points: pd.DataFrame, found: Curves) -> Iterator[Reference]:
    """Each once: in the colour of the first line that has it, or of the text if all have."""
    if is_numeric(points.x):
        points = points.sort_values("x", kind="stable")
    for kind, name in THEORY.items():
        sharing: dict[str, list[pd.DataFrame]] = {}
        for _, own in points.groupby("line", sort=False):
            if own[kind].notna().any():
                sharing.setdefault(
                    f"{own.x.tolist()} {own[kind].map('{:.9g}'.format).tolist()}", []
                ).append(own)
        for own, *others in sharing.values():
            level = not found.statistic and own[kind].nunique(dropna=False) == 1
            shape: Literal["line", "steps", "marks"] = "line"
            if not (found.joined or level) or own.x[own[kind].notna()].nunique() == 1:
                shape = "marks"
            elif found.x_is_depth and kind == PROVEN:
                shape = "steps"  # a slope would claim more than is proven
            line = "" if 1 + len(others) == points.line.nunique() else own.line.iloc[0]
            also = [other.line.iloc[0] for other in others]
            yield Reference(kind, name, own.x, own[kind], line, shape, None, also)
    if found.what.paired:
        yield Reference(LEVEL, "", None, 0)


def _y_title(found: Curves, statistic: str, raised: bool) -> str:
    what, word = found.what, _in_words(statistic).replace("quantile", "quantile of")
    if what.slope < 0:
        return "exponent ε" if statistic in ("", GEOMETRIC_MEAN) else f"exponent ε of the {word} p"
    if not what.logs:
        title = f"{what.title} / {found.per}" if found.per else what.title
        return (
            title if statistic == MEAN and what.title != what.column else f"{word} {title}".strip()
        )
    if raised:
        return f"{word} {what.title}".strip()
    title = f"{word.removeprefix('geometric ')} log₂ {what.title}".strip()
    if statistic == MEAN:
        title = f"log₂ mean {what.title}"
    return f"slope of {title}" if what.slope else title


def _caption(found: Curves, title: str) -> str:
    if found.against:
        title += f" over {found.against}, on the same instances,"
    if not found.statistic:
        return f"Each instance: {title} against {found.x}, with any 95% interval."
    return f"The {title} against {found.x}, with 95% intervals over the instances."
