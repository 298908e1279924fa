"""What a run prints when it ends: the findings, within 100 columns."""

import textwrap
from collections.abc import Sequence

from harness.analysis.analysis import Analysis
from harness.report import headline, tables
from harness.report.findings import findings, leads_with_the_sweep
from harness.report.tables import Table
from harness.report.terminal import print_table
from harness.text import listed, visible

_WIDTH = 100
_MAX_ROWS, _MAX_SERIES = 60, 12
_IN_TITLE = {"solver": "", "against": "against ", "formulas": "on ", "median of": "in "}


def print_summary(analysis: Analysis) -> None:
    if leads_with_the_sweep(analysis):
        _print("Success at one size", tables.unfitted(analysis))
        _print("Median cost of 99% success", tables.costs(analysis))
    else:
        _print("Growth of the median cost of 99% success", headline.costs(analysis))
        exponents = headline.exponents(analysis)
        if any(row[exponents.headings.index(headline.PAPER)] for row in exponents.rows):
            _print("The exponent ε in p ≈ 2^(-εn)", exponents, without=[headline.PAPER])
        for finding in findings(analysis.of_series(analysis.series[:_MAX_SERIES])):
            _print(f"{finding.series}: {finding.text}", finding.table)
        if len(analysis.series) > _MAX_SERIES:
            print(f"The report has {len(analysis.series) - _MAX_SERIES:,} more series.\n")
    if not analysis.points.in_series.any():
        _print("The one cutoff that needs the fewest flips", tables.cutoffs(analysis))
    if analysis.compare or len(analysis.folders) > 1 or not analysis.points.in_series.any():
        _print("Gain in log₂ p on the same instances", tables.gains(analysis))


def _print(title: str, table: Table, without: Sequence[str] = ()) -> None:
    """A name that all rows share goes into the title."""
    headings, rows, footnotes = table
    if not rows:
        return
    words = _IN_TITLE if "formulas" in headings else {}
    shared = [
        headings.index(name)
        for name in words
        if name in headings and len({row[headings.index(name)] for row in rows}) == 1
    ]
    if names := " ".join(words[headings[index]] + rows[0][index] for index in shared):
        title += f": {names}"
    hidden = [*without, *(headings[index] for index in shared), "note"]
    kept = [index for index, name in enumerate(headings) if name not in hidden]
    print(_filled(title))
    print_table(
        [headings[i] for i in kept],
        [[row[i] for i in kept] for row in rows[:_MAX_ROWS]],
        width=_WIDTH,
    )
    if notes := [footnotes] * bool(footnotes) + _notes(Table(headings, rows[:_MAX_ROWS])):
        print("\n".join(map(_filled, notes)) + "\n")
    if len(rows) > _MAX_ROWS:
        print(f"The report has {len(rows) - _MAX_ROWS:,} more rows.\n")


def _notes(table: Table) -> list[str]:
    """Each note once, with the rows that have it, since a column of sentences wraps badly."""
    owners: dict[str, list[str]] = {}
    for row in (dict(zip(table.headings, row, strict=True)) for row in table.rows):
        if row.get("note"):
            name = " on ".join(row[key] for key in ("solver", "formulas") if key in row)
            owners.setdefault(row["note"], []).append(name)
    return [f"Note on {listed(names)}: {note}." for note, names in owners.items()]


def _filled(text: str) -> str:
    return textwrap.fill(visible(text), _WIDTH, break_on_hyphens=False)
