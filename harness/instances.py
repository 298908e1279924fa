"""A formula with what is certified about it."""

import base64
import json
from dataclasses import dataclass, replace
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field

from generators.family import Family, NotCertified
from generators.planted import Planted
from generators.random import Random
from generators.registry import FAMILIES
from harness.randomness import stream
from solvers.cnf import structure
from solvers.cnf.formula import MAX_VARIABLES, Formula
from solvers.cnf.solutions import LISTING_BUDGET, MAX_LISTED, Listing, list_solutions
from solvers.core.limits import clock
from solvers.core.notices import step
from solvers.core.parameters import Parameters, Positive

CONSTRUCTION, CLAIM = "construction", "claim"  # of a built-in family, and of a user's

_BRIEF = 2_000_000  # over n: the most conflicts, and the most solutions, of a brief enumeration

# The numeric columns of instances.parquet. Those after `disjoint_clauses` need a unique solution.
STRUCTURE = {
    "n": int,
    "m": int,
    "k": int,
    "degree_min": int,
    "degree_mean": float,
    "degree_max": int,
    "disjoint_clauses": int,
    "weight_1": int,
    "weight_2": int,
    "weight_3": int,
    "critical_min": int,
    "critical_mean": float,
    "critical_max": int,
    "multi_critical_variables": int,
}


class Size(Parameters):
    n: Annotated[Positive, Field(le=MAX_VARIABLES)]


class Enumeration(NamedTuple):
    """How far to enumerate the solutions of a formula."""

    conflicts: int
    seconds: float | None = None
    is_brief: bool = False  # no row needs them, so they are only of interest if they come cheaply


@dataclass(frozen=True, slots=True)
class Instance:
    """All that is known of a formula but its clauses. None stands for not known."""

    digest: str
    satisfiable: bool | None
    count: int | None
    packed_solutions: str
    structure: dict[str, Any]
    seconds: float = 0.0  # that listing the solutions took
    cut_off_at: float | None = None  # the time limit, if that ended the listing
    solutions_by: str = "cadical"  # or CONSTRUCTION, or CLAIM
    selected: bool = False  # its family kept it because a local search solved it
    cut_short: bool = False  # only a brief enumeration was tried, and it did not finish

    @classmethod
    def of(cls, formula: Formula, asked: Enumeration, has_solution: bool = False) -> Self:
        """`has_solution` says that the formula is already known to be satisfiable."""
        started, (conflicts, seconds, is_brief) = clock(), asked
        limit, further = MAX_LISTED, conflicts
        if is_brief:
            further = min(conflicts, _BRIEF // max(1, formula.n))
            limit, conflicts = min(limit, further), further if has_solution else conflicts
        with step("enumerating the solutions", "`conflicts` and `seconds` bound this"):
            found = list_solutions(formula, limit, conflicts, seconds, further)
        satisfiable = has_solution or found.satisfiable
        return replace(
            cls.listed(formula, found),
            satisfiable=satisfiable,
            seconds=clock() - started,
            cut_off_at=seconds if found.out_of_time else None,
            cut_short=is_brief and bool(satisfiable) and found.count is None,
        )

    @classmethod
    def listed(cls, formula: Formula, found: Listing) -> Self:
        packed = b"" if found.solutions is None else np.packbits(found.solutions).tobytes()
        text, measures = base64.b64encode(packed).decode(), _structure(formula, found.solutions)
        return cls(formula.digest, found.satisfiable, found.count, text, measures)

    @property
    def solutions(self) -> np.ndarray | None:
        if self.count is None:
            return None
        packed = np.frombuffer(base64.b64decode(self.packed_solutions), np.uint8)
        n = self.structure["n"]
        return np.unpackbits(packed, count=self.count * n).astype(bool).reshape(self.count, n)

    def to_json(self) -> str:
        return json.dumps([getattr(self, name) for name in self.__slots__])

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls(*json.loads(text))


def draw(family: Family, n: int, seed: int, index: int) -> tuple[Formula, np.ndarray | None]:
    """The formula, and its solution if the family supplies one."""
    with step(f"making a formula of {family.name}", _bound(family)):
        made = family.generate(n, stream("instance", seed, family.identity, n, index))
    formula, solution = made if isinstance(made, tuple) and len(made) == 2 else (made, None)
    if not isinstance(formula, Formula) or formula.n != n:
        raise TypeError(f"`generate` of {family.name} must return a Formula with n variables")
    if solution is not None and not formula.satisfied_by(solution):
        raise NotCertified(f"the solution that {family.name} supplies violates a clause")
    return formula, None if solution is None else np.asarray(solution, bool)


def certify(
    family: Family, formula: Formula, solution: np.ndarray | None, asked: Enumeration
) -> Instance:
    """Enumerate the solutions. A promise of only one is checked in full, at no row's expense."""
    if not family.unique:
        selected = isinstance(family, Random) and family.satisfiable == "found"
        # These two families keep their solution to themselves.
        is_promised = type(family) is Planted or (type(family) is Random and family.satisfiable)
        instance = Instance.of(formula, asked, solution is not None or bool(is_promised))
        return replace(instance, selected=selected)
    if solution is not None:
        if not structure.critical_clauses(formula, solution).all():
            raise NotCertified(f"{family.name} promises one solution, but a flip gives another")
        by = CONSTRUCTION if type(family) in FAMILIES.values() else CLAIM
        return replace(Instance.listed(formula, Listing(True, solution[None])), solutions_by=by)
    instance = replace(Instance.of(formula, Enumeration(asked.conflicts)), seconds=0.0)
    if instance.count != 1:
        unlisted = instance.count is None
        found = "not all could be listed" if unlisted else f"there are {instance.count}"
        raise NotCertified(f"{family.name} promises one solution, but {found}")
    return instance


def _bound(family: Family) -> str:
    return (
        "its parameter `conflicts` bounds each proof" if has_budget(family) else "lower n for less"
    )


def has_budget(family: Family) -> bool:
    """Whether the family's `conflicts` is CaDiCaL's budget, and not a user's own parameter."""
    return any(
        isinstance(family, own) and "conflicts" in own.model_fields for own in FAMILIES.values()
    )


def listing_budget(family: Family) -> int:
    return dict(family)["conflicts"] if has_budget(family) else LISTING_BUDGET


def sets_its_budget(family: Family) -> bool:
    """Whether the family's `conflicts` has a value other than its default."""
    return (
        has_budget(family)
        and listing_budget(family) != type(family).model_fields["conflicts"].default
    )


def _structure(formula: Formula, solutions: np.ndarray | None) -> dict[str, Any]:
    def spread(name: str, values: np.ndarray) -> dict[str, Any]:
        if len(values) == 0:
            return {}
        return {f"{name}_{how}": getattr(values, how)().item() for how in ("min", "mean", "max")}

    disjoint = structure.disjoint_clauses(formula)
    measures = {
        "n": formula.n,
        "m": formula.m,
        "k": formula.width,
        "disjoint_clauses": len(disjoint),
    }
    measures |= spread("degree", structure.degrees(formula))
    if solutions is not None and len(solutions) == 1:
        weights = structure.weight_vectors(disjoint, solutions)[0].tolist()
        critical = structure.critical_clauses(formula, solutions[0])
        measures |= {f"weight_{i + 1}": count for i, count in enumerate(weights)}
        measures |= spread("critical", critical)
        measures["multi_critical_variables"] = int((critical > 1).sum())
    return measures
