"""The numbers of a plot: one quantity against one column, with the theory that applies.

A point is a statistic over the instances of one series, setting and size, or a fit over its sizes.
So nothing is averaged over a parameter: whatever the plot does not show makes a line of its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from harness.analysis.analysis import Analysis
from harness.analysis.machines import pooling_note
from harness.analysis.missing import omissions
from harness.analysis.naming import named
from harness.analysis.parameters import FAMILY, SOLVER, is_numeric, is_users, parameters
from harness.analysis.points import points
from harness.analysis.readings import (
    ESTIMATE,
    MISSING,
    Point,
    at_largest_size,
    having,
    point,
    readings,
    theory,
)
from harness.analysis.restarting import at_each_cutoff
from harness.analysis.slopes import slopes_of
from harness.analysis.statistics import needed
from harness.config.plots import CUTOFF, PlotSpec
from harness.measuring.cost import with_limits
from harness.measuring.quantities import MEDIAN, Quantity, quantity
from solvers.core.errors import InputError

_OF_A_MEASUREMENT = "method", "estimator", "seed", "satlab_version"
_OF_A_POINT = "n", "k", "solver", "family", SOLVER, FAMILY, *_OF_A_MEASUREMENT
_LINE = ["_panel", "_line", "_hue"]


class NothingToDraw(InputError):
    pass


@dataclass(frozen=True)
class Curves:
    """`table` has a row for each point: its `panel`, `line` and `hue`; `x`; the fields of a
    `Point`; and the values of `theory`."""

    table: pd.DataFrame
    x: str
    what: Quantity
    statistic: str  # empty if each point is one instance
    joined: bool
    notes: list[str]
    omitted: list[str]  # the formulas that it leaves out
    x_is_depth: bool  # PPSZ's
    against: str = ""  # for a gain: the baseline,
    per: str = ""  # and the column that it was divided by


def curves(analysis: Analysis, spec: PlotSpec) -> list[Curves]:
    """The numbers for each statistic that the plot asks for."""
    spec = spec.checked(column_kinds(analysis))
    part, what = analysis.where(spec.where), quantity(spec.y)
    return [_curves(part, spec, what, own) for own in spec.statistics or [what.statistic]]


def _curves(analysis: Analysis, spec: PlotSpec, what: Quantity, statistic: str) -> Curves:
    rows, omitted = _rows(analysis, spec, what), omissions(analysis.points, what.of_all)
    notes = [f"Formulas: {', '.join(omitted)}."] if omitted else []
    if what.timed and "processor" not in spec.splits and (pooling := pooling_note(rows)):
        notes.append(f"These are {pooling}.")
    is_shared = spec.x in (*_OF_A_POINT, *parameters(rows)) or _tells_runs_apart(rows, spec.x)

    if spec.x == CUTOFF and CUTOFF not in analysis.swept and what.on_ladder and not what.slope:
        table, is_shared = _at_each_cutoff(analysis, rows, spec, what, statistic), True
    elif spec.x == CUTOFF and (CUTOFF not in rows or rows[CUTOFF].isna().all()):
        raise NothingToDraw(
            f"{spec.y} is not recorded at each cutoff; sweep the parameter `cutoff`, "
            "or plot log2_p or log2_steps_to_solution"
        )
    elif what.slope:
        rows = _with_x(rows, spec, notes, whole_fits=not is_shared)
        table = pd.DataFrame(_exponents(rows, spec, what, statistic, is_shared))
    elif is_shared:
        rows = named(_with_x(rows, spec, notes), spec, spec.splits, by_size=True)
        table = pd.DataFrame(_statistics(rows, what, statistic))
    else:
        rows = named(_with_x(rows, spec, notes), spec, spec.splits, by_size=False)
        table, statistic = pd.DataFrame(_instances(rows, what)), ""

    if (table.kind == MISSING).all():
        raise NothingToDraw(_why_empty(spec, what, statistic))
    if missing := int((table.kind == MISSING).sum()):
        why = "there is no fit" if what.slope else "instances without an estimate leave it open"
        if needed(statistic) > 1:
            why += ", or they are too few"
        notes.append(f"{missing} of {len(table)} points are missing, since {why}.")
    joined = is_shared and is_numeric(table.x)
    is_depth = spec.x in parameters(rows) and bool((rows[spec.x] == rows.ppsz_depth).any())
    compared = _comparison(analysis, what) if what.paired else ()
    return Curves(table, spec.x, what, statistic, joined, notes, omitted, is_depth, *compared)


def column_kinds(analysis: Analysis) -> dict[str, type]:
    results = analysis.results
    own = [*parameters(results), *results.columns]  # so that a message lists the parameters first
    return {
        name: float if is_numeric(results[name]) else str for name in own if isinstance(name, str)
    }


def _comparison(analysis: Analysis, what: Quantity) -> tuple[str, str]:
    baselines = analysis.gains.baseline.unique()
    per = analysis.whole.compare.get("per", "") if what.column == "gain" else ""
    if len(baselines) > 1:
        return f"the same setting in {analysis.names[0]}", per
    return analysis.shown(baselines[0]), per


def _tells_runs_apart(rows: pd.DataFrame, column: str) -> bool:
    """Whether it is a column of the user's with the same few values on different formulas."""
    if column not in rows or not is_users(column):
        return False
    return bool(rows.duplicated([FAMILY, SOLVER, "formula"]).any())


