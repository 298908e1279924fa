"""What a run found on each series, in a few sentences and a small table."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from generators.registry import FAMILIES
from harness.analysis.analysis import Analysis
from harness.analysis.fits import Fit
from harness.analysis.machines import pooling_note
from harness.analysis.parameters import FAMILY
from harness.analysis.readings import ESTIMATE, LOWER, PROVEN, Point, point, readings, theory
from harness.analysis.standings import Standings, is_benchmark, standings
from harness.measuring.quantities import QUANTITIES
from harness.report.tables import INTERVAL, Table, cells, powers
from harness.text import counted, listed, measured, number, power
from solvers.core.parameters import summary

_P = QUANTITIES["log2_p"]
_MOST_NAMES = 4  # in a sentence; the table has the rest
_NEAR = 0.05  # of a bound: an ε within this share of it meets it


class Finding(NamedTuple):
    series: str
    formulas: str  # what they are
    text: str
    table: Table


def findings(analysis: Analysis) -> Iterator[Finding]:
    for series, points in analysis.points.groupby("series", sort=False):
        found = standings(points)
        fits = {fit.label: fit for fit in analysis.fits if fit.series == series}
        sentences = list(_solved(analysis, found)) if is_benchmark(points) else []
        sentences = sentences or list(_fastest(analysis, found))
        if pooling := pooling_note(found.rows):
            sentences.append(f"These are {pooling}.")
        if points.in_series.iloc[0]:
            sentences += _bounds(analysis, list(fits.values()))
        elif points.n.nunique() > 1:
            sentences.append("The files form no series in n, so no exponent is fitted.")
        yield Finding(series, _formulas(points), " ".join(sentences), _table(analysis, found, fits))


def _formulas(points: pd.DataFrame) -> str:
    formulas = points.drop_duplicates("formula")
    text = f"{counted(len(formulas), 'formula')} of {_span(formulas.n, 0)} variables"
    if formulas.m.notna().any():
        ratios = formulas.m / formulas.n.clip(lower=1)
        text += f", with m/n = {_span(ratios, 1)} and k = {_span(formulas.clause_width, 0)}"
    if (formulas.solutions == 1).all():
        text += ", and one solution"
    if formulas.unsat.any():
        text += f"; {formulas.unsat.sum():,} unsatisfiable left out"
    family = FAMILIES.get(formulas.family.iloc[0])
    return f"{text}. Their family: {summary(family).replace('`', '')}" if family else f"{text}."


def _span(values: pd.Series, digits: int) -> str:
    return " to ".join(dict.fromkeys(number(end, digits) for end in (values.min(), values.max())))


def _solved(analysis: Analysis, found: Standings) -> Iterator[str]:
    """Nothing if all solvers solved all formulas."""
    if any(own.solved < own.formulas for own in found.ranked):
        counts = [
            f"{own.solved} by {analysis.shown(own.label)}" for own in found.ranked[:_MOST_NAMES]
        ]
        yield f"Solved, of {found.rows.formula.nunique()} satisfiable files: {listed(counts)}."


def _fastest(analysis: Analysis, found: Standings) -> Iterator[str]:
    if not found.ranked:
        return
    best, *others = found.ranked
    name, at = analysis.shown(best.label), "" if found.n is None else f" at n = {found.n}"
    if best.seconds.kind != ESTIMATE:
        yield f"No solver has a median time to solution{at}."
        return
    time = f"{power(best.seconds.value)} s for 99% success"
    if best.formulas > 1:
        time += f" (the median of {best.formulas:,} formulas)"
    if not others:
        yield f"{name} needs {time}{at}."
        return
    solvers = list(found.rows.solver.unique())
    who = f"Only {solvers[0]} ran here. Its fastest setting" if len(solvers) == 1 else "The fastest"
    if 1 < len(solvers) < analysis.whole.results.solver.nunique():
        who = f"Of {listed(solvers)}, the {'faster' if len(others) == 1 else 'fastest'}"
    yield f"{who}{at} is {name}, with {time}."

    slower = [own for own in others if own.seconds.kind in (ESTIMATE, LOWER)]
    slower = [own for own in slower if own.seconds.value >= best.seconds.value]
    if found.tied:
        yield f"It is not clearly faster than {_some(analysis, found.tied)}."
    elif slower:
        ratio = power(slower[0].seconds.value - best.seconds.value)
        about = "over" if slower[0].seconds.kind == LOWER else "roughly"
        yield f"The next, {analysis.shown(slower[0].label)}, takes {about} {ratio} times as long."
    if unknown := [own.label for own in others if own not in slower]:
        yield f"Too little is known there to rank {_some(analysis, unknown)}."


def _bounds(analysis: Analysis, fits: list[Fit]) -> Iterator[str]:
    """An ε lies above or below its bound only if its whole interval does."""
    verdicts: dict[str, list[Fit]] = {"near": [], "above": [], "open": [], "below": []}
    for fit in fits:
        if not np.isnan(fit.bounds[PROVEN] - fit.epsilon.value):
            verdicts[_verdict(fit)].append(fit)
    told = 0
    for verdict, own in verdicts.items():
        if not own:
            continue
        who = _some(analysis, [fit.label for fit in own])
        if len(own) > 2 and told + len(own) == len(fits):
            who = f"the other {len(own)}" if told else "every solver"
        told += len(own)
        margins = pd.Series([abs(fit.bounds[PROVEN] - fit.epsilon.value) for fit in own])
        if verdict == "near" and len(own) == 1:
            values = f"ε = {number(own[0].epsilon.value)} against {number(own[0].bounds[PROVEN])}"
            yield f"{who} about meets its bound: {values}."
        elif verdict == "near":
            yield f"For {who}, ε about meets the bound."
        elif verdict == "open":
            yield f"For {who}, ε is too uncertain to set against the bound."
        else:
            yield f"For {who}, ε lies {_span(margins, 2)} {verdict} the bound."
    if unfitted := [fit.label for fit in fits if fit.slope.line is None]:
        yield f"There is no fit for {_some(analysis, unfitted)}."


def _verdict(fit: Fit) -> str:
    bound, (value, low, high, _) = fit.bounds[PROVEN], fit.epsilon
    if abs(value - bound) <= _NEAR * bound and high - low <= 4 * _NEAR * bound:
        return "near"
    return "above" if low > bound else "below" if high < bound else "open"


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
    seconds = f"median s at n = {found.n}" if in_series else "median seconds"
    return Table(("solver", seconds, "solved", *results, "note"), rows)


def leads_with_the_sweep(analysis: Analysis) -> bool:
    """Series of one size that differ in a number are read along it, and not one by one."""
    return FAMILY in analysis.swept.values() and not analysis.points.in_series.any()
