"""Schöning's walk from starts that are chosen by looking at the solution."""

from typing import Literal, Self

import numpy as np
from pydantic import Field

from solvers.base.walks import WalkSolver
from solvers.cnf.formula import Formula
from solvers.core.errors import Unsupported
from solvers.engines.engine import Engine
from solvers.engines.start import Group, Start
from solvers.engines.walk.engine import Walk
from solvers.istt import Istt


class InformedWalk(WalkSolver):
    solution: str = Field("", description="filled in: the solution's literals, in a random order")

    @property
    def uses_solution(self) -> bool:
        return True

    def peek(self, formula: Formula, solutions: np.ndarray, rng: np.random.Generator) -> Self:
        if len(solutions) != 1:
            raise Unsupported(f"{self.name} needs a formula with one solution")
        literals = rng.permutation(np.arange(1, formula.n + 1) * np.where(solutions[0], 1, -1))
        return self.model_copy(update={"solution": " ".join(map(str, literals))})

    @property
    def true(self) -> list[int]:
        return list(map(int, self.solution.split()))


class FromDistance(InformedWalk):
    """The walk from one random assignment at this Hamming distance from the solution."""

    name = "from_distance"

    distance: int = Field(ge=0)

    def start(self, formula: Formula) -> list[Group]:
        if self.distance > formula.n:
            raise Unsupported(f"no assignment to {formula.n} variables is that far away")
        return [Group([x if i >= self.distance else -x], [0, 1]) for i, x in enumerate(self.true)]


class FromTilt(InformedWalk):
    """The walk from a start in which each variable is wrong with the chance `wrong`."""

    name = "from_tilt"

    wrong: float = Field(ge=0, le=1)

    def start(self, formula: Formula) -> list[Group]:
        return [Group([x], [self.wrong, 1 - self.wrong]) for x in self.true]


class FromSubcube(InformedWalk):
    """The walk of `istt`, given that y lies in a subcube C around the solution.

    C fixes one variable of each disjoint clause that has a literal of the truth `fixed`. Clauses
    that are critical for the solution are satisfied first, which is the proof's worst case.
    """

    name = "from_subcube"

    pick: Literal["random", "first"] = "first"
    reassign: str = "least_movement"
    fixed: bool

    def start(self, formula: Formula) -> list[Group]:
        true, groups = set(self.true), []
        for group in Istt.parse({"reassign": self.reassign}, "istt").start(formula):
            draws = list(range(8))
            for i in [i for i, x in enumerate(group.literals) if (x in true) == self.fixed][:1]:
                draws = [y for y in draws if y >> i & 1 == self.fixed]
            groups.append(Group(group.literals, np.array(group.chances)[draws].mean(axis=0)))
        return groups

    def engine(self, formula: Formula) -> Engine:
        true = set(self.true)
        worst_first = sorted(formula.clauses, key=lambda C: (-len(C), len(true.intersection(C))))
        start, limit = Start(formula.n, self.start(formula)), self.limit(formula.n)
        return Walk(Formula(formula.n, worst_first), start, limit, self.pick == "first")
