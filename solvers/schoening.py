"""Schöning's random walk."""

from random import Random
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from solvers.base import Solver
from solvers.bounds import classic
from solvers.cnf import plain
from solvers.cnf.formula import Formula
from solvers.cnf.plain import Assignment, Clauses
from solvers.core.errors import InputError
from solvers.core.parameters import Whole
from solvers.engines.engine import Engine
from solvers.engines.start import Group, Start
from solvers.engines.walk.engine import Walk

STEPS_PER_VARIABLE = 3.0  # in Schöning's paper


def walk(F: Clauses, alpha: Assignment, flips: int, pick: str, rng: Random) -> Assignment:
    """The assignment at which the walk from `alpha` ends: a solution, or the last one tried."""
    for _ in range(flips):
        violated = plain.violated(F, alpha)
        if not violated:
            break
        clause = violated[0] if pick == "first" else rng.choice(violated)
        alpha = plain.flip(alpha, rng.choice(clause))
    return alpha


class LocalSearch(Solver):
    """The base of the solvers that flip one variable at a time."""

    steps_per_variable: float = Field(
        STEPS_PER_VARIABLE,
        ge=0,
        le=1e6,
        description="a trial has at most this many flips times n",
    )
    cutoff: Whole | None = Field(
        None, ge=0, le=10**15, description="at most this many flips, in place of steps_per_variable"
    )

    added_parameters = ("cutoff",)

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if not isinstance(self.cutoff, int | None):
            raise ValueError("`cutoff` is a number of flips, so rename that parameter of yours")
        if self.cutoff is not None and "steps_per_variable" in self.model_fields_set:
            raise ValueError("give cutoff or steps_per_variable, not both")
        return self

    @property
    def params(self) -> dict[str, Any]:
        """With a `cutoff`, `steps_per_variable` has no value."""
        unused = () if self.cutoff is None else ("steps_per_variable",)
        return {key: value for key, value in super().params.items() if key not in unused}

    def limit(self, n: int) -> int:
        return int(self.steps_per_variable * n + 1e-6) if self.cutoff is None else self.cutoff


class WalkSolver(LocalSearch):
    """The base of the solvers that run Schöning's walk. Define `start` to say where it begins."""

    pick: Literal["random", "first"] = Field("random", description="which violated clause to mend")

    def start(self, formula: Formula) -> list[Group]:
        """The distribution of the start. The variables in no group start uniformly."""
        raise InputError(f"{self.name} does not define `start`")

    def walk(self, formula: Formula) -> Walk:
        start = Start(formula.n, self.start(formula))
        if start.groups and not start.same_as(Start(formula.n, self.start(formula))):
            raise InputError(
                f"`start` of {self.name} differs from call to call; it must return the chances, "
                "and satlab draws from them in each trial"
            )
        return Walk(formula, start, self.limit(formula.n), self.pick == "first")

    def plain_walk(self, formula: Formula, start: Assignment, rng: Random) -> Assignment | None:
        alpha = walk(formula.clauses, start, self.limit(formula.n), self.pick, rng)
        return None if plain.violated(formula.clauses, alpha) else alpha

    def engine(self, formula: Formula) -> Engine:
        return self.walk(formula)

    def long_enough(self, k: int) -> bool:
        """The proofs count successful walks of about n/(k - 2) flips, so they need that many.

        A `cutoff` does not grow with n, so no bound for all n covers it.
        """
        return self.cutoff is None and self.steps_per_variable >= 1 / (k - 2)


class Schoening(WalkSolver):
    """From a uniform assignment, flip a uniform literal of a violated clause, 3n times."""

    name = "schoening"
    source = "Schöning, A probabilistic algorithm for k-SAT, FOCS 1999"

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        return self.plain_walk(formula, plain.uniform(rng, plain.variables(formula)), rng)

    def start(self, formula: Formula) -> list[Group]:
        return []

    def epsilon(self, k: int, unique: bool) -> float | None:
        return classic.schoening(k) if self.long_enough(k) else None
