"""The tables that a report opens with: the papers' exponents, and the growth of a cost."""

from collections.abc import Iterable
from string import ascii_lowercase

from harness.analysis.analysis import Analysis
from harness.analysis.growth import Model
from harness.analysis.headline import algorithms, compared_series, led_by_cost
from harness.analysis.readings import ESTIMATE, REJECTED, point
from harness.analysis.slopes import Slope
from harness.measuring.quantities import MEDIAN, QUANTITIES
from harness.report.tables import GROWTH_MODELS, Table, exponent_cells, powers, sizes_of
from harness.text import measured, number

PAPER = "paper"
_FORMS = [f"a in {form.format('a')}" for _, form in GROWTH_MODELS.values()]


def exponents(analysis: Analysis) -> Table:
    """Each algorithm's published ε, beside the ε that was measured on each series."""
    series, rows, marks = compared_series(analysis), [], dict[str, str]()
    sizes = analysis.points.groupby("series").n.agg(["min", "max"])

    def marked(text: str, remarks: Iterable[str]) -> str:
        letters = [marks.setdefault(own, _letter(len(marks))) for own in remarks]
        return f"{text} ({', '.join(letters)})" if letters else text

    for own in algorithms(analysis):
        paper, cells = own.publication, dict.fromkeys(series, "")
        published = marked(number(paper.epsilon, 6), paper.remarks) if paper else ""
        for slope, name in ((fit.leading, fit.series) for fit in own.fits):
            text = " ".join(exponent_cells(slope)).strip() or "no fit"
            cells[name] = marked(text, _remarks(slope, *sizes.loc[name]))
        names, proven = (analysis.shown(own.label), paper.citation if paper else ""), ""
        if bound := number(own.proven_if_other):
            proven = f"{bound} at D = {own.depth}" if own.depth else bound
        rows.append([*names, published, proven, *cells.values()])
    measured_on = (f"measured on {name}" for name in series)
    headings = "solver", PAPER, "published ε", "proven ε", *measured_on
    return Table(headings, rows, " ".join(f"({mark}) {text}." for text, mark in marks.items()))


def _letter(index: int) -> str:
    """The mark of a footnote. A raised digit would read as a power."""
    return ascii_lowercase[index % 26] * (index // 26 + 1)


def _remarks(slope: Slope, smallest: int, largest: int) -> list[str]:
    """What a measured ε rests on, where that is not the mean of log₂ p over the whole series."""
    if slope.line is None:
        return []
    fewer_sizes = min(slope.used) > smallest or max(slope.used) < largest
    remarks = {
        f"From n = {sizes_of(slope)} only": fewer_sizes,
        "From the median p, since some formulas are unsolved": slope.statistic == MEDIAN,
        "The data reject exponential growth; see the findings": slope.exponent.kind == REJECTED,
        "No growth model fits, so ε depends on the sizes": not slope.surviving
        and slope.exponent.kind == ESTIMATE,
    }
    return [text for text, applies in remarks.items() if applies]


def costs(analysis: Analysis) -> Table:
    """The growth of the median cost, for the settings that lead with it."""
    return growth(analysis, (fit.leading for fit in led_by_cost(analysis)))


def growth(analysis: Analysis, slopes: Iterable[Slope]) -> Table:
    """The three growth models of each of these fits."""
    rows = []
    for slope in slopes:
        largest = max(slope.used or slope.known)
        median = powers(point(slope.known[largest], slope.what, MEDIAN))[0]
        rows.append(
            [
                *(slope.names["series"], analysis.shown(slope.names["label"]), slope.what.title),
                *([_coefficient(model) for model in slope.models] or [""] * len(_FORMS)),
                sizes_of(slope),
                median and f"{median} at n = {largest}",
                "; ".join(slope.notes()),
            ]
        )
    return Table(("formulas", "solver", "median of", *_FORMS, "n", "median", "note"), rows)


def _coefficient(model: Model) -> str:
    return "rejected" if model.rejected else " ".join(measured(*model.line[:3])).strip()


def guesses(analysis: Analysis) -> Table:
    """E[G] at the largest size of each compared series whose formulas have one solution."""
    rows = []
    for fit in (fit for own in algorithms(analysis) for fit in own.fits):
        share, n, formulas = fit.guessed_share
        if n and formulas == (fit.measured.n == n).sum():
            rows.append(
                [
                    *(fit.series, analysis.shown(fit.label), str(n)),
                    " ".join(measured(n * share.value, n * share.low, n * share.high)),
                    " ".join(measured(*share[:3])),
                    number(fit.predicted_share),
                ]
            )
    titles = (QUANTITIES[name].title for name in ("mean_guesses", "guessed_share"))
    return Table(("formulas", "solver", "n", *titles, "S(D)"), rows)
