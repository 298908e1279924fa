"""The paper whose algorithm a setting runs, and the exponent that the paper proves."""

import json
from typing import NamedTuple

import numpy as np
import pandas as pd

from solvers.bounds.published import RUNS
from solvers.core.errors import InputError
from solvers.registry import SOLVERS


class Publication(NamedTuple):
    citation: str
    year: int
    epsilon: float
    remarks: tuple[str, ...]


def publication(rows: pd.DataFrame) -> Publication | None:
    """Find the paper and its ε for the measured rows of one setting, at their widest clause.

    A lone branch has none, and neither has a setting that departs from the paper's proof.
    """
    if rows.empty or not rows.clause_width.max() >= 3:
        return None
    row = rows.loc[rows.clause_width.idxmax()]
    params, k = json.loads(row.params), int(row.clause_width)
    if row.solver not in SOLVERS or params.get("branch", "all") != "all":
        return None
    try:
        setting = SOLVERS[row.solver].parse(params, row.solver)
    except InputError:
        return None
    # A user's class may have the name of a built-in one, but then it stores a bound of its own.
    stored = None if np.isnan(row.bound_epsilon) else row.bound_epsilon
    bound, expected = (setting.theory(k, int(row.n), u).bound for u in (True, row.solutions == 1))
    if bound is None or (stored is None) != (expected is None):
        return None
    for own in RUNS.values():
        if own.year and own.solver == row.solver and own.params.items() <= setting.params.items():
            citation = f"{own.authors} {own.year}"
            return Publication(citation, own.year, own.epsilon or bound, own.remarks)
    return None
