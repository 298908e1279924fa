"""The methods by name, and the block `measure` that chooses among them."""

from collections.abc import Collection
from typing import Annotated, Any, Self

from pydantic import Field, field_validator

from harness.instances import Enumeration
from harness.measuring.method import Method
from harness.measuring.methods.auto import Auto
from harness.measuring.methods.count import Count
from harness.measuring.methods.energy import Energy
from harness.measuring.methods.exact import Exact
from harness.measuring.methods.guided import Guided
from harness.measuring.methods.recorded import RecordedCounts
from harness.measuring.methods.work import Work
from harness.measuring.request import DEFAULT_PRECISION, Request, listing_seconds
from solvers.base import Algorithm
from solvers.base.walks import LocalSearch
from solvers.core.parameters import Parameters, Positive, choose

METHODS: dict[str, Method[Any, Any]] = {
    method.name: method
    for method in (Auto(), Count(), Energy(), Guided(), Exact(), Work(), RecordedCounts())
}


def method_of(solver: Algorithm) -> Method[Any, Any]:
    """The one method for this kind of solver, or `auto` if users may choose."""
    fixed = (own for own in METHODS.values() if own.only_for and isinstance(solver, own.only_for))
    return next(fixed, METHODS[Auto.name])


def enumeration_for(
    rows: Collection[tuple[Algorithm, Request]], conflicts: int, is_given: bool
) -> Enumeration:
    """The enumeration that these rows of a formula need. `is_given`: the user set `conflicts`."""
    is_needed = any(
        solver.uses_solution or METHODS[request.method].needs_solutions for solver, request in rows
    )
    seconds = listing_seconds(request for _, request in rows)
    return Enumeration(conflicts, seconds, is_brief=not (is_given or is_needed))


class Measure(Parameters):
    """A `measure` block. It overrides only the keys that it has."""

    method: list[str] = Field(default=[Auto.name], min_length=1)
    trials: Annotated[Positive, Field(le=10**15)] | None = None
    precision: Annotated[float, Field(ge=1e-7, le=1)] | None = None
    seconds: Annotated[float, Field(gt=0)] | None = None
    energy: bool = False

    @field_validator("method", mode="before")
    @classmethod
    def _as_list(cls, value: object) -> object:
        methods = {own.shown: own.shown for own in METHODS.values() if own.only_for is None}
        names = value if isinstance(value, list) else [value]
        return list(dict.fromkeys(choose(str(name), methods, "method") for name in names))

    def given(self) -> dict[str, Any]:
        return self.model_dump(exclude_unset=True)

    def overridden_by(self, other: Self) -> Self:
        return self.model_copy(update=other.given()) if other.model_fields_set else self

    def requests(self, solver: Algorithm) -> list[Request]:
        precision = self.precision or (None if self.trials else DEFAULT_PRECISION)
        limits: dict[str, Any] = dict(self) | {"precision": precision}
        names = [own.name] if (own := method_of(solver)).only_for else self.method
        if self.energy and isinstance(solver, LocalSearch):
            counted = Auto.name, Count.name
            names = list(dict.fromkeys(Energy.name if own in counted else own for own in names))
        return [Request(name, **{k: limits[k] for k in METHODS[name].limits}) for name in names]

    def without_energy(self, solver: Algorithm) -> str | None:
        """A message if the energy is asked for, and this solver's rows will not have it."""
        if not self.energy or any(own.method == Energy.name for own in self.requests(solver)):
            return None
        return (
            f"{solver.describe()} gets no residual energy, "
            "which needs a local search and the method count or auto"
        )
