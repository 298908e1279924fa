"""The sweeps behind the claims: their configs, and their stored results."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from harness.analysis.analysis import Analysis
from harness.analysis.pairs import beside_baseline
from harness.config.yaml import parse_yaml
from harness.instances import STRUCTURE
from solvers.cnf.dimacs import read_dimacs
from solvers.cnf.formula import Formula

_PACKAGED = Path(__file__).parent / "configs"  # a wheel has them here, and a checkout at its top
CONFIGS = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "configs"


def config(sweep: str, effort: int = 1) -> dict[str, Any]:
    """The config of that name, with `effort` times as many formulas."""
    path = CONFIGS / "papers" / f"{sweep}.yaml"
    path = path if path.is_file() else CONFIGS / f"{sweep}.yaml"
    given = parse_yaml(path.read_text("utf-8"), str(path)).plain()
    return given | {
        "name": sweep,
        "plugins": [str(path.parent / plugin) for plugin in given.get("plugins", [])],
        "instances": [entry | {"count": entry["count"] * effort} for entry in given["instances"]],
    }


@dataclass
class Stored:
    """A finished run folder."""

    folder: Path

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The results with the structure of their formulas. An unreliable `log2_p` is NaN.

        A row below its floor is kept, since it is evidence against a claim.
        """
        rows = self._analysis.with_structure(self._analysis.results, list(STRUCTURE))
        return rows.assign(log2_p=rows.log2_p.where(rows.reliable | rows.below_floor))

    @cached_property
    def _analysis(self) -> Analysis:
        return Analysis([self.folder])

    @property
    def problems(self) -> list[str]:
        failed = self.rows[~self.rows.status.isin(["ok", "unsat"])]
        return [
            f"{self.folder}: {len(rows)} of its rows failed: {reason}"
            for reason, rows in failed.groupby("reason")
        ]

    def of(self, label: str) -> pd.DataFrame:
        """The rows of one setting."""
        return self.rows[self.rows.label == label].reset_index(drop=True)

    def gains(self, label: str, baseline: str) -> pd.DataFrame:
        """The rows of a setting, with its `gain` in log2 p over the baseline on each formula."""
        rows = self.rows.assign(reliable=self.rows.log2_p.notna())
        paired = beside_baseline(rows, [(label, baseline)])[["series", "source", "gain"]]
        return self.of(label).merge(paired, "left", ["series", "source"])

    def table(self, name: str) -> pd.DataFrame:
        """`guesses` or `forcing`."""
        return self._analysis.table(name)

    def formula(self, instance: str) -> Formula:
        return read_dimacs(self.folder / "instances" / f"{instance}.cnf")
