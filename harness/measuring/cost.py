"""What a trial of the real algorithm costs, and what it costs to restart it until success."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import stdtrit

from harness.lengths import Lengths
from harness.measuring.counts import Counts, run_trials, work_per_trial
from harness.measuring.cutoffs import Curve, Curves, choose_cutoff
from harness.measuring.method import Context, Costs, Details, Interval
from harness.measuring.notes import Kind
from harness.measuring.request import Request
from harness.measuring.restarts import CONFIDENCE, log2_mean_runs, log2_mean_trials, log2_restarts
from harness.measuring.sampler import Sampler, once
from solvers.core.limits import SECOND, Limit
from solvers.engines.engine import Event

FOR_COUNTING, _FOR_TIMING = 0.1, 0.15  # shares of the row's budget
_BATCHES, _SLOW_BATCHES = 8, 3
_FIRST_COUNT, _MOST_FIRST_TRIALS = SECOND // 200, 10**5  # the work and size of the counting pilot
NEAR_THE_LIMIT = 2**-0.25  # the last two or three cutoffs of a grid cannot be told apart


def with_limits(*names: str) -> list[str]:
    return [name + end for name in names for end in ("", "_low", "_high")]


COLUMNS: dict[str, type] = {
    **dict.fromkeys(("steps_per_trial", "seconds_per_trial", "cpu_seconds_per_trial"), float),
    **dict.fromkeys(with_limits("log2_steps_to_solution", "log2_seconds_to_solution"), float),
    **dict.fromkeys(with_limits("best_cutoff"), int),
    "best_cutoff_at_limit": bool,
    **dict.fromkeys(with_limits("log2_steps_at_best_cutoff"), float),
    "first_phase_steps": int,
    "first_phase_seconds": float,
}


def fixed_costs(sampler: Sampler) -> Costs:
    engine = sampler.engine
    cutoff = None if engine.cutoffs is None else int(engine.cutoffs[-1])
    return Costs((), cutoff, sampler.first_phase, not engine.counts_work, engine.timeout)


def sampled_costs(sampler: Sampler, request: Request) -> tuple[Costs, Counts | None]:
    """Time a few batches of the real algorithm, for a method that does not count."""
    costs, batches = fixed_costs(sampler), list[Counts]()
    with request.share(_FOR_TIMING):
        with request.share(_FOR_TIMING / _SLOW_BATCHES) as first:
            work = work_per_trial(sampler)
        if first.reached:  # so two more would not fit either
            return costs, None
        size = max(1, SECOND // 2000 // work, min(64, SECOND // 200 // work))
        for index in range(_BATCHES if work < SECOND // 20 else _SLOW_BATCHES):
            batches.append(run_trials(sampler, ("cost", index), size))
    samples = [(batch.trials, batch.steps, batch.cpu_seconds) for batch in batches]
    return replace(costs, samples=samples), sum(batches, Counts()) if batches else None


@once
def count_a_little(sampler: Sampler, request: Request) -> Counts:
    """A short pilot of direct trials. It has none if even one takes too long."""
    with request.share(FOR_COUNTING), Limit(work=4 * _FIRST_COUNT):
        size = min(_FIRST_COUNT // work_per_trial(sampler), _MOST_FIRST_TRIALS)
        return run_trials(sampler, ("choice",), max(1, size))
    return Counts()


def details_of(context: Context, direct: Counts | None, curves: Curves | None) -> Details:
    """The costs of a row from `sampled_costs`. It takes two batches to know their error."""
    if (costs := context.costs) is None:
        return Details({})
    timed = costs if len(costs.samples) > 1 else replace(costs, samples=())
    curves = curves_for(costs, curves)
    columns = cost_columns(timed, direct or Counts(), curves, context.log2_p)
    return Details(columns, [] if timed.samples else [Kind.NOT_TIMED()], curves)


def curves_for(costs: Costs, curves: Curves | None) -> Curves | None:
    return curves.in_whole_cutoffs() if curves and costs.is_migrated else curves


def cost_columns(
    costs: Costs, direct: Counts, curves: Curves | None, log2_p: Interval | None
) -> dict[str, Any]:
    """`direct` has the lengths of trials. `log2_p` is None if the estimate is unreliable."""
    row = _of_trials(costs, direct, curves, log2_p) if costs.samples else {}
    return row | _with_first_phase(row, *costs.first_phase) if costs.first_phase else row


def _with_first_phase(
    row: dict[str, Any], steps: int, seconds: float, solved: bool
) -> dict[str, Any]:
    """The first phase runs once for each formula, so its cost is added once.

    If it finds a solution, it is the whole cost.
    """
    costs = {
        "steps_to_solution": steps,
        "steps_at_best_cutoff": steps,
        "seconds_to_solution": seconds,
    }
    changed: dict[str, Any] = {"first_phase_steps": steps, "first_phase_seconds": seconds}
    for name, cost in costs.items():
        log2_cost = math.log2(max(cost, 1e-9))
        for column in with_limits(f"log2_{name}"):
            if solved and name.endswith("to_solution"):
                changed[column] = log2_cost
            elif row.get(column) is not None:
                changed[column] = float(np.logaddexp2(row[column], log2_cost))
    return changed


def _of_trials(
    costs: Costs, direct: Counts, curves: Curves | None, log2_p: Interval | None
) -> dict[str, Any]:
    trials, steps, seconds = np.array(costs.samples, float).T
    has_steps = steps.sum() > 0 and Event.NO_STEPS not in direct.events
    row: dict[str, Any] = {
        "steps_per_trial": float(steps.sum() / trials.sum()) if has_steps else None,
        "seconds_per_trial": float(seconds.sum() / trials.sum()),
    }
    if direct.reported:
        row["cpu_seconds_per_trial"] = direct.program_cpu_seconds / direct.reported
    if log2_p is None:
        return row

    if costs.cutoff and has_steps:
        if curves is None:
            total = math.log2(costs.cutoff) + log2_restarts([log2_p[0], log2_p[2], log2_p[1]])
        else:
            total = curves.whole.log2_flips[:, -1]
            row |= _best_cutoff(curves.whole, *curves.halves) if curves.halves else {}
        if not math.isfinite(log2_p[0]):  # at any cutoff, each restart costs a flip
            row["log2_steps_at_best_cutoff_low"] = float(log2_restarts(log2_p[2]))
        row |= as_columns("log2_steps_to_solution", total)
        return row | as_columns("log2_seconds_to_solution", _times(total, seconds, steps))

    def in_mean_trials(lengths: Lengths, longest: float | None = None) -> np.ndarray:
        if costs.clocked and lengths.share_of_instant_successes() >= CONFIDENCE:
            return np.full(3, np.nan)  # the cost is below what the lengths resolve
        if costs.clocked and any(length for length, _ in lengths.solved):
            return log2_mean_runs(lengths, log2_p[0], longest, not costs.is_migrated)
        return log2_mean_trials(lengths, log2_p)

    by_seconds = by_steps = in_mean_trials(
        Lengths.of(direct.failed_lengths, direct.solved_lengths), costs.timeout
    )
    if has_steps and (direct.failed_steps or direct.solved_steps):
        by_steps = in_mean_trials(Lengths.of(direct.failed_steps, direct.solved_steps))
    if has_steps:
        row |= as_columns("log2_steps_to_solution", _times(by_steps, steps, trials))
    return row | as_columns("log2_seconds_to_solution", _times(by_seconds, seconds, trials))


def _times(log2_count: np.ndarray, cost: np.ndarray, units: np.ndarray) -> np.ndarray:
    """A count with its limits, times the cost of a unit. The errors of the two are independent."""
    mean, error_bits = cost.sum() / units.sum(), 0.0
    if not mean > 0:
        return np.full(3, np.nan)
    if len(cost) > 1:
        error = np.std(cost - mean * units, ddof=1) * math.sqrt(len(cost)) / cost.sum()
        error_bits = stdtrit(len(cost) - 1, 0.975) * error / math.log(2)
    value, low, high = log2_count
    if math.isfinite(value):
        low, high = (
            value - math.hypot(value - low, error_bits),
            value + math.hypot(high - value, error_bits),
        )
    return np.array([value, low, high]) + math.log2(mean)


def _best_cutoff(whole: Curve, choosing: Curve, costing: Curve) -> dict[str, Any]:
    """The least of many noisy values is too low, so the best cutoff is costed on other trials."""
    cutoffs = whole.cutoffs[1:]  # a trial of no flips would cost nothing
    flips, to_choose, to_cost = (own.log2_flips[:, 1:] for own in (whole, choosing, costing))
    if (best := choose_cutoff(*to_choose[1:])) is None:
        return {}
    at_limit = bool(cutoffs[best] >= NEAR_THE_LIMIT * cutoffs[-1])
    may_be_best = (flips[1] <= flips[2, best]) & np.isfinite(flips[0])
    as_good = cutoffs[may_be_best | (cutoffs == cutoffs[best])]
    return as_columns("log2_steps_at_best_cutoff", to_cost[:, best]) | {
        "best_cutoff": int(cutoffs[best]),
        "best_cutoff_low": int(as_good[0]),
        "best_cutoff_high": None if at_limit or as_good[-1] == cutoffs[-1] else int(as_good[-1]),
        "best_cutoff_at_limit": at_limit,
    }


def as_columns(name: str, values: np.ndarray) -> dict[str, float | None]:
    pairs = zip(with_limits(name), values.tolist(), strict=True)
    return {key: value if math.isfinite(value) else None for key, value in pairs}
