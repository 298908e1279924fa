"""A sweep's rows, matched with what a run folder holds of them."""

import math
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from harness.config.sweep import InstanceSpec, Series, Setting, Sweep, check_tables
from harness.installation import VERSION
from harness.instances import Enumeration, Instance
from harness.measuring.methods.registry import METHODS, enumeration_for
from harness.measuring.request import Request
from harness.measuring.state import RowState
from harness.store import keys
from harness.store.files import write_text
from harness.store.migrations.runs import open_journal
from solvers.core.hashing import digest


class Row(NamedTuple):
    """One setting on one instance, with one request. `keys.py` explains `key` and `group`."""

    key: str
    group: str
    instance: Instance
    setting: Setting
    request: Request
    source: str | None = None  # the formula's name, if the row reads an input by that name


class RunStore:
    def __init__(self, sweep: Sweep, folder: Path, remeasure: bool = False) -> None:
        self.remeasure = remeasure  # the rows that are outdated
        self.sweep, self.folder, self.journal = sweep, folder, open_journal(folder, sweep)
        self.specs = [(keys.of_spec(spec), spec) for spec in sweep.specs]
        self.instances: dict[str, Instance] = {}
        # These keep their rows, but the file is damaged or a row needs the whole enumeration.
        self.to_make_again: dict[str, Instance] = {}
        self.relisted: set[str] = set()  # formulas whose listing gets more time than it had
        self.failures: dict[str, str] = {}  # why an instance could not be made
        self.enumerations = self._enumerations()
        for key, asked in self.enumerations.items():
            for name in self.journal.names(key):
                if stored := self.journal.states.get(name):
                    checksum, instance = keys.read_instance(stored)
                    if (instance.cut_off_at or math.inf) < (asked.seconds or math.inf):
                        self.relisted.add(instance.digest)
                        continue
                    suffices = asked.is_brief or not instance.cut_short
                    is_ready = suffices and self._has_formula(instance, checksum)
                    (self.instances if is_ready else self.to_make_again).setdefault(key, instance)

    def rows(self, spec: InstanceSpec, instance: Instance) -> Iterator[Row]:
        for setting, request in self.sweep.measurements(spec):
            method = METHODS[request.method]
            read = method.input_of(setting.solver.value, spec.source, instance.digest)
            version, source = (
                setting.solver.version + (read or ""),
                None if read is None else spec.source,
            )
            group = keys.of_group(spec.seed, instance, setting.identity, version)
            names = [
                keys.of_row(name, request._replace(method=method.in_keys))
                for name in self.journal.names(group)
            ]
            key = next((name for name in names if name in self.journal.states), names[0])
            yield Row(key, group, instance, setting, request, source)

    def known_rows(self) -> Iterator[tuple[InstanceSpec, Row]]:
        """The rows of the instances that have been made."""
        for key, spec in self.specs:
            if instance := self.instances.get(key) or self.to_make_again.get(key):
                yield from ((spec, row) for row in self.rows(spec, instance))

    def fingerprint(self) -> str:
        """A hash of all that the run's tables and its copy of the config are made from."""
        sweep, rows = self.sweep, (f"{spec.source} {row.key}" for spec, row in self.known_rows())
        sources = (text for plugin in sweep.plugins for text in plugin.files.values())
        config = repr((sweep.resolved, sweep.shard, sweep.classes, sweep.folder.resolve()))
        return digest(VERSION, config, *sources, *self.journal.part_names, *rows)

    def check_tables(self) -> None:
        """Once the formulas are made, every line of a recorded table can be looked for."""
        if self.sweep.shard is None:
            hashes = {key: instance.digest for key, instance in self.instances.items()}
            check_tables(
                self.sweep.settings, [(s.source, hashes.get(key)) for key, s in self.specs]
            )

    def state(self, row: Row) -> RowState | None:
        text = self.journal.states.get(row.key)
        return RowState.from_json(text) if text else None

    def is_done(self, row: Row) -> bool:
        """A row that ended in an error is tried again."""
        state = self.state(row)
        if state is None or (self.remeasure and state.outdated):
            return False
        return state.done and state.status != "error"

    def outdated_rows(self) -> int:
        states = (self.state(row) for _, row in self.known_rows())
        return sum(state is not None and state.outdated for state in states)

    def group_keys(self, row: Row) -> list[str]:
        """The stored rows that differ from this one in their request alone."""
        groups = self.journal.groups
        return [key for name in self.journal.names(row.group) for key in groups.get(name, ())]

    def add_instance(
        self, key: str, specs: Iterable[InstanceSpec], instance: Instance, dimacs: str
    ) -> None:
        """Rows that were measured after a brief enumeration did not need it, so they are kept."""
        if (old := self.to_make_again.get(key)) and old.cut_short and old.digest == instance.digest:
            for spec in specs:
                for now, before in zip(
                    self.rows(spec, instance), self.rows(spec, old), strict=True
                ):
                    self.journal.alias(now.group, before.group)
        write_text(self._path(instance), dimacs, durable=False)
        self.journal.put(key, keys.INSTANCES, f"{digest(dimacs)} {instance.to_json()}")
        self.instances[key] = instance

    def dimacs(self, instance: Instance) -> str:
        return self._path(instance).read_text(encoding="utf-8", errors="replace")

    def _enumerations(self) -> dict[str, Enumeration]:
        """For each instance, the longest enumeration that any of its rows needs, in any shard."""

        @cache
        def of(series: tuple[Series, ...]) -> Enumeration:
            every = (each for own in series for each in self.sweep.by_series[own])
            rows = [(setting.solver.value, request) for setting, request in every]
            is_given = any(own.sets_conflicts for own in series)
            return enumeration_for(rows, series[0].conflicts, is_given)

        sharing: dict[str, list[Series]] = {}
        for key, spec in self.specs:
            sharing.setdefault(key, []).append(spec.series)
        return {key: of(tuple(series)) for key, series in sharing.items()}

    def _path(self, instance: Instance) -> Path:
        return self.folder / "instances" / f"{instance.digest}.cnf"

    def _has_formula(self, instance: Instance, checksum: str) -> bool:
        """The file is written without waiting for the disk, so a power cut may have damaged it."""
        return self._path(instance).is_file() and digest(self.dimacs(instance)) == checksum
