"""What a user asks of a row: the method, and when to stop."""

import math
from collections.abc import Iterable
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, field_validator

from solvers.base import Algorithm, CompleteSolver
from solvers.core.limits import SECOND, Limit
from solvers.core.parameters import Parameters, Positive, Whole, choose
from solvers.recorded import Recorded

DEFAULT_PRECISION = 0.1
LISTING_SHARE = 0.5  # of `seconds`, that listing the solutions may take
# The limit where neither `trials` nor `seconds` sets one. It is modelled work, but clock time for
# a complete solver, or an engine that cannot count its work.
DEFAULT_SECONDS = 60

Method = Literal["auto", "count", "guided", "exact"]


class Request(NamedTuple):
    """A row stops at the first of its limits. `precision` is a relative standard error."""

    method: str
    trials: int | None = None
    precision: float | None = None
    seconds: float | None = None

    @property
    def work(self) -> int | None:
        """The default stop, for a row that has no other limit on its cost."""
        return None if self.trials or self.seconds else DEFAULT_SECONDS * SECOND

    @property
    def bounded_by(self) -> str:
        """For a notice during a wait."""
        if self.seconds:
            return f"`seconds` bounds this, at {self.seconds:g} s"
        return f"{'no time limit' if self.trials else 'about a minute at most'}; `seconds` sets one"

    def share(self, fraction: float) -> Limit:
        """A limit for a part of the row. It reads the clock only if the row has `seconds`."""
        if self.seconds:
            return Limit(seconds=fraction * (1 - LISTING_SHARE) * self.seconds)
        return Limit(work=fraction * (1 - LISTING_SHARE) * DEFAULT_SECONDS * SECOND)


def listing_seconds(requests: Iterable[Request]) -> float | None:
    """How long the solutions of a formula may be listed for these rows. None is for no limit."""
    longest = max((request.seconds or math.inf for request in requests), default=math.inf)
    return None if longest == math.inf else LISTING_SHARE * longest


class Seeded(Parameters):
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 0


class Measure(Parameters):
    """A `measure` block. It overrides only the keys that it has."""

    method: list[Method] = Field(default=["auto"], min_length=1)
    trials: Annotated[Positive, Field(le=10**15)] | None = None
    precision: Annotated[float, Field(ge=1e-7, le=1)] | None = None
    seconds: Annotated[float, Field(gt=0)] | None = None

    @field_validator("method", mode="before")
    @classmethod
    def _as_list(cls, value: object) -> object:
        methods = {name: name for name in Method.__args__}  # type: ignore[attr-defined]
        names = value if isinstance(value, list) else [value]
        return list(dict.fromkeys(choose(str(name), methods, "method") for name in names))

    def given(self) -> dict[str, Any]:
        return self.model_dump(exclude_unset=True)

    def overridden_by(self, other: Self) -> Self:
        return self.model_copy(update=other.given()) if other.model_fields_set else self

    def requests(self, solver: Algorithm) -> list[Request]:
        if isinstance(solver, CompleteSolver):
            return [Request("work", seconds=self.seconds)]
        if isinstance(solver, Recorded):
            return [Request("count")]
        precision = self.precision or (None if self.trials else DEFAULT_PRECISION)
        return [
            Request(method, seconds=self.seconds)
            if method == "exact"
            else Request(method, self.trials, precision, self.seconds)
            for method in self.method
        ]
