"""The durable state of a run: a map from keys to JSON, kept as numbered Parquet parts.

A later part overrides an earlier one. A new part absorbs the parts before it that are no larger, so
there are only logarithmically many, and an entry is rewritten only logarithmically often.

A part's name is its number and the checksum of its bytes. Formats 1 to 3 had only the number.
"""

import io
import json
from collections import defaultdict
from pathlib import Path

from harness.store.files import checksum, checksum_of, replacing
from harness.store.parquet import TableWriter, read_table
from solvers.core.text import name_of, warn

_COLUMNS = {"key": str, "group": str, "state": str}
ALIASES = "aliases of "


class Journal:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.states: dict[str, str] = {}
        self.groups: dict[str, list[str]] = defaultdict(list)  # the keys in each group
        self.group_of: dict[str, str] = {}
        self.alias_of: dict[str, set[str]] = defaultdict(set)  # from old names to today's
        self.damaged: list[Path] = []  # the parts that were not read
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
        number = int(self._parts[-1][0].stem.partition("-")[0]) + 1 if self._parts else 0
        with TableWriter(data := io.BytesIO(), _COLUMNS) as table:
            for key in keys:
                table.add({"key": key, "group": self.group_of[key], "state": self.states[key]})
        path = self.folder / f"{number:010}-{checksum(data.getvalue())}.parquet"
        with replacing(path) as file:
            file.write(data.getvalue())
        merged, self._parts[kept:], self._unsaved = self._parts[kept:], [(path, keys)], set()
        for old, _ in merged:
            old.unlink(missing_ok=True)

    @property
    def part_names(self) -> list[str]:
        """They identify all that is saved."""
        return [path.name for path, _ in self._parts]

    def set_damaged_aside(self) -> None:
        for path in self.damaged:
            (kept := self.folder / "damaged" / path.name).parent.mkdir(exist_ok=True)
            path.replace(kept)
            warn(
                f"{name_of(path)} is damaged, and is now in {name_of(kept.parent)}; "
                "its rows are measured again"
            )

    def _read(self, path: Path) -> None:
        if (entries := _entries(path)) is None:
            self.damaged.append(path)
            return
        for entry in entries:
            self.put(*entry)
        self._parts.append((path, self._unsaved))
        self._unsaved = set()


def _entries(path: Path) -> list[tuple[str, str, str]] | None:
    """Return a part's entries, or None if it is damaged."""
    _, _, expected = path.stem.partition("-")
    if expected and checksum_of(path) != expected:
        return None
    try:
        table = read_table(path)
        entries = list(zip(*(table[name].to_pylist() for name in _COLUMNS), strict=True))
        for _, group, state in () if expected else entries:  # all that can be checked of old parts
            if not group.startswith(ALIASES):
                json.loads(state if state.startswith("{") else state.partition(" ")[2])
    except (ValueError, KeyError, AttributeError):
        if expected:  # it is whole, so it is of a newer format
            raise
        return None
    return entries
