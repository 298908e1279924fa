"""What a run prints when it ends: the findings, within 100 columns."""

import textwrap

from harness.analysis.analysis import Analysis
from harness.report import tables
from harness.report.findings import findings, leads_with_the_sweep
from harness.report.tables import Table
from harness.report.terminal import print_table
from harness.text import visible

_WIDTH = 100
_MAX_ROWS, _MAX_SERIES = 60, 12


def print_summary(analysis: Analysis) -> None:
    if leads_with_the_sweep(analysis):
        _print("Success at one size", tables.unfitted(analysis))
        _print("Median cost of 99% success", tables.costs(analysis))
    else:
        for finding in findings(analysis.of_series(analysis.series[:_MAX_SERIES])):
            _print(f"{finding.series}: {finding.text}", finding.table)
        if len(analysis.series) > _MAX_SERIES:
            print(f"The report has {len(analysis.series) - _MAX_SERIES:,} more series.\n")
    if not analysis.points.in_series.any():
        _print("The one cutoff that needs the fewest flips", tables.cutoffs(analysis))
    if analysis.compare or len(analysis.folders) > 1 or not analysis.points.in_series.any():
        _print("Gain in log₂ p on the same instances", tables.gains(analysis))


def _print(title: str, table: Table) -> None:
    """A name that all rows share goes into the title."""
    headings, rows = table
    if not rows:
        return
    words = (
        {"solver": "", "against": "against ", "formulas": "on "} if "formulas" in headings else {}
    )
    shared = [
        headings.index(name)
        for name in words
        if name in headings and len({row[headings.index(name)] for row in rows}) == 1
    ]
    if names := " ".join(words[headings[index]] + rows[0][index] for index in shared):
        title += f": {names}"
    kept = [index for index in range(len(headings)) if index not in shared]
    cells = [[row[index] for index in kept] for row in rows[:_MAX_ROWS]]
    print(textwrap.fill(visible(title), _WIDTH, break_on_hyphens=False))
    print_table([headings[index] for index in kept], cells, width=_WIDTH)
    if len(rows) > _MAX_ROWS:
        print(f"The report has {len(rows) - _MAX_ROWS:,} more rows.\n")