def _rows(analysis: Analysis, spec: PlotSpec, what: Quantity) -> pd.DataFrame:
    """The points that have the quantity. A formula has several where the plot tells them apart."""
    own = parameters(analysis.results)
    splits = [
        name
        for name in spec.splits
        if name in _OF_A_MEASUREMENT
        or (name in analysis.results and is_users(name) and name not in own)
    ]
    if what.paired:
        rows = analysis.gains_by(splits)
    elif what.of_all:  # of a formula's rows by several methods, one may have it
        results, has_it = analysis.results, analysis.results[what.column].notna()
        on_formula = has_it.groupby([results.series, results.source, results.label])
        rows = points(results[has_it | ~on_formula.transform("any")], splits)
    else:
        rows = points(analysis.results, splits) if splits else analysis.points
    rows = having(analysis.with_structure(rows, [*spec.splits, what.column]), what)
    if what.settles and "n" not in spec.splits and len(rows):
        each = rows.groupby([FAMILY, SOLVER], sort=False)
        rows = pd.concat(at_largest_size(group, what)[0] for _, group in each)
    if rows.empty:
        needs = "; it needs formulas with one solution, and PPZ or PPSZ" if what.unique else ""
        raise NothingToDraw(f"no row has a value of {spec.y}{needs}")
    if quantity(spec.x).from_p:
        rows = rows.assign(**{spec.x: rows[spec.x].where(rows.reliable)})
    return rows


def _with_x(
    rows: pd.DataFrame, spec: PlotSpec, notes: list[str], whole_fits: bool = False
) -> pd.DataFrame:
    """A fit of only some instances would be another fit, so `whole_fits` takes all or none."""
    placed = rows[spec.x].notna()
    if whole_fits:
        placed = placed.groupby([rows.series, rows.label]).transform("all").astype(bool)
    if len(lacking := rows[~placed & (rows.status == "ok")]):
        first = f"{lacking.label.iloc[0]} on {lacking.series.iloc[0]}"
        notes.append(f"What has no value of {spec.x} is left out, such as {first}.")
    if not placed.any():
        raise NothingToDraw(f"no row has both {spec.x} and {spec.y}")
    return rows[placed]


def _cells(rows: pd.DataFrame, keys: list[str]) -> list[np.ndarray]:
    """The positions of the rows that share a line and these keys, in order of appearance."""
    groups = rows.groupby([*_LINE, FAMILY, SOLVER, *keys], sort=False).indices
    return sorted(groups.values(), key=lambda chosen: chosen[0])


