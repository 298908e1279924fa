"""A Methods paragraph for a paper, which says how one run was measured."""

from collections.abc import Iterator

import pandas as pd

from harness.analysis.analysis import Analysis
from harness.analysis.machines import processors
from harness.text import counted, listed, number, visible

_MOST_NAMES = 20  # of solvers or of series

_ESTIMATORS = {
    "count": "estimated from the successes of independent trials, with Clopper–Pearson intervals",
    "guided": (
        "estimated by importance sampling (sequential Monte Carlo, Del Moral et al. 2006; for PPSZ "
        "also annealed importance sampling, Neal 2001), whose proposal distribution uses the "
        "formula's solutions. Each replicate of this estimator ({}) is unbiased; its intervals are "
        "approximate, and it can be too low if it misses rare runs that dominate p"
    ),
    "exact": "computed exactly, by a sum over all random choices",
    "recorded": "taken from trials that were recorded elsewhere",
    "work": "replaced by the inverse of the steps of a complete solver",
}


def methods_paragraph(analysis: Analysis) -> str:
    rows = analysis.results
    sentences = *_subject(analysis), *_estimators(rows), *_omissions(rows), *_statistics(analysis)
    return visible(" ".join(sentences))


def _subject(analysis: Analysis) -> Iterator[str]:
    rows, series = analysis.results, []
    for name, own in rows.groupby("series", sort=False):
        sizes = " to ".join(dict.fromkeys(number(n, 0) for n in (own.n.min(), own.n.max())))
        series.append(f"{name} ({counted(own.instance.nunique(), 'formula')}, n = {sizes})")
    solvers = [analysis.shown(label) for label in analysis.labels]
    yield (
        f"We measured the probability p that one trial succeeds, for {_some(solvers, 'setting')}, "
        f"on {_some(series, 'set')}."
    )
    versions = {own for text in rows.satlab_version.dropna() for own in text.split(", ")}
    seeds = dict.fromkeys(str(manifest["seed"]) for manifest in analysis.manifests)
    yield (
        f"We used {' '.join(['satlab', listed(sorted(versions))]).strip()}, "
        f"with the seed{'s' * (len(seeds) > 1)} {listed(list(seeds))}."
    )


def _some(names: list[str], noun: str) -> str:
    if len(names) > _MOST_NAMES + 1:
        names = [*names[:_MOST_NAMES], counted(len(names) - _MOST_NAMES, f"further {noun}")]
    return listed(names)


def _estimators(rows: pd.DataFrame) -> Iterator[str]:
    measured = rows[rows.status == "ok"]
    for estimator, count in measured.estimator.value_counts().items():
        how = _ESTIMATORS.get(str(estimator).partition("-")[0], "measured by the method {}")
        yield f"In {count:,} of {counted(len(rows), 'measurement')}, p was {how.format(estimator)}."
    widths = (measured.log2_p_high - measured.log2_p_low)[measured.reliable] / 2
    if (widths > 0).any():
        yield (
            "The 95% intervals of the estimates of log₂ p have a median half-width of "
            f"{widths[widths > 0].median():.2f} bit."
        )


def _omissions(rows: pd.DataFrame) -> Iterator[str]:
    is_unsatisfiable = rows.status == "unsat"
    has_estimate = (rows.status == "ok") & rows.reliable & rows.log2_p.notna()
    for chosen, what in (
        (is_unsatisfiable, "of unsatisfiable formulas, which statistics of p leave out"),
        (rows.not_run & ~is_unsatisfiable, "not run, and left out"),
        (
            ~(has_estimate | is_unsatisfiable | rows.not_run),
            "without a reliable estimate, and treated as censored",
        ),
    ):
        if count := int(chosen.sum()):
            yield f"{counted(count, 'measurement')} {'was' if count == 1 else 'were'} {what}."


def _statistics(analysis: Analysis) -> Iterator[str]:
    if any(fit.slope.line and not fit.leads_with_cost for fit in analysis.fits):
        yield (
            "The exponent ε is the least-squares slope of −log₂ p against the number of variables "
            "n, with a 95% interval from the variation between formulas."
        )
    if any(fit.leading.line and fit.leads_with_cost for fit in analysis.fits):
        yield (
            "Exponential, root-exponential and power-law models were fitted to the median time to "
            "solution, and tested for lack of fit at the 1% level (Welch–James test)."
        )
    if analysis.results.log2_seconds_to_solution.notna().any():
        yield (
            "The time to solution is the time by which independent restarts have succeeded with "
            "probability 99%."
        )
    if names := processors(analysis.results):
        yield f"The trials were timed on {listed(names)}."
