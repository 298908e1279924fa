"""The figures that follow the sweep: against its parameters, of the cost, and of the gains."""

from collections.abc import Iterator

from harness.analysis.analysis import Analysis
from harness.config.plots import CUTOFF, PlotSpec
from harness.figures.chart import Chart, figure
from harness.figures.exponents import in_series
from harness.figures.plotted import if_any
from harness.text import slug

_RESTARTS = "Restarts until a success has probability 99%."
_SHARE = "A formula, satisfiable or not, counts as solved if any of its trials succeeded."
_ENERGY = "The residual energy is the fewest violated clauses that a trial reached."


@figure("sweep", "sweep")
def parameters(analysis: Analysis) -> Iterator[Chart]:
    """ε where a series has several sizes, and else p and the cost. D and cutoffs have their own."""
    results = analysis.results
    one_size = analysis.part(results.groupby("series").n.transform("nunique") == 1)
    for x in analysis.swept:
        wanted = [(one_size, "log2_p")]
        if x != CUTOFF:
            wanted.append((one_size, "steps_to_solution"))
        if not (results[x] == results.ppsz_depth).any():
            wanted.append((in_series(analysis), "epsilon"))
        for part, y in wanted:
            yield from if_any(part, PlotSpec(x, y, col="series"), f"sweep-{slug(y)}-{slug(x)}")


@figure("energy", "energy")
def energy(analysis: Analysis) -> Iterator[Chart]:
    """The share solved and the residual energy, against each swept number or else against n."""
    results = analysis.results
    measured = results.label.isin(results.label[results.residual_energy.notna()])
    has_threshold = "ratio" in analysis.swept and results.solved_share.nunique() > 1
    counted = results.solved_share.notna().groupby(results.label).transform("all")
    for x in analysis.swept or ["n"]:
        for chosen, y, more in (
            (measured | (counted & has_threshold), "solved_share", _SHARE),
            (measured, "residual_energy", _ENERGY),
        ):
            spec = PlotSpec(x, y, col="series")
            yield from if_any(analysis.part(chosen), spec, f"energy-{slug(y)}-{slug(x)}", more)


@figure("seconds", "cost")
def seconds(analysis: Analysis) -> Iterator[Chart]:
    more = f"{_RESTARTS} The seconds are those of the machine that made the run."
    spec = PlotSpec("n", "seconds_to_solution", col="series")
    yield from if_any(in_series(analysis), spec, "seconds", more)


@figure("steps", "cost")
def steps(analysis: Analysis) -> Iterator[Chart]:
    more = f"{_RESTARTS} A step is a flip, a variable set or a conflict, and these differ in cost."
    spec = PlotSpec("n", "steps_to_solution", col="series")
    yield from if_any(in_series(analysis), spec, "steps", more)


@figure("cutoffs", "cutoffs")
def cutoffs(analysis: Analysis) -> Iterator[Chart]:
    results = analysis.results
    largest = analysis.part(results.n == results.groupby("series").n.transform("max"))
    more = (
        "A curve begins at the shortest cutoff with enough successes. "
        "One that still falls at its right end has its best cutoff beyond those that were run."
    )
    yield from if_any(largest, PlotSpec(CUTOFF, "steps_to_solution", col="series"), "cutoffs", more)


@figure("pairs", "pairs")
def gains_in_p(analysis: Analysis) -> Iterator[Chart]:
    yield from _gains(analysis, "gain", "pairs")


@figure("pairs-by-cost", "pairs")
def gains_in_seconds(analysis: Analysis) -> Iterator[Chart]:
    yield from _gains(analysis, "seconds_gain", "pairs-by-cost")


def _gains(analysis: Analysis, y: str, name: str) -> Iterator[Chart]:
    """A panel for each setting, so that a large gain does not flatten a small one."""
    if len(analysis.pairs) == 0:
        return
    several = analysis.results.groupby("series").n.nunique().max() > 1
    x = "n" if several else next(iter(analysis.swept), "series")
    if analysis.gains[x].isna().any():
        x = "series"
    yield from if_any(analysis, PlotSpec(x, y, col="label"), name, "Each panel has its own scale.")
