"""A checked sweep: every instance to make, and every solver setting to run on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from generators.family import Family
from harness.config.catalog import Plugin, Portable
from harness.measuring.request import Measure, Request
from solvers.fingerprint import digest
from solvers.formula import Formula
from solvers.solver import Algorithm, CompleteSolver

FILES = "files"


@dataclass(frozen=True, eq=False)
class Series:
    """Instances that share a fit: a family with one setting of its parameters, or files."""

    label: str
    family: Portable[Family] | None
    measure: Measure
    conflicts: int

    @cached_property
    def params(self) -> dict[str, Any]:
        return self.family.setting.params if self.family else {}

    @property
    def family_name(self) -> str:
        return self.family.setting.name if self.family else FILES


@dataclass(frozen=True, slots=True)
class Origin:
    """One instance to make: draw `index` of the family at size n, or a file's `formula`."""

    series: Series
    source: str
    seed: int
    n: int
    index: int = 0
    formula: Formula | None = None

    @property
    def key(self) -> str:
        """Names the stored instance."""
        family, budget = self.series.family, str(self.series.conflicts)
        if family is None:
            return digest(FILES, self.formula.digest if self.formula else "", budget)
        draw = f"{self.seed} {self.n} {self.index}"
        return digest(family.setting.identity, family.fingerprint, draw, budget)


@dataclass(frozen=True, eq=False)
class Setting:
    """A solver with one setting of its parameters."""

    label: str
    solver: Portable[Algorithm]
    measure: Measure

    @cached_property
    def identity(self) -> str:
        return self.solver.setting.identity

    def requests(self, inherited: Measure) -> list[Request]:
        requests = inherited.overridden_by(self.measure).requests()
        if isinstance(self.solver.setting, CompleteSolver):
            return [Request("work", seconds=requests[0].seconds)]
        return requests


@dataclass(frozen=True)
class Sweep:
    name: str
    seed: int
    origins: list[Origin]
    settings: list[Setting]
    compare: dict[str, str]
    plugins: list[Plugin]
    folder: Path  # what its paths are relative to
    resolved: dict[str, Any]  # the config with every default filled in

    @cached_property
    def tasks(self) -> dict[Series, list[tuple[Setting, Request]]]:
        """The rows of each instance of a series."""
        by_measure: dict[str, list[tuple[Setting, Request]]] = {}
        for series in self.series:
            if repr(series.measure) not in by_measure:
                by_measure[repr(series.measure)] = list(self._tasks(series.measure))
        return {series: by_measure[repr(series.measure)] for series in self.series}

    @cached_property
    def series(self) -> list[Series]:
        return list(dict.fromkeys(origin.series for origin in self.origins))

    @cached_property
    def rows(self) -> int:
        return sum(len(self.tasks[origin.series]) for origin in self.origins)

    def _tasks(self, measure: Measure) -> Iterator[tuple[Setting, Request]]:
        for setting in self.settings:
            yield from ((setting, request) for request in setting.requests(measure))
