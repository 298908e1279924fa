"""Which setting is the fastest on a series, and whether that is clear."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from harness.analysis.readings import ESTIMATE, Point, point, readings
from harness.analysis.statistics import summarise
from harness.config.sweep import FILES
from harness.measuring.quantities import MEAN, QUANTITIES

_SECONDS = QUANTITIES["log2_seconds_to_solution"]


class Standing(NamedTuple):
    label: str
    seconds: Point  # the median of their log₂
    solved: int
    formulas: int


class Standings(NamedTuple):
    """All settings on the same formulas, the best first."""

    n: int | None  # None if all sizes are taken together
    ranked: list[Standing]
    rows: pd.DataFrame
    tied: list[str]  # the others that cannot be told from the first


def is_benchmark(points: pd.DataFrame) -> bool:
    """Whether these are files that form no series in n, and so are compared file by file."""
    return not points.in_series.iloc[0] and (points.family == FILES).all()


def seconds_or_infinite(rows: pd.DataFrame) -> pd.Series:
    known = rows.usable & (rows.log2_seconds_to_solution < np.finfo(float).maxexp - 3)
    return np.exp2(rows.log2_seconds_to_solution.where(known)).fillna(np.inf)


def standings(points: pd.DataFrame) -> Standings:
    """From the points of one series. It is judged at the largest size with two medians."""
    rows, n = points[~points.unsat], None
    if points.in_series.iloc[0] and len(rows):
        known = {
            n: sum(own.seconds.kind == ESTIMATE for own in _each(at)) for n, at in rows.groupby("n")
        }
        n = max(known, key=lambda n: (min(known[n], 2), n))
        rows = rows[rows.n == n]

    def rank(own: Standing) -> tuple[float, float]:
        unsolved = own.formulas - own.solved if is_benchmark(points) else 0
        return unsolved, own.seconds.value if own.seconds.kind == ESTIMATE else np.inf

    ranked = sorted(_each(rows), key=rank)
    rivals = [
        own
        for own in ranked[1:]
        if own.seconds.kind == ESTIMATE and rank(own)[0] == rank(ranked[0])[0]
    ]
    tied = [own.label for own in rivals if not _is_faster(rows, ranked[0].label, own.label)]
    return Standings(n, ranked, rows, tied)


def _each(rows: pd.DataFrame) -> list[Standing]:
    return [
        Standing(label, point(readings(own, _SECONDS), _SECONDS), int(own.usable.sum()), len(own))
        for label, own in rows.groupby("label", sort=False)
    ]


def _is_faster(rows: pd.DataFrame, first: str, other: str) -> bool:
    """By Student's interval for the paired logarithms, or on one formula by their own intervals."""
    own, theirs = (rows[rows.label == label].set_index("formula") for label in (first, other))
    gains = (theirs[_SECONDS.column] - own[_SECONDS.column]).dropna().to_numpy()
    if len(gains) < 2:
        return bool((theirs[f"{_SECONDS.column}_low"] - own[f"{_SECONDS.column}_high"]).min() > 0)
    found = summarise(gains, gains, MEAN, logs=False)
    return found is not None and found.value > found.reach
