"""The report of a run: the findings first, and all else folded away."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from harness.analysis import cautions
from harness.analysis.analysis import Analysis
from harness.analysis.headline import compared_series
from harness.analysis.machines import processors
from harness.config.plots import PlotSpec
from harness.figures.canvas import missing_glyphs
from harness.figures.catalog import FIGURES, charts
from harness.figures.chart import Chart
from harness.figures.plotted import asked_for
from harness.report import exports, headline, tables
from harness.report.findings import findings, leads_with_the_sweep
from harness.report.html import Page, Shown
from harness.report.methods import methods_paragraph
from harness.store.files import write_text
from harness.text import visible
from solvers.core.errors import InputError

_MAX_SERIES, _MAX_PARTS = 12, 12  # that are drawn one by one; and of any one figure
_LEAD = "overview"
_OURS = re.compile(rf"({'|'.join(FIGURES)}|plot)(-[a-z0-9-]*)?(_[0-9]+)?\.(png|pdf)")


def write_report(analysis: Analysis, folder: Path, jobs: int | None = None) -> list[str]:
    """Returns the warnings on what could not be drawn."""
    write_text(folder / "fits.csv", exports.to_csv(analysis))
    write_text(folder / "fits.tex", exports.to_latex(analysis))
    for stale in folder.glob("figures/*"):
        if _OURS.fullmatch(stale.name):
            stale.unlink()
    page, warnings = Page(folder, jobs), list[str]()

    if missing := missing_glyphs("".join(analysis.labels + analysis.series)):
        warnings.append(
            f"The figures' font lacks the characters {missing[:20]}, and shows boxes for them. "
            "Change those labels, or use `satlab.figure` with a font that has them."
        )

    def drawn(name: str, part: Analysis) -> list[Shown]:
        every = charts(name, part)
        shown = [page.figure(chart) for chart in islice(every, _MAX_PARTS)]
        if next(every, None):
            warnings.append(f"Only the first {_MAX_PARTS} parts of the figure {name} are drawn.")
        return shown

    figures: dict[str, list[Shown]] = defaultdict(list)
    figures["own"] = [page.figure(chart) for chart in own_plots(analysis, warnings)]
    leading = [name for name, entry in FIGURES.items() if entry.section == _LEAD]
    for name in (name for name in FIGURES if name not in leading):
        figures[FIGURES[name].section] += drawn(name, analysis)
    found = [] if leads_with_the_sweep(analysis) else list(findings(analysis))
    for finding in found[:_MAX_SERIES]:
        part = analysis.of_series([finding.series])
        figures[f"series {finding.series}"] = [own for name in leading for own in drawn(name, part)]
    if len(found) > _MAX_SERIES:
        warnings.append(f"Only the first {_MAX_SERIES} series have a figure of their own.")

    of_epsilon = [fit for fit in analysis.fits if fit.slope.in_series and not fit.leads_with_cost]
    in_main_table = compared_series(analysis)
    page.write(
        "report/run.html",
        title=f"Results of {analysis.title}",
        warnings=cautions.warnings(analysis) + warnings,
        rows=len(analysis.results),
        instances=analysis.results.instance.nunique(),
        findings=found,
        published=headline.exponents(analysis),
        other_series=[name for name in analysis.series if name not in in_main_table],
        cost_growth=headline.costs(analysis),
        growth=headline.growth(analysis, analysis.medians),
        guesses=headline.guesses(analysis),
        with_depth=analysis.results.ppsz_depth.notna().any(),
        with_guided=(analysis.results.method == "guided").any(),
        compared=bool(analysis.compare) or len(analysis.folders) > 1,
        exponents=tables.exponents(analysis, of_epsilon),
        unfitted=tables.unfitted(analysis),
        costs=tables.costs(analysis),
        cutoffs=tables.cutoffs(analysis),
        slopes=tables.slopes(analysis),
        gains=tables.gains(analysis),
        pairs=tables.gains(analysis, every_size=True),
        figures=figures,
        methods=methods_paragraph(analysis),
        processors=[visible(name) for name in processors(analysis.results)],
        runs=list(_runs(analysis)),
    )
    return warnings


def own_plots(analysis: Analysis, warnings: list[str]) -> Iterator[Chart]:
    """Those of the config. One that the results cannot give is a warning, and costs no report."""
    for number, entry in enumerate(analysis.manifests[0].get("plots", []), 1):
        try:
            chart, _ = asked_for(analysis, PlotSpec(**entry))
        except InputError as error:
            warnings.append(f"Plot {number} of the config is not drawn: {error}.")
        else:
            yield replace(chart, name=f"plot-{number}")


def _runs(analysis: Analysis) -> Iterator[dict[str, Any]]:
    for name, folder, manifest in zip(
        analysis.names, analysis.folders, analysis.manifests, strict=True
    ):
        config = folder / "config.yaml"
        text = config.read_text("utf-8", "replace") if config.is_file() else ""
        yield manifest | {"folder": visible(name), "config": text}
