"""A whole sweep, from its config to its report."""

import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harness.config.reader import read_sweep
from harness.config.sweep import Sweep
from harness.running.agenda import Agenda
from harness.running.display import progress_display
from harness.running.pools import open_pool
from harness.running.runner import Runner
from harness.store import folder as folders
from harness.store.export import export
from harness.store.ledger import Ledger
from harness.store.tables import load
from solvers.text import name_of

if TYPE_CHECKING:
    import pandas as pd

    from harness.analysis.study import Study


def run(
    config: str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    quiet: bool = False,
) -> "pd.DataFrame":
    """Run or resume a sweep, and return its results. `config` is a YAML file or a dict.

    `out` defaults to runs/NAME, and `jobs` to every core. A row that fails gets the status `error`.
    """
    sweep = read_sweep(config)
    folder = folder_for(sweep, out)
    execute(sweep, folder, jobs, scheduler, quiet)
    conclude([folder], folder, report)
    return load(folder)


def folder_for(sweep: Sweep, out: str | Path | None) -> Path:
    if out is not None:
        return Path(out).expanduser()
    return Path("runs") / (
        re.sub(r'[\\/:*?"<>|\x00-\x1f]+', "-", sweep.name).strip(". ")[:60] or "sweep"
    )


def execute(
    sweep: Sweep, folder: Path, jobs: int | None, scheduler: str | None, quiet: bool
) -> None:
    """Compute and store what the folder lacks."""
    with open_pool(jobs, scheduler) as pool, folders.locked(folder):
        ledger = Ledger(sweep, folder)
        if count := folders.superseded(ledger):
            kept = name_of(folders.archive(folder))
            print(
                f"{count:,} stored rows do not belong to this sweep: their seed, solver, formula "
                f"or limits differ, or they were taken out. They are kept in {kept}.",
                file=sys.stderr,
            )
        folders.begin(sweep, folder)
        export(ledger)
        agenda = Agenda(ledger)
        if not quiet:
            stored = f"{int(agenda.done):,} of them stored"
            print(f"{name_of(folder)}: {agenda.total:,} rows, {stored}", file=sys.stderr)
        if not agenda.finished:
            with progress_display(agenda, quiet) as show:
                Runner(agenda, pool, show).run()
            export(ledger)
        folders.write_manifest(sweep, folder, finished=True)


def conclude(runs: list[Path], folder: Path, report: bool) -> "Study":
    """Fit the stored results, and unless told otherwise draw the report."""
    from harness.analysis.study import Study  # pandas and matplotlib are slow to import

    study = Study(runs)
    study.save(folder)
    if report:
        from harness.report.page import write_report

        write_report(study, folder)
    return study
