"""A local search's chance of success within each cutoff of the `ladder`, from one row."""

from typing import NamedTuple

import numpy as np

from harness.measuring.estimates import binomial_interval
from harness.measuring.evidence import checked
from harness.measuring.state import RowState
from harness.measuring.tally import Tally
from solvers.engines.engine import ladder


class Curve(NamedTuple):
    """Logarithms to base 2: -inf for zero, and NaN where there is no estimate to trust."""

    cutoffs: np.ndarray
    log2_p: np.ndarray
    low: np.ndarray
    high: np.ndarray


def curve(state: RowState) -> Curve | None:
    """None unless the row is of a local search, and all its batches have recorded run lengths."""
    if state.cutoff is None or state.status != "ok":
        return None
    cutoffs = ladder(state.cutoff)
    if state.exact_curve:
        exact = np.minimum(state.exact_curve, 0.0)
        return Curve(cutoffs, exact, exact, exact)
    return _sampled(cutoffs, state.evidence)


def independent_curves(state: RowState, whole: Curve) -> tuple[Curve, Curve] | None:
    """One from each half of the trials. An exact curve has no noise, so it serves twice, as does
    that of a row which was stored without its halves."""
    tally = state.evidence
    if not tally.halves:
        return whole, whole
    first, second = (_sampled(whole.cutoffs, tally.half(index)) for index in (0, 1))
    return None if first is None or second is None else (first, second)


def _sampled(cutoffs: np.ndarray, tally: Tally) -> Curve | None:
    if tally.trials and tally.successes_within:
        hits = np.array(tally.successes_within)
        with np.errstate(divide="ignore"):
            return Curve(
                cutoffs, np.log2(hits / tally.trials), *binomial_interval(hits, tally.trials)
            )
    if tally.log_sums_within:
        found = (checked(tally.at_rung(rung)) for rung in range(len(cutoffs)))
        return Curve(cutoffs, *np.array([[np.nan] * 3 if e.doubt else e[:3] for e in found]).T)
    return None
