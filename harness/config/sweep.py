"""A checked sweep: every instance to make, and every solver setting to run on it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from generators.family import Family
from harness.config.bundle import Bundle
from harness.config.columns import Parameters
from harness.config.plugins import Plugin
from harness.measuring.methods.registry import Measure, method_of
from harness.measuring.request import Request
from solvers.base import Algorithm
from solvers.cnf.formula import Formula

FILES = "files"
WORKING_FOLDER = "working_folder"  # of an outside program, or of a recorded table


@dataclass(frozen=True, eq=False)
class Series:
    """Instances that share a fit: those of a family with fixed parameters, or given formulas."""

    label: str
    family: Bundle[Family] | None
    measure: Measure
    conflicts: int
    settings: tuple["Setting", ...]  # to run on its instances
    sets_conflicts: bool = False  # the user has chosen that budget

    @cached_property
    def params(self) -> dict[str, Any]:
        return self.family.value.params if self.family else {}

    @property
    def family_name(self) -> str:
        return self.family.value.name if self.family else FILES


@dataclass(frozen=True, slots=True)
class InstanceSpec:
    """How to make one instance: draw number `index` of the family at size n, or take `formula`."""

    series: Series
    source: str
    seed: int
    n: int
    index: int = 0
    formula: Formula | None = None
    only: frozenset[str] | None = None  # in a shard: the labels of the settings to run on it


@dataclass(frozen=True, eq=False)
class Setting:
    """A solver with values for its parameters, and the label that the config gives it."""

    label: str
    solver: Bundle[Algorithm]
    measure: Measure

    @cached_property
    def identity(self) -> str:
        return self.solver.value.identity

    def requests(self, inherited: Measure) -> list[Request]:
        return inherited.overridden_by(self.measure).requests(self.solver.value)


def check_tables(settings: Iterable[Setting], formulas: Sequence[tuple[str, str | None]]) -> None:
    """Refuse a recorded line that is of none of these sources and hashes."""
    for solver in (setting.solver.value for setting in settings):
        method_of(solver).check_formulas(solver, formulas)


class Shard(NamedTuple):
    number: int  # counted from 1
    of: int


@dataclass(frozen=True)
class Sweep:
    name: str
    seed: int
    specs: list[InstanceSpec]
    settings: list[Setting]
    compare: dict[str, str]
    plugins: list[Plugin]
    classes: list[str]  # the names of the user's classes that were given as objects
    formulas: list[Formula]  # those that were given as objects
    folder: Path  # what its paths are relative to
    resolved: dict[str, Any]  # the config with every default filled in
    shard: Shard | None = None
    whole: "Sweep | None" = None  # of which this is a shard

    def measurements(self, spec: InstanceSpec) -> list[tuple[Setting, Request]]:
        """What to measure on an instance. Each pair gives one row."""
        every = self.by_series[spec.series]
        return every if spec.only is None else [m for m in every if m[0].label in spec.only]

    @cached_property
    def series(self) -> list[Series]:
        return list(dict.fromkeys(spec.series for spec in (self.whole or self).specs))

    @cached_property
    def parameters(self) -> Parameters:
        settings = {setting.label: setting.solver.value.params for setting in self.settings}
        return Parameters({series.label: series.params for series in self.series}, settings)

    @cached_property
    def rows(self) -> int:
        return sum(len(self.measurements(spec)) for spec in self.specs)

    @cached_property
    def by_series(self) -> dict[Series, list[tuple[Setting, Request]]]:
        """What to measure on each instance of a series, in all shards together."""
        known: dict[tuple[str, tuple[Setting, ...]], list[tuple[Setting, Request]]] = {}
        for series in self.series:
            if (key := (repr(series.measure), series.settings)) not in known:
                known[key] = [(s, r) for s in series.settings for r in s.requests(series.measure)]
        return {series: known[repr(series.measure), series.settings] for series in self.series}
