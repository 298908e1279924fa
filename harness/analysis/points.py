"""The one value that each instance contributes for each solver setting."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from harness.config.sweep import FILES

INSTANCE = ["series", "formula"]

_ALIKE = 1.5  # the most clauses over the fewest, among the files of one size in a series


def distinct(results: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Of the rows of a series that share their formula and `by`, that with the narrowest interval.

    A formula is its content, whatever its file is called. `formula` is its hash, or its source if
    it could not be made, and `sources` counts its names. `usable` marks a reliable estimate.
    Failing one, the tightest limit is taken, and failing that a rough estimate.
    """
    usable = (results.status == "ok") & results.reliable & results.log2_p.notna()
    marked = results.assign(
        formula=results.instance.where(results.instance.notna(), results.source), usable=usable
    )
    marked["sources"] = marked.groupby([*INSTANCE, "label"]).source.transform("nunique")
    ranks = {
        "width": (results.log2_p_high - results.log2_p_low).where(usable, np.inf),
        "limit": results.log2_p_high.where(results.reliable & ~usable, np.inf),
        "lacking": np.select([results.rough, results.status == "ok"], [0, 1], 2),
    }
    order = pd.DataFrame(ranks).sort_values(list(ranks)).index
    kept = marked.loc[order, [*INSTANCE, *by]].drop_duplicates().index
    return (marked if len(kept) == len(marked) else marked.loc[kept]).sort_index()


def points(results: pd.DataFrame, splits: Sequence[str] = ()) -> pd.DataFrame:
    """One row for each formula of a series and each setting, and each value of the `splits`."""
    best = distinct(results, ["label", *splits])
    formulas = best.drop_duplicates(INSTANCE)
    in_series = {name: _forms_series(own) for name, own in formulas.groupby("series")}
    return best.assign(in_series=best.series.map(in_series).astype(bool))


def _forms_series(formulas: pd.DataFrame) -> bool:
    """Whether the formulas are of one kind at several sizes, so that a slope has a meaning.

    Files are if their clauses grow with their variables, and are about as many at each size.
    """
    if formulas.n.nunique() < 2:
        return False
    if (formulas.family != FILES).all():
        return True
    clauses = formulas.groupby("n").m
    return clauses.median().is_monotonic_increasing and all(clauses.max() <= _ALIKE * clauses.min())


def caveats(rows: pd.DataFrame) -> dict[str, str]:
    """The caveat of each label that has one."""
    return rows.dropna(subset="caveat").groupby("label").caveat.first().to_dict()


def with_caveat(label: str, caveat: str | None) -> str:
    return label if pd.isna(caveat) else f"{label} ({caveat})"
