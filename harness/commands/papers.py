"""`papers`."""

import json
import sys
from pathlib import Path

from harness.api import runs
from harness.papers import wording
from harness.papers.registry import CLAIMS, PAPERS, findings, sweeps_of
from harness.papers.stored import Stored, config
from harness.papers.verdicts import RISK, VIOLATED, Finding
from harness.report.terminal import print_table
from harness.store.folder import check_usable_for_page
from harness.store.parquet import MANIFEST
from harness.text import visible
from solvers.core.errors import InputError
from solvers.core.notices import step
from solvers.core.parameters import choose

_RESUME = "What was finished is stored; the same command continues."


def papers(names: list[str], out: Path, effort: int, jobs: int | None, as_json: bool) -> int:
    wanted = {choose(name, PAPERS, "paper").name for name in names or PAPERS}
    chosen, folder = [PAPERS[name] for name in PAPERS if name in wanted], out.expanduser()
    if (folder / MANIFEST).exists():
        raise InputError(f"{folder} holds a run with its own report; choose another --out")
    if not any(folder.glob(f"sweeps/*/{MANIFEST}")):
        check_usable_for_page(folder, ["points.csv"])
    stored = {name: Stored(folder / "sweeps" / name) for name in sweeps_of(chosen)}
    try:
        for number, (name, run) in enumerate(stored.items(), 1):
            print(f"Sweep {number} of {len(stored)}", file=sys.stderr)
            runs.execute(runs.read(config(name, effort), None), run.folder, jobs, None, False)
        with step("judging the claims and drawing their figures"):
            from harness.papers.claims_page import write_page  # Matplotlib is slow to import

            found = findings(chosen, stored)
            problems = [text for run in stored.values() for text in run.problems]
            problems += [text for finding in found for text in finding.problems]
            page = write_page(found, problems, folder, jobs)
    except KeyboardInterrupt:
        print(f"satlab: interrupted. {_RESUME}", file=sys.stderr)
        return 130

    if as_json:
        print(json.dumps([finding.as_dict() for finding in found], indent=1))
    else:
        _print(found)
    for problem in problems:
        print(visible(problem), file=sys.stderr)
    print(f"Report: {visible(page)}", file=sys.stderr if as_json else sys.stdout)
    return int(bool(problems) or any(finding.verdict == VIOLATED for finding in found))


def _print(found: list[Finding]) -> None:
    for name in dict.fromkeys(finding.paper for finding in found):
        rows = [wording.cells(finding) for finding in found if finding.paper == name]
        print_table(wording.HEADINGS, rows, title=PAPERS[name].title)
    print(
        f"The intervals of all {CLAIMS} claims hold at once with {1 - RISK:.0%} confidence. "
        "The report has each claim's finite form, and the rule for the verdicts."
    )
