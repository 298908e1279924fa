"""For each series and setting: the fit of log2 p = -εn + c, and the share of guessed variables."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from harness.analysis.missing import omissions
from harness.analysis.publications import Publication, publication
from harness.analysis.readings import (
    ESTIMATE,
    PREDICTED,
    Point,
    at_largest_size,
    shared,
    theory,
    weakest,
)
from harness.analysis.slopes import NAMES, Slope, slopes_of
from harness.measuring.cost import with_limits
from harness.measuring.quantities import GEOMETRIC_MEAN, MEDIAN, QUANTITIES
from harness.text import counted
from solvers.base.walks import STEPS_PER_VARIABLE

COLUMNS: dict[str, type] = {
    **NAMES,
    **dict.fromkeys((*with_limits("epsilon"), "intercept", "epsilon_hardest"), float),
    **dict.fromkeys(("bound_epsilon", "predicted_epsilon"), float),
    **dict.fromkeys(("n_min", "n_max", "sizes", "instances", "unsat", "censored"), int),
    "note": str,
    **dict.fromkeys(("intercept_low", "intercept_high", "floor_epsilon"), float),
    **dict.fromkeys((*with_limits("guessed_share", "jensen_gap"), "predicted_share"), float),
    **dict.fromkeys(("guessed_share_n", "jensen_gap_n", "clause_width"), int),
    "bends": bool,
    **dict.fromkeys(("proven_epsilon", "limit_epsilon"), float),
}


class Share(NamedTuple):
    """A quantity of unique formulas, at the largest size that has it."""

    point: Point = Point()
    n: int | None = None
    formulas: int = 0


@dataclass(frozen=True)
class Fit:
    """`rows` are its points."""

    rows: pd.DataFrame
    slope: Slope
    guessed_share: Share
    jensen_gap: Share
    predicted_share: float

    @property
    def series(self) -> str:
        return self.slope.names["series"]

    @property
    def label(self) -> str:
        return self.slope.names["label"]

    @property
    def epsilon(self) -> Point:
        return self.slope.exponent

    @cached_property
    def leading(self) -> Slope:
        """The fit that a report leads with.

        Where p is near 1 or depends on a cutoff of the user's, it is that of the median cost.
        Otherwise it is that of ε, from the median p if unsolved formulas leave that more sizes.
        """
        if not self.slope.in_series:
            return self.slope
        if self.slope.near_one or _has_own_cutoff(json.loads(self.slope.names["params"])):
            for what in QUANTITIES["steps_exponent"], QUANTITIES["seconds_exponent"]:
                if self.rows[what.column].notna().any():
                    return slopes_of(self.rows, what, [MEDIAN])[0]
        (median,) = slopes_of(self.rows, QUANTITIES["epsilon"], [MEDIAN])
        return median if len(median.used) > len(self.slope.used) else self.slope

    @property
    def leads_with_cost(self) -> bool:
        return self.leading.what.column != "log2_p"

    @cached_property
    def publication(self) -> Publication | None:
        return publication(self.measured)

    @property
    def epsilon_hardest(self) -> float:
        if self.slope.line is None:
            return np.nan
        hardest = [self.slope.known[n].least.min() for n in self.slope.used]
        return -np.polyfit(list(self.slope.used), hardest, 1)[0]

    @property
    def measured(self) -> pd.DataFrame:
        return self.rows[self.rows.included & (self.rows.status == "ok")]

    @property
    def bounds(self) -> dict[str, float]:
        return theory(self.measured, QUANTITIES["epsilon"])

    def notes_on_formulas(self) -> list[str]:
        notes, (_, n, unique) = omissions(self.rows), self.guessed_share
        if duplicates := int((self.rows.sources - 1).sum()):
            notes.append(f"{counted(duplicates, 'duplicate')} left out")
        if unique < (count := (self.rows.included & (self.rows.n == n)).sum()):
            notes.append(f"E[G] from the {unique} unique of {count} formulas")
        return notes

    def notes(self, slope: Slope) -> list[str]:
        """The notes on the formulas, and those on one of the fits."""
        return list(dict.fromkeys(self.notes_on_formulas() + slope.notes()))


def _has_own_cutoff(params: dict[str, Any]) -> bool:
    """Whether the user has chosen the flips or the seconds after which a trial fails."""
    flips = params.get("steps_per_variable", STEPS_PER_VARIABLE)
    return flips != STEPS_PER_VARIABLE or any(params.get(key) for key in ("cutoff", "timeout"))


def fits(points: pd.DataFrame) -> list[Fit]:
    return [_fit(rows) for _, rows in points.groupby(["series", "label"], sort=False)]


def as_row(fit: Fit) -> dict[str, Any]:
    """Of fits.parquet."""
    row, measured = fit.slope.names | fit.slope.extent(), fit.measured
    row |= dict(zip(with_limits("epsilon"), fit.epsilon[:3], strict=True))
    if fit.slope.line:
        row |= {name: getattr(fit.slope.line, name) for name in with_limits("intercept")}
    for name, share in ("guessed_share", fit.guessed_share), ("jensen_gap", fit.jensen_gap):
        row |= dict(zip(with_limits(name), share.point[:3], strict=True)) | {f"{name}_n": share.n}
    bounds = "bound_epsilon", "floor_epsilon", "proven_epsilon", "limit_epsilon"
    return (
        row
        | {name: weakest(measured[name]) for name in bounds}
        | {
            "epsilon_hardest": fit.epsilon_hardest,
            "predicted_epsilon": measured.predicted_epsilon.min(skipna=False),
            "predicted_share": fit.predicted_share,
            "clause_width": shared(measured.clause_width),
            "unsat": int(fit.rows.unsat.sum()),
            "note": "; ".join(fit.notes(fit.slope)) or None,
        }
    )


def _fit(rows: pd.DataFrame) -> Fit:
    (slope,) = slopes_of(rows, QUANTITIES["epsilon"], [GEOMETRIC_MEAN])
    shares, largest = [Share(), Share()], rows[rows.n == rows.n[rows.status == "ok"].max()]
    for index, name in enumerate(("guessed_share", "jensen_gap")):
        if rows[name].notna().any():
            own, found = at_largest_size(rows, QUANTITIES[name])
            if found.kind == ESTIMATE:
                shares[index] = Share(found, int(own.n.iloc[0]), len(own))
                largest = own if name == "guessed_share" else largest
    predicted = theory(largest, QUANTITIES["guessed_share"])[PREDICTED]
    return Fit(rows, slope, shares[0], shares[1], predicted)
