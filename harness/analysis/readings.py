"""What each row says of a quantity, and what a statistic of several rows then is."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from harness.analysis.rows import BASELINE_P
from harness.analysis.statistics import Summary, needed, statistic_of, summarise
from harness.measuring.counts import binomial_interval
from harness.measuring.quantities import MEAN, QUANTILES, Quantity

# The kinds of point. The last two are fitted exponents that the data do not support.
ESTIMATE, ROUGH, UPPER, LOWER, MISSING = (
    "",
    "unreliable estimate",
    "upper limit",
    "lower limit",
    "none",
)
REJECTED, NEAR_ONE = "exponential model rejected", "p near 1"
PROVEN, LIMIT, PREDICTED = "proven", "limit", "predicted"  # the theory beside a point

_USE = {ESTIMATE: 3, ROUGH: 2, UPPER: 1, LOWER: 1, MISSING: 0}


class Readings(NamedTuple):
    """For each row, what is known of a quantity.

    `least` and `most` are both the estimate if that is reliable, and else bounds or infinite.
    """

    least: np.ndarray
    most: np.ndarray
    low: np.ndarray  # the interval of a reliable estimate
    high: np.ndarray
    rough: np.ndarray  # an unreliable estimate, or NaN
    # Over N such rows, the error shrinks as N to this power: 1/2 if the errors are independent.
    # Where every trial succeeded, the trials of all rows bound p together, so for p it is 1. The
    # costs of such rows all err the same way, so for them it is 0.
    shrinking: np.ndarray

    def of(self, chosen: np.ndarray) -> "Readings":
        return Readings(*(values[chosen] for values in self))

    def minus(self, other: "Readings") -> "Readings":
        """The differences, row by row. The errors of the two sides are independent."""
        least, most = self.least - other.most, self.most - other.least
        error = np.hypot(self.high - self.low, other.high - other.low) / 2
        unknown, shrinking = np.full(len(least), np.nan), np.fmin(self.shrinking, other.shrinking)
        return Readings(least, most, least - error, most + error, unknown, shrinking)

    def as_columns(self) -> np.ndarray:
        """The values, `_low` and `_high`, as tables hold them. A bound has no value."""
        known = self.least == self.most
        bounds = [np.full(len(known), np.nan), self.least, self.most]
        columns = np.where(known, [self.least, self.low, self.high], bounds)
        return np.where(np.isfinite(columns), columns, np.nan)

    def summary(self, statistic: str, logs: bool = True) -> Summary | None:
        """The statistic over the rows, or None if their bounds leave it open."""
        found = summarise(self.least, self.most, statistic, logs)
        return found and found._replace(error=np.nan_to_num(self.errors(statistic)).max())

    def errors(self, statistic: str) -> np.ndarray:
        """How far the errors of measurement alone may move the statistic, down and up."""
        measured = self.of(self.least == self.most)
        sides = np.array([measured.least - measured.low, measured.high - measured.most])
        sides /= len(self.least) ** np.fmin(
            measured.shrinking, 0.5 if statistic in QUANTILES else 1
        )
        known = [side[np.isfinite(side)] ** 2 for side in sides]
        typical = np.median if statistic in QUANTILES else np.mean
        return np.sqrt([typical(side) if len(side) else np.nan for side in known])


def readings(rows: pd.DataFrame, what: Quantity) -> Readings:
    """The rows' values of a quantity, by the rule of `missing.py`."""

    def column(name: str) -> np.ndarray:
        return (
            rows[name].to_numpy(float, na_value=np.nan)
            if name in rows
            else np.full(len(rows), np.nan)
        )

    value, low, high = (column(what.column + end) for end in ("", "_low", "_high"))
    ok = rows.status.isin(["ok", "unsat"] if what.of_all else ["ok"]).to_numpy()
    reliable = rows.reliable.to_numpy() & ~rows.undecided.to_numpy()
    usable = ok & (reliable | (not what.from_p))
    rough = np.where(ok & ~usable & rows.rough.to_numpy(), value, np.nan)
    if what.beyond:
        beyond = rows[what.beyond].to_numpy()
        low = np.where(beyond, value, low)
        value, high = np.where(beyond, np.nan, [value, high])
    least, most = (np.where(np.isnan(value), limit, value) for limit in (low, high))
    saturated = (np.fmax(column("log2_p"), column(BASELINE_P)) >= 0) & (what.from_p or what.paired)
    return Readings(
        np.where(usable & ~np.isnan(least), least, -np.inf),
        np.where(usable & ~np.isnan(most), most, np.inf),
        low,
        high,
        rough,
        np.where(saturated, float(what.column == "log2_p"), 0.5),
    )


