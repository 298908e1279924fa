"""A whole sweep, from its config to its report."""

import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import pandas as pd

from harness.analysis.analysis import Analysis
from harness.config.reader import read_sweep
from harness.config.shards import parse_shard, shard_of
from harness.config.sweep import Sweep
from harness.running.display import progress_display
from harness.running.pools import Pool
from harness.running.queue import WorkQueue
from harness.running.runner import Runner
from harness.store import folder as folders
from harness.store import merge as merging
from harness.store.export import export
from harness.store.files import checksum_of
from harness.store.loading import load
from harness.store.migrations.runs import outdated_warnings
from harness.store.parquet import CONFIG
from harness.store.run import RunStore
from harness.store.stale import describe, stale_rows
from harness.text import visible_lines
from solvers.core.errors import InputError
from solvers.core.notices import announced, step
from solvers.core.text import name_of

Conclusion = tuple[Analysis, list[str]]  # with the warnings on what could not be drawn

_MANY_ROWS = 20_000  # with more, the fits need the memory that idle workers would keep


def run(
    config: str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    quiet: bool = False,
    shard: str | None = None,
    remeasure: bool = False,
) -> pd.DataFrame:
    """Run a sweep, or resume it. Only the rows that are not stored yet are computed.

    Parameters
    ----------
    config
        The path of a YAML file, or a dict with the same keys. In a dict, solvers, families and
        formulas may also be given as objects.
    out
        The run folder; by default runs/NAME.
    jobs
        The number of worker processes; by default one for each core.
    scheduler
        The address of a Dask scheduler, to run on a cluster.
    report, quiet
        Whether to draw report.html, and whether to hide the progress.
    shard
        With "2/10", only the second of ten disjoint parts is run, for `merge` to join.
    remeasure
        Whether to measure again the rows that are marked `outdated`. The old tables are kept.

    Returns
    -------
    A DataFrame with a row for each formula, solver setting and method. A row that has failed has
    the `status` "error".

    Examples
    --------
    >>> import satlab
    >>> config = {"instances": {"family": "critical", "n": [10, 14]}, "solvers": ["ppz"]}
    >>> results = satlab.run(config, "runs/example", jobs=1, report=False, quiet=True)
    >>> results.n.tolist()
    [10, 14]
    """
    with announced(quiet):
        sweep = read(config, shard)
        folder = folder_for(sweep, out)
        analysis = execute(sweep, folder, jobs, scheduler, quiet, remeasure)
        conclude(analysis, folder, report and shard is None, None if scheduler else jobs)
    for warning in outdated_warnings(analysis.results):
        print(warning, file=sys.stderr)
    return load(folder)


def merge(folders: Sequence[str | Path], out: str | Path, *, report: bool = True) -> pd.DataFrame:
    """Make one run folder from several, such as the shards of a sweep.

    Parameters
    ----------
    folders
        The run folders, which are not changed. They must have the same seed.
    out
        The run folder to write.
    report
        Whether to draw report.html.

    Returns
    -------
    The merged results, as a DataFrame.

    Examples
    --------
    >>> import satlab
    >>> config = {"instances": {"family": "critical", "n": [10, 14]}, "solvers": ["ppz"]}
    >>> for part in "1", "2":
    ...     _ = satlab.run(config, part, jobs=1, quiet=True, shard=f"{part}/2")
    >>> len(satlab.merge(["1", "2"], "runs/merged", report=False))
    2
    """
    with announced():
        merge_and_conclude(folders, out, report)
    return load(out)


def merge_and_conclude(folders: Sequence[str | Path], out: str | Path, report: bool) -> Conclusion:
    if not folders or isinstance(folders, str):
        raise InputError("give a list of the run folders to merge")
    target = Path(out).expanduser()
    with step("merging"):
        warnings = merging.merge([Path(folder).expanduser() for folder in folders], target)
    for warning in warnings:
        print(warning, file=sys.stderr)
    return conclude(fitted([target], target), target, report)


