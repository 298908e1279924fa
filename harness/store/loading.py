"""A run's tables as DataFrames."""

from pathlib import Path

import pandas as pd

from harness.store.older import up_to_date
from harness.store.parquet import FORMAT, TABLES, read_manifest, read_table
from solvers.core.errors import InputError
from solvers.core.parameters import choose
from solvers.core.text import name_of


def load(folder: str | Path, table: str = "results") -> pd.DataFrame:
    """A table of a run: results, instances, guesses, forcing, cutoffs, fits, slopes, growth,
    pairs or best_cutoffs."""
    folder = Path(folder).expanduser()
    manifest = read_manifest(folder)
    name = choose(table, dict(zip(TABLES, TABLES, strict=True)), "table")
    if not (path := folder / f"{name}.parquet").exists() and manifest["format"] < FORMAT:
        raise InputError(f"{name_of(folder)} has no {name} table; resume its sweep to add that")
    stored = read_table(path).to_pandas()
    if name == "results":
        if manifest["format"] < FORMAT:
            full = with_all_columns(folder, stored)
            stored = stored.join(full.drop(columns=stored.columns, errors="ignore"))
        stored.attrs["compare"] = manifest["compare"]
    return stored


def with_all_columns(folder: Path, results: pd.DataFrame) -> pd.DataFrame:
    """The results of that folder as a run of today would have them."""
    rows = _with_widths(folder, results)
    if "label_parts" not in results:  # an earlier format knew only the processor of the whole run
        rows = rows.assign(processor=read_manifest(folder)["hardware"]["processor"])
    return rows


def _with_widths(folder: Path, results: pd.DataFrame) -> pd.DataFrame:
    if "clause_width" in results or not (folder / "instances.parquet").exists():
        return up_to_date(results)
    instances = read_table(folder / "instances.parquet", ["instance", "k"]).to_pandas()
    return up_to_date(results, instances.drop_duplicates("instance").set_index("instance").k)
