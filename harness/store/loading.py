"""A run's tables as DataFrames."""

from pathlib import Path

import pandas as pd

from harness.store.migrations.runs import current_table, table_path
from harness.store.parquet import TABLES, read_manifest, read_table
from solvers.core.parameters import choose


def load(folder: str | Path, table: str = "results") -> pd.DataFrame:
    """Read one table of a stored run. Runs of earlier releases get the newer columns too.

    Parameters
    ----------
    folder
        The run folder.
    table
        One of results, instances, guesses, forcing, cutoffs, lengths, fits, slopes, growth, pairs
        and best_cutoffs. docs/results.md describes their columns.

    Returns
    -------
    A DataFrame.

    Examples
    --------
    >>> import satlab
    >>> config = {"instances": {"family": "critical", "n": [10, 14]}, "solvers": ["ppz"]}
    >>> results = satlab.run(config, "runs/example", jobs=1, report=False, quiet=True)
    >>> satlab.load("runs/example", "fits").label.tolist()
    ['ppz']
    """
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
