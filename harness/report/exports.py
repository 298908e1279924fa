"""The fits for spreadsheets and for LaTeX."""

from harness.analysis.analysis import Analysis
from harness.report.latex import for_latex
from harness.report.tables import exponents
from harness.text import for_csv


def to_csv(analysis: Analysis) -> str:
    table, columns = analysis.summary("fits")
    whole = {name: "Int64" for name, kind in columns.items() if kind is int}
    return table[list(columns)].astype(whole).astype(object).map(for_csv).to_csv(index=False)


def to_latex(analysis: Analysis) -> str:
    """Needs no package. The notes are too long for a page, so marks stand for the gravest."""
    slopes = [fit.slope for fit in analysis.fits]
    headings, cells = exponents(analysis, analysis.fits)
    shown = [index for index, heading in enumerate(headings) if heading not in ("gap", "note")]
    rows = [[for_latex(row[index]) for index in shown] for row in (headings, *cells)]
    end = []
    for mark, marked, note in (
        (
            r"$^\dagger$",
            [own.censored for own in slopes],
            "Sizes with an unmeasured instance are left out.",
        ),
        (r"$^\ddagger$", [len(own.widths) > 1 for own in slopes], "The fit mixes clause widths."),
        (
            r"$^\ast$",
            [own.bends for own in slopes],
            "The points bend, so the slope depends on the sizes.",
        ),
    ):
        for row, applies in zip(rows[1:], marked, strict=True):
            row[-1] += mark if applies else ""
        if any(marked):
            end.append(rf"\multicolumn{{{len(shown)}}}{{l}}{{{mark} {note}}} \\")
    head, *body = (" & ".join(row) + r" \\" for row in rows)
    begin = rf"\begin{{tabular}}{{ll{'r' * (len(shown) - 2)}}}"
    return "\n".join(
        [begin, r"\hline", head, r"\hline", *body, r"\hline", *end, r"\end{tabular}", ""]
    )
