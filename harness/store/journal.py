"""The durable state of a run: a map from keys to JSON, kept as numbered Parquet parts.

A later part overrides an earlier one. A new part absorbs the parts before it that are no larger, so
there are only logarithmically many, and an entry is rewritten only logarithmically often.
"""

from collections import defaultdict
from pathlib import Path

from harness.store.parquet import read_table, writing
from solvers.core.errors import InputError

_COLUMNS = {"key": str, "group": str, "state": str}
ALIASES = "aliases of "


class Journal:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.states: dict[str, str] = {}
        self.groups: dict[str, list[str]] = defaultdict(list)  # the keys in each group
        self.group_of: dict[str, str] = {}
        self.alias_of: dict[str, set[str]] = defaultdict(set)  # from old names to today's
        self._parts: list[tuple[Path, set[str]]] = []
        self._unsaved: set[str] = set()
        for path in sorted(folder.glob("[0-9]*.parquet")):
            self._read(path)

    def put(self, key: str, group: str, state: str) -> None:
        if key not in self.states:
            self.groups[group].append(key)
        self.states[key], self.group_of[key] = state, group
        self._unsaved.add(key)
        if group.startswith(ALIASES):
            self.alias_of[state].add(group.removeprefix(ALIASES))

    def alias(self, name: str, old_name: str) -> None:
        """Note that a key or group is also stored under the name that an older format gave it."""
        if old_name != name and (old_name in self.states or old_name in self.groups):
            self.put(f"{name}={old_name}", ALIASES + name, old_name)

    def names(self, name: str) -> list[str]:
        """A key or group with its aliases."""
        return [name, *(self.states[key] for key in self.groups.get(ALIASES + name, ()))]

    def save(self) -> None:
        if not self._unsaved:
            return
        keys, kept = set(self._unsaved), len(self._parts)
        while kept and len(self._parts[kept - 1][1]) <= len(keys):
            kept -= 1
            keys |= self._parts[kept][1]
        number = int(self._parts[-1][0].stem) + 1 if self._parts else 0
        path = self.folder / f"{number:010}.parquet"
        with writing(path, _COLUMNS) as table:
            for key in keys:
                table.add({"key": key, "group": self.group_of[key], "state": self.states[key]})
        merged, self._parts[kept:], self._unsaved = self._parts[kept:], [(path, keys)], set()
        for old, _ in merged:
            old.unlink(missing_ok=True)

    def _read(self, path: Path) -> None:
        try:
            table = read_table(path)
        except InputError as error:
            raise InputError(f"{error}. Move it away to compute its rows again") from None
        for batch in table.to_batches(10_000):
            for key, group, state in zip(
                *(batch[name].to_pylist() for name in _COLUMNS), strict=True
            ):
                self.put(key, group, state)
        self._parts.append((path, self._unsaved))
        self._unsaved = set()