def read(config: str | Path | Mapping[str, Any], shard: str | None) -> Sweep:
    part = None if shard is None else parse_shard(shard)
    with step("reading the config and its files"):
        sweep = read_sweep(config)
    return sweep if part is None else shard_of(sweep, part)


def folder_for(sweep: Sweep, out: str | Path | None) -> Path:
    if out is not None:
        return Path(out).expanduser()
    name = re.sub(r'[\\/:*?"<>|\x00-\x1f]+', "-", sweep.name).strip(". ")[:60] or "sweep"
    name = os.fsdecode(name.encode("utf-8", "backslashreplace"))  # also under an ASCII locale
    return Path("runs", name + ("-shard-{}-of-{}".format(*sweep.shard) if sweep.shard else ""))


def execute(
    sweep: Sweep,
    folder: Path,
    jobs: int | None,
    scheduler: str | None,
    quiet: bool,
    remeasure: bool = False,
) -> Analysis:
    """Compute and store what the folder lacks, with the fits. Current tables are left alone."""
    with open_pool(jobs, scheduler) as pool, folders.locked(folder, sweep.shard):
        with step("reading what is stored"):
            folders.restore_manifest(sweep, folder)
            store = RunStore(sweep, folder, remeasure)
            store.journal.set_damaged_aside()
            store.journal.save()  # a migration must be on disk before the old tables are replaced
            queue = WorkQueue(store)
            is_current = queue.finished and folders.is_sealed(folder, store.fingerprint())
        if not is_current:
            are_right = not _archive_what_leaves(store) and folders.has_current_format(folder)
            old_config = checksum_of(folder / CONFIG)
            folders.begin(sweep, folder)
            are_right &= checksum_of(folder / CONFIG) == old_config
            if not (are_right or queue.finished):  # right tables can wait, though they lack rows
                export(store)
        if not quiet:
            stored = f"{int(queue.done):,} of them stored"
            print(f"{name_of(folder)}: {queue.total:,} rows, {stored}", file=sys.stderr)
        if is_current:
            with step("reading the tables"):
                return Analysis([folder])
        if not queue.finished:
            with nullcontext() if quiet else progress_display(queue):
                Runner(queue, pool).run()
        export(store)
        folders.write_manifest(sweep, folder, finished=True)
        store.check_tables()
        fingerprint = store.fingerprint()
        if queue.total > _MANY_ROWS:
            pool.end_workers()
        del store, queue
        analysis = fitted([folder], folder)
        folders.seal(folder, fingerprint)
        return analysis


def _archive_what_leaves(store: RunStore) -> bool:
    """Copy the tables to history/ if rows are about to leave them, and return whether so."""
    causes, outdated = stale_rows(store), store.remeasure and store.outdated_rows()
    kept = name_of(folders.archive(store.folder)) if causes or outdated else ""
    if causes:
        print(
            f"{causes.total():,} stored rows leave the tables, and are kept in {kept}:"
            + visible_lines(describe(causes)),
            file=sys.stderr,
        )
    if outdated:
        print(f"{outdated:,} rows are measured again, and kept in {kept}.", file=sys.stderr)
    return bool(kept)


@contextmanager
def open_pool(jobs: int | None, scheduler: str | None) -> Iterator[Pool]:
    if scheduler is None:
        yield Pool(jobs)
        return
    try:
        from harness.running.cluster import cluster_pool
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; install it with: pip install 'dask[distributed]'"
        ) from None
    with cluster_pool(scheduler, jobs) as pool:
        yield pool


def fitted(runs: list[Path], folder: Path) -> Analysis:
    """Fit the stored results, and save the fits in that folder."""
    with step("fitting"):
        analysis = Analysis(runs)
        analysis.save(folder)
    return analysis


def conclude(analysis: Analysis, folder: Path, report: bool, jobs: int | None = None) -> Conclusion:
    """Draw the report, unless told otherwise."""
    if not report:
        return analysis, []
    from harness.report.run_page import write_report  # Matplotlib is slow to import

    with step("drawing the report", "--no-report skips it"):
        return analysis, write_report(analysis, folder, jobs)
