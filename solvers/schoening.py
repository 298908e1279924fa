"""Schöning's random walk."""

from typing import Annotated, Literal

from pydantic import Field

from solvers.bounds import classic
from solvers.engines.engine import Engine
from solvers.engines.start import Group, Start
from solvers.engines.walk.engine import Walk
from solvers.errors import InputError
from solvers.formula import Formula
from solvers.solver import Solver


class Flipping(Solver):
    """The parameter of every local search: a trial makes at most this many flips times n."""

    steps_per_variable: Annotated[float, Field(ge=0, le=1e6)] = 3.0

    def limit(self, n: int) -> int:
        return int(self.steps_per_variable * n + 1e-6)


class Walking(Flipping):
    """A solver with Schöning's walk in it. Define `start` to choose where the walk begins."""

    pick: Literal["random", "first"] = "random"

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

    def engine(self, formula: Formula) -> Engine:
        return self.walk(formula)

    def long_enough(self, k: int) -> bool:
        """The proofs count on walks of n/(k - 2) flips, and a short one has no bound."""
        return self.steps_per_variable >= 1 / (k - 2)


class Schoening(Walking):
    """From a uniform assignment, flip a uniform literal of a violated clause, 3n times."""

    name = "schoening"
    source = "Schöning, A probabilistic algorithm for k-SAT, FOCS 1999"

    def start(self, formula: Formula) -> list[Group]:
        return []

    def epsilon(self, k: int, unique: bool) -> float | None:
        return classic.schoening(k) if self.long_enough(k) else None
