"""The published bounds by year, each beside the exponent that was measured."""

from collections.abc import Iterator

import pandas as pd

from harness.analysis.analysis import Analysis
from harness.analysis.readings import PROVEN
from harness.figures.chart import Chart, Panel, Reference, figure, point_table

_LEAST_YEARS = 6  # with fewer, the figure `epsilon` says as much


@figure("history", "epsilon")
def history(analysis: Analysis) -> Iterator[Chart]:
    dated = [(fit.publication, fit) for fit in analysis.fits if fit.slope.line and fit.publication]
    if len({paper.year for paper, _ in dated}) < _LEAST_YEARS:
        return
    lines = pd.DataFrame(
        {
            "series": fit.series,
            "year": paper.year,
            "name": f"{paper.year}  {analysis.shown(fit.label)}",
            "bound": paper.epsilon,
            **fit.epsilon._asdict(),
        }
        for paper, fit in dated
    ).sort_values(["year", "bound"], ascending=[True, False], kind="stable")
    points = point_table(lines.series, lines.name, lines.value, lines.low, lines.high, lines.kind)
    bounds = lines.groupby("name", sort=False).bound.max()
    published = Reference(PROVEN, "published bound", bounds.index, bounds, shape="marks")
    y = "exponent ε (lower is faster)"
    caption = (
        "Each algorithm's worst-case bound, by the year of that bound, beside its fitted exponent "
        "with a 95% interval. The bounds are limits as n grows, and as D or the blocks of a "
        "covering code do. So a fit at these sizes may lie on either side."
    )
    yield Chart(
        "history", [Panel("", "", y, points, [published], "marks", horizontal=True)], caption
    )
