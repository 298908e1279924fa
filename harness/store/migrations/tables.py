"""Results of formats 1 to 3, with the columns of today."""

import json
from typing import Any

import numpy as np
import pandas as pd

from harness.config.columns import goes_with, name_parts, with_short_commands
from harness.instances import STRUCTURE
from harness.measuring.record import COLUMNS
from harness.measuring.restarts import log2_restarts
from harness.store.migrations.states import NOT_IN_TABLE, TOO_WIDE

_FIRST_GUIDED = "guided-1"

_EMPTY = {bool: False, str: None}
_ADDED_IN_3 = (
    *("estimator", "outdated", "proven_epsilon", "limit_epsilon", "fair_ppsz", "ppsz_depth"),
    *("weighted_order", "processor", "cpu_seconds_per_trial", "label_parts", "series_parts"),
    *("first_phase_steps", "first_phase_seconds"),
)
_ADDED_IN_4 = "solved_share", "residual_energy"


def current_results(results: pd.DataFrame, widths: pd.Series | None = None) -> pd.DataFrame:
    """Older rows may stand among new ones. `widths` has the clause width of each instance."""
    if "label_parts" not in results:  # a parameter may have the name of a later column
        results = results.rename(columns={name: f"parameter_{name}" for name in _ADDED_IN_3})
    if not {"not_run", "undecided"} <= set(results) and "reason" in results:
        reasons = results.reason.fillna("").astype(str)
        results = results.rename(columns={k: f"parameter_{k}" for k in ("not_run", "undecided")})
        results = results.assign(
            not_run=reasons.str.contains(f"{NOT_IN_TABLE}|{TOO_WIDE}"),
            undecided=reasons.str.contains("not known whether the formula is satisfiable"),
        )
    if "residual_energy_low" not in results and "successes" in results:
        results = results.rename(columns={name: f"parameter_{name}" for name in _ADDED_IN_4})
        is_known = results.status.isin(["ok", "unsat"]) & ~results.method.isin(["guided", "exact"])
        solved = results.log2_p.notna().where(is_known)
        results = results.assign(solved_share=solved.astype(float))
    lacking = {name: _EMPTY.get(kind, np.nan) for name, kind in COLUMNS.items()}
    rows = results.assign(**{name: lacking[name] for name in lacking if name not in results})
    for name, dtype in rows.dtypes.items():  # runs that were joined may have left gaps
        if COLUMNS.get(name) in (bool, float) and dtype != COLUMNS[name]:
            rows[name] = rows[name].eq(True) if COLUMNS[name] is bool else rows[name].astype(float)
    if not (old := rows.label_parts.isna()).any():
        return rows
    if widths is not None:
        rows["clause_width"] = rows.clause_width.fillna(rows.instance.map(widths))
    guessed = _facts(rows[old]) | _parts(rows[old])
    return rows.assign(
        **{name: rows[name].mask(old, values).infer_objects() for name, values in guessed.items()}
    )


def _facts(rows: pd.DataFrame) -> dict[str, pd.Series]:
    params = rows.params.map({text: json.loads(text) for text in rows.params.unique()})
    # The bound of a solver with a parameter D held only as D grew, unless just its walk was run.
    is_limit = params.map(lambda own: "D" in own and own.get("branch") != "walk").astype(bool)
    wide = ~(rows.clause_width < 3)
    share = rows.predicted_share.fillna(rows.predicted_epsilon)
    depth = params.map(lambda own: own["D"] if isinstance(own.get("D"), int) else np.nan)
    searches = rows.label.isin(rows.label[rows.best_cutoff.notna()]) & rows.log2_p.isna()
    timed = (
        (rows.method == "count")
        & (rows.steps == 0)
        & rows.best_cutoff.isna()
        & rows.log2_seconds_to_solution.notna()
    )
    restarts = log2_restarts(rows.log2_p_high)
    return {
        "estimator": rows.method.replace("guided", _FIRST_GUIDED).where(rows.status == "ok"),
        "outdated": (rows.status == "ok") & ((rows.method == "guided") | timed),
        "rough": rows.rough | (rows.log2_p.notna() & ~(rows.reliable | rows.below_floor)),
        "predicted_share": share,
        "proven_epsilon": rows.floor_epsilon.fillna(rows.bound_epsilon.mask(is_limit)).where(wide),
        "limit_epsilon": rows.bound_epsilon.where(is_limit & wide),
        "fair_ppsz": rows.floor_epsilon.notna() & share.notna(),
        "ppsz_depth": depth.astype(float).where(share.notna()),
        "log2_steps_at_best_cutoff_low": rows.log2_steps_at_best_cutoff_low.mask(
            searches, restarts
        ),
    }


def _parts(rows: pd.DataFrame) -> dict[str, pd.Series]:
    """A solver's parameters are those in `params`, and any other belongs where its values do."""
    settings = {
        row.label: json.loads(row.params) for row in rows.drop_duplicates("label").itertuples()
    }
    keys = {key for params in settings.values() for key in params}
    columns: dict[str, dict[str, str]] = {"label": {}, "series": {}}  # each with its key
    for column in rows.columns:
        if column in COLUMNS or column in STRUCTURE.keys() - {"k"} or not isinstance(column, str):
            continue
        key = column.removeprefix("solver_").removeprefix("family_").removeprefix("parameter_")
        of_solver = key.removesuffix("_text") in keys and f"solver_{column}" not in rows
        for side in ("label", "series") if of_solver else ("series", "label"):
            if goes_with(rows[column], rows[side]):
                columns[side][column] = key
                break

    def parts(row: pd.Series, side: str) -> dict[str, str]:
        own = {key: _plain(row[column]) for column, key in columns[side].items()}
        found = name_parts(row[side], own | (settings[row.label] if side == "label" else {}))
        names = {key: column for column, key in columns[side].items()}
        return {names.get(key, key): text for key, text in found.items()}

    found = {}
    for side in columns:
        named = {row[side]: parts(row, side) for _, row in rows.drop_duplicates(side).iterrows()}
        named = with_short_commands(named, settings) if side == "label" else named
        found[f"{side}_parts"] = rows[side].map({k: json.dumps(own) for k, own in named.items()})
    return found


def _plain(value: Any) -> Any:
    return None if pd.isna(value) else value.item() if hasattr(value, "item") else value