class Point(NamedTuple):
    value: float = np.nan
    low: float = np.nan
    high: float = np.nan
    kind: str = MISSING

    def as_columns(self) -> tuple[float, float, float]:
        """The value, `_low` and `_high`, as tables hold them. A bound has no value."""
        bounds = {LOWER: (np.nan, self.value, np.nan), UPPER: (np.nan, np.nan, self.value)}
        return self[:3] if self.kind == ESTIMATE else bounds.get(self.kind, (np.nan,) * 3)


def point(known: Readings, what: Quantity, statistic: str = "") -> Point:
    """The statistic over some instances. No instance is ever passed over.

    The interval is over the instances, and never narrower than their errors of measurement allow.
    """
    statistic = statistic or what.statistic
    if len(known.least) < needed(statistic):
        return Point()
    if what.is_share and statistic == MEAN and (known.least == known.most).all():
        low, high = np.exp2(binomial_interval(known.least.sum(), len(known.least)))
        return Point(known.least.mean(), low, high, ESTIMATE)
    if found := summarise(known.least, known.most, statistic, what.logs):
        below, above = np.fmax(found.half_width or np.nan, known.errors(statistic))
        low, high = np.clip([found.value - below, found.value + above], what.least, what.most)
        return Point(found.value, low, high, ESTIMATE)
    rough = ~np.isnan(known.rough)
    if rough.any():
        least, most = (np.where(rough, known.rough, side) for side in known[:2])
        if found := summarise(least, most, statistic, what.logs):
            return Point(found.value, kind=ROUGH)
    low, high = (statistic_of(side, statistic, what.logs) for side in known[:2])
    limits = [Point(high, kind=UPPER), Point(low, kind=LOWER)]
    if not what.higher_is_better:
        limits.reverse()  # of two limits, the one that does not flatter a solver
    return next((limit for limit in limits if np.isfinite(limit.value)), Point())


def having(rows: pd.DataFrame, what: Quantity) -> pd.DataFrame:
    """The rows that enter statistics, for the series and settings that have the quantity at all."""
    chosen = (~rows.not_run if what.of_all else rows.included).to_numpy()
    if what.unique:
        chosen = chosen & ((rows.solutions == 1) | rows[what.column].notna()).to_numpy()
    ends = [what.column + end for end in ("", "_low", "_high") if what.column + end in rows]
    some, fit = np.any([rows[name].notna() for name in ends], axis=0), _fit_numbers(rows)
    return rows[chosen & np.isin(fit, fit[some & chosen])]


def at_largest_size(rows: pd.DataFrame, what: Quantity) -> tuple[pd.DataFrame, Point]:
    """Of one series and setting: the largest size with an estimate, failing that with a rough one,
    and failing that with a limit. Returns its satisfiable formulas' rows, and their point.

    Where only some formulas are unique, those of a smaller size do not stand for the series.
    """
    rows = rows[rows.included]
    if what.unique:
        unique = (rows.solutions == 1) | rows.mean_guesses.notna()
        mixed = (~unique & (rows.status == "ok")).any()
        rows = rows[unique & (rows.n == rows.n.max())] if mixed else rows[unique]
    known, sizes = readings(rows, what), rows.n.to_numpy()
    found = {n: point(known.of(sizes == n), what) for n in np.unique(sizes)}
    if not found:
        return rows, Point()
    best = max(found, key=lambda n: (_USE[found[n].kind], n))
    return rows[sizes == best], found[best]


def weakest(bounds: pd.Series) -> float:
    """Of several rows' bounds on ε, the one that holds for all. NaN if a row has none."""
    return float(bounds.max(skipna=False))


def theory(rows: pd.DataFrame, what: Quantity) -> dict[str, float]:
    """What stands beside the point of these rows. S(D) predicts the guesses, and never p or ε."""
    found, rows = dict.fromkeys((PROVEN, LIMIT, PREDICTED), np.nan), rows[rows.status == "ok"]
    if what.theory == "bounds":
        found |= {PROVEN: weakest(rows.proven_epsilon), LIMIT: weakest(rows.limit_epsilon)}
    elif what.theory == "prediction":
        found[PREDICTED] = shared(rows.predicted_share.mask(rows.clause_width < 3))
    return {kind: value * what.scale(rows.n.max()) for kind, value in found.items()}


def shared(values: pd.Series) -> float:
    """The value that all rows have, or NaN."""
    return values.iloc[0] if values.nunique(dropna=False) == 1 else np.nan


def _fit_numbers(rows: pd.DataFrame) -> np.ndarray:
    return pd.factorize(rows.series)[0] * len(rows) + pd.factorize(rows.label)[0]
