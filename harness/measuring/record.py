"""A row's result, as the columns of results.parquet."""

import json
import math
from string import Template
from typing import Any

from harness.instances import CLAIM, Instance
from harness.measuring import cost
from harness.measuring.estimates import Estimate
from harness.measuring.evidence import checked
from harness.measuring.state import SAMPLED, RowState
from harness.measuring.tally import Tally
from solvers.base import Algorithm

COLUMNS: dict[str, type] = {
    **dict.fromkeys(("instance", "source", "family", "series"), str),
    **dict.fromkeys(("n", "m", "solutions"), int),
    **dict.fromkeys(("solver", "label", "params", "method", "status", "reason", "caveat"), str),
    **dict.fromkeys(("uses_solution", "reliable", "rough", "below_floor", "complete"), bool),
    **dict.fromkeys(("outdated", "not_run", "undecided"), bool),
    **dict.fromkeys(("trials", "successes"), int),
    **dict.fromkeys(("p", "log2_p", "log2_p_low", "log2_p_high"), float),
    **dict.fromkeys(("mean_guesses", "mean_guesses_se", "mean_guesses_success"), float),
    "steps": int,
    **dict.fromkeys(("seconds", "setup_seconds"), float),
    **cost.COLUMNS,
    **dict.fromkeys(("bound_epsilon", "bound_log2_p", "predicted_epsilon", "log2_p_floor"), float),
    **dict.fromkeys(("floor_epsilon", "predicted_share"), float),
    **dict.fromkeys(("proven_epsilon", "limit_epsilon"), float),
    **dict.fromkeys(("fair_ppsz", "weighted_order"), bool),
    **dict.fromkeys(("ppsz_depth", "clause_width"), int),
    "estimator": str,
    "processor": str,
    "solutions_by": str,
    "peeked": str,
    "seed": int,
    "row": str,
    **dict.fromkeys(("satlab_version", "label_parts", "series_parts"), str),
}

BETWEEN_PROCESSORS = "; "
OLD_GUIDED = "guided-1"
_MEAN_RUN_ONLY = (
    "the seconds to solution are R times the mean run, which may be too low; "
    "`--remeasure` measures them again"
)

_SOUND_SURVIVAL = 0.95  # see `solvers/engines/coins/`
_TELLING_RUNS, _TELLING_CHOICE = 5, 10  # see `_never_varied`
_SMALLEST = -1022  # below this, a double loses digits


def record(solver: Algorithm, instance: Instance | None, state: RowState) -> dict[str, Any]:
    """Every column but those that name the row, which are left None."""
    tally, facts = state.total, state.facts
    row: dict[str, Any] = dict.fromkeys(COLUMNS)
    row |= {
        "solver": solver.name,
        "params": solver.params_json,
        "method": state.method,
        "satlab_version": ", ".join(state.versions),
        "status": state.status,
        "uses_solution": solver.uses_solution,
        "caveat": solver.caveat,
        "reliable": False,
        "rough": False,
        "below_floor": False,
        "fair_ppsz": False,
        "weighted_order": False,
        "complete": state.done,
        "outdated": state.outdated,
        "not_run": False,
        "undecided": instance is not None and instance.satisfiable is None,
        "trials": tally.trials,
        "steps": tally.steps,
        "seconds": tally.seconds,
        "setup_seconds": state.setup_seconds + state.listing_seconds,
        "mean_guesses": facts.get("mean_guesses"),
        "mean_guesses_se": facts.get("mean_guesses_se"),
        "log2_p_floor": facts.get("floor"),
        "processor": BETWEEN_PROCESSORS.join(state.processors) or None,
        "peeked": json.dumps(state.peeked) if state.peeked else None,
    }
    reasons = [state.reason]
    if instance is not None:
        row |= {
            "instance": instance.digest,
            "n": instance.structure["n"],
            "m": instance.structure["m"],
        }
        row |= {"solutions": instance.count, "clause_width": instance.structure["k"]}
        row["solutions_by"] = None if instance.count is None else instance.solutions_by
        if instance.solutions_by == CLAIM:
            reasons.append("that the solution is unique is the family's claim, and not certified")
        too_wide = instance.structure["k"] > (solver.max_width or math.inf)
        row["not_run"] = state.status == "skipped" and (state.recorded or too_wide)
        if state.status == "ok":
            _add_theory(row, solver, instance)
    if state.status == "unsat":
        row["p"] = None if state.method == "work" else 0.0
        reasons.insert(0, "the formula is unsatisfiable")
    elif state.status == "ok":
        reasons += _add_estimate(row, state)
        if _never_varied(row, tally):
            row["caveat"] = row["caveat"] or "runs do not vary with the seed"
            same = "model" if row["steps_per_trial"] is None else "model after the same steps"
            reasons.append(f"all {tally.successes:,} runs that ended gave the same {same}")
        if instance is not None and instance.satisfiable is None and row["log2_p"] is None:
            reasons.append("it is not known whether the formula is satisfiable")
    return row | {"reason": "; ".join(filter(None, reasons)) or None}


