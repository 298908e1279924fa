"""The one value that each instance contributes for each solver setting."""

import numpy as np
import pandas as pd

INSTANCE = ["series", "source", "instance"]


def is_sound(results: pd.DataFrame) -> pd.Series:
    return (results.status == "ok") & results.reliable & results.log2_p.notna()


def points(results: pd.DataFrame) -> pd.DataFrame:
    """Of several methods, the row with the narrowest interval. `usable` marks a sound estimate.

    A satisfiable instance without one is censored: leaving just it out would flatter the solver.
    """
    usable = is_sound(results)
    width = (results.log2_p_high - results.log2_p_low).where(usable, np.inf)
    ranked = results.assign(usable=usable, width=width, lacking=results.status != "ok")
    ranked = ranked.sort_values(["width", "lacking"], kind="stable")
    best = ranked.drop_duplicates([*INSTANCE, "label"]).sort_index()
    unsat = (best.status == "unsat") | (best.solutions == 0)
    return best.assign(unsat=unsat).drop(columns=["width", "lacking"])


def whole_sizes(points: pd.DataFrame) -> pd.DataFrame:
    """The satisfiable instances of the sizes at which none is censored."""
    satisfiable = points[~points.unsat]
    return satisfiable[
        satisfiable.groupby(["series", "label", "n"]).usable.transform("all").astype(bool)
    ]


def caveats(rows: pd.DataFrame) -> dict[str, str]:
    """The caveat of each label that has one."""
    return rows.dropna(subset="caveat").groupby("label").caveat.first().to_dict()


def with_caveat(label: str, caveat: str | None) -> str:
    return label if pd.isna(caveat) else f"{label} ({caveat})"
