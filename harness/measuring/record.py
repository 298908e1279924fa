"""A row's result, as the columns of results.parquet."""

import json
import math
from typing import Any, NamedTuple

from harness.instances import CLAIM, Instance
from harness.measuring import cost
from harness.measuring.method import Context, Details, Estimate
from harness.measuring.notes import Kind, Note
from harness.measuring.profiles import Guesses
from harness.measuring.state import RowState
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
    **dict.fromkeys(("solved_share", *cost.with_limits("residual_energy")), float),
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

_BLANK = {name: False if kind is bool else None for name, kind in COLUMNS.items()}
_SMALLEST = -1022  # below this, a double loses digits


class Record(NamedTuple):
    columns: dict[str, Any]  # those that name the row are None
    details: Details  # for the other tables


def record(solver: Algorithm, instance: Instance | None, state: RowState) -> Record:
    refuted = instance is not None and instance.satisfiable is False
    status = "unsat" if refuted and state.status == "ok" else state.status
    total, guesses, notes = state.total, state.guesses or Guesses(), list(state.notes)
    row: dict[str, Any] = _BLANK | {
        "solver": solver.name,
        "params": solver.params_json,
        "method": state.method.shown,
        "satlab_version": ", ".join(state.versions),
        "status": status,
        "uses_solution": solver.uses_solution,
        "best_cutoff_at_limit": None,
        "complete": state.done,
        "outdated": state.outdated,
        "not_run": any(note.kind in (Kind.OUT_OF_SCOPE, Kind.NOT_IN_TABLE) for note in notes),
        "trials": total.trials,
        "steps": total.steps,
        "seconds": total.seconds,
        "setup_seconds": state.setup_seconds + state.listing_seconds,
        "mean_guesses": guesses.mean_guesses,
        "mean_guesses_se": guesses.mean_guesses_se,
        "log2_p_floor": guesses.floor,
        "processor": BETWEEN_PROCESSORS.join(total.processors) or None,
        "peeked": json.dumps(state.peeked) if state.peeked else None,
    }
    if instance is not None:
        row |= {key: instance.structure[key] for key in ("n", "m")}
        row |= {"instance": instance.digest, "undecided": instance.satisfiable is None}
        row |= {"solutions": instance.count, "clause_width": instance.structure["k"]}
        row["solutions_by"] = None if instance.count is None else instance.solutions_by
        notes += [Kind.CLAIMED_UNIQUE()] * (instance.solutions_by == CLAIM)
        notes += [Kind.SELECTED()] * instance.selected
        if status == "ok":
            _add_theory(row, solver, instance)
    details = Details({})
    if status == "unsat":
        if state.status == "ok":  # it was run for its energy, and has no cost of a solution
            known = state.method.details(state.plan, total, Context(state.costs, None, 0))
            row |= known.columns
        row["p"] = state.method.unsatisfiable_p
        row["solved_share"] = 0.0 if state.method.runs_the_solver else None
        notes.insert(0, Kind.UNSATISFIABLE())
    elif status == "ok":
        found = state.estimate
        notes += _add_estimate(row, found)
        reliable = found[:3] if row["reliable"] else None
        details = state.method.details(
            state.plan, total, Context(state.costs, reliable, row["solutions"])
        )
        row |= details.columns
        notes += [
            *details.notes,
            *[Kind.UNDECIDED()] * (row["undecided"] and row["log2_p"] is None),
        ]
    row["caveat"] = solver.caveat or row["caveat"]
    return Record(row | {"reason": "; ".join(map(str, notes)) or None}, details)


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


def _add_estimate(row: dict[str, Any], found: Estimate) -> list[Note]:
    for name, value in zip(cost.with_limits("log2_p"), found[:3], strict=True):
        row[name] = float(value) + 0.0 if math.isfinite(value) else None
    row |= {"estimator": found.estimator, "reliable": not found.doubt}
    notes = [note] if (note := found.doubt or found.note) else []
    if found.doubt and math.isfinite(found.log2_p):
        row["rough"], notes = True, [Kind.ROUGH(found.doubt)]
    if not -math.inf < found.log2_p < _SMALLEST:
        row["p"] = 2.0**found.log2_p
    if row["log2_p_floor"] is not None:
        # Allow twice the distance to the upper confidence bound. With that bound alone, one in
        # forty rows whose p equals the proven lower bound would be flagged.
        margin = found.high - found.log2_p if math.isfinite(found.log2_p) else 2
        if found.high + margin < row["log2_p_floor"] - 4 * (row["mean_guesses_se"] or 0) - 1e-6:
            row |= {"below_floor": True, "reliable": False, "rough": found.is_weighted}
            notes.append(Kind.MISSED_RUNS() if found.is_weighted else Kind.BELOW_FLOOR())
    return notes
