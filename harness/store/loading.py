"""A run's tables as DataFrames."""

from pathlib import Path

import pandas as pd

from harness.store.migrations.runs import current_table, table_path
from harness.store.parquet import TABLES, read_manifest, read_table
from solvers.core.parameters import choose


def load(folder: str | Path, table: str = "results") -> pd.DataFrame:
    """A table of a run: results, instances, guesses, forcing, cutoffs, fits, slopes, growth,
    pairs or best_cutoffs."""
    folder = Path(folder).expanduser()
    manifest = read_manifest(folder)
    name = choose(table, dict(zip(TABLES, TABLES, strict=True)), "table")
    stored = read_table(table_path(folder, name)).to_pandas()
    added = current_table(folder, name, stored).drop(columns=stored.columns, errors="ignore")
    stored = stored.join(added)
    if name == "results":
        stored.attrs["compare"] = manifest["compare"]
    return stored
