"""Figures of why PPSZ succeeds: its guesses, and where in the order it forces."""

from collections.abc import Callable, Iterator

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
    table = _companion(analysis, "guesses", _histogram_rows(analysis)[0])
    panels = [
        Panel(title, _G_AXIS, "share of orders", _lines(rows, _histogram("orders")), shape="bins")
        for title, rows in _by_series(table)
    ]
    caption = "The variables that a random order guesses on its way to the unique solution."
    yield Chart("guesses", panels, caption, looks=looks(analysis))


@figure("guesses-of-successes", "guesses")
def successes(analysis: Analysis) -> Iterator[Chart]:
    panels = []
    for title, rows in _by_series(_companion(analysis, "guesses", _histogram_rows(analysis)[1])):
        references = []
        for line, own in rows.groupby("line", sort=False):
            if own.groupby("instance").orders.sum().all():
                shares, name = _histogram("orders")(own), "all orders, on the same formulas"
                references.append(Reference(ALSO, name, shares.index, shares, line, "bins"))
        points = _lines(rows, _histogram("successes"))
        panels.append(Panel(title, _G_AXIS, "share", points, references, "bins"))
    caption = (
        "The guesses of the counted trials that succeeded. "
        "They are fewer, since short runs succeed more often."
    )
    yield Chart("guesses-of-successes", panels, caption, looks=looks(analysis))


@figure("forcing", "guesses")
def forcing(analysis: Analysis) -> Iterator[Chart]:
    results = analysis.distinct[analysis.distinct.mean_guesses.notna()]
    largest = results[results.n == results.groupby("series").n.transform("max")]
    panels = [
        Panel(
            title,
            "place r in the order",
            "chance of being forced",
            _lines(rows, lambda own: own.groupby("place").forced.mean()),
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


def _histogram_rows(analysis: Analysis) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The results with orders and those with counted successes, on the same formulas.

    Those are of the largest size that has both, if one has.
    """
    results = analysis.distinct
    enough = results.mean_guesses_success.notna() & (results.successes >= _SUCCESSES)
    ordered, chosen = results.mean_guesses.notna(), pd.Series(False, results.index)
    merit = np.where(ordered, 2, 0) + enough
    for _, rows in results[merit > 0].groupby("series"):
        best = rows[merit[rows.index] == merit[rows.index].max()]
        best = best[best.n == best.n.max()]
        settings = best.groupby("formula", sort=False).label.agg(frozenset)
        most = max(settings, key=len)
        formulas = settings.index[settings == most][:_ROWS_PER_CURVE]
        chosen[rows.index[rows.formula.isin(formulas)]] = True

    def on_every_formula(rows: pd.DataFrame) -> pd.DataFrame:
        wanted = rows.series.map(results[chosen].groupby("series").formula.nunique())
        return rows[rows.groupby(["series", "label"]).formula.transform("nunique") == wanted]

    return on_every_formula(results[chosen & ordered]), on_every_formula(results[chosen & enough])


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


def _lines(rows: pd.DataFrame, curve: Callable[[pd.DataFrame], pd.Series]) -> pd.DataFrame:
    curves = {line: curve(own) for line, own in rows.groupby("line", sort=False)}
    return pd.concat(point_table(line, own.index, own) for line, own in curves.items())


def _histogram(column: str) -> Callable[[pd.DataFrame], pd.Series]:
    """Each formula weighs the same, however many successes it had."""

    def shares(rows: pd.DataFrame) -> pd.Series:
        each = rows[column] / rows.groupby("instance")[column].transform("sum")
        counts = each.groupby(rows.guesses).sum()
        seen = counts.index[counts > 0]
        counts = counts.reindex(range(max(seen.min() - 1, 0), seen.max() + 2), fill_value=0)
        return counts / counts.sum()

    return shares
