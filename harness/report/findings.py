"""What a run found on each series, in a few sentences and a small table."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from harness.analysis.analysis import Analysis
from harness.analysis.fits import Fit
from harness.analysis.parameters import FAMILY
from harness.analysis.readings import ESTIMATE, LOWER, PROVEN, Point, point, readings, theory
from harness.analysis.standings import Standings, is_benchmark, standings
from harness.measuring.quantities import QUANTITIES
from harness.report.tables import INTERVAL, Table, cells, powers
from harness.text import counted, listed, measured, number, power

_P = QUANTITIES["log2_p"]
_MOST_NAMES = 4  # in a sentence; the table has the rest
_NEAR = 0.05  # of a bound: an ε within this share of it meets it


class Finding(NamedTuple):
    series: str
    text: str
    table: Table


def findings(analysis: Analysis) -> Iterator[Finding]:
    for series, points in analysis.points.groupby("series", sort=False):
        found = standings(points)
        fits = {fit.label: fit for fit in analysis.fits if fit.series == series}
        sentences = [_formulas(points), *_fastest(analysis, found, is_benchmark(points))]
        if points.in_series.iloc[0]:
            sentences += _bounds(analysis, list(fits.values()))
        elif points.n.nunique() > 1:
            sentences.append("They form no series in n, so no exponent is fitted.")
        yield Finding(series, " ".join(sentences), _table(analysis, found, fits))


def _formulas(points: pd.DataFrame) -> str:
    formulas = points.drop_duplicates("formula")
    sizes = " to ".join(map(str, dict.fromkeys([formulas.n.min(), formulas.n.max()])))
    unsat = (
        f", with {formulas.unsat.sum():,} unsatisfiable left out" if formulas.unsat.any() else ""
    )
    return f"{counted(len(formulas), 'formula')} of {sizes} variables{unsat}."


def _fastest(analysis: Analysis, found: Standings, by_file: bool) -> Iterator[str]:
    if not found.ranked:
        return
    best, *others = found.ranked
    name, at = analysis.shown(best.label), "" if found.n is None else f" at n = {found.n}"
    if by_file and any(own.solved < own.formulas for own in found.ranked):
        counts = [f"{analysis.shown(own.label)} {own.solved}" for own in found.ranked[:_MOST_NAMES]]
        yield f"Of {best.formulas} satisfiable ones, the most are solved by {listed(counts)}."
        return
    if best.seconds.kind != ESTIMATE:
        yield f"No solver has a median time to solution{at}."
        return
    time = f"a median of {power(best.seconds.value)} s for 99% success"
    if not others:
        yield f"{name} needs {time}{at}."
    elif found.tied:
        tied = _some(analysis, found.tied)
        yield f"The fastest{at} is {name}, with {time}, but it is not clearly faster than {tied}."
    else:
        yield f"The fastest{at} is {name}, with {time}."
        if (second := others[0]).seconds.kind in (
            ESTIMATE,
            LOWER,
        ) and second.seconds.value > best.seconds.value:
            ratio = ("over " if second.seconds.kind == LOWER else "") + power(
                second.seconds.value - best.seconds.value
            )
            yield f"The next, {analysis.shown(second.label)}, takes {ratio} times as long."
    if unknown := [
        own.label
        for own in others
        if own.seconds.kind != ESTIMATE and not own.seconds.value > best.seconds.value
    ]:
        yield f"Too little is known there to rank {_some(analysis, unknown)}."


def _bounds(analysis: Analysis, fits: list[Fit]) -> Iterator[str]:
    """Each verdict with the settings that it is true of."""
    verdicts: dict[str, list[Fit]] = {}
    for fit in fits:
        if not np.isnan(margin := fit.bounds[PROVEN] - fit.epsilon.value):
            near = abs(margin) <= _NEAR * fit.bounds[PROVEN]
            verdicts.setdefault("near" if near else "below" if margin > 0 else "above", []).append(
                fit
            )
    for verdict, own in verdicts.items():
        margins = sorted(abs(fit.bounds[PROVEN] - fit.epsilon.value) for fit in own)
        who = _some(analysis, [fit.label for fit in own])
        who = "every solver" if len(own) == len(fits) > 2 else who
        by = " to ".join(dict.fromkeys(number(margin, 2) for margin in (margins[0], margins[-1])))
        if verdict == "near":
            yield f"For {who}, ε is within {_NEAR:.0%} of the proven bound."
        else:
            yield f"For {who}, ε lies {by} {verdict} the proven bound."
    if unfitted := [fit.label for fit in fits if fit.slope.line is None]:
        yield f"There is no fit for {_some(analysis, unfitted)}."


def _some(analysis: Analysis, labels: list[str]) -> str:
    names = [analysis.shown(label) for label in labels]
    if len(names) > _MOST_NAMES:
        names[_MOST_NAMES - 1 :] = [f"{len(names) - _MOST_NAMES + 1} others"]
    return listed(names)


def _table(analysis: Analysis, found: Standings, fits: dict[str, Fit]) -> Table:
    """The fastest first. What it cannot show for a setting stands in the note."""
    in_series, rows = found.n is not None, []
    one_size = found.rows.n.nunique() == 1
    standing = {own.label: own for own in found.ranked}
    for label in dict.fromkeys([*standing, *fits]):
        fit, own = fits[label], found.rows[found.rows.label == label]
        solved = f"{standing[label].solved} of {len(own)}" if len(own) else ""
        time = powers(standing[label].seconds if len(own) else Point())[0]
        if in_series:
            bound = fit.bounds[PROVEN]
            numbers = [
                *measured(*fit.epsilon[:3]),
                number(bound),
                number(bound - fit.epsilon.value),
            ]
            notes = fit.slope.notes(sign=-1)
        else:
            numbers, notes = ["", "", ""], []
            if one_size and len(own):
                numbers = [*cells(point(readings(own, _P), _P)), number(theory(own, _P)[PROVEN], 1)]
        rows.append([analysis.shown(label), time, solved, *numbers, "; ".join(notes)])
    if not is_benchmark(next(iter(fits.values())).rows) and found.rows.usable.all():
        rows = [[*row[:2], "", *row[3:]] for row in rows]  # a count of all says nothing
    results = (
        ("ε", INTERVAL, "bound", "below it by") if in_series else ("mean log₂ p", INTERVAL, "bound")
    )
    seconds = f"seconds at n = {found.n}" if in_series else "median seconds"
    return Table(("solver", seconds, "solved", *results, "note"), rows)


def leads_with_the_sweep(analysis: Analysis) -> bool:
    """Series of one size that differ in a number are read along it, and not one by one."""
    return FAMILY in analysis.swept.values() and not analysis.points.in_series.any()
