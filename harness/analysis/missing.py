"""The one rule for missing data, which every ranking, pair, fit and plot follows.

- An unsolved formula counts against the solver. It enters a statistic with the bound that its
  trials give, or as unknown if the row has no reliable bound.
- A formula on which the solver was not run is neither solved nor unsolved, and is left out.
- An unsatisfiable formula is left out, except from the residual energy and the share solved.
- An undecided formula is not known to be satisfiable, and no solver has solved it. Comparisons
  between solvers leave it out. Any other statistic takes its value as unknown, because leaving it
  out would favour the solver if it is satisfiable.

Whatever leaves a formula out says so, in the words of `omissions`.
"""

import pandas as pd

MARKS = "unsat", "included"  # the columns that `marked` adds


def marked(rows: pd.DataFrame) -> pd.DataFrame:
    """Mark the rows that enter statistics. What one row shows of a formula holds for all rows."""

    def on_any_row(flags: pd.Series) -> pd.Series:
        return flags | rows.instance.isin(rows.instance[flags].dropna())

    unsat = on_any_row((rows.status == "unsat") | (rows.solutions == 0))
    undecided = rows.undecided & ~unsat & ~on_any_row(rows.log2_p.notna())
    return rows.assign(unsat=unsat, undecided=undecided, included=~unsat & ~rows.not_run)


def comparable(points: pd.DataFrame) -> pd.DataFrame:
    """The rows on which solvers are compared: they were run, on a formula that is satisfiable."""
    return points[points.included & ~points.undecided]


def omissions(points: pd.DataFrame, of_all: bool = False) -> list[str]:
    """Phrases that count the formulas which these rows leave out or take as unknown.

    `of_all` is for a quantity that every formula has, satisfiable or not.
    """
    kinds = {
        "unsatisfiable left out": points.unsat & (not of_all),
        "not run and left out": points.not_run & (~points.unsat | of_all),
        "undecided": points.undecided & (not of_all),
    }
    counts = {text: points.formula[chosen].nunique() for text, chosen in kinds.items()}
    return [f"{count:,} {text}" for text, count in counts.items() if count]