def _never_varied(row: dict[str, Any], tally: Tally) -> bool:
    """Whether a program's runs were all alike, with many solutions or steps to differ in."""
    choices = max(row["solutions"] or math.inf, tally.steps / max(1, tally.successes))
    alike = len(tally.outcomes) == 1 and tally.successes >= _TELLING_RUNS
    return alike and choices >= _TELLING_CHOICE


def _add_theory(row: dict[str, Any], solver: Algorithm, instance: Instance) -> None:
    """A formula that is narrower than 3-CNF gets the bounds of 3-CNF, but no figure shows them."""
    n, width = instance.structure["n"], instance.structure["k"]
    theory = solver.theory(max(3, width), n, instance.count == 1)
    row |= {
        "bound_epsilon": theory.bound,
        "bound_log2_p": None if theory.bound is None else -theory.bound * n,
        "floor_epsilon": theory.floor,
        "predicted_share": theory.share,
        "predicted_epsilon": solver.predicted_epsilon(max(3, width), n),
        "fair_ppsz": theory.fair_ppsz,
        "weighted_order": theory.weighted_order,
        "ppsz_depth": theory.depth,
    }
    if width >= 3:
        row |= {"proven_epsilon": theory.proven, "limit_epsilon": theory.limit}
    if theory.floor is not None and instance.satisfiable:
        floor = row["log2_p_floor"]
        row["log2_p_floor"] = max(-theory.floor * n, -math.inf if floor is None else floor)


def _add_estimate(row: dict[str, Any], state: RowState) -> list[str]:
    tally = state.total
    if state.method in SAMPLED:
        found = checked(state.evidence)
    elif state.log2_p is None:  # a complete solver that ran out of time
        found = Estimate(-math.inf, -math.inf, -math.log2(max(1, tally.steps)), math.inf)
    else:
        found = Estimate(state.log2_p, state.log2_p, state.log2_p, 0.0)
    for name, value in zip(("log2_p", "log2_p_low", "log2_p_high"), found[:3], strict=True):
        row[name] = float(value) + 0.0 if math.isfinite(value) else None
    row["estimator"] = "recorded" if state.recorded else state.method
    if state.method == "guided":
        row["estimator"] = "count" if found.source == "count" else f"guided-{state.generation}"
    row["reliable"], reasons = not found.doubt, [found.doubt or found.note]
    if found.doubt and math.isfinite(found.log2_p):
        row["rough"], reasons = True, [f"a rough estimate, likely too low: {found.doubt}"]
    if state.method != "work" and not -math.inf < found.log2_p < _SMALLEST:
        row["p"] = 2.0**found.log2_p

    if (survival := state.guide.get("coins", {}).get("survival", 1)) < _SOUND_SURVIVAL:
        reasons.append(
            f"only {survival:.0%} of the draws gave a solution, so p may be higher than it seems"
        )
    if state.method == "count":
        row["successes"] = tally.successes
        row["p"] = tally.successes / tally.trials if tally.trials else None
        reasons.append("" if tally.successes else "no success, so only an upper limit")
        for note, count in sorted(tally.notes.items()):
            reasons.append(Template(note).substitute(count=count, trials=tally.trials))
        if tally.guesses:
            guessed = sum(int(number) * count for number, count in tally.guesses.items())
            row["mean_guesses_success"] = guessed / tally.successes

    if row["log2_p_floor"] is not None:
        # Allow twice the distance to the upper limit. With the limit alone, one in forty rows whose
        # p equals the floor would be flagged.
        reach = found.high - found.log2_p if math.isfinite(found.log2_p) else 2
        if found.high + reach < row["log2_p_floor"] - 4 * (row["mean_guesses_se"] or 0) - 1e-6:
            row["below_floor"], row["reliable"] = True, False
            row["rough"] = found.source != "count" and state.method == "guided"
            missed = "so the guided sample has missed the runs that carry p"
            cause = missed if row["rough"] else "which means a bug; please report it"
            reasons.append(f"clearly below a proven floor, {cause}")
    row |= cost.cost_columns(state, found[:3] if row["reliable"] else None)
    timed = state.method != "work" and state.cost is not None and not state.recorded
    if timed and row["seconds_per_trial"] is None:
        reasons.append("real trials were too slow to be timed; allow more `seconds`")
    if state.lacks_run_times:
        reasons.append(_MEAN_RUN_ONLY)
    return reasons
