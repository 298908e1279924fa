"""The rule that turns samples into a verdict.

The unit of replication is the formula. At each point of a claim, take Student's interval for the
mean of measured minus predicted. By Bonferroni's inequality, all intervals of all claims hold at
once with a chance of 1 - RISK. So that is about the chance that no true claim is called `violated`.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from harness.papers.claim import Claim

RISK = 0.01
# Exact values have no interval. This also covers what a limit of 3n flips costs from n = 120 on.
ROUNDING = 1e-6

TIGHT, HOLDS, UNRESOLVED, VIOLATED = "tight", "holds", "unresolved", "violated"


@dataclass(frozen=True)
class Finding:
    """`points` has curve, x, formulas, predicted, measured, low, high, and if tested a verdict."""

    paper: str
    claim: Claim
    points: pd.DataFrame

    @property
    def shown(self) -> pd.Series:
        """The point that decides: a violated one, else an unresolved one, else the headline."""
        points, (curve, x) = self.points, self.claim.headline
        headline = (points.curve == curve) & (points.x == x)
        if not headline.any():
            raise ValueError(f"{self.claim.name} has no point {curve!r} at {x}")
        rank = 4 * (points.verdict == VIOLATED) + 2 * (points.verdict == UNRESOLVED) + headline
        return points.loc[rank.idxmax()]

    @property
    def verdict(self) -> str:
        return self.shown.verdict

    @property
    def problems(self) -> list[str]:
        lacking = (self.points.verdict.notna() & self.points.low.isna()).sum()
        text = f"{self.claim.name}: at {lacking} of its points, a formula has no reliable value"
        return [text] if lacking else []

    def as_dict(self) -> dict[str, str | float | None]:
        values = self.shown[["predicted", "measured", "low", "high"]]
        numbers = {
            key: float(value) if np.isfinite(value) else None for key, value in values.items()
        }
        return {"paper": self.paper, "claim": self.claim.name, **numbers, "verdict": self.verdict}


def judge(paper: str, claim: Claim, samples: pd.DataFrame, claims: int) -> Finding:
    """`claims` share the risk equally, and a claim's tested points share its part.

    A point at which some formula has no reliable value is unresolved, since the formulas that are
    hard to measure are no random sample.
    """
    groups = samples.groupby(["curve", "x"], sort=False)
    tail = RISK / claims / groups.tested.first().sum() / 2
    points = []
    for (curve, x), group in groups:
        predicted, measured = group[["predicted", "measured"]].mean(skipna=False)
        error = (group.measured - group.predicted).sem(skipna=False)
        half_width = -stdtrit(len(group) - 1, tail) * error
        low, high = measured - half_width, measured + half_width
        found = verdict(claim, low - predicted, high - predicted) if group.tested.all() else None
        points.append((curve, x, len(group), predicted, measured, low, high, found))
    columns = "curve", "x", "formulas", "predicted", "measured", "low", "high", "verdict"
    return Finding(paper, claim, pd.DataFrame(points, columns=columns))


def verdict(claim: Claim, low: float, high: float) -> str:
    """From the interval for measured minus predicted."""
    if claim.relation == "≤":
        low, high = -high, -low
    if high < -ROUNDING or (claim.relation == "=" and low > ROUNDING):
        return VIOLATED
    if -claim.margin <= low and high <= claim.margin:
        return TIGHT
    return HOLDS if claim.relation != "=" and low >= -claim.margin else UNRESOLVED
