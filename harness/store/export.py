"""From the store to the tables that users read."""

import json
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np

from harness.config.sweep import InstanceSpec, Setting
from harness.instances import STRUCTURE, Instance
from harness.measuring.cost import with_limits
from harness.measuring.cutoffs import Curves
from harness.measuring.method import RunLength
from harness.measuring.methods.energy import Energy
from harness.measuring.notes import Kind
from harness.measuring.profiles import PLACES, Guesses
from harness.measuring.record import COLUMNS, record
from harness.measuring.state import RowState
from harness.store.parquet import writing
from harness.store.run import RunStore
from solvers.core.notices import step

_NAMES_OF_INSTANCE = {"instance": str, "source": str, "family": str, "series": str}
_ROW = {"row": str, **_NAMES_OF_INSTANCE, "n": int, "solver": str, "label": str, "method": str}
_INSTANCES = {
    **_NAMES_OF_INSTANCE,
    "family_params": str,
    "satisfiable": bool,
    "solutions": int,
    **STRUCTURE,
}
_GUESSES = {**_ROW, "guesses": int, "orders": int, "successes": int}
_FORCING = {**_ROW, "place": float, "forced": float}
_CURVE = with_limits("log2_p", "log2_steps_to_solution", "log2_steps_half_1", "log2_steps_half_2")
_CUTOFFS = {**_ROW, "cutoff": int, **dict.fromkeys(_CURVE, float)}
_LENGTHS = {**_ROW, "unit": str, "solved": bool, "length": float, "runs": int}
COMPANIONS = {
    "instances": _INSTANCES,
    "guesses": _GUESSES,
    "forcing": _FORCING,
    "cutoffs": _CUTOFFS,
    "lengths": _LENGTHS,
}


@step("writing the tables")
def export(store: RunStore) -> None:
    """Rewrite results and its companions, in the order of the config."""
    for _ in export_in_steps(store):
        pass


def export_in_steps(store: RunStore) -> Generator[None, None, None]:
    """The same with a pause after each formula, so that a run can save results meanwhile."""
    parameters = store.sweep.parameters
    schemas = {
        "results": COLUMNS | parameters.types,  # closed last, after its companions
        **COMPANIONS,
    }
    with ExitStack() as stack:
        results, instances, guesses, forcing, cutoffs, lengths = (
            stack.enter_context(writing(store.folder / f"{name}.parquet", columns))
            for name, columns in schemas.items()
        )
        for spec, instance, rows in _by_instance(store):
            series = spec.series
            names = {"source": spec.source, "family": series.family_name, "series": series.label}
            if instance is not None:
                known = {"satisfiable": instance.satisfiable, "solutions": instance.count}
                params = json.dumps(series.params, sort_keys=True)
                known |= {"instance": instance.digest, "family_params": params}  # type: ignore[dict-item]
                instances.add(names | known | instance.structure)
            names |= {"n": spec.n, "seed": spec.seed, **parameters.of_series[series.label]}  # type: ignore[dict-item]
            for key, setting, state in rows:
                row, details = record(setting.solver.value, instance, state)
                row |= names | {
                    "label": setting.label,
                    "row": key,
                    **parameters.of_label[setting.label],
                }
                results.add(row)
                identity = {name: row[name] for name in _ROW}
                sampled = state.guesses or Guesses()
                for entry in _histogram(sampled.orders, details.successes_by_guesses or {}):
                    guesses.add(identity | entry)
                for place, forced in zip(PLACES, sampled.forced, strict=False):
                    forcing.add(identity | {"place": round(place, 2), "forced": forced})
                if details.curves:
                    cutoffs.add(identity, _curve_columns(details.curves))
                if details.lengths:
                    columns = map(list, zip(*details.lengths, strict=True))
                    lengths.add(identity, dict(zip(RunLength._fields, columns, strict=True)))
            yield
        store.journal.save()  # or after a kill the tables would show rows that were not kept


def _curve_columns(curves: Curves) -> dict[str, list[Any]]:
    found, halves = curves
    unknown = [np.full((6, len(found.cutoffs)), np.nan)]
    of_halves = [half.log2_flips for half in halves] if halves else unknown
    values = np.vstack([found.log2_p, found.low, found.high, found.log2_flips, *of_halves])
    values[3:, 0] = np.nan  # a trial of no flips has no cost in flips
    lists = np.where(np.isfinite(values), values, None).tolist()  # type: ignore[call-overload]
    return {"cutoff": found.cutoffs.tolist(), **dict(zip(_CURVE, lists, strict=True))}


_Result = tuple[str | None, Setting, RowState]


def _by_instance(
    store: RunStore,
) -> Iterator[tuple[InstanceSpec, Instance | None, Iterable[_Result]]]:
    """Where entries overlap, each label and method keeps its row with an energy, or else that
    with the most trials."""
    same: dict[tuple[str, str, str], list[tuple[str, InstanceSpec]]] = {}
    for key, spec in store.specs:
        content = store.instances[key].digest if key in store.instances else key
        same.setdefault((spec.series.label, spec.source, content), []).append((key, spec))
    for (key, spec), *repeats in same.values():
        instance, results = store.instances.get(key), list[_Result]()
        for each in (spec, *(other for _, other in repeats)):
            if instance is not None:
                found = ((row, store.state(row)) for row in store.rows(each, instance))
                results += [(row.key, row.setting, p) for row, p in found if p and _has_result(p)]
            elif key in store.failures:
                failure = Kind.MESSAGE(store.failures[key])
                results += [
                    (None, setting, RowState.new(request.method).ended("error", failure))
                    for setting, request in store.sweep.measurements(each)
                ]
        best: dict[tuple[str, str], _Result] = {}
        for result in results:
            name = result[1].label, result[2].method.shown
            best[name] = max(
                best.get(name, result),
                result,
                key=lambda r: (
                    r[2].status == "error",
                    r[2].method_name == Energy.name,
                    r[2].total.trials,
                ),
            )
        yield spec, instance, best.values()


def _has_result(state: RowState) -> bool:
    return state.done or state.total.trials > 0


def _histogram(orders: dict[int, int], successes: dict[int, int]) -> Iterator[dict[str, int]]:
    for G in sorted({*orders, *successes}):
        yield {"guesses": G, "orders": orders.get(G, 0), "successes": successes.get(G, 0)}
