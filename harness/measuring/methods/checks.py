"""Checking an estimate from importance sampling against the other evidence of its row.

A sample that never meets the runs that dominate p is too low, and nothing in it shows that. So each
row also has direct trials, and may have populations from a second proposal distribution.
"""

import math

from scipy.special import bdtr, bdtrc, stdtrit

from harness.measuring.counts import Counts
from harness.measuring.method import Estimate
from harness.measuring.notes import Kind
from harness.measuring.populations import Populations

# The p-values below which a count of direct successes raises a doubt, and contradicts an estimate
_SUSPICIOUS, _CONTRADICTED = 1e-2, 1e-4
_ENOUGH_SUCCESSES = 10  # for a count to replace the estimate; fewer are seen mostly by luck
_MARKOV_BITS = 8  # an unbiased estimate is this much too high with chance at most 2^-8
_STUDENT_LEVEL = 0.999


def checked(statistics: Populations) -> Estimate:
    """The best estimate that these statistics give."""
    found = statistics.estimate()
    if statistics.second is not None:
        found = _against_second(found, statistics.second)
    if statistics.direct is not None and statistics.direct.trials:
        found = _against_direct(found, statistics.direct, statistics.trials)
    return found


def _against_direct(found: Estimate, direct: Counts, particles: int) -> Estimate:
    hits, trials = direct.successes, direct.trials
    if not hits and (found.doubt or trials * 2.0**found.low < 1):
        return found  # the usual case, and the quickest
    counted, enough, values = (
        direct.estimate(),
        hits >= _ENOUGH_SUCCESSES,
        (hits, trials, found.log2_p),
    )
    if found.doubt:
        return counted._replace(note=Kind.COUNT_FOR_ROUGH(*values)) if enough else found

    too_many = bdtrc(hits - 1, trials, 2.0**found.high) if hits else 1.0
    if min(too_many, bdtr(hits, trials, 2.0**found.low)) < _CONTRADICTED:
        if enough:
            return counted._replace(note=Kind.COUNT_CONTRADICTS(*values))
        return found._replace(high=0.0, error=math.inf, doubt=Kind.FEW_CONTRADICT(*values))

    worse_than_a_trial = particles * found.error**2 > trials * counted.error**2
    if enough and counted.error < found.error and worse_than_a_trial:
        return counted._replace(note=Kind.COUNT_MORE_PRECISE(*values))
    # A sample that is too low also seems too precise, so a somewhat wider count is heeded.
    if enough and counted.error < 2 * found.error and not found.low <= counted.log2_p <= found.high:
        low, high = min(found.low, counted.low), max(found.high, counted.high)
        return counted._replace(low=low, high=high, note=Kind.COUNT_APART(*values))
    if too_many < _SUSPICIOUS:
        return found._replace(
            high=counted.high, error=math.inf, note=Kind.SUSPICIOUS_COUNT(*values)
        )
    return found


def _against_second(found: Estimate, second: Populations) -> Estimate:
    """A second proposal that gives less has only missed more, so that is no contradiction."""
    other = second.estimate()
    if found.doubt or _lower_bound(second, other) <= found.high:
        return found
    if other.doubt:
        return found._replace(high=0.0, error=math.inf, doubt=Kind.SECOND_DIFFERS(other.log2_p))
    return other._replace(note=Kind.FROM_SECOND(found.log2_p))


def _lower_bound(statistics: Populations, found: Estimate) -> float:
    """A bound on log2 p from however few populations, which is far safer than a 95% bound.

    The mean logarithm of an unbiased estimate is at most the logarithm of p.
    """
    bound = found.log2_p - _MARKOV_BITS
    if statistics.log_moments[0] == statistics.trials and statistics.populations > 2:
        freedom = statistics.trials**2 / statistics.squared_sizes - 1
        mean, variance = statistics.log_mean_and_variance
        mean_log = mean - stdtrit(freedom, _STUDENT_LEVEL) * math.sqrt(variance / freedom)
        bound = max(bound, mean_log / math.log(2))
    return bound
