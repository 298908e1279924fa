"""A sweep's rows, matched with what a run folder holds of them."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from harness.config.sweep import Origin, Setting, Sweep
from harness.instances import Instance
from harness.measuring.progress import Progress
from harness.measuring.request import Request
from harness.store.files import write_text
from harness.store.journal import Journal
from solvers.fingerprint import digest

# Raise this with any change in harness/measuring that alters a row's batches or its stored state.
_SAMPLING = "1"


class Row(NamedTuple):
    """`group` is shared by the rows that differ in their request alone, and can share batches."""

    key: str
    group: str
    instance: Instance
    setting: Setting
    request: Request


class Ledger:
    def __init__(self, sweep: Sweep, folder: Path) -> None:
        self.sweep, self.folder, self.journal = sweep, folder, Journal(folder / "journal")
        self.origins = [(origin.key, origin) for origin in sweep.origins]
        self.instances: dict[str, Instance] = {}
        self.failures: dict[str, str] = {}  # why an instance could not be made
        for key, _ in self.origins:
            checksum, _, stored = self.journal.states.get(key, "").partition(" ")
            if stored and self._has_formula(instance := Instance.from_json(stored), checksum):
                self.instances[key] = instance

    def rows(self, origin: Origin, instance: Instance) -> Iterator[Row]:
        for setting, request in self.sweep.tasks[origin.series]:
            names = str(origin.seed), instance.digest, setting.identity, setting.solver.fingerprint
            group = digest(_SAMPLING, *names, str(instance.count), str(instance.satisfiable))
            yield Row(digest(group, repr(tuple(request))), group, instance, setting, request)

    def known_rows(self) -> Iterator[Row]:
        """The rows of the instances that exist."""
        for key, origin in self.origins:
            if key in self.instances:
                yield from self.rows(origin, self.instances[key])

    def progress(self, row: Row) -> Progress | None:
        state = self.journal.states.get(row.key)
        return Progress.from_json(state) if state else None

    def is_done(self, row: Row) -> bool:
        """A row that ended in an error is tried again."""
        progress = self.progress(row)
        return progress is not None and progress.done and progress.status != "error"

    def earlier(self, row: Row) -> list[str]:
        return [self.journal.states[key] for key in self.journal.groups.get(row.group, ())]

    def add_instance(self, key: str, instance: Instance, dimacs: str) -> None:
        write_text(self._path(instance), dimacs, durable=False)
        self.journal.put(key, "instances", f"{digest(dimacs)} {instance.to_json()}")
        self.instances[key] = instance

    def dimacs(self, instance: Instance) -> str:
        return self._path(instance).read_text(encoding="utf-8", errors="replace")

    def _path(self, instance: Instance) -> Path:
        return self.folder / "instances" / f"{instance.digest}.cnf"

    def _has_formula(self, instance: Instance, checksum: str) -> bool:
        """A formula that a power cut has damaged is made again."""
        return self._path(instance).is_file() and digest(self.dimacs(instance)) == checksum
