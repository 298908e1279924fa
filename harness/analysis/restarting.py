"""The one cutoff that serves a whole series best, and what a solution costs at it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from harness.analysis.readings import point, readings
from harness.analysis.statistics import statistic_of
from harness.measuring.cost import NEAR_THE_LIMIT, with_limits
from harness.measuring.cutoffs import choose_cutoff
from harness.measuring.quantities import MEDIAN, QUANTITIES

COLUMNS: dict[str, type] = {
    **dict.fromkeys(("family", "series", "label"), str),
    **dict.fromkeys(("n", "instances", "cutoff"), int),
    "at_limit": bool,
    **dict.fromkeys(with_limits("log2_steps"), float),
}

_STEPS = QUANTITIES["log2_steps_to_solution"]
_ROW = ["row", "series", "source", "label"]
_HALVES = with_limits("log2_steps_half_1"), with_limits("log2_steps_half_2")
# The columns that `best_cutoffs` needs. In format 2, the whole stands in for both halves.
READ = [*_ROW, "n", "cutoff", *_HALVES[0], *_HALVES[1], *with_limits(_STEPS.column)]


def at_each_cutoff(rows: pd.DataFrame, cutoffs: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Each row at each cutoff of its size. One that has no value there stays, as unknown."""
    cell = ["series", "label", "n"]
    cutoffs = cutoffs[cutoffs.cutoff > 0].drop_duplicates([*_ROW, "cutoff"])
    rows = rows.drop(columns=["cutoff", *columns], errors="ignore")
    rows = rows.merge(cutoffs[[*cell, "cutoff"]].drop_duplicates(), on=cell)
    return rows.merge(cutoffs[[*_ROW, "cutoff", *columns]], on=[*_ROW, "cutoff"], how="left")


def best_cutoffs(points: pd.DataFrame, cutoffs: pd.DataFrame) -> Iterator[list[object]]:
    """The `COLUMNS` for each series, setting and size. Unsolved instances have an infinite cost.

    The first half of each row's trials chooses the cutoff, and the second costs it.
    """
    whole, halves = with_limits(_STEPS.column), _HALVES
    needed = [*_ROW, "family", "n", "status", "reliable", "rough", "undecided"]
    rows = at_each_cutoff(points.loc[points.included, needed], cutoffs, [*halves[0], *halves[1]])
    for names, own in rows.groupby(["family", "series", "label", "n"], sort=False):
        low, high = (own[name].where(own.reliable).to_numpy(float) for name in halves[0][1:])
        cutoffs, grid = own.cutoff.to_numpy(), np.unique(own.cutoff)
        medians = (
            np.array([statistic_of(side[cutoffs == cutoff], MEDIAN) for cutoff in grid])
            for side in np.nan_to_num([low, high], nan=np.inf)
        )
        if (index := choose_cutoff(*medians)) is not None:
            best = grid[index]
            there = own[cutoffs == best].rename(columns=dict(zip(halves[1], whole, strict=True)))
            at_limit = best >= NEAR_THE_LIMIT * cutoffs.max()
            cost = point(readings(there, _STEPS), _STEPS).as_columns()
            yield [*names, len(there), best, at_limit, *cost]
