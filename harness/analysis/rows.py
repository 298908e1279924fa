"""From any DataFrame of results to the rows that the analysis works on."""

import json

import numpy as np
import pandas as pd

from harness.analysis.missing import MARKS, marked
from harness.measuring.quantities import QUANTITIES, unstored_columns
from harness.store.migrations.tables import current_results
from solvers.core.parameters import as_text

# Beside the quantities, the analysis adds these columns.
BASELINE_P = "baseline_log2_p"
WORKING_COLUMNS = "formula", "usable", "sources", "in_series", BASELINE_P, *MARKS


def prepared(results: pd.DataFrame) -> pd.DataFrame:
    """With NumPy's types, a label for each setting, and the quantities that a row implies."""
    rows = current_results(_with_plain_types(results.reset_index(drop=True)))
    rows = marked(_with_one_setting_for_each_label(_with_our_names_free(rows)))
    for what in QUANTITIES.values():
        if what.derive:
            names = what.column, f"{what.column}_low", f"{what.column}_high"
            rows = rows.assign(**dict(zip(names, what.derive(rows), strict=True)))
    rows.attrs = {}
    return rows.copy()  # in few blocks, which makes choosing rows much quicker


def with_parts(parts: pd.Series, more: dict[str, str]) -> pd.Series:
    """The stored parts of some names, with more at their end."""

    def extended(text: str) -> str:
        return json.dumps({k: own for k, own in json.loads(text).items() if k not in more} | more)

    return parts.map({text: extended(text) for text in parts.unique()})


def _with_plain_types(rows: pd.DataFrame) -> pd.DataFrame:
    """Nullable, Arrow and categorical columns compare and group by rules of their own."""
    plain = {}
    for name, dtype in rows.dtypes.items():
        is_usual = isinstance(dtype, np.dtype) or dtype == "str"
        if not is_usual or (dtype == "object" and any(value is pd.NA for value in rows[name])):
            values = [None if value is pd.NA else value for value in rows[name].tolist()]
            numeric = pd.api.types.is_numeric_dtype(dtype) and rows[name].isna().all()
            plain[name] = pd.Series(values, dtype=float if numeric else None)
    return pd.DataFrame({name: plain.get(name, rows[name]) for name in rows}) if plain else rows


def _with_our_names_free(rows: pd.DataFrame) -> pd.DataFrame:
    """A parameter, or a column of the user's, may have the name of one that the analysis adds."""
    ours = unstored_columns().union(WORKING_COLUMNS)
    if not (names := {name: f"parameter_{name}" for name in rows if name in ours}):
        return rows

    def renamed(text: str) -> str:
        return json.dumps({names.get(key, key): own for key, own in json.loads(text).items()})

    parts = {name: rows[name].map(renamed) for name in ("label_parts", "series_parts")}
    return rows.rename(columns=names).assign(**parts)


def _with_one_setting_for_each_label(rows: pd.DataFrame) -> pd.DataFrame:
    """Runs that were joined may use one label for several. Those get what sets them apart."""
    settings = rows.drop_duplicates(["label", "solver", "params"])
    labels, parts = rows.label.astype(object), rows.label_parts.astype(object)
    for label, alike in settings[settings.duplicated("label", keep=False)].groupby("label"):
        every = [json.loads(text) for text in alike.params]
        for (_, setting), params in zip(alike.iterrows(), every, strict=True):
            differing = [k for k, v in params.items() if any(other.get(k) != v for other in every)]
            more = {key: f"{key}={as_text(params[key])}" for key in differing}
            if alike.solver.nunique() > 1:
                more = {"solver": setting.solver} | more
            own = (
                (rows.label == label)
                & (rows.solver == setting.solver)
                & (rows.params == setting.params)
            )
            labels[own], parts[own] = (
                " ".join([label, *more.values()]),
                with_parts(parts[own], more),
            )
    return rows.assign(label=labels.infer_objects(), label_parts=parts.infer_objects())
