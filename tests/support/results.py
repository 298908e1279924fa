"""Made-up results, with no run behind them."""

import numpy as np
import pandas as pd

from harness.analysis.analysis import Analysis


def results(n, log2_p, label="a", **columns):
    """Row i is of formula i. A row whose `log2_p` is NaN has only the limits that are given."""
    names = dict.fromkeys(("family", "series", "solver"), "x")
    table = pd.DataFrame({"n": n, "log2_p": log2_p, "label": label, "params": "{}", **names})
    table = table.assign(
        source=table.index.astype(str),
        instance=table.index.astype(str),
        log2_p_low=table.log2_p - 0.1,
        log2_p_high=table.log2_p + 0.1,
        status="ok",
        reliable=True,
        rough=False,
        method="count",
        caveat=None,
        uses_solution=False,
        solutions=1,
        bound_epsilon=0.5,
        predicted_epsilon=np.nan,
    )
    return table.assign(**columns)


def joined(tables):
    return pd.concat(tables, ignore_index=True)


def summary(table, name):
    """The fits, slopes or pairs of these results."""
    return Analysis([], table).summary(name)[0]
