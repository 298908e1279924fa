"""What a run found on each series, in a few sentences and a small table."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from generators.registry import FAMILIES
from harness.analysis.analysis import Analysis
from harness.analysis.fits import Fit
from harness.analysis.growth import Model
from harness.analysis.machines import pooling_note
from harness.analysis.missing import comparable, omissions
from harness.analysis.parameters import FAMILY
from harness.analysis.readings import ESTIMATE, LOWER, PROVEN, point, readings, theory
from harness.analysis.standings import SECONDS, Standing, Standings, standings
from harness.config.sweep import FILES
from harness.measuring.quantities import MEDIAN, QUANTITIES
from harness.report.tables import GROWTH_MODELS, INTERVAL, Table, cells, exponent_cells, powers
from harness.text import counted, listed, measured, number, power
from solvers.core.parameters import summary

_P = QUANTITIES["log2_p"]
_MOST_NAMES = 4  # in a sentence; the table has the rest
_NEAR = 0.05  # of a bound: an ε within this share of it is close to it


class Finding(NamedTuple):
    series: str
    formulas: str  # what they are
    text: str
    table: Table


def findings(analysis: Analysis) -> Iterator[Finding]:
    for series, points in analysis.points.groupby("series", sort=False):
        found = standings(points)
        fits = [fit for fit in analysis.fits if fit.series == series]
        by_cost = [fit for fit in fits if fit.leads_with_cost and fit.leading.line]
        sentences = [_growth(analysis, [fit]) for fit in by_cost[:_MOST_NAMES]]
        sentences += [*_solved(analysis, found), *_fastest(analysis, found, fits)]
        if found.cost.timed and (pooling := pooling_note(found.rows)):
            sentences.append(f"These are {pooling}.")
        if points.in_series.iloc[0]:
            sentences += _of_exponents(analysis, fits)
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
    text = "; ".join([text, *omissions(formulas.assign(not_run=False))])
    family = FAMILIES.get(formulas.family.iloc[0])
    return f"{text}. Their family: {summary(family).replace('`', '')}" if family else f"{text}."


def _span(values: pd.Series, digits: int) -> str:
    return " to ".join(dict.fromkeys(number(end, digits) for end in (values.min(), values.max())))


def _solved(analysis: Analysis, found: Standings) -> Iterator[str]:
    """Count the solved formulas, unless all are decided and every solver solved all it could."""
    rows = found.rows[~found.rows.unsat]
    total, undecided = (rows.formula[rows.undecided == flag].nunique() for flag in (False, True))
    kind, at = "file" if (rows.family == FILES).all() else "formula", _at(found)
    if undecided:
        yield (
            f"Of {counted(total + undecided, kind)}{at}, {total} satisfiable and {undecided} "
            "undecided: only the satisfiable are compared."
        )
    if any(own.solved < total for own in found.ranked):
        # The ends of the ranking, since the solvers that fail are at its foot.
        shown = found.ranked if len(found.ranked) <= _MOST_NAMES else found.ranked[:2]
        shown = shown + [own for own in found.ranked[-2:] if own not in shown]
        counts = [f"{_count(own, total)} by {analysis.shown(own.label)}" for own in shown]
        more = "; the table has the others" if len(shown) < len(found.ranked) else ""
        yield f"Solved, of {counted(total, f'satisfiable {kind}')}{at}: {listed(counts)}{more}."


def _count(own: Standing, total: int) -> str:
    not_run = f" ({total - own.formulas} not run)" if own.formulas < total else ""
    return f"{own.solved} of {own.formulas}{not_run}"


def _at(found: Standings) -> str:
    return "" if found.n is None else f" at n = {found.n}"


def _fastest(analysis: Analysis, found: Standings, fits: list[Fit]) -> Iterator[str]:
    """One setting is faster than another only if the paired ratio of their costs shows it."""
    if not found.ranked:
        return
    best, *others = found.ranked
    name, at = analysis.shown(best.label), _at(found)
    slower = [own for own in others if _is_slower(own)]
    tied = [own.label for own in others if own not in slower and own.slowdown.kind == ESTIMATE]
    unknown = [own.label for own in others if own not in slower and own.label not in tied]
    cost = f"{_cost(best, found)} {'s' if found.cost is SECONDS else 'steps'} for 99% success"
    if best.formulas > 1:
        cost += f" (the median of {best.formulas:,} formulas)"
    if best.cost.kind != ESTIMATE:
        yield f"The median time to solution of {name}{at} is not known."
    elif not others:
        yield f"{name} needs {cost}{at}."
    elif not found.shared:
        yield f"No formula{at} was run by every solver, so they are not ranked."
        return
    else:
        yield f"The {'first in rank' if unknown else 'fastest'}{at} is {name}, with {cost}."

    if tied:
        yield f"It is not clearly faster than {_some(analysis, tied)}."
    elif slower:
        next_best = slower[0]
        about = "at least" if next_best.slowdown.kind == LOWER else "roughly"
        ratio = f"{about} {power(next_best.slowdown.value)} times as"
        much = "long" if found.cost is SECONDS else "many steps"
        shared = counted(found.shared, "shared formula")
        yield (
            f"The next, {analysis.shown(next_best.label)}, takes {ratio} {much} "
            f"(the geometric mean over {shared})."
        )
    if unknown:
        yield f"Too little is known to say whether it is faster than {_some(analysis, unknown)}."
    ranked = {own.label for own in found.ranked}
    if absent := [fit.label for fit in fits if fit.label not in ranked]:
        yield f"Not run{at}: {_some(analysis, absent)}."


def _is_slower(own: Standing) -> bool:
    value, low, _, kind = own.slowdown
    return low > 0 if kind == ESTIMATE else kind == LOWER and value > 0


def _cost(own: Standing, found: Standings) -> str:
    """Seconds vary from run to run, so they get a digit less than steps."""
    return powers(own.cost, 2 if found.cost is SECONDS else 3)[0]


def _of_exponents(analysis: Analysis, fits: list[Fit]) -> Iterator[str]:
    fitted = [fit for fit in fits if fit.leading.line and not fit.leads_with_cost]
    yield from _bounds(analysis, fitted)
    alike: dict[object, list[Fit]] = {}
    for fit in fitted:
        survivors = tuple(model.name for model in fit.leading.surviving)
        verdict = survivors if fit.leading.exponent.kind == ESTIMATE else fit.label
        alike.setdefault(verdict, []).append(fit)
    for own in list(alike.values())[: 2 * _MOST_NAMES]:
        yield _growth(analysis, own)
    if unfitted := [fit.label for fit in fits if fit.leading.line is None]:
        yield f"There is no fit for {_some(analysis, unfitted)}."


def _growth(analysis: Analysis, fits: list[Fit]) -> str:
    """Name the growth models that survive, for fits that have the same ones."""
    slope, who = fits[0].leading, _some(analysis, [fit.label for fit in fits])
    with_numbers = fits[0].leads_with_cost or slope.exponent.kind != ESTIMATE
    names = [
        _formula(own) if with_numbers else GROWTH_MODELS[own.name][0] for own in slope.surviving
    ]
    subject = f"For {f'the median {slope.what.title}' if fits[0].leads_with_cost else 'p'} of {who}"
    if sizes := slope.models[0].contradicted_at:
        subject += f", the bounds at n = {listed(list(map(str, sizes)))} reject the exponential fit"
    subject += ", and" if sizes else ","
    if len(names) > 1:
        return f"{subject} the sizes cannot tell these growth models apart: {listed(names)}."
    if names:
        return f"{subject} one growth model survives: {names[0]}."
    return f"{subject} all three growth models are rejected."


def _formula(model: Model) -> str:
    name, form = GROWTH_MODELS[model.name]
    return f"{name} {form.format(measured(*model.line[:3])[0])}"


def _bounds(analysis: Analysis, fits: list[Fit]) -> Iterator[str]:
    """An ε lies above or below its bound only if its whole interval does."""
    verdicts: dict[str, list[Fit]] = {"near": [], "above": [], "open": [], "below": []}
    for fit in fits:
        if fit.leading.exponent.kind == ESTIMATE and not np.isnan(fit.bounds[PROVEN]):
            verdicts[_verdict(fit)].append(fit)
    for verdict, own in verdicts.items():
        who = _some(analysis, [fit.label for fit in own])
        margins = pd.Series([abs(fit.bounds[PROVEN] - fit.leading.exponent.value) for fit in own])
        where = {
            "near": "is close to the proven bound",
            "open": "is too uncertain to compare with the proven bound",
        }.get(verdict)
        if own:
            yield f"For {who}, ε {where or f'lies {_span(margins, 2)} {verdict} the proven bound'}."


def _verdict(fit: Fit) -> str:
    bound, (value, low, high, _) = fit.bounds[PROVEN], fit.leading.exponent
    if abs(value - bound) <= _NEAR * bound and high - low <= 4 * _NEAR * bound:
        return "near"
    return "above" if low > bound else "below" if high < bound else "open"


def _some(analysis: Analysis, labels: list[str]) -> str:
    names = [analysis.shown(label) for label in labels]
    if len(names) > _MOST_NAMES:
        names[_MOST_NAMES - 1 :] = [f"{len(names) - _MOST_NAMES + 1} others"]
    return listed(names)


def _table(analysis: Analysis, found: Standings, fits: list[Fit]) -> Table:
    """The settings in the order of their rank."""
    in_series, compared, rows = found.n is not None, comparable(found.rows), []
    standing, total = {own.label: own for own in found.ranked}, compared.formula.nunique()
    all_solved = all(own.solved == total for own in found.ranked)
    for fit in sorted(fits, key=lambda fit: [*standing, fit.label].index(fit.label)):
        own, notes = standing.get(fit.label), fit.leading.notes() if in_series else []
        solved = "" if not own or (all_solved and in_series) else _count(own, total)
        row = [analysis.shown(fit.label), _cost(own, found) if own else "not run", solved]
        if fit.leads_with_cost:
            row += ["", "", ""]
        elif in_series:
            row += [*exponent_cells(fit.leading), number(fit.bounds[PROVEN])]
            notes += ["ε is that of the median p"] * (fit.leading.statistic == MEDIAN)
        elif own and found.rows.n.nunique() == 1:
            there = fit.rows[fit.rows.included]
            row += [*cells(point(readings(there, _P), _P)), number(theory(there, _P)[PROVEN], 1)]
        else:
            row += ["", "", ""]
        rows.append([*row, "; ".join(notes)])
    results = (
        ("ε", INTERVAL, "proven ε") if in_series else ("mean log₂ p", INTERVAL, "proven log₂ p")
    )
    cost = f"median {'seconds' if found.cost is SECONDS else 'steps'}{_at(found)}"
    return Table(("solver", cost, "solved", *results, "note"), rows)


def leads_with_the_sweep(analysis: Analysis) -> bool:
    """Series of one size that differ in a number are read along it, and not one by one."""
    return FAMILY in analysis.swept.values() and not analysis.points.in_series.any()
