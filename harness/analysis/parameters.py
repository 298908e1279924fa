"""Which columns are parameters, which of them are swept, and names without some of them."""

import json

import pandas as pd

from harness.analysis.rows import WORKING_COLUMNS
from harness.config.columns import goes_with, joined
from harness.instances import STRUCTURE
from harness.measuring.quantities import unstored_columns
from harness.measuring.record import COLUMNS
from solvers.core.parameters import as_text

SOLVER, FAMILY = "label", "series"  # the columns that name a setting, and a family with parameters


def parameters(rows: pd.DataFrame) -> dict[str, str]:
    """For each parameter's column, whether it goes with the SOLVER or the FAMILY.

    A column that the user has added counts too, if it has one value for each of their names.
    """
    stored = {
        column: side
        for side in (FAMILY, SOLVER)
        for text in rows[f"{side}_parts"].unique()
        for column in json.loads(text)
    }
    found = {}
    for column in rows.columns:
        if column in stored and column not in COLUMNS:
            found[column] = stored[column]
        elif is_users(column):
            sides = [side for side in (FAMILY, SOLVER) if goes_with(rows[column], rows[side])]
            found |= {column: sides[0]} if sides else {}
    return found


def is_users(column: str) -> bool:
    """Whether it is none of satlab's fixed columns."""
    return column not in {*COLUMNS, *STRUCTURE, *WORKING_COLUMNS, *unstored_columns(), "setting"}


def swept(rows: pd.DataFrame) -> dict[str, str]:
    """The numeric parameters that take several values with all else equal, and their owners.

    Of two that change in step, as the threshold does with k, the one with whole values is taken.
    """
    rows, found = rows.drop_duplicates([FAMILY, SOLVER]), dict[str, str]()
    sides = parameters(rows)
    several = [name for name in sides if is_numeric(rows[name]) and rows[name].nunique() > 1]
    for name in sorted(several, key=lambda name: (rows[name].dropna() % 1).any()):
        each = rows.drop_duplicates(sides[name]).dropna(subset=name)
        varies = each.groupby(without(each, sides[name], [name], name))[name].nunique().max() > 1
        if varies and not any(_in_step(each[other], each[name]) for other in found):
            found[name] = sides[name]
    return found


def is_numeric(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


def text_of(value: object) -> str:
    return "none" if pd.isna(value) else as_text(value.item() if hasattr(value, "item") else value)


def without(rows: pd.DataFrame, side: str, shown: list[str], along: str = "") -> pd.Series:
    """The names of the settings or series, made equal where only the `shown` parameters differ.

    A parameter that changes in step with `along`, as the threshold does with k, is named as such.
    """
    each = rows.drop_duplicates(side)
    parts = {
        name: json.loads(text) for name, text in zip(each[side], each[f"{side}_parts"], strict=True)
    }
    whole = {name: joined(own) for name, own in parts.items()}
    own = [name for name, owner in parameters(rows).items() if owner == side]
    if not (shown := [name for name in shown if name in own and rows[name].nunique() > 1]):
        return rows[side].map(whole)
    names: dict[str, str] = {}
    for kind, group in each.groupby("solver" if side == SOLVER else "family", sort=False):
        varying = [p for p in own if p not in shown and group[p].nunique(dropna=False) > 1]
        tied = [p for p in varying if along in shown and _in_step(group[p], group[along])]
        rest = [p for p in varying if p not in tied]
        for _, line in group.groupby(rest, sort=False, dropna=False) if rest else [(0, group)]:
            name, *others = {joined(parts[name], [*shown, *tied]) for name in line[side]}
            if others or name in names.values():
                name = " ".join([kind, *(f"{p}={text_of(line[p].iloc[0])}" for p in rest)])
            if tied:
                name += f" ({', '.join(tied)} with {along})"
            alike = line.duplicated(shown).any()  # labels that no parameter tells apart
            names |= {label: whole[label] if alike else name for label in line[side]}
    return rows[side].map(names)


def _in_step(first: pd.Series, second: pd.Series) -> bool:
    pairs = len(set(zip(first, second, strict=True)))
    return first.notna().all() and first.nunique() == second.nunique() == pairs
