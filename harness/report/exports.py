"""The fits for spreadsheets and for LaTeX."""

from collections.abc import Sequence

from harness.analysis.analysis import Analysis
from harness.analysis.headline import led_by_cost
from harness.analysis.slopes import Slope
from harness.measuring.quantities import MEDIAN
from harness.report import headline, tables
from harness.report.latex import for_latex
from harness.text import for_csv


def to_csv(analysis: Analysis) -> str:
    table, columns = analysis.summary("fits")
    whole = {name: "Int64" for name, kind in columns.items() if kind is int}
    return table[list(columns)].astype(whole).astype(object).map(for_csv).to_csv(index=False)


def to_latex(analysis: Analysis) -> str:
    """The growth of the cost for the settings that lead with it, and then ε for the others."""
    by_cost, parts = led_by_cost(analysis), []
    others = [fit for fit in analysis.fits if not fit.leads_with_cost]
    if by_cost:
        parts.append(_tabular(headline.costs(analysis), [fit.leading for fit in by_cost]))
    if others or not by_cost:
        parts.append(_tabular(tables.exponents(analysis, others), [fit.leading for fit in others]))
    return "\n".join(parts)


def _footnotes(slope: Slope) -> dict[tuple[str, str], bool]:
    """The notes are too long for a page, so marks stand for the most important."""
    of_median_p = slope.statistic == MEDIAN and slope.what.column == "log2_p"
    return {
        (r"\dagger", "Sizes with an unmeasured instance are left out."): bool(slope.left_open),
        (r"\ddagger", "The fit mixes clause widths."): len(slope.widths) > 1,
        (r"\ast", "No growth model fits these sizes."): bool(slope.line) and not slope.surviving,
        (r"\circ", "The fit is that of the median p."): of_median_p,
        (r"\diamond", "Some formulas are unsatisfiable, undecided or not run."): bool(
            slope.omitted
        ),
    }


def _tabular(table: tables.Table, slopes: Sequence[Slope]) -> str:
    """A table with a row for each of the fits. It needs no package."""
    shown = [i for i, heading in enumerate(table.headings) if heading not in ("gap", "note")]
    rows = [[for_latex(row[index]) for index in shown] for row in (table.headings, *table.rows)]
    end = {}
    for row, slope in zip(rows[1:], slopes, strict=True):
        for mark, note in (key for key, applies in _footnotes(slope).items() if applies):
            row[-1] += f"$^{mark}$"
            end[mark] = rf"\multicolumn{{{len(shown)}}}{{l}}{{$^{mark}$ {note}}} \\"
    head, *body = (" & ".join(row) + r" \\" for row in rows)
    begin = rf"\begin{{tabular}}{{ll{'r' * (len(shown) - 2)}}}"
    return "\n".join(
        [begin, r"\hline", head, r"\hline", *body, r"\hline", *end.values(), r"\end{tabular}", ""]
    )
