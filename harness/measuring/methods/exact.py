"""The method `exact`: a sum over all the random choices of a trial."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harness.installation import processor
from harness.measuring import cost
from harness.measuring.counts import Counts
from harness.measuring.cutoffs import Curve, Curves
from harness.measuring.method import (
    Context,
    Details,
    Estimate,
    Method,
    Prepared,
    Statistics,
)
from harness.measuring.profiles import guesses_of
from harness.measuring.request import Request
from harness.measuring.sampler import Sampler
from solvers.core.errors import Unsupported
from solvers.core.limits import SECOND, clock
from solvers.core.notices import step
from solvers.engines.engine import ExactSum, cutoff_grid


@dataclass(frozen=True)
class ExactValue:
    log2_p: float
    curve: Sequence[float] = ()  # log2 p within each cutoff of a local search
    direct: Counts | None = None  # the trials that were run for the cost


class Exact(Method[ExactValue, Statistics]):
    name, runs_the_solver = "exact", False
    plan_type, statistics_type = ExactValue, Statistics
    needs_solutions = True

    def prepare(self, sampler: Sampler, request: Request) -> Prepared[ExactValue, Statistics]:
        engine = summing(sampler)
        seconds = engine.exact_work(sampler.solutions) / SECOND
        if request.seconds is not None and seconds > request.seconds:
            raise Unsupported(
                f"exact would take about {seconds:.2g} s, over the time budget of "
                f"{request.seconds:g} s"
            )
        started = clock()
        with step(f"computing the exact value, for about {seconds:.0f} s", "`seconds` bounds this"):
            found = engine.exact(sampler.solutions)
        spent = Statistics(seconds=clock() - started, processors=(processor(),))
        guesses = guesses_of(sampler, request, found.mean_guesses)
        costs, direct = cost.sampled_costs(sampler, request)
        curve = () if found.curve is None else found.curve.tolist()
        return Prepared(
            ExactValue(min(float(found.log2_p), 0.0), curve, direct), spent, costs, guesses
        )

    def estimate(self, plan: ExactValue, statistics: Statistics) -> Estimate:
        return Estimate(plan.log2_p, plan.log2_p, plan.log2_p, 0.0, self.name)

    def details(self, plan: ExactValue, statistics: Statistics, context: Context) -> Details:
        curves = None
        if (costs := context.costs) and costs.cutoff is not None and plan.curve:
            values = np.minimum(plan.curve, 0.0)
            curve = Curve(cutoff_grid(costs.cutoff), values, values, values)
            curves = Curves(curve, (curve, curve))  # it has no noise, so it serves as both halves
        return cost.details_of(context, plan.direct, curves)


def summing(sampler: Sampler) -> ExactSum:
    """Return the sampler's engine if it can compute p exactly."""
    if not isinstance(engine := sampler.engine, ExactSum):
        raise Unsupported("this solver has no exact method; use count")
    return engine
