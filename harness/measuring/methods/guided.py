"""The method `guided`: importance sampling, by sequential Monte Carlo or by annealing."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from harness.installation import processor
from harness.measuring import cost
from harness.measuring.counts import Counts, half_of, run_trials, work_per_trial
from harness.measuring.cutoffs import Curve, Curves
from harness.measuring.method import (
    Context,
    Details,
    Estimate,
    Prepared,
    SamplingMethod,
    add_if_both,
)
from harness.measuring.methods.checks import checked
from harness.measuring.notes import Kind
from harness.measuring.populations import Populations
from harness.measuring.request import Request
from harness.measuring.restarts import cost_sensitivity
from harness.measuring.sampler import Sampler, once
from harness.measuring.schedule import Schedule, growing
from solvers.core.errors import Unsupported
from solvers.core.limits import checkpoint, clock
from solvers.engines.engine import ImportanceSampling, cutoff_grid, most_in_batch
from solvers.engines.proposals import Proposal, Tuning
from solvers.engines.solution_sampling.learning import prepare
from solvers.engines.solution_sampling.sampler import SolutionSampler
from solvers.engines.solutions import Solutions

POPULATIONS_TO_STOP = 24  # the spread of fewer may be small by luck
_GENERATION = 3

# A population gets as many direct trials as it has particles, within these shares of its own work.
_DIRECT_SHARES = 1 / 16, 1 / 2
_SECOND_EVERY = 8  # populations
_SAFE_SURVIVAL = 0.95  # see `solvers/engines/solution_sampling/`


class StoredSampler(NamedTuple):
    """The solution sampler, so that no other worker has to build it again."""

    arrays: tuple[str, ...]
    survival: float


class Learnt(NamedTuple):
    tuning: Tuning[Proposal]
    stored_sampler: StoredSampler | None = None


@dataclass(frozen=True)
class GuidedPlan:
    generation: int  # of the estimator
    n: int
    learnt: Learnt
    work_per_particle: int
    work_per_direct_trial: int  # 0 if one takes too long
    pilot: Counts | None = None  # the direct trials that were run for the cost, and to choose


class Guided(SamplingMethod[GuidedPlan, Populations]):
    name, unit, runs_the_solver = "guided", "guided population", False
    plan_type, statistics_type = GuidedPlan, Populations
    needs_solutions = True

    def prepare(self, sampler: Sampler, request: Request) -> Prepared[GuidedPlan, Populations]:
        plan = GuidedPlan(
            _GENERATION, sampler.formula.n, learn(sampler), work_per_particle(sampler), 0
        )
        costs, direct = cost.sampled_costs(sampler, request)
        if direct:  # with the trials of `auto` even if that was not asked for, to give the same row
            pilot = direct + cost.count_a_little(sampler, request)
            plan = replace(plan, pilot=pilot, work_per_direct_trial=work_per_trial(sampler))
        return Prepared(plan, Populations(processors=(processor(),)), costs)

    def schedule(self, plan: GuidedPlan) -> Schedule:
        tuning = plan.learnt.tuning
        return growing(plan.work_per_particle, plan.n, tuning.least_size, tuning.bytes)

    def batch(self, sampler: Sampler, plan: GuidedPlan, index: int, size: int) -> Populations:
        """A population, with what `checks.py` holds it against."""
        (tuning, stored_sampler), direct, second = plan.learnt, None, None
        found = population(sampler, ("batch", index), size, tuning.proposal, stored_sampler)
        started = clock()
        if tuning.needs_direct_trials and plan.work_per_direct_trial:
            affordable = size * plan.work_per_particle / plan.work_per_direct_trial
            least, most = (share * affordable for share in _DIRECT_SHARES)
            trials = min(round(min(max(size, least), most)), most_in_batch(plan.n))
            direct = run_trials(sampler, ("real", index), trials) if trials else None
        if tuning.second and index % _SECOND_EVERY == _SECOND_EVERY // 2:
            name = "second", index // _SECOND_EVERY
            second = population(sampler, name, size, tuning.second, stored_sampler)
        work = sum(part.work for part in (found, direct, second) if part)
        seconds = found.seconds + clock() - started
        return replace(found, work=work, seconds=seconds, direct=direct, second=second)

    def estimate(self, plan: GuidedPlan, statistics: Populations) -> Estimate:
        found = checked(_with_pilot(plan, statistics))
        return found._replace(estimator=f"guided-{plan.generation}") if found.is_weighted else found

    def error(self, plan: GuidedPlan, statistics: Populations) -> float:
        """Only more direct trials could settle a doubt that those of the pilots have raised."""
        if statistics.populations < POPULATIONS_TO_STOP:
            return math.inf
        found = checked(_with_pilot(plan, statistics) if statistics.direct else statistics)
        return found.error * cost_sensitivity(2.0**found.log2_p)

    def trials_needed(
        self, plan: GuidedPlan, statistics: Populations, precision: float
    ) -> tuple[float, float]:
        low, high = super().trials_needed(plan, statistics, precision)
        count, all_found = statistics.populations, statistics.log_moments[0] == statistics.trials
        if high == math.inf:
            low = 0
            if count > 1 and all_found:
                variance = statistics.log_mean_and_variance[1] * statistics.trials / (count - 1)
                low, high = variance / precision**2 / 2, 3 * variance / precision**2
        least = self.schedule(plan).start(POPULATIONS_TO_STOP)
        return max(least, low), max(least, high)

    def details(self, plan: GuidedPlan, statistics: Populations, context: Context) -> Details:
        evidence, curves = _with_pilot(plan, statistics), None
        if (costs := context.costs) and costs.cutoff is not None:
            parts = [evidence, *map(evidence.half, range(len(evidence.halves)))]
            whole, *halves = (_curve(part, costs.cutoff) for part in parts)
            curves = Curves.of(whole, halves)
        found, stored_sampler = (
            cost.details_of(context, evidence.direct, curves),
            plan.learnt.stored_sampler,
        )
        if stored_sampler and stored_sampler.survival < _SAFE_SURVIVAL:
            return found._replace(notes=[Kind.FAILED_DRAWS(stored_sampler.survival), *found.notes])
        return found


@once
def learn(sampler: Sampler) -> Learnt:
    """Tune the proposal distribution. Solutions that were not enumerated have to be sampled."""
    if not isinstance(engine := sampler.engine, ImportanceSampling):
        raise Unsupported("this solver has no guided method; use count")
    if sampler.solutions is not None:
        return Learnt(engine.learn(sampler.rng("learn"), _enumerated(sampler)))
    if not sampler.instance.satisfiable:
        raise Unsupported(
            "guided needs a solution, and CaDiCaL found none; raise `conflicts`, or use count"
        )
    started = clock()
    try:
        built = prepare(sampler.formula)
    finally:
        sampler.preparing = clock() - started, clock()
    stored_sampler = StoredSampler(built.as_texts(), built.survival)
    tuning = engine.learn(sampler.rng("learn"), _sampled(stored_sampler))
    # The weights of sampled solutions have a long tail, which small populations would miss.
    least = max(tuning.least_size, min(max(256, 4 * sampler.formula.n), 2000))
    return Learnt(
        replace(tuning, least_size=least), stored_sampler if tuning.samples_solutions else None
    )


@once
def work_per_particle(sampler: Sampler) -> int:
    small, large = (pilot_population(sampler, ("pilot",), size).work for size in (32, 96))
    return max(1, (large - small) // 64, large // 960)


def pilot_population(sampler: Sampler, name: tuple[object, ...], size: int) -> Populations:
    tuning, stored_sampler = learn(sampler)
    return population(sampler, name, size, tuning.proposal, stored_sampler)


def population(
    sampler: Sampler,
    name: tuple[object, ...],
    size: int,
    proposal: Proposal,
    stored_sampler: StoredSampler | None,
) -> Populations:
    """One population, with the random stream of that name."""
    checkpoint()
    engine, rng = sampler.engine, sampler.rng("guided", *name, size)
    assert isinstance(engine, ImportanceSampling)
    started = clock()
    found = engine.guided(rng, solutions_of(sampler, stored_sampler), proposal, size)
    return Populations.of(found, size, clock() - started, half_of(name))


def solutions_of(sampler: Sampler, stored_sampler: StoredSampler | None) -> Solutions:
    return _sampled(stored_sampler) if stored_sampler else _enumerated(sampler)


@once
def _enumerated(sampler: Sampler) -> Solutions:
    return Solutions(sampler.solutions)


@lru_cache(maxsize=8)
def _sampled(stored_sampler: StoredSampler) -> Solutions:
    return Solutions(sampler=SolutionSampler.from_texts(*stored_sampler))


def _with_pilot(plan: GuidedPlan, statistics: Populations) -> Populations:
    return replace(statistics, direct=add_if_both(statistics.direct, plan.pilot))


def _curve(statistics: Populations, cutoff: int) -> Curve | None:
    if not statistics.log_sums_within:
        return None
    cutoffs = cutoff_grid(cutoff)
    found = (checked(statistics.at_cutoff(index)) for index in range(len(cutoffs)))
    return Curve(cutoffs, *np.array([[np.nan] * 3 if e.doubt else e[:3] for e in found]).T)
