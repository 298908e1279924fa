"""The table of verdicts, as text."""

import pandas as pd

from harness.papers.verdicts import Finding
from harness.text import decimals, interval, number

HEADINGS = "claim", "verdict", "predicted", "measured", "interval", "of"


def cells(finding: Finding) -> list[str]:
    point, claim = finding.shown, finding.claim
    predicted, *measured = numbers(point)
    return [
        claim.name,
        finding.verdict,
        f"{claim.relation} {predicted}",
        *measured,
        f"{claim.quantity}; {location(finding, point)}",
    ]


def location(finding: Finding, point: pd.Series) -> str:
    x = point.x if isinstance(point.x, str) else f"{finding.claim.x.split()[-1]} = {point.x:g}"
    return f"{point.curve}, {x}" if finding.points.dropna().curve.nunique() > 1 else x


def numbers(point: pd.Series) -> list[str]:
    """The predicted value, the measured one, and its interval."""
    digits = decimals(point.low, point.high, 4)
    tiny = 0 < abs(point.predicted) < 10**-digits
    return [
        f"{point.predicted:.1e}" if tiny else number(point.predicted, digits),
        number(point.measured, digits),
        interval(point.low, point.high, digits),
    ]
