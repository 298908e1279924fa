"""The method `count`: run the real algorithm, and count its successes."""

import math
from dataclasses import dataclass, replace
from typing import Any

from harness.installation import processor
from harness.measuring import cost, notes
from harness.measuring.counts import Counts, run_trials, work_per_trial
from harness.measuring.method import Context, Costs, Details, Estimate, Prepared, SamplingMethod
from harness.measuring.notes import Kind, Note
from harness.measuring.request import Request
from harness.measuring.sampler import Sampler
from harness.measuring.schedule import Schedule, doubling
from solvers.core.limits import OutOfTime

_TELLING_RUNS, _TELLING_CHOICE = 5, 10  # see `_never_varied`


@dataclass(frozen=True)
class CountPlan:
    n: int
    work_per_trial: int


class Count(SamplingMethod[CountPlan, Counts]):
    name = "count"
    plan_type, statistics_type = CountPlan, Counts

    def prepare(self, sampler: Sampler, request: Request) -> Prepared[CountPlan, Counts]:
        plan = CountPlan(sampler.formula.n, work_per_trial(sampler))
        return Prepared(plan, Counts(), cost.fixed_costs(sampler))

    def schedule(self, plan: CountPlan) -> Schedule:
        return doubling(plan.work_per_trial, plan.n)

    def batch(self, sampler: Sampler, plan: CountPlan, index: int, size: int) -> Counts:
        try:
            return replace(run_trials(sampler, ("batch", index), size), processors=(processor(),))
        except OutOfTime as stop:  # trials that were timed one by one are kept
            if stop.partial:
                stop.partial = replace(Counts.of(stop.partial, 0.0), processors=(processor(),))
            raise

    def estimate(self, plan: CountPlan, statistics: Counts) -> Estimate:
        return statistics.estimate()

    def failure(self, statistics: Counts, final: bool) -> Note | None:
        return statistics.silence(final)

    def details(self, plan: CountPlan, statistics: Counts, context: Context) -> Details:
        found = details_of(statistics, context)
        if not _never_varied(statistics, context.solutions):
            return found
        same = "model after the same steps" if found.columns["steps_per_trial"] else "model"
        return found._replace(
            columns=found.columns | {"caveat": "runs do not vary with the seed"},
            notes=[*found.notes, Kind.RUNS_ALIKE(statistics.successes, same)],
        )


def details_of(counts: Counts, context: Context) -> Details:
    """The columns and notes of counted trials, which tell their own cost."""
    costs, log2_p, _ = context
    curves = None if costs is None or costs.cutoff is None else counts.curves(costs.cutoff)
    samples = [(counts.trials, counts.steps, counts.cpu_seconds)]
    columns: dict[str, Any] = {"successes": counts.successes, "p": counts.successes / counts.trials}
    timed = replace(costs or Costs(), samples=samples)
    columns |= cost.cost_columns(timed, counts, curves, log2_p if costs else None)
    if counts.guesses:
        guessed = sum(number * count for number, count in counts.guesses.items())
        columns["mean_guesses_success"] = guessed / counts.successes
    said = [Kind.NO_SUCCESS()] * (not counts.successes)
    return Details(
        columns, said + notes.of_events(counts.events, counts.trials), curves, counts.guesses
    )


def _never_varied(counts: Counts, solutions: int | None) -> bool:
    """Whether a program's runs were all alike, with many solutions or steps to differ in."""
    choices = max(solutions or math.inf, counts.steps / max(1, counts.successes))
    alike = len(counts.outcomes) == 1 and counts.successes >= _TELLING_RUNS
    return alike and choices >= _TELLING_CHOICE