def _entry(cell: pd.DataFrame, found: Point, what: Quantity) -> dict[str, Any]:
    place = {name: cell[f"_{name}"].iloc[0] for name in ("panel", "line", "hue", "x")}
    return place | found._asdict() | theory(cell, what)


def _statistics(rows: pd.DataFrame, what: Quantity, statistic: str) -> Iterator[dict[str, Any]]:
    known, narrow = readings(rows, what), _narrowed(rows)
    for chosen in _cells(rows, ["_x", "n"]):
        yield _entry(narrow.iloc[chosen], point(known.of(chosen), what, statistic), what)


def _instances(rows: pd.DataFrame, what: Quantity) -> Iterator[dict[str, Any]]:
    known, narrow, places = readings(rows, what), _narrowed(rows), rows._x.to_numpy()
    for chosen in _cells(rows, ["n"]):
        shared = _entry(narrow.iloc[chosen], Point(), what)
        for index in chosen:
            yield (
                shared
                | point(known.of(np.array([index])), what, MEDIAN)._asdict()
                | {"x": places[index]}
            )


def _narrowed(rows: pd.DataFrame) -> pd.DataFrame:
    """What `_entry` reads, since choosing among many columns is slow."""
    of_theory = "proven_epsilon", "limit_epsilon", "predicted_share", "clause_width"
    return rows[[*_LINE, "_x", "n", "status", *of_theory]]


def _at_each_cutoff(
    analysis: Analysis, rows: pd.DataFrame, spec: PlotSpec, what: Quantity, statistic: str
) -> pd.DataFrame:
    if analysis.folders and not analysis.has("cutoffs"):
        raise NothingToDraw("this run has no cutoffs.parquet; measure it afresh in a new folder")
    cutoffs = analysis.table("cutoffs", keys=rows.row.dropna().tolist())
    rows = at_each_cutoff(rows, cutoffs, with_limits(what.column))
    if rows.empty:
        raise NothingToDraw("no row has a grid of cutoffs; only a local search records one")
    rows = named(rows, spec, spec.splits[1:], by_size=True)
    bare = replace(what, theory="")  # the bounds are those of a whole trial
    table = pd.DataFrame(_statistics(rows, bare, statistic))
    # Below the first estimate, limits say only how many trials were run, and would pass for a cost.
    estimated = table.x.where(table.kind == ESTIMATE)
    return table[~(table.x < estimated.groupby([table.panel, table.line]).transform("min"))]


def _exponents(
    rows: pd.DataFrame, spec: PlotSpec, what: Quantity, statistic: str, is_shared: bool
) -> Iterator[dict[str, Any]]:
    """A fit stands at the mean of an x that is each instance's own."""
    for name in spec.splits:
        of_fit = name in (*_OF_A_POINT, *parameters(rows), "clause_width")
        averaged = name == spec.x and is_numeric(rows[name])
        if not (of_fit or averaged or _tells_runs_apart(rows, name)):
            raise InputError(f"{name} differs between the instances of a fit of {spec.y}")
    rows = named(rows, spec, spec.splits, by_size=False)
    for chosen in _cells(rows, ["_x"] if is_shared else []):
        cell = rows.iloc[chosen]
        entry = _entry(cell, slopes_of(cell, what, [statistic])[0].exponent, what)
        yield entry if is_shared else entry | {"x": cell._x.mean()}


def _why_empty(spec: PlotSpec, what: Quantity, statistic: str) -> str:
    if needed(statistic) > 1:
        return f"no point has the {needed(statistic)} measured instances that {statistic} needs"
    if what.slope:
        instead = "epsilon_at_n" if what.slope < 0 else what.column
        return (
            f"{spec.y} needs estimates at two sizes or more, of formulas that form a series in n; "
            f"at one size, plot {instead}"
        )
    return f"every point of {spec.y} has an instance without an estimate"
