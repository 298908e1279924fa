"""The figure of one traced trial."""

import pandas as pd

from harness.analysis.traces import FORCED, GUESSED, is_of_a_walk, is_of_ppsz
from harness.figures.chart import Chart, Panel, point_table
from solvers.core.errors import InputError


def trace_chart(table: object) -> Chart:
    if isinstance(table, pd.DataFrame) and len(table) and is_of_ppsz(table):
        counts = {GUESSED: table.guesses, FORCED: (table.how == FORCED).cumsum()}
        lines = {"variables so far": counts}
        if table.solutions_left.nunique() > 1:
            lines["solutions"] = {"solutions left": table.solutions_left}
    elif isinstance(table, pd.DataFrame) and len(table) and is_of_a_walk(table):
        lines = {
            "clauses": {"violated clauses": table.violated},
            "variables": {"distance to the nearest solution": table.distance},
        }
    else:
        raise InputError("the figure 'trace' needs the steps of a trial, as `satlab.trace` gives")
    panels = [
        Panel(
            "",
            "step",
            y,
            pd.concat(point_table(k, table.step, v) for k, v in own.items()),
            whole_y=True,
        )
        for y, own in lines.items()
        if all(values.notna().all() for values in own.values())
    ]
    return Chart("trace", panels, title=table.attrs.get("summary", ""))
