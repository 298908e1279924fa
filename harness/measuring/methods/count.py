"""The method `count`: run the real algorithm, and count its successes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from harness.installation import processor
from harness.measuring import cost, notes
from harness.measuring.counts import Counts, run_trials, work_per_trial
from harness.measuring.method import (
    Context,
    Costs,
    Details,
    Estimate,
    Prepared,
    RunLength,
    SamplingMethod,
)
from harness.measuring.notes import Kind, Note
from harness.measuring.request import Request
from harness.measuring.restarts import CONFIDENCE, trials_for
from harness.measuring.sampler import Sampler
from harness.measuring.schedule import Schedule, doubling
from solvers.core.limits import OutOfTime

_RUNS_IN_TAIL = 4
_TELLING_RUNS, _TELLING_CHOICE = 5, 10  # see `_never_varied`


@dataclass(frozen=True)
class CountPlan:
    n: int
    work_per_trial: int
    cutoff: int | None = None  # of a local search
    lanes: int = 1  # see `Engine.lanes`


class Count(SamplingMethod[CountPlan, Counts]):
    name = "count"
    plan_type, statistics_type = CountPlan, Counts

    def prepare(self, sampler: Sampler, request: Request) -> Prepared[CountPlan, Counts]:
        costs = cost.fixed_costs(sampler)
        plan = CountPlan(
            sampler.formula.n, work_per_trial(sampler), costs.cutoff, sampler.engine.lanes
        )
        return Prepared(plan, Counts(), costs)

    def schedule(self, plan: CountPlan) -> Schedule:
        return doubling(plan.work_per_trial, plan.n, plan.lanes)

    def trials(self, sampler: Sampler, index: int, size: int) -> Counts:
        return run_trials(sampler, ("batch", index), size)

    def batch(self, sampler: Sampler, plan: CountPlan, index: int, size: int) -> Counts:
        try:
            return replace(self.trials(sampler, index, size), processors=(processor(),))
        except OutOfTime as stop:  # trials that were timed one by one are kept
            if stop.partial:
                stop.partial = replace(Counts.of(stop.partial, 0.0), processors=(processor(),))
            raise

    def estimate(self, plan: CountPlan, statistics: Counts) -> Estimate:
        return statistics.estimate()

    def error(self, plan: CountPlan, statistics: Counts) -> float:
        return statistics.cost_error(plan.cutoff)

    def trials_needed(
        self, plan: CountPlan, statistics: Counts, precision: float
    ) -> tuple[float, float]:
        if not statistics.successes:
            return super().trials_needed(plan, statistics, precision)
        return (trials_for(statistics.successes / statistics.trials, precision),) * 2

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
    curves = None
    if costs and costs.cutoff is not None:
        curves = cost.curves_for(costs, counts.curves(costs.cutoff))
    samples = [(counts.trials, counts.steps, counts.cpu_seconds)]
    columns: dict[str, Any] = {"successes": counts.successes, "p": counts.successes / counts.trials}
    columns["solved_share"] = float(counts.successes > 0)
    timed = replace(costs or Costs(), samples=samples)
    columns |= cost.cost_columns(timed, counts, curves, log2_p if costs else None)
    if counts.guesses:
        guessed = sum(number * count for number, count in counts.guesses.items())
        columns["mean_guesses_success"] = guessed / counts.successes
    lengths = list(_run_lengths(counts, timed))
    distinct = {(own.unit, own.length) for own in lengths}
    are_alike = counts.trials > 1 and len(distinct) == len({unit for unit, _ in distinct})
    said = notes.of_events(counts.events, counts.trials)
    if not counts.successes:
        said.insert(0, Kind.NO_SUCCESS())
    elif lengths and not are_alike and _too_few_for_a_quantile(counts):
        said.append(Kind.FEW_RUNS(counts.trials))
    for own in lengths if timed.clocked else ():
        if own.solved and own.length == 0 and own.runs >= CONFIDENCE * counts.trials:
            said.append(Kind.INSTANT(own.unit))
    return Details(columns, said, curves, counts.guesses, lengths)


def _too_few_for_a_quantile(counts: Counts) -> bool:
    """Whether hardly any run failed, and hardly any lies beyond the 99% quantile."""
    failures, slowest = counts.trials - counts.successes, round((1 - CONFIDENCE) * counts.trials, 9)
    return max(failures, slowest) < _RUNS_IN_TAIL and failures < counts.successes


def _run_lengths(counts: Counts, costs: Costs) -> Iterator[RunLength]:
    """The histograms that hold all trials. Earlier releases kept fewer, and totals have none."""
    failed = counts.failed_lengths
    if costs.cutoff is not None and not costs.clocked:
        failed = {costs.cutoff: counts.trials - counts.successes}
    for unit, *both in (
        ("seconds" if costs.clocked else "steps", failed, counts.solved_lengths),
        ("steps", counts.failed_steps, counts.solved_steps),
    ):
        if sum(sum(histogram.values()) for histogram in both) == counts.trials:
            for solved, histogram in zip((False, True), both, strict=True):
                for length, runs in sorted(histogram.items()):
                    if runs:  # rounding may have taken a length past the cutoff
                        yield RunLength(unit, solved, min(length, costs.cutoff or length), runs)


def _never_varied(counts: Counts, solutions: int | None) -> bool:
    """Whether a program's runs were all alike, with many solutions or steps to differ in."""
    choices = max(solutions or math.inf, counts.steps / max(1, counts.successes))
    alike = len(counts.outcomes) == 1 and counts.successes >= _TELLING_RUNS
    return alike and choices >= _TELLING_CHOICE
