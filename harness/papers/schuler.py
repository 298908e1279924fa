"""Schuler's algorithm for clauses of any width, from a secondary source."""

import numpy as np
import pandas as pd

from harness.papers.claim import Claim, Paper, samples
from harness.papers.stored import Stored


def _floor(exact: Stored) -> pd.DataFrame:
    rows = exact.rows
    return samples("schuler", rows.n, rows.log2_p / rows.n, 1 / np.ceil(np.log2(2 * rows.m)) - 1)


PAPER = Paper(
    "schuler",
    "Schuler's algorithm for clauses of any width (2005), from a secondary source",
    (
        Claim(
            name="Schuler's floor",
            place="the main theorem; its finite form is derived in docs/algorithms.md",
            statement="On m clauses of any width, a trial succeeds with probability at least "
            "2^(−n(1 − 1/k)), where k = ⌈log₂ 2m⌉.",
            form="It holds at every n. p is exact, on the family wide with clauses of 10 literals.",
            quantity="log₂ p / n",
            relation="≥",
            margin=0.005,
            x="n",
            headline=("schuler", 18),
            sweeps=("schuler",),
            evidence=_floor,
        ),
    ),
)
