"""Counts that were measured elsewhere, as a solver."""

from pathlib import Path
from typing import Self

from pydantic import Field, PrivateAttr

from solvers.base import Algorithm
from solvers.cnf.counts import CountTable
from solvers.core.text import at_home


class Recorded(Algorithm):
    """Trials and successes for each formula, from a CSV file. satlab runs nothing."""

    name = "recorded"

    table: str = Field(description="a CSV file with the columns file, trials and successes")
    # It is no part of a row's name, since the same table in another folder gives the same results.
    working_folder: str = Field(".", exclude=True, description="where the path of the table starts")
    _counts: CountTable | None = PrivateAttr(None)

    def located(self, folder: Path) -> Self:
        located = self.model_copy()
        located._counts = CountTable.read(
            folder / at_home(self.working_folder) / at_home(self.table)
        )
        return located

    @property
    def counts(self) -> CountTable:
        return self._counts or self.located(Path()).counts

    @property
    def program_hash(self) -> str:
        return self.counts.hash

    @property
    def caveat(self) -> str | None:
        return "recorded elsewhere"
