"""`init`, `run` and `report`."""

import math
import os
import sys
from importlib.resources import files
from pathlib import Path

from harness.analysis import cautions
from harness.analysis.analysis import Analysis
from harness.api import runs
from harness.report.summary import print_summary
from harness.report.terminal import print_table
from harness.running.display import duration
from harness.running.forecast import Range, forecast
from harness.running.pools import Pool
from harness.store.folder import check_usable, check_usable_for_page
from harness.store.parquet import MANIFEST
from harness.store.run import RunStore
from harness.store.stale import describe, stale_rows
from harness.text import visible, visible_lines
from solvers.core.errors import InputError

_START_SECONDS = 4
_RESUME = "What was finished is stored; the same command continues."
_REDRAW = "All results are stored; `satlab report` on the folder draws the report."


def init(file: Path) -> None:
    packaged = files("harness") / "default.yaml"  # a wheel has it here, and a checkout in configs/
    default = packaged if packaged.is_file() else Path(__file__).parents[2] / "configs/default.yaml"
    path = file / "sweep.yaml" if file.is_dir() else file
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as target:
            target.write(default.read_bytes())
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written: {error.strerror}; give another name"
        ) from None
    print(f"Wrote {visible(path)}. Edit it, then give it to `satlab run`.")


def run(
    config: str,
    out: Path | None,
    jobs: int | None,
    scheduler: str | None,
    report: bool,
    shard: str | None,
    remeasure: bool,
) -> int:
    sweep, report = runs.read(config, shard), report and shard is None
    folder, stage, remedy = runs.folder_for(sweep, out), "run", _RESUME
    try:
        analysis = runs.execute(sweep, folder, jobs, scheduler, quiet=False, remeasure=remeasure)
        stage, remedy = "report", _REDRAW
        _, undrawn = runs.conclude(analysis, folder, report, None if scheduler else jobs)
    except KeyboardInterrupt:
        print(f"satlab: interrupted. {remedy}", file=sys.stderr)
        return 130
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror or error
        raise OSError(f"the {stage} in {folder} stopped: {cause}. {remedy}") from None
    _summarise(analysis, undrawn, folder, report)
    return int((analysis.results.status == "error").any())


def dry_run(
    config: str, out: Path | None, jobs: int | None, shard: str | None, remeasure: bool
) -> None:
    sweep = runs.read(config, shard)
    folder, pool = runs.folder_for(sweep, out), Pool(jobs)
    check_usable(folder, sweep.shard)
    store = RunStore(sweep, folder, remeasure)
    plan = forecast(store, pool)
    rows = [(*names, count, plan.stored[names]) for names, count in plan.rows.items()]
    print_table(("formulas", "solver", "rows", "stored"), rows[:200])
    total, stored = plan.rows.total(), plan.stored.total()
    print(f"{total:,} rows: {stored:,} stored in {visible(folder)}, {total - stored:,} to compute.")
    if causes := stale_rows(store):
        why = visible_lines(describe(causes))
        print(f"{causes.total():,} other stored rows would move to history/:{why}")
    if total > stored:
        print(f"From a small sample, {_time(plan.seconds, pool.workers(), total - stored)}.")


def _time(seconds: Range, workers: int, rows: int) -> str:
    """One row stands for many that differ, so the range is widened. The report comes on top."""
    low, high = (_START_SECONDS + value / min(workers, rows) for value in seconds)
    jobs = f"with --jobs {workers}"
    if high == math.inf:
        return f"at least {duration(low / 1.5)} {jobs}; some rows or formulas were too slow to time"
    if high < 3 * low:
        return f"roughly {duration(math.sqrt(low * high))} {jobs}"
    return f"between {duration(low / 1.5)} and {duration(1.5 * high)} {jobs}"


def merge(folders: list[Path], out: Path, report: bool) -> None:
    _summarise(*runs.merge_and_conclude(folders, out, report), out, report)


def report(folders: list[Path], out: Path | None) -> None:
    if out is None:
        joined = "-vs-".join(folder.resolve().name for folder in folders)[:100]
        beside = Path(os.path.normpath(folders[0] / ".." / joined))
        out = folders[0] if len(folders) == 1 else beside
    if (out / MANIFEST).exists() and [out.resolve()] != [folder.resolve() for folder in folders]:
        raise InputError(f"{out} holds a run with its own report; choose another --out")
    if not (out / MANIFEST).exists() and out not in folders:
        check_usable_for_page(out)
    _summarise(*runs.conclude(runs.fitted(folders, out), out, report=True), out, report=True)


def _summarise(analysis: Analysis, undrawn: list[str], folder: Path, report: bool) -> None:
    print_summary(analysis)
    for warning in cautions.warnings(analysis) + undrawn:
        print(visible(warning), file=sys.stderr)
    print(f"Report: {visible(folder / 'report.html')}" if report else f"Results: {visible(folder)}")
