"""Figures of why PPSZ succeeds: its guesses, and where in the order it forces."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from harness.analysis.analysis import Analysis
from harness.analysis.readings import LIMIT
from harness.figures.chart import ALSO, Chart, Panel, Reference, figure, point_table
from harness.figures.plotted import looks
from harness.text import counted

_ROWS_PER_CURVE, _SUCCESSES = 200, 30
_G_AXIS = "guessed variables G"


@figure("guesses", "guesses")
def guesses(analysis: Analysis) -> Iterator[Chart]:
    table = _companion(analysis, "guesses", _at_largest_size(analysis))
    panels = [
        Panel(title, _G_AXIS, "share of orders", _weights(rows, "orders"), shape="histogram")
        for title, rows in _by_series(table)
    ]
    caption = "The variables that a random order guesses on its way to the unique solution."
    yield Chart("guesses", panels, caption, looks=looks(analysis))


@figure("guesses-of-successes", "forcing")
def successes(analysis: Analysis) -> Iterator[Chart]:
    panels = []
    for title, rows in _by_series(_companion(analysis, "guesses", _with_successes(analysis))):
        references = []
        for line, own in rows.groupby("line", sort=False):
            if own.groupby("instance").orders.sum().all():
                orders, name = _weights(own, "orders"), "all orders, on the same formulas"
                references.append(Reference(ALSO, name, orders.x, orders.value, line, "histogram"))
        points = _weights(rows, "successes")
        panels.append(Panel(title, _G_AXIS, "share", points, references, "histogram"))
    caption = (
        "The guesses of the counted trials that succeeded. "
        "They are fewer, since short runs succeed more often."
    )
    yield Chart("guesses-of-successes", panels, caption, looks=looks(analysis))


@figure("forcing", "forcing")
def forcing(analysis: Analysis) -> Iterator[Chart]:
    largest = _at_largest_size(analysis)
    panels = [
        Panel(
            title,
            "place r in the order",
            "probability of being forced",
            _mean_forcing(rows),
            [] if rows.weighted_order.all() else list(_guarantees(rows.clause_width)),
        )
        for title, rows in _by_series(_companion(analysis, "forcing", largest))
    ]
    caption = (
        "Forcing by place. On unique k-CNF, the darker dots are PPSZ's guarantee as D grows. "
        "On 3-CNF, the lighter ones hold at any D for a variable with two critical clauses."
    )
    if largest.weighted_order.any():
        caption += " Both are for a uniform order, and say nothing of an order with weights."
    yield Chart("forcing", panels, caption, looks=looks(analysis))


def _guarantees(widths: pd.Series) -> Iterator[Reference]:
    """The limit is the least root of Q = (r + (1 - r)·Q)^(k-1), here solved for r."""
    if widths.nunique(dropna=False) > 1 or not widths.iloc[0] >= 3:
        return
    k, root = int(widths.iloc[0]), np.linspace(0, 1, 201)[:-1]
    forced = root ** (k - 1)
    places = np.r_[(root - forced) / (1 - forced), (k - 2) / (k - 1), 1]
    name = "min(1, r²/(1−r)²)" if k == 3 else f"guarantee as D → ∞ for k = {k}"
    yield Reference(LIMIT, name, places, np.r_[forced, 1, 1])
    if k == 3:
        r = np.linspace(0, 1, 201)
        yield Reference(ALSO, "2r² − r³", r, 2 * r**2 - r**3)


def _at_largest_size(analysis: Analysis) -> pd.DataFrame:
    """The results with sampled orders, at the largest size of each series that has some."""
    results = analysis.distinct[analysis.distinct.mean_guesses.notna()]
    return results[results.n == results.groupby("series").n.transform("max")]


def _with_successes(analysis: Analysis) -> pd.DataFrame:
    """The results with enough counted successes, on formulas that the settings share.

    The formulas are of the largest size that has such results, with sampled orders if any has.
    """
    results = analysis.distinct
    enough = results[results.mean_guesses_success.notna() & (results.successes >= _SUCCESSES)]
    chosen = []
    for _, rows in enough.groupby("series"):
        rows = rows[rows.mean_guesses.notna()] if rows.mean_guesses.notna().any() else rows
        rows = rows[rows.n == rows.n.max()]
        settings = rows.groupby("formula", sort=False).label.agg(frozenset)
        chosen += list(rows.index[rows.formula.map(settings) == max(settings, key=len)])
    return enough[enough.index.isin(chosen)]


def _companion(analysis: Analysis, name: str, results: pd.DataFrame) -> pd.DataFrame:
    """A table's entries for some of the results, one for each formula. The table may be huge."""
    # Rows on the same formula share their key, so it does not single one out.
    names = ["row", "series", "source", "label"]
    chosen = results.drop_duplicates(["series", "label", "formula"]).groupby(["series", "label"])
    chosen = chosen.head(_ROWS_PER_CURVE)[[*names, "clause_width", "weighted_order"]]
    table = analysis.table(name, keys=chosen.row.tolist()).merge(chosen, on=names)
    return table.assign(line=table.label.map(analysis.shown))


def _by_series(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """With the title of its panel."""
    for series, rows in table.groupby("series", sort=False):
        sample = f"n = {rows.n.max()}", counted(rows.instance.nunique(), "formula")
        yield ", ".join([series, *(text.replace(" ", "\N{NBSP}") for text in sample)]), rows


def _mean_forcing(rows: pd.DataFrame) -> pd.DataFrame:
    means = rows.groupby(["line", "place"], sort=False, as_index=False).forced.mean()
    return point_table(means.line, means.place, means.forced)


def _weights(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """The points of a histogram in which each formula weighs the same."""
    rows = rows[rows[column] > 0]
    totals = rows.groupby(["line", "instance"])[column].transform("sum")
    return point_table(rows.line, rows.guesses, rows[column] / totals)
