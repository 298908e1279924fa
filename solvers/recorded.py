"""Counts that were measured elsewhere, as a solver."""

from typing import Any, Self

from pydantic import Field, PrivateAttr

from solvers.base import Algorithm


class Recorded(Algorithm):
    """Trials and successes for each formula, from a CSV file. satlab runs nothing."""

    name = "recorded"

    table: str = Field(description="a CSV file of totals for each formula, or a log of runs")
    # It is no part of a row's name, since the same table in another folder gives the same results.
    working_folder: str = Field(".", exclude=True, description="where the path of the table starts")
    _counts: Any = PrivateAttr(None)

    def with_counts(self, counts: Any) -> Self:
        """A copy that holds its table, as the harness has read it."""
        loaded = self.model_copy()
        loaded._counts = counts
        return loaded

    @property
    def counts(self) -> Any:
        return self._counts

    @property
    def program_hash(self) -> str:
        return self._counts.hash

    @property
    def caveat(self) -> str | None:
        return "recorded elsewhere"
