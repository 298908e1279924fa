"""Method `auto`: the cheapest method that reaches the precision.

Costs are modelled work from pilot runs, so the choice is the same on every machine. The pilots do
not count towards the estimate, and cannot flatter it. Each pilot is cut off once its method can no
longer win, or has used its share of the row's budget.
"""

import math
from contextlib import suppress
from typing import NamedTuple

from harness.measuring.estimates import POPULATIONS_TO_STOP
from harness.measuring.request import DEFAULT_PRECISION, DEFAULT_SECONDS, Request
from harness.measuring.sampler import Sampler
from harness.measuring.schedule import schedule
from harness.measuring.tally import Tally
from solvers.core.errors import Unsupported
from solvers.core.limits import SECOND, Limit, seconds_left
from solvers.engines.engine import NEEDS

_CHEAPER_THAN_PILOTS = SECOND // 100
_FIRST_COUNT = SECOND // 200  # the work of the counting pilot
_PREPARING_COINS = SECOND // 2  # about the least that guided takes without a list of solutions
_PILOT_POPULATIONS, _PILOT_SIZE = 6, 64


class _Offer(NamedTuple):
    work: float
    reaches: bool  # the precision, within the row's limits


def choose_method(sampler: Sampler, request: Request) -> str:
    """If none would reach the precision within the limits, guided gets nearest."""
    if not sampler.engine.counts_work:
        return "count"
    offers = {}
    with suppress(Unsupported):
        work = sampler.engine.exact_work(sampler.solutions)
        if work <= min(_CHEAPER_THAN_PILOTS, _budget(request)):
            return "exact"
        offers["exact"] = _Offer(work, work <= _budget(request))

    counted = Tally()
    with request.share(0.1), Limit(work=4 * _FIRST_COUNT):
        size = min(_FIRST_COUNT // sampler.work_per_trial("count"), 10**5)
        counted = sampler.counting_pilot = sampler.sample("count", ("choice",), max(1, size))
    p = counted.successes / max(1, counted.trials)
    if counted.trials:
        offers["count"] = _counting(sampler, request, p if counted.successes >= 3 else 0)

    best = min((offer.work for offer in offers.values() if offer.reaches), default=math.inf)
    guided: tuple[_Offer, float] | None = None
    if best > (5 * _CHEAPER_THAN_PILOTS if sampler.solutions is not None else _PREPARING_COINS):
        # The guide is kept for the row, so its time is lost only if it is not finished.
        share = Limit(0.6 * seconds_left()) if request.seconds else request.share(0.8)
        with suppress(Unsupported), share as limit, Limit(work=best):
            guided = _guiding(sampler, request)
        if limit.reached:  # the pilot is slow, but no other method is known to do better
            offers["guided"] = _Offer(math.inf, False)
    if guided is not None:
        offers["guided"], p = guided[0], max(guided[1], p)  # guided may have missed what counts
        # Counting takes at least 1/p trials, so a trial that costs more than this cannot win.
        with request.share(0.1), Limit(work=offers["guided"].work * p):
            if counted.trials or p > 1e-6:
                offers["count"] = _counting(sampler, request, p)

    reaching = [method for method, offer in offers.items() if offer.reaches]
    hopeful = "guided" in offers and (sampler.has_guide or not counted.trials)
    fallback = "guided" if guided or (hopeful and not counted.successes) else "count"
    return min(reaching, key=lambda method: offers[method].work, default=fallback)


def _budget(request: Request) -> float:
    return (request.seconds or (math.inf if request.trials else DEFAULT_SECONDS)) * SECOND


def _offer(request: Request, work_per_trial: float, needed: float) -> _Offer:
    trials = needed if request.precision else request.trials or needed
    within = needed <= (request.trials or math.inf) and needed * work_per_trial <= _budget(request)
    return _Offer(trials * work_per_trial, within and needed < 1e50)


def _counting(sampler: Sampler, request: Request, p: float) -> _Offer:
    precision = request.precision or DEFAULT_PRECISION
    needed = max(1 - p, 0.1) / max(p, 1e-100) / precision**2
    return _offer(request, sampler.work_per_trial("count"), needed)


def _guiding(sampler: Sampler, request: Request) -> tuple[_Offer, float]:
    """The offer, and the pilot's estimate of p."""
    names = [("choice", index) for index in range(_PILOT_POPULATIONS)]
    sampler.guide  # noqa: B018 (it is learnt outside the share of the pilot populations)
    pilot = Tally()
    with request.share(0.2):
        pilot = sum((sampler.sample("guided", name, _PILOT_SIZE) for name in names), Tally())
    weight, first, second = pilot.log_moments
    if not weight:
        return _Offer(math.inf, False), 0.0
    variance = _PILOT_SIZE * (second / weight - (first / weight) ** 2)
    work_per_trial, needs = sampler.work_per_trial("guided"), NEEDS | sampler.guide
    batches = schedule(
        "guided", work_per_trial, sampler.formula.n, needs["least_size"], needs["bytes"]
    )
    least = batches.start(POPULATIONS_TO_STOP)
    needed = max(least, variance / (request.precision or DEFAULT_PRECISION) ** 2)
    work, reaches = _offer(request, work_per_trial, needed)
    # Each population has a fixed cost too, and a row has five times as many as the pilot.
    return _Offer(work + 5 * pilot.work, reaches), math.exp(pilot.log_sums[0]) / pilot.trials
