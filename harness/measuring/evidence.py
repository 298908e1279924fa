"""A guided estimate, held against the other evidence of its row.

A guided sample that never meets the runs that carry p is too low, and nothing in it shows that. So
each row also has real trials, and may have populations of a second design.
"""

import math

from scipy.special import bdtr, bdtrc, stdtrit

from harness.measuring.estimates import POPULATIONS_TO_STOP, Estimate, estimate
from harness.measuring.tally import Tally

# How rarely a right estimate would meet such a count of real successes
_SUSPICIOUS, _CONTRADICTED = 1e-2, 1e-4
_ENOUGH_SUCCESSES = 10  # for a count to replace the estimate; fewer are seen mostly by luck
_MARKOV_BITS = 8  # an unbiased estimate is this much too high with chance at most 2^-8
_STUDENT_LEVEL = 0.999


def checked(tally: Tally) -> Estimate:
    """The best estimate that the tally gives."""
    found = estimate(tally)
    if tally.second is not None:
        found = _against_second(found, tally.second)
    if tally.real is not None and tally.real.trials:
        found = _against_real(found, tally.real, tally.trials)
    return found


def error_for_stopping(tally: Tally) -> float:
    """A spread from few populations may be small by luck, so it does not end a row."""
    if 0 < tally.populations < POPULATIONS_TO_STOP:
        return math.inf
    return checked(tally).error


def _against_real(found: Estimate, real: Tally, particles: int) -> Estimate:
    hits, trials = real.successes, real.trials
    if not hits and (found.doubt or trials * 2.0**found.low < 1):
        return found  # the usual case, and the quickest
    counted = estimate(real)
    seen, guided = (
        f"{hits:,} of {trials:,} real trials succeeded",
        f"the guided log2 p of {found.log2_p:.2f}",
    )
    enough, instead = hits >= _ENOUGH_SUCCESSES, f"p is counted: {seen}"
    if found.doubt:
        return (
            counted._replace(note=f"guided gave only a rough estimate, so {instead}")
            if enough
            else found
        )

    too_many = bdtrc(hits - 1, trials, 2.0**found.high) if hits else 1.0
    if min(too_many, bdtr(hits, trials, 2.0**found.low)) < _CONTRADICTED:
        if enough:
            return counted._replace(note=f"real trials contradict {guided}, so {instead}")
        return found._replace(
            high=0.0, error=math.inf, doubt=f"{seen}, which contradicts it; use count"
        )

    worse_than_a_trial = particles * found.error**2 > trials * counted.error**2
    if enough and counted.error < found.error and worse_than_a_trial:
        return counted._replace(note=f"{guided} is less precise, so {instead}")
    # A sample that is too low also seems too precise, so a somewhat wider count is heeded.
    if enough and counted.error < 2 * found.error and not found.low <= counted.log2_p <= found.high:
        low, high = min(found.low, counted.low), max(found.high, counted.high)
        note = f"the interval also holds that of {guided}, but {instead}"
        return counted._replace(low=low, high=high, note=note)
    if too_many < _SUSPICIOUS:
        note = f"{seen}, more than the guided estimate explains, so the upper limit is theirs"
        return found._replace(high=counted.high, error=math.inf, note=note)
    return found


def _against_second(found: Estimate, second: Tally) -> Estimate:
    """A second design that gives less has only missed more, so that is no contradiction."""
    other = estimate(second)
    if found.doubt or _lower_limit(second, other) <= found.high:
        return found
    if other.doubt:
        doubt = f"a second design gives log2 p = {other.log2_p:.2f}; give more trials or time"
        return found._replace(high=0.0, error=math.inf, doubt=doubt)
    note = f"p is from a second design, which contradicts the first's log2 p of {found.log2_p:.2f}"
    return other._replace(note=note, source="second")


def _lower_limit(tally: Tally, found: Estimate) -> float:
    """On log2 p, from however few populations, and far safer than a 95% limit.

    The mean logarithm of an unbiased estimate is at most the logarithm of p.
    """
    limit = found.log2_p - _MARKOV_BITS
    if tally.log_moments[0] == tally.trials and tally.populations > 2:
        freedom = tally.trials**2 / tally.squared_sizes - 1
        mean, variance = tally.log_mean_and_variance
        mean_log = mean - stdtrit(freedom, _STUDENT_LEVEL) * math.sqrt(variance / freedom)
        limit = max(limit, mean_log / math.log(2))
    return limit
