"""The method `count` with `energy: true`: it also keeps the residual energy of each trial.

The energy of an assignment is the number of clauses that it violates. A trial's residual energy is
the lowest that it reached.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import stdtrit

from harness.measuring import cost
from harness.measuring.counts import Counts, run_trials
from harness.measuring.method import Context, Details, Interval, Prepared
from harness.measuring.methods.count import Count, CountPlan
from harness.measuring.request import Request
from harness.measuring.restarts import TAIL
from harness.measuring.sampler import Sampler
from solvers.core.errors import Unsupported
from solvers.core.limits import SECOND
from solvers.engines.engine import TracksEnergy
from solvers.engines.walk.triples import LANES

_TIMED_WORK, _TIMED_TRIALS = SECOND // 50, 256


@dataclass(frozen=True)
class EnergyPlan(CountPlan):
    least_energy: int = 0  # 1 if the formula is unsatisfiable


class Energy(Count):
    """The kernels that track the energy are slower, so separate trials give the seconds."""

    name, shown, plan_type = "energy", Count.name, EnergyPlan
    runs_if_unsatisfiable = True

    def prepare(self, sampler: Sampler, request: Request) -> Prepared[Any, Counts]:
        if not isinstance(sampler.engine, TracksEnergy):
            raise Unsupported("this solver has no residual energy; set `energy: false` for it")
        work = max(1, run_trials(sampler, ("pilot",), 1, with_energy=True).work)
        timed = run_trials(sampler, ("cost",), max(1, min(_TIMED_WORK // work, _TIMED_TRIALS)))
        sample = timed.trials, timed.steps, timed.cpu_seconds
        costs = replace(cost.fixed_costs(sampler), samples=[sample])
        is_unsatisfiable = sampler.instance.satisfiable is False
        plan = EnergyPlan(sampler.formula.n, work, costs.cutoff, LANES, int(is_unsatisfiable))
        return Prepared(plan, Counts(), costs)

    def trials(self, sampler: Sampler, index: int, size: int) -> Counts:
        return run_trials(sampler, ("batch", index), size, with_energy=True)

    def error(self, plan: Any, statistics: Counts) -> float:
        """That of the energy is relative to its mean, or to 1 if the mean is lower."""
        mean, _, high = mean_energy(statistics, plan.least_energy)
        error = (high - mean) / 1.96 / max(mean, 1)
        return error if plan.least_energy else max(error, super().error(plan, statistics))

    def details(self, plan: Any, statistics: Counts, context: Context) -> Details:
        timed = context.costs.samples if context.costs else ()
        seconds_per_step = sum(own[2] for own in timed) / max(1, sum(own[1] for own in timed))
        untracked = replace(statistics, cpu_seconds=seconds_per_step * statistics.steps)
        found = super().details(plan, untracked, context)
        found.columns["seconds_per_trial"] = found.columns["seconds_per_trial"] or None
        energy = np.array(mean_energy(statistics, plan.least_energy))
        return found._replace(columns=found.columns | cost.as_columns("residual_energy", energy))


def mean_energy(counts: Counts, least: int) -> Interval:
    """The mean with Student's interval, which is widened for the energies that no trial had.

    An energy that is one more or less may have a chance of 3.7 / trials without being seen.
    """
    energies, weights = np.array(list(counts.energies.items())).T
    mean = float(np.average(energies, weights=weights))
    if counts.trials < 2:
        return mean, least, math.inf
    error = math.sqrt(np.average((energies - mean) ** 2, weights=weights) / (counts.trials - 1))
    unseen = -math.log(TAIL) / counts.trials
    half_width = math.hypot(stdtrit(counts.trials - 1, 1 - TAIL) * error, unseen)
    return mean, max(mean - half_width, least), mean + half_width
