"""The columns that a sweep's parameters get in the results, and their place in each name."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any

from harness.measuring.record import COLUMNS
from solvers.core.parameters import as_text

STEM = ""  # the key, among the parts of a name, of what belongs to no parameter

Params = Mapping[str, Any]


class ParameterColumns:
    """A typed column for each parameter, and `NAME_text` for the words among its numbers.

    `named` has the parameters of each setting by its label, or those of each series.
    """

    def __init__(self, named: Mapping[str, Params], taken: Iterable[str], prefix: str) -> None:
        kinds: dict[str, set[type]] = {}
        for params in named.values():
            for key, value in params.items():
                kinds.setdefault(key, set()).update([] if value is None else [_kind(value)])
        self.types: dict[str, type] = {}
        self._named, self._names = named, dict[tuple[str, type], str]()
        self._main = {key: f"{prefix}_{key}" if key in taken else key for key in kinds}
        for key, found in kinds.items():
            name = self._main[key]
            main = next((kind for kind in (float, int, bool, str) if kind in found), float)
            self.types[name] = main
            for kind in found:
                fits = kind is main or (kind, main) == (int, float)
                self._names[key, kind] = name if fits else f"{name}_text"
                self.types.setdefault(self._names[key, kind], str)

    def values(self, name: str) -> dict[str, Any]:
        params = self._named[name]
        given = {self._names[k, _kind(v)]: v for k, v in params.items() if v is not None}
        return {
            k: as_text(v) if self.types[k] is str else self.types[k](v) for k, v in given.items()
        }

    def parts(self, name: str) -> dict[str, str]:
        """The stem of the name, and what it says of each parameter's column, if anything."""
        parts = name_parts(name, self._named[name])
        own = {self._main.get(key, STEM): text for key, text in parts.items()}
        return own | {column: "" for column in self.values(name) if column not in own}


class Parameters:
    """Those of a whole sweep, by the labels of its series and of its settings."""

    def __init__(self, series: Mapping[str, Params], settings: Mapping[str, Params]) -> None:
        families = ParameterColumns(series, COLUMNS, "family")
        solvers = ParameterColumns(settings, COLUMNS | families.types, "solver")
        self.types = solvers.types | families.types
        self.of_series = {
            name: families.values(name) | {"series_parts": json.dumps(families.parts(name))}
            for name in series
        }
        parts = with_short_commands({name: solvers.parts(name) for name in settings}, settings)
        self.of_label = {
            name: solvers.values(name) | {"label_parts": json.dumps(parts[name])}
            for name in settings
        }


def name_parts(name: str, params: Params) -> dict[str, str]:
    """The reverse of `Component.describe`, for a name that may have any stem.

    >>> name_parts("mine D=2", {"D": 2, "width": None})
    {'': 'mine', 'D': 'D=2', 'width': ''}
    """
    shown: dict[str, str] = {}
    while last := _last_part(name, {k: value for k, value in params.items() if k not in shown}):
        key, text = last
        name, shown = name.removesuffix(f" {text}"), {key: text} | shown
    return {STEM: name} | shown | {key: "" for key in params if key not in shown}


def _last_part(name: str, params: Params) -> tuple[str, str] | None:
    """A path has another value in a run's own config, so a last word counts by its key too."""
    for key, value in params.items():
        if name.endswith(f" {key}={as_text(value)}"):
            return key, f"{key}={as_text(value)}"
    stem, _, word = name.rpartition(" ")
    key, equals, _ = word.partition("=")
    return (key, word) if stem and equals and isinstance(params.get(key), str) else None


def with_short_commands(
    parts: dict[str, dict[str, str]], settings: Mapping[str, Params]
) -> dict[str, dict[str, str]]:
    """A command in a label is shown as the program and the words that set it apart."""
    commands = {
        label: [PurePath(command[0]).name, *command[1:]]
        for label, params in settings.items()
        if parts[label].get("command") and isinstance(command := params["command"], list)
    }
    short = dict(parts)
    for label, (program, *words) in commands.items():
        others = [other for other in commands.values() if other[0] == program]
        apart = [word for word in words if not all(word in other for other in others)]
        stem = [] if parts[label][STEM] == "external" else [parts[label][STEM]]
        short[label] = parts[label] | {STEM: " ".join([*stem, program, *apart]), "command": ""}
    counts = Counter(map(joined, short.values()))
    return {
        label: own if counts[joined(own)] == 1 else parts[label] for label, own in short.items()
    }


def goes_with(values: Any, names: Any) -> bool:
    """Whether a column of a table has one value for each name in another."""
    try:
        return bool(values.groupby(names).nunique(dropna=False).max() == 1)
    except TypeError:  # a user's column of lists
        return False


def joined(parts: Mapping[str, str], without: Iterable[str] = ()) -> str:
    return " ".join(text for key, text in parts.items() if text and key not in without)


def _kind(value: object) -> type:
    if isinstance(value, int) and abs(value) >= 2**63:
        return float
    return type(value) if type(value) in (int, float, bool) else str
