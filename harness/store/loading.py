"""A run's tables as DataFrames."""

from pathlib import Path

import pandas as pd

from harness.store.migrations.runs import current_table, table_path
from harness.store.parquet import TABLES, read_manifest, read_table
from solvers.core.parameters import choose


def load(folder: str | Path, table: str = "results") -> pd.DataFrame:
    """A table of a run: results, instances, guesses, forcing, cutoffs, lengths, fits, slopes,
    growth, pairs or best_cutoffs."""
    folder = Path(folder).expanduser()
    manifest = read_manifest(folder)
    name = choose(table, dict(zip(TABLES, TABLES, strict=True)), "table")
    stored = read_table(table_path(folder, name)).to_pandas()
    current = current_table(folder, name, stored)
    # A stored column stays as it is, except that a later release may find a row outdated.
    stored = stored.assign(
        **{key: current[key] for key in current if key not in stored or key == "outdated"}
    )
    if name == "results":
        stored.attrs["compare"] = manifest["compare"]
    return stored
