"""What can be averaged, fitted and plotted. A new quantity needs only an entry here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

GEOMETRIC_MEAN, MEAN, MEDIAN = "geometric_mean", "mean", "median"
QUANTILES = {MEDIAN: 0.5, "q10": 0.1, "q25": 0.25, "q75": 0.75, "q90": 0.9}
STATISTICS = GEOMETRIC_MEAN, MEAN, *QUANTILES

Rows = Any  # a DataFrame of results
Interval = tuple[Any, Any, Any]  # a value with its limits, for each row


@dataclass(frozen=True)
class Quantity:
    column: str
    title: str
    statistic: str = MEAN  # over instances, unless another is asked for
    derive: Callable[[Rows], Interval] | None = None  # if the column is not stored
    logs: bool = False  # the column holds the log₂ of the quantity
    raised: bool = False  # it is drawn as 2^column, on a logarithmic axis
    from_p: bool = False  # it is only as reliable as the row's p
    timed: bool = False  # it depends on the processor
    higher_is_better: bool = False
    least: float = -np.inf  # that the column can be
    most: float = np.inf
    beyond: str = ""  # a column that says where the value is only a lower limit
    best_of: str = ""  # a column that says where a longer cutoff might have lowered it
    unique: bool = False  # only a formula with one solution has it
    of_all: bool = False  # unsatisfiable and undecided formulas have it too
    is_share: bool = False  # each formula has 0 or 1
    settles: bool = False  # it tends to a limit as n grows, so the largest size stands for all
    on_ladder: bool = False  # cutoffs.parquet has it for each cutoff
    paired: bool = False  # it compares a setting with the baseline
    slope: int = 0  # for a fitted exponent, the sign that it gives the column's slope against n
    # The theory that stands beside it, and what turns an ε or a share into its units
    theory: Literal["", "bounds", "prediction"] = ""
    scale: Callable[[Any], Any] = lambda n: 1


def _logarithm(name: str, title: str, statistic: str, **more: Any) -> dict[str, Quantity]:
    own = Quantity(f"log2_{name}", title, statistic, logs=True, from_p=True, **more)
    return {own.column: own, name: replace(own, raised=True)}


def _epsilon_at_n(rows: Rows) -> Interval:
    return -rows.log2_p / rows.n, -rows.log2_p_high / rows.n, -rows.log2_p_low / rows.n


def _guessed_share(rows: Rows) -> Interval:
    share, half_width = rows.mean_guesses / rows.n, 1.96 * rows.mean_guesses_se / rows.n
    return share, share - half_width, share + half_width


def _jensen_gap(rows: Rows) -> Interval:
    gap, half_width = (
        (rows.mean_guesses + rows.log2_p).where(rows.fair_ppsz),
        1.96 * rows.mean_guesses_se,
    )
    low = gap - np.hypot(half_width, rows.log2_p - rows.log2_p_low)
    high = gap + np.hypot(half_width, rows.log2_p_high - rows.log2_p)
    return gap / rows.n, low / rows.n, high / rows.n


_OF_P = {"higher_is_better": True, "most": 0, "on_ladder": True, "theory": "bounds"}
_OWN_BEST = "each instance's own best cutoff"
_PLAIN = (
    Quantity("best_cutoff", _OWN_BEST, MEDIAN, from_p=True, beyond="best_cutoff_at_limit"),
    Quantity("epsilon_at_n", "−log₂ p / n", MEAN, _epsilon_at_n, from_p=True, theory="bounds"),
    Quantity(
        "mean_guesses",
        "guessed variables E[G]",
        unique=True,
        theory="prediction",
        scale=lambda n: n,
    ),
    Quantity(
        "guessed_share",
        "guessed share E[G]/n",
        derive=_guessed_share,
        unique=True,
        settles=True,
        theory="prediction",
    ),
    Quantity(
        "jensen_gap", "Jensen's gap / n", derive=_jensen_gap, from_p=True, unique=True, settles=True
    ),
    Quantity("residual_energy", "residual energy", least=0, of_all=True),
    Quantity(
        "solved_share",
        "share of formulas solved",
        higher_is_better=True,
        of_all=True,
        is_share=True,
    ),
    Quantity("gain", "gain in log₂ p", paired=True),
    Quantity("steps_gain", "gain in log₂ steps to solution", paired=True),
    Quantity("seconds_gain", "gain in log₂ seconds to solution", paired=True, timed=True),
)
QUANTITIES = {
    **_logarithm("p", "p", GEOMETRIC_MEAN, **_OF_P, scale=lambda n: -n),
    **_logarithm("steps_to_solution", "steps to solution", MEDIAN, on_ladder=True),
    **_logarithm("seconds_to_solution", "seconds to solution", MEDIAN, timed=True),
    **_logarithm(
        "steps_at_best_cutoff", f"steps at {_OWN_BEST}", MEDIAN, best_of="best_cutoff_at_limit"
    ),
    **{what.column: what for what in _PLAIN},
}
QUANTITIES["p"] = replace(QUANTITIES["p"], statistic=MEAN)
EXPONENTS = {
    "epsilon": replace(QUANTITIES["log2_p"], slope=-1, scale=lambda n: 1),
    "steps_exponent": replace(QUANTITIES["log2_steps_to_solution"], slope=1),
    "seconds_exponent": replace(QUANTITIES["log2_seconds_to_solution"], slope=1),
    "best_cutoff_exponent": replace(QUANTITIES["log2_steps_at_best_cutoff"], slope=1),
}
QUANTITIES |= EXPONENTS


def quantity(name: str) -> Quantity:
    """Any other numeric column is averaged as it stands, and the limits of p rest on p."""
    limit_of = QUANTITIES.get(name.removesuffix("_low").removesuffix("_high"))
    from_p, timed = bool(limit_of and limit_of.from_p), "seconds" in name
    return QUANTITIES.get(name) or Quantity(name, name, from_p=from_p, timed=timed)


def unstored_columns() -> set[str]:
    """Those that the analysis adds to the results."""
    added = [what.column for what in QUANTITIES.values() if what.derive or what.paired]
    return {name + end for name in added for end in ("", "_low", "_high")}
