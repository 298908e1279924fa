"""What a reader must know before using any number."""

from collections.abc import Iterator

import pandas as pd

from harness.analysis.analysis import Analysis
from harness.analysis.machines import pooling_note, processors
from harness.store.migrations.runs import outdated_warnings
from harness.text import counted, listed


def warnings(analysis: Analysis) -> list[str]:
    of_the_runs = *_of_the_runs(analysis), *outdated_warnings(analysis.results)
    return [*of_the_runs, *_of_the_formulas(analysis), *_of_the_rows(analysis)]


def _of_the_runs(analysis: Analysis) -> Iterator[str]:
    for name, manifest in zip(analysis.names, analysis.manifests, strict=True):
        if not manifest["finished"]:
            yield f"The run {name} is not finished; it has {manifest['rows']:,} rows in all."
    if len(analysis.folders) > 1 and len(analysis.pairs) == 0:
        yield "Nothing is paired, since the runs share no measured formula."
    if pooling := pooling_note(analysis.results):
        yield (
            f"These results have {pooling}: {listed(processors(analysis.results))}. That affects "
            "every comparison of seconds, and not p or the steps."
        )


def _of_the_formulas(analysis: Analysis) -> Iterator[str]:
    points, results = analysis.points, analysis.results
    if len(repeated := points[points.sources > 1].drop_duplicates(["series", "formula"])):
        first = repeated.iloc[0]
        same = results[(results.instance == first.instance) & (results.label == first.label)]
        names = same.source[same.series == first.series].unique()
        yield (
            f"{counted(int((repeated.sources - 1).sum()), 'duplicate')} left out of the fits and "
            f"pairs, where a formula counts once. The first is {names[1]}, the same as {names[0]}."
        )
    mixed = (fit.series for fit in analysis.fits if fit.slope.line and len(fit.slope.widths) > 1)
    for series in dict.fromkeys(mixed):
        yield (
            f"The fit of {series} mixes clause widths, though ε depends on the width. "
            "For a fit each, give each width an entry with a `label` of its own."
        )


def _of_the_rows(analysis: Analysis) -> Iterator[str]:
    results = analysis.results
    ok: pd.Series = results.status == "ok"
    for chosen, what in (
        (results.below_floor, "below a proven lower bound"),
        (results.status == "error", "failed"),
        (results.status == "skipped", "skipped"),
        (ok & results.rough, "with only an unreliable estimate, which is in no fit"),
        (
            ok & ~(results.reliable | results.rough | results.below_floor),
            "unreliable, and in no fit",
        ),
        (ok & results.reliable & results.log2_p.isna(), "with only an upper bound"),
    ):
        if chosen.any():
            first = results[chosen].iloc[0]
            yield (
                f"{counted(int(chosen.sum()), 'row')} {what}. "
                f"The first is {analysis.shown(first.label)} on {first.source}: {first.reason}"
            )
