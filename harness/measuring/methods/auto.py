"""Method `auto`: the cheapest method that reaches the precision.

Costs are modelled work from pilot runs, so the choice is the same on every machine. The pilots do
not count towards the estimate, and cannot flatter it. Each pilot is cut off once its method can no
longer win, or has used its share of the row's budget.
"""

import math
from contextlib import suppress
from typing import NamedTuple

from harness.measuring.cost import FOR_COUNTING, count_a_little
from harness.measuring.counts import work_per_trial
from harness.measuring.method import Method, SamplingMethod, Statistics
from harness.measuring.methods import exact, guided
from harness.measuring.populations import Populations
from harness.measuring.request import DEFAULT_PRECISION, DEFAULT_SECONDS, Request
from harness.measuring.restarts import cost_sensitivity, trials_for
from harness.measuring.sampler import Sampler
from harness.measuring.schedule import growing
from solvers.core.errors import Unsupported
from solvers.core.limits import SECOND, Limit, clock
from solvers.core.notices import step

_CHEAPER_THAN_PILOTS = SECOND // 100
_TELLING_SUCCESSES = 3  # fewer say too little of p to price counting
_COUNTABLE = 1e-6  # a p below which no direct trial is worth trying
_HOPELESS = 1e-20  # one that counting cannot reach, even if a pilot is far too low

# About the least that guided takes, so that a cheaper offer needs no pilot of it
_LEAST_IF_LISTED, _LEAST_IF_DRAWN = SECOND // 20, SECOND // 2
_PILOT_POPULATIONS, _PILOT_SIZE = 6, 64
_ROW_OVER_PILOT = 5  # in populations, each of which has a fixed cost

# Shares of the row's budget. The tuned proposal is kept for the row, so its time is lost only if it
# is not finished, and it may take most: of the clock that is left, or else of the modelled work.
_FOR_POPULATIONS = 0.2
_FOR_GUIDE_BY_CLOCK, _FOR_GUIDE_BY_WORK = 0.6, 0.8


class _Offer(NamedTuple):
    work: float
    reaches: bool  # the precision, within the row's limits


class _GuidedPilot(NamedTuple):
    offer: _Offer | None = None
    p: float = 0.0
    cut_off: bool = False  # by its share of the budget


class Auto(Method[None, Statistics]):
    """A row keeps this method only if nothing was measured."""

    name, limits, measures = "auto", SamplingMethod.limits, False
    plan_type, statistics_type = type(None), Statistics
    needs_solutions = True

    def chosen(self, sampler: Sampler, request: Request, deadline: float) -> str:
        with step("running pilots to choose a method", request.bounded_by):
            return _cheapest(sampler, request, deadline)


def _cheapest(sampler: Sampler, request: Request, deadline: float) -> str:
    """If none would reach the precision within the limits, guided gets nearest.

    `deadline` is the row's own. A sweep may set an earlier one, only to put a slow row off.
    """
    if not sampler.engine.counts_work:
        return "count"
    offers = {}
    with suppress(Unsupported):
        work = exact.summing(sampler).exact_work(sampler.solutions)
        if work <= min(_CHEAPER_THAN_PILOTS, _budget(request)):
            return "exact"
        offers["exact"] = _Offer(work, work <= _budget(request))

    counted = count_a_little(sampler, request)
    p = counted.successes / max(1, counted.trials)
    if counted.trials:
        offers["count"] = _counting(
            sampler, request, p if counted.successes >= _TELLING_SUCCESSES else 0
        )

    best = min((offer.work for offer in offers.values() if offer.reaches), default=math.inf)
    pilot = _try_guiding(sampler, request, best, deadline)
    if pilot.offer is not None:
        offers["guided"], p = pilot.offer, max(pilot.p, p)  # it may have missed what counts
        # Counting takes at least 1/p trials, so a trial that costs more than this cannot win.
        with request.share(FOR_COUNTING), Limit(work=pilot.offer.work * p):
            if counted.trials or p > _COUNTABLE:
                offers["count"] = _counting(sampler, request, p)

    if reaching := [method for method, offer in offers.items() if offer.reaches]:
        return min(reaching, key=lambda method: offers[method].work)
    # A pilot that was cut off is slow, but counting is no better if it has shown nothing either.
    is_tuned = (guided.learn,) in sampler.known
    hopeful = pilot.cut_off and not counted.successes and (is_tuned or not counted.trials)
    return "guided" if pilot.offer is not None or hopeful else "count"


def _try_guiding(
    sampler: Sampler, request: Request, to_beat: float, deadline: float
) -> _GuidedPilot:
    if to_beat <= (_LEAST_IF_DRAWN if sampler.solutions is None else _LEAST_IF_LISTED):
        return _GuidedPilot()
    if request.seconds:
        share = Limit(_FOR_GUIDE_BY_CLOCK * (deadline - clock()))
    else:
        share = request.share(_FOR_GUIDE_BY_WORK)
    with suppress(Unsupported), share, Limit(work=to_beat):
        return _GuidedPilot(*_guiding(sampler, request, to_beat < math.inf))
    return _GuidedPilot(cut_off=share.reached)


def _budget(request: Request) -> float:
    return (request.seconds or (math.inf if request.trials else DEFAULT_SECONDS)) * SECOND


def _offer(request: Request, each: float, needed: float) -> _Offer:
    trials = needed if request.precision else request.trials or needed
    within = needed <= (request.trials or math.inf) and needed * each <= _budget(request)
    return _Offer(trials * each, within and needed < 1e50)


def _counting(sampler: Sampler, request: Request, p: float) -> _Offer:
    needed = trials_for(p, request.precision or DEFAULT_PRECISION)
    return _offer(request, work_per_trial(sampler), needed)


def _guiding(sampler: Sampler, request: Request, has_rival: bool) -> tuple[_Offer, float]:
    """The offer, and the pilot's estimate of p."""
    tuning, pilot = guided.learn(sampler).tuning, Populations()
    with request.share(_FOR_POPULATIONS):
        pilot = _populations(sampler, has_rival)
    if not pilot.log_moments[0]:
        return _Offer(math.inf, False), 0.0
    variance = _PILOT_SIZE * pilot.log_mean_and_variance[1]
    each = guided.work_per_particle(sampler)
    batches = growing(each, sampler.formula.n, tuning.least_size, tuning.bytes)
    least = batches.start(guided.POPULATIONS_TO_STOP)
    p = math.exp(pilot.log_sums[0]) / pilot.trials
    precision = (request.precision or DEFAULT_PRECISION) / cost_sensitivity(p)
    work, reaches = _offer(request, each, max(least, variance / precision**2))
    return _Offer(work + _ROW_OVER_PILOT * pilot.work, reaches), p


def _populations(sampler: Sampler, has_rival: bool) -> Populations:
    """The pilot populations end early once no other method is left to compare with."""
    pilot = Populations()
    for index in range(_PILOT_POPULATIONS):
        pilot += guided.pilot_population(sampler, ("choice", index), _PILOT_SIZE)
        if not has_rival and -math.inf < pilot.log_sums[0] < math.log(_HOPELESS * pilot.trials):
            break
    return pilot
