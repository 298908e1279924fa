"""Opening the journal, the tables and the config of a run of any format."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from generators.registry import FAMILIES
from harness.config.sweep import Sweep
from harness.measuring.cost import with_limits
from harness.measuring.record import COLUMNS
from harness.store import folder as folders
from harness.store.journal import Journal
from harness.store.migrations import keys, states
from harness.store.migrations.tables import current_results
from harness.store.parquet import FORMAT, MANIFEST, read_manifest, read_table
from solvers.core.errors import InputError
from solvers.core.text import name_of
from solvers.registry import SOLVERS


def open_journal(folder: Path, sweep: Sweep | None = None) -> Journal:
    """The migration is stored by the journal's next `save`."""
    journal = Journal(folder / "journal")
    states.migrate_rows(journal)
    if (folder / MANIFEST).exists() and read_manifest(folder)["format"] == 1:
        keys.alias_from_tables(folder, journal)
        if sweep:
            keys.alias_from_source_hashes(sweep, journal)
    return journal


def table_path(folder: Path, name: str) -> Path:
    path = folder / f"{name}.parquet"
    if not path.exists() and read_manifest(folder)["format"] < FORMAT:
        raise InputError(f"{name_of(folder)} has no {name} table; resume its sweep to add that")
    return path


def current_table(folder: Path, name: str, table: pd.DataFrame) -> pd.DataFrame:
    """A table of that folder with the columns that a run of today would have."""
    if name == "cutoffs" and "log2_steps_half_1" not in table:
        # Format 2 chose a cutoff and gave its cost from the same trials.
        whole = table[with_limits("log2_steps_to_solution")].to_numpy().T
        halves = with_limits("log2_steps_half_1", "log2_steps_half_2")
        return table.assign(**dict(zip(halves, [*whole, *whole], strict=True)))
    if name != "results" or (manifest := read_manifest(folder))["format"] == FORMAT:
        return table
    widths = None
    if "clause_width" not in table and (folder / "instances.parquet").exists():
        instances = read_table(folder / "instances.parquet", ["instance", "k"]).to_pandas()
        widths = instances.drop_duplicates("instance").set_index("instance").k
    rows = current_results(table, widths)
    rows["outdated"] |= (rows.method == "guided") & (rows.status == "ok")
    if "label_parts" not in table:  # formats 1 and 2 knew only the processor of the whole run
        rows["processor"] = manifest["hardware"]["processor"]
    return rows.assign(satlab_version=rows.satlab_version.fillna(manifest["versions"]["satlab"]))


def result_rows(folder: Path) -> list[dict[str, Any]]:
    """The rows of results.parquet, each with every column of today."""
    stored = read_table(folder / "results.parquet")
    if read_manifest(folder)["format"] == FORMAT:
        return stored.to_pylist()
    full = current_table(folder, "results", stored.to_pandas())[list(COLUMNS)].to_dict("records")
    return [
        {key: None if pd.isna(value) else COLUMNS[key](value) for key, value in added.items()}
        | {key: value for key, value in row.items() if value is not None}
        for row, added in zip(stored.to_pylist(), full, strict=True)
    ]


def open_config(folder: Path) -> dict[str, Any]:
    """The config, with the parameters that a built-in class has gained since the run."""

    def completed(entry: dict[str, Any]) -> dict[str, Any]:
        key = "family" if "family" in entry else "name"
        kind = (FAMILIES if key == "family" else SOLVERS).get(entry.get(key, ""))
        if kind is None:
            return entry
        options = getattr(kind, "_options", ())  # a family has these only if they are given
        defaults = {k: field.default for k, field in kind.model_fields.items() if k not in options}
        if not set(defaults) - set(entry) <= set(kind.added_parameters):
            return entry
        return {key: kind.name} | defaults | entry

    config = folders.read_config(folder)
    return config | {key: [*map(completed, config[key])] for key in ("instances", "solvers")}


def outdated_warnings(results: pd.DataFrame) -> Iterator[str]:
    guided = results.outdated & (results.method == "guided")
    for chosen, what in (
        (guided, "an earlier estimator of `guided`, whose p may be far too low"),
        (results.outdated & ~guided, "seconds to solution that may be too low"),
    ):
        if count := int(chosen.sum()):
            rows = f"{count:,} rows have" if count > 1 else "1 row has"
            yield f"{rows} {what}. `satlab run --remeasure` measures such rows again."
