"""The ranking of the settings on a series, and how much slower than the first each one is."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from harness.analysis.missing import comparable
from harness.analysis.readings import Point, point, readings
from harness.config.sweep import FILES
from harness.measuring.quantities import MEAN, QUANTITIES, Quantity

SECONDS, STEPS = QUANTITIES["log2_seconds_to_solution"], QUANTITIES["log2_steps_to_solution"]


class Standing(NamedTuple):
    label: str
    cost: Point  # log₂ of the median cost, on the formulas that this setting was run on
    solved: int
    formulas: int
    slowdown: Point  # the mean of log₂ of its cost over the first's, on the shared formulas


class Standings(NamedTuple):
    """The settings that were run at one size, or on all files, the best first."""

    n: int | None  # None if all sizes are taken together
    cost: Quantity
    ranked: list[Standing]
    rows: pd.DataFrame  # all points of that size
    shared: int  # the number of satisfiable formulas there that all these settings were run on


def is_benchmark(points: pd.DataFrame) -> bool:
    """Whether these are files that form no series in n, and so are compared file by file."""
    return not points.in_series.iloc[0] and (points.family == FILES).all()


def common_cost(points: pd.DataFrame) -> Quantity:
    """The seconds to solution, or the steps if more settings have those."""
    return max(SECONDS, STEPS, key=lambda what: points.label[points[what.column].notna()].nunique())


def standings(points: pd.DataFrame) -> Standings:
    """Rank the settings of one series on the formulas that all of them were run on.

    The fewest unsolved formulas come first, and then the lowest median cost of the solved ones. So
    an unsolved formula never improves a rank. A series in n is ranked at the largest size at which
    two settings were run and a formula was solved, and smaller sizes break ties.
    """
    what, rows, n = common_cost(points), comparable(points), None
    levels = [rows]
    if points.in_series.iloc[0] and len(rows):
        sizes = dict(list(rows.groupby("n")))
        n = max(sizes, key=lambda n: (min(sizes[n].label.nunique(), 2), sizes[n].usable.any(), n))
        levels = [sizes[size] for size in sorted(sizes, reverse=True) if size <= n]
    by_label = dict(list(levels[0].groupby("label", sort=False)))
    levels = [_shared(level, list(by_label)) for level in levels]
    scores = [_scores(level, what) for level in levels]
    order = sorted(by_label, key=lambda label: [score.get(label, ()) for score in scores])
    aligned = levels[0].sort_values("formula")
    costs = {label: readings(aligned[aligned.label == label], what) for label in order}
    ranked = [
        Standing(
            label,
            point(readings(by_label[label], what), what),
            int(by_label[label].usable.sum()),
            len(by_label[label]),
            point(costs[label].minus(costs[order[0]]), QUANTITIES["gain"], MEAN),
        )
        for label in order
    ]
    there = points if n is None else points[points.n == n]
    return Standings(n, what, ranked, there, aligned.formula.nunique())


def _shared(rows: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    """The rows of these settings on the formulas that all of them were run on."""
    rows = rows[rows.label.isin(labels)]
    return rows[rows.groupby("formula").label.transform("size") == len(labels)]


def _scores(rows: pd.DataFrame, what: Quantity) -> dict[str, tuple[int, float]]:
    unsolved = (~rows.usable).groupby(rows.label).sum()
    medians = rows[what.column].where(rows.usable).groupby(rows.label).median().fillna(np.inf)
    return {label: (unsolved[label], medians[label]) for label in unsolved.index}
