"""Stored rows that a sweep no longer asks for, and why not."""

from collections import Counter
from pathlib import Path
from typing import Any

from harness.config.bundle import Bundle
from harness.config.sweep import FILES
from harness.store import keys
from harness.store.folder import versions
from harness.store.parquet import read_manifest, read_table
from harness.store.run import RunStore
from solvers.core.errors import InputError

_COLUMNS = ["row", "seed", "instance", "solutions", "family", "source", "solver", "params"]


def stale_rows(store: RunStore) -> Counter[str]:
    """How many rows of results.parquet are about to leave it, for each cause."""
    try:
        stored = read_table(store.folder / "results.parquet", _COLUMNS).to_pylist()
    except InputError:  # it is absent or damaged, and will be written afresh from the journal
        return Counter()
    kept = {None, *(row.key for _, row in store.known_rows() if row.key in store.journal.states)}
    stale = [row for row in stored if len(row) == len(_COLUMNS) and row["row"] not in kept]
    return Counter(map(_Causes(store).of, stale)) if stale else Counter()


def describe(causes: Counter[str]) -> str:
    return "".join(f"\n  {count:,} because {cause}" for cause, count in causes.most_common())


class _Causes:
    def __init__(self, store: RunStore) -> None:
        sweep, rows = store.sweep, [row for _, row in store.known_rows()]
        self.seeds = {spec.seed for spec in sweep.specs}
        self.settings = {setting.identity: setting.solver for setting in sweep.settings}
        self.specs = {spec.source: spec for spec in sweep.specs}
        self.counts = {row.instance.digest: row.instance.count for row in rows}
        self.unmade = {spec.formula.digest for spec in sweep.specs if spec.formula is not None}
        self.relisted, self.journal = store.relisted, store.journal
        self.has_formula = {
            keys.read_instance(self.journal.states[key])[1].digest
            for key in self.journal.groups.get(keys.INSTANCES, ())
        }
        self.upgrades = _upgrades(store.folder)
        self.same_group = {key for row in rows for key in store.group_keys(row)}

    def of(self, row: dict[str, Any]) -> str:
        solver = self.settings.get(f"{row['solver']} {row['params']}")
        table = solver and solver.program_hash and solver.value.params.get("table")
        if row["row"] not in self.journal.states or row["instance"] not in self.has_formula:
            return "a part of the folder journal/ is missing or damaged"
        if row["seed"] not in self.seeds:
            moved = ", and with it the formula that a name in a recorded table stands for"
            return "the seed has changed" + (moved if table and row["family"] != FILES else "")
        if solver is None:
            return f"that setting of {row['solver']} is no longer in the config"
        if row["instance"] in self.relisted:
            return "the solutions of the formula get more time to be enumerated"
        if row["instance"] not in self.counts:
            return self._of_formula(row)
        if row["row"] in self.same_group:
            return "the method or the limits under `measure` have changed"
        if row["solutions"] != self.counts[row["instance"]]:
            return "the solutions of the formula were enumerated with another budget"
        if table:
            return f"the table {table} has changed"
        if solver.program_hash:
            own = "" if solver.built_in else ", or its code"
            return f"the program of {row['solver']} has changed, or a file in its command{own}"
        if solver.built_in:
            return f"{row['solver']} gives other results in this release"
        return self._by_upgrade(solver) or f"the code of {row['solver']} has changed"

    def _by_upgrade(self, bundle: Bundle[Any] | None) -> str:
        if bundle is None or bundle.portable or not self.upgrades:
            return ""
        return (
            f"{self.upgrades}. {bundle.value.name} uses a lambda, an array or code typed at a "
            "prompt, which satlab cannot recognise after that, even if it is unchanged; "
            "it can in a plugin file"
        )

    def _of_formula(self, row: dict[str, Any]) -> str:
        spec = self.specs.get(row["source"])
        if spec is None:
            return "the formula is no longer in the config"
        if row["family"] == FILES:
            same = row["instance"] in self.unmade
            return "`conflicts` has changed" if same else "the content of the file has changed"
        family = spec.series.family
        own = family is not None and not family.built_in
        what = "code or the parameters" if own else "parameters, input or version"
        return self._by_upgrade(family) or f"the {what} of the family {row['family']} changed"


def _upgrades(folder: Path) -> str:
    """Since the folder was last written, of what the hash of a notebook's class may depend on."""
    before, now = read_manifest(folder).get("versions", {}), versions()
    return " and ".join(
        f"{shown} has gone from {before[name]} to {now[name]}"
        for name, shown in (("python", "Python"), ("numpy", "NumPy"))
        if before.get(name, now[name]).split(".")[:2] != now[name].split(".")[:2]
    )
