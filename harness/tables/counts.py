"""Which formula each line of a recorded table means."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import Self

from harness.tables.lines import Count, read_counts
from solvers.cnf.dimacs import read_dimacs
from solvers.core.errors import InputError
from solvers.core.hashing import digest

_ADD_UP = "add up its trials and successes in one line"
_STORED = re.compile(r"(?:.*/)?([0-9a-f]{20})(?:\.cnf)?")  # as in a run's instances/


@dataclass(frozen=True)
class CountTable:
    """A line means the formula that has its hash, or else the one whose source is its `file`.

    Failing both, its `file` may be a path that ends in the source.
    """

    counts: tuple[Count, ...]

    @classmethod
    def read(cls, path: Path) -> Self:
        table = cls(
            tuple(own._replace(instance=_instance(own, path.parent)) for own in read_counts(path))
        )
        for same in table._by_name.values():
            _refuse_repeats(same)
        return table

    @cached_property
    def hash(self) -> str:
        """Of what it says, however it was saved."""
        return digest(*sorted(content(count) for count in self.counts))

    def of(self, source: str | None, instance: str) -> Count | None:
        """Files with one formula may have a line each. A line that names this one wins."""
        named = self._by_name.get(_plainly(source or ""), [])
        if any(count.instance not in (None, instance) for count in named):
            raise InputError(
                f"{named[0].place}: {named[0].file!r} is another formula in the sweep than the "
                "one that the line's instance, or that file beside the table, stands for"
            )
        found = (
            named or self._by_instance.get(instance) or self._by_end.get(_plainly(source or ""), [])
        )
        _refuse_repeats(found)
        return next(iter(found), None)

    def check(self, formulas: Iterable[tuple[str, str | None]]) -> None:
        """Each line must be used by one of these sources, each with its hash if that is known."""
        formulas = list(formulas)
        used = {self.of(source, instance) for source, instance in formulas if instance}
        sources = {_plainly(source): source for source, _ in formulas}
        for source, _ in formulas:
            if sources[name := _plainly(source)] != source and name in self._by_name:
                raise InputError(
                    f"{self._by_name[name][0].place}: this may be {source!r} or {sources[name]!r}; "
                    "rename one of them, or give the hash of the formula"
                )
        all_known = all(instance for _, instance in formulas)
        by_end: dict[Count, str] = {}
        for name, source in sources.items():
            for count in () if name in self._by_name else self._by_end.get(name, ()):
                if _plainly(count.file) in sources or by_end.setdefault(count, source) != source:
                    raise InputError(
                        f"{count.place}: {count.file!r:.80} may also mean {source!r}; give that "
                        "formula a line of its own, or add the column `instance`"
                    )
        for count in self.counts:
            if (
                count in used
                or count in by_end
                or _plainly(count.file) in sources
                or (count.instance and not all_known)
            ):
                continue
            for source, instance in formulas:
                if instance and instance == count.instance:
                    _refuse_repeats([own for own in (self.of(source, instance), count) if own])
            near = get_close_matches(_plainly(count.file), sources, 1)
            hint = f"Did you mean {sources[near[0]]!r}?" if near else "Add it, or delete the line"
            raise InputError(
                f"{count.place}: {count.file!r:.80} is no formula of the sweep. {hint}"
            )

    @cached_property
    def _by_name(self) -> dict[str, list[Count]]:
        found: dict[str, list[Count]] = {}
        for count in self.counts:
            found.setdefault(_plainly(count.file), []).append(count)
        return found

    @cached_property
    def _by_end(self) -> dict[str, list[Count]]:
        """The lines with no hash, by each ending of their path that begins after a slash."""
        found: dict[str, list[Count]] = {}
        for count in (own for own in self.counts if own.instance is None):
            parts = _plainly(count.file).split("/")
            for first in range(1, len(parts)):
                found.setdefault("/".join(parts[first:]), []).append(count)
        return found

    @cached_property
    def _by_instance(self) -> dict[str | None, list[Count]]:
        found: dict[str | None, list[Count]] = {}
        for count in self.counts:
            found.setdefault(count.instance, []).append(count)
        return found


def content(count: Count) -> str:
    """What a count says, however its table was saved."""
    said = repr((_plainly(count.file), *count[1:5]))
    return f"{said} {count.lengths}" if count.lengths else said


def _plainly(name: str) -> str:
    return " ".join(name.replace("\\", "/").removeprefix("./").casefold().split())


def _refuse_repeats(same: list[Count]) -> None:
    if len(same) > 1:
        first = same[0].place.rpartition(", ")[2]
        raise InputError(
            f"{same[1].place}: the formula {same[1].file!r:.80} is on {first} too; "
            + ("give all its runs one name" if same[1].lengths else _ADD_UP)
        )


def _instance(line: Count, folder: Path) -> str | None:
    for name in line.instance, line.file:
        if stored := _STORED.fullmatch(_plainly(name or "")):
            return stored[1]
    path = folder / line.file.replace("\\", "/")
    try:
        return read_dimacs(path).digest if os.path.isfile(path) else None  # noqa: PTH113 (any name)
    except InputError as error:
        raise InputError(f"{line.place}: {error}") from None
