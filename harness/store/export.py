"""From the ledger to the tables that users read."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from typing import Any

from harness.config.sweep import Origin, Setting
from harness.instances import STRUCTURE, Instance
from harness.measuring.profiles import PLACES
from harness.measuring.progress import SAMPLED, Progress
from harness.measuring.record import COLUMNS, record
from harness.store.ledger import Ledger
from harness.store.tables import writing
from solvers.parameters import as_text

_ORIGIN = {"instance": str, "source": str, "family": str, "series": str}
_ROW = {"row": str, **_ORIGIN, "n": int, "solver": str, "label": str, "method": str}
_INSTANCES = {**_ORIGIN, "family_params": str, "satisfiable": bool, "solutions": int, **STRUCTURE}
_GUESSES = {**_ROW, "guesses": int, "orders": int, "successes": int}
_FORCING = {**_ROW, "place": float, "forced": float}


class ParameterColumns:
    """A typed column for each parameter, and `NAME_text` for the words among its numbers."""

    def __init__(
        self, settings: Iterable[Mapping[str, Any]], taken: Iterable[str], prefix: str
    ) -> None:
        kinds: dict[str, set[type]] = {}
        for params in settings:
            for key, value in params.items():
                kinds.setdefault(key, set()).update([] if value is None else [_kind(value)])
        self.types: dict[str, type] = {}
        self._names: dict[tuple[str, type], str] = {}
        for key, found in kinds.items():
            name = f"{prefix}_{key}" if key in taken else key
            main = next((kind for kind in (float, int, bool, str) if kind in found), float)
            self.types[name] = main
            for kind in found:
                fits = kind is main or (kind, main) == (int, float)
                self._names[key, kind] = name if fits else f"{name}_text"
                self.types.setdefault(self._names[key, kind], str)

    def values(self, params: Mapping[str, Any]) -> dict[str, Any]:
        given = {self._names[k, _kind(v)]: v for k, v in params.items() if v is not None}
        return {
            k: as_text(v) if self.types[k] is str else self.types[k](v) for k, v in given.items()
        }


def _kind(value: object) -> type:
    if isinstance(value, int) and abs(value) >= 2**63:
        return float
    return type(value) if type(value) in (int, float, bool) else str


def export(ledger: Ledger) -> None:
    """Rewrite results, instances, guesses and forcing, in the order of the config."""
    ledger.journal.save()  # or after a kill the tables would show rows that were not kept
    sweep = ledger.sweep
    solver_params = {setting: setting.solver.setting.params for setting in sweep.settings}
    of_family = ParameterColumns((s.params for s in sweep.series), COLUMNS, "family")
    of_solver = ParameterColumns(solver_params.values(), COLUMNS | of_family.types, "solver")
    solver_values = {setting: of_solver.values(params) for setting, params in solver_params.items()}
    schemas = {
        "results": COLUMNS | of_solver.types | of_family.types,  # closed last, after its companions
        "instances": _INSTANCES,
        "guesses": _GUESSES,
        "forcing": _FORCING,
    }
    with ExitStack() as stack:
        results, instances, guesses, forcing = (
            stack.enter_context(writing(ledger.folder / f"{name}.parquet", columns))
            for name, columns in schemas.items()
        )
        for origin, instance, rows in _by_instance(ledger):
            series = origin.series
            names = {"source": origin.source, "family": series.family_name, "series": series.label}
            if instance is not None:
                known = {"satisfiable": instance.satisfiable, "solutions": instance.count}
                params = json.dumps(series.params, sort_keys=True)
                known |= {"instance": instance.digest, "family_params": params}  # type: ignore[dict-item]
                instances.add(names | known | instance.structure)
            names |= {"n": origin.n, "seed": origin.seed, **of_family.values(series.params)}  # type: ignore[dict-item]
            for key, setting, progress in rows:
                row = record(setting.solver.setting, instance, progress) | names
                row |= {"label": setting.label, "row": key, **solver_values[setting]}
                results.add(row)
                identity = {name: row[name] for name in _ROW}
                for entry in _histogram(progress):
                    guesses.add(identity | entry)
                for place, forced in zip(PLACES, progress.facts.get("forced", ()), strict=False):
                    forcing.add(identity | {"place": round(place, 2), "forced": forced})


_Result = tuple[str | None, Setting, Progress]


def _by_instance(ledger: Ledger) -> Iterator[tuple[Origin, Instance | None, Iterable[_Result]]]:
    """Where entries overlap, each label and method keeps its row with the most trials."""
    same: dict[tuple[str, str, str], list[tuple[str, Origin]]] = {}
    for key, origin in ledger.origins:
        content = ledger.instances[key].digest if key in ledger.instances else key
        same.setdefault((origin.series.label, origin.source, content), []).append((key, origin))
    for (key, origin), *repeats in same.values():
        instance, results = ledger.instances.get(key), list[_Result]()
        for each in (origin, *(other for _, other in repeats)):
            if instance is not None:
                found = ((row, ledger.progress(row)) for row in ledger.rows(each, instance))
                results += [(row.key, row.setting, p) for row, p in found if p and _has_result(p)]
            elif key in ledger.failures:
                results += [
                    (None, setting, Progress(request.method, "error", ledger.failures[key], True))
                    for setting, request in ledger.sweep.tasks[each.series]
                ]
        best: dict[tuple[str, str], _Result] = {}
        for result in results:
            name = result[1].label, result[2].method
            best[name] = max(
                best.get(name, result),
                result,
                key=lambda r: (r[2].status == "error", r[2].total.trials),
            )
        yield origin, instance, best.values()


def _has_result(progress: Progress) -> bool:
    return progress.done or (progress.method in SAMPLED and progress.total.trials > 0)


def _histogram(progress: Progress) -> Iterator[dict[str, int]]:
    orders, successes = progress.facts.get("orders", {}), progress.total.guesses
    for number in sorted({*orders, *successes}, key=int):
        yield {
            "guesses": int(number),
            "orders": orders.get(number, 0),
            "successes": successes.get(number, 0),
        }
