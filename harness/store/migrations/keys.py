"""Carrying on a run of format 1, whose keys were hashes of satlab's source code.

Those hashes differ between versions of Python, and cannot all be computed again. So the old key of
each entry is found in one of two ways, and entered in the journal as an alias of today's key:

- The run's tables give the old key of each row beside its solver, parameters, formula and seed.
- Rows of an interrupted run may not have reached the tables. For built-in solvers and families,
  the hashes that release 0.1 had are known.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness.config.sweep import FILES, Sweep
from harness.store import keys
from harness.store.folder import read_config
from harness.store.journal import Journal
from harness.store.parquet import read_table
from solvers.cnf.solutions import LISTING_BUDGET
from solvers.core.code import source_hash
from solvers.core.errors import InputError

# Under Python 3.11, and under 3.12 and 3.13
_SOURCE_HASHES = {
    "naive": ("1d86009cdba2d1986d08", "bdd7aa5c5459154c1687"),
    "ppz": ("8ad43fee1717e3113b2c", "a1372c642c05b00c67e8"),
    "ppsz": ("4aab1209ff27f00187df", "8bde4467e36fa1724e48"),
    "biased_ppsz": ("080539933e021def6be7", "9eb10751f147ea1b4f6c"),
    "hkzz": ("2af0b7db68ff0bb332d8", "e5d816f95a274a238e0b"),
    "qw": ("9d2e65bb95df25cf2f4a", "7c97f3e1b451ed576131"),
    "hertli": ("b5978afc20d1224ed8d4", "02d141e77cb73e64c2c0"),
    "schoening": ("4755cbc4d2fd08db0b64", "a8d2339d758f6a809bf6"),
    "hssw": ("a82214cc1960d86fd889", "81a8e582eb1c36550b59"),
    "rolf": ("388e5023ba0f0f3f18d2", "7ba9315c934cdcae8d65"),
    "iwama_tamaki": ("2fbb4d712e1181de060d", "9d11e3ca067f579b7e59"),
    "istt": ("18626e2936786dc672b6", "4aa6324bba5cc6951e81"),
    "gsat": ("18f75b856f2748c21d59", "dc1df48c319bc1d5d904"),
    "monien_speckenmeyer": ("1884f4c5b9500cd6a3c3", "5898cc8dc375aa703bc4"),
    "wahlstroem": ("6917c822adf24de11115", "bb6e2e3fccd2f80160a2"),
    "cadical": ("f388f3e3cbfcea140d4e", "10262dcc06e93bf17874"),
    "random": ("ccef78c05889c3294b76", "1485bc18ccc175700ece"),
    "planted": ("e958ce5270fe6e9a7c51", "167bc614451a502691b9"),
    "planted_unique": ("a353c716a464469a0987", "2127a922234feef42310"),
    "critical": ("55da70e265135bd2e6cd", "a68278e9991dc63ae412"),
    "one_critical": ("012b679a0cc38b51c6f5", "7d28c4039d84a889f907"),
    "copies": ("d54dd2efe2cc6b532458", "f5c2d5d1a5d540f3970a"),
}
_VERSION = "1"  # the `results_version` of everything in that release


def alias_from_source_hashes(sweep: Sweep, journal: Journal) -> None:
    for spec in sweep.specs:
        family, key = spec.series.family, keys.of_spec(spec, _VERSION)
        if family is not None and family.built_in:
            for old in _SOURCE_HASHES.get(family.value.name, ()):
                journal.alias(key, keys.of_spec(spec, old))
    for key in list(journal.groups.get(keys.INSTANCES, ())):
        _, instance = keys.read_instance(journal.states[key])
        for setting in sweep.settings:
            names = sweep.seed, instance, setting.identity
            for old in _SOURCE_HASHES.get(setting.solver.value.name, ()):
                journal.alias(keys.of_group(*names, _VERSION), keys.of_group(*names, old))


def alias_from_tables(folder: Path, journal: Journal) -> None:
    by_digest: dict[str, list[str]] = {}
    for key in journal.groups.get(keys.INSTANCES, ()):
        by_digest.setdefault(keys.read_instance(journal.states[key])[1].digest, []).append(key)
    seen: set[str] = set()
    for row, plugin_hashes in _stored_rows(folder):
        # A kill can leave a new config beside old tables, so a row's first appearance decides.
        if row["row"] in seen or row["row"] not in journal.states:
            continue
        seen.add(row["row"])
        for key in by_digest.get(row["instance"], ()):
            instance = keys.read_instance(journal.states[key])[1]
            unknown = instance.satisfiable is None
            if instance.count != row["solutions"] or unknown != row["undecided"]:
                continue
            for version in _versions(row["solver"], plugin_hashes):
                identity = f"{row['solver']} {row['params']}"
                group = keys.of_group(row["seed"], instance, identity, version)
                journal.alias(group, journal.group_of[row["row"]])
            if row["family"] not in (FILES, "copies"):  # those two are named after a file's content
                params = json.loads(row["family_params"])
                identity = json.dumps([row["family"], params | {"conflicts": None}], sort_keys=True)
                draw = row["seed"], row["n"], int(row["source"].rpartition("#")[2])
                conflicts = params.get("conflicts", LISTING_BUDGET)
                for version in _versions(row["family"], plugin_hashes):
                    journal.alias(keys.of_instance(identity, version, *draw, conflicts), key)


def _versions(name: str, plugin_hashes: list[str]) -> list[str]:
    """Which plugin defined a name is not recorded, but only that one can be asked for it again."""
    if name in _SOURCE_HASHES:
        return [_VERSION]
    return [f"{_VERSION} {code}" for code in plugin_hashes]


def _stored_rows(folder: Path) -> Iterator[tuple[dict[str, Any], list[str]]]:
    """The rows of all tables from the oldest on, each with the hashes of its run's plugins."""
    for tables in (*sorted(folder.glob("history/[0-9]*")), folder):
        try:
            plugins = read_config(tables)["plugins"]
            hashes = [source_hash((folder / path).read_text("utf-8")) for path in plugins]
        except (OSError, InputError, KeyError, TypeError, SyntaxError):
            hashes = []
        try:
            results, instances = (
                read_table(tables / f"{name}.parquet").to_pylist()
                for name in ("results", "instances")
            )
        except InputError:  # absent or damaged
            continue
        known = {(entry["series"], entry["instance"]): entry for entry in instances}
        for row in results:
            if entry := known.get((row["series"], row["instance"])):
                undecided = entry["satisfiable"] is None
                yield (
                    row | {"family_params": entry["family_params"], "undecided": undecided},
                    hashes,
                )
