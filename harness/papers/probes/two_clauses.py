"""Hertli's Algorithm 4 alone, so that its chance of being right is a success probability."""

from math import log2
from random import Random
from typing import Any

import numpy as np
from pydantic import Field

from solvers.base import Solver
from solvers.cnf import plain
from solvers.cnf.formula import Clause, Formula
from solvers.cnf.solutions import CONFLICT_BUDGET, Oracle
from solvers.engines.engine import ASSUMED_WORK, Engine, Exact, listed
from solvers.engines.python import PythonTrials
from solvers.hertli import pseudocode


class TwoClauses(Solver):
    """Take 2-clauses by GetInd2Clauses, and let CaDiCaL look for a solution that satisfies them."""

    name = "two_clauses"
    max_width = 3

    clauses: int = Field(ge=1, le=6, description="how many 2-clauses to take")

    def engine(self, formula: Formula) -> Engine:
        return AllChoices(formula, self.clauses)


class _Script(Random):
    """Makes the choices in `path`, then always the first, and notes the paths that it passes by."""

    path: tuple[int, ...] = ()

    def follow(self, path: tuple[int, ...]) -> None:
        self.path, self.made, self.chance = path, 0, 1.0
        self.others: list[tuple[int, ...]] = []

    def choice(self, options: Any) -> Any:
        if self.made == len(self.path):
            self.others += [(*self.path, index) for index in range(1, len(options))]
            self.path += (0,)
        self.made, self.chance = self.made + 1, self.chance / len(options)
        return options[self.path[self.made - 1]]


class AllChoices(PythonTrials):
    def __init__(self, formula: Formula, count: int) -> None:
        super().__init__(formula, self._trial)
        self.count = count

    def _take(self, rng: Random) -> list[Clause] | None:
        F, V = self.formula.clauses, plain.variables(self.formula)
        return pseudocode.get_ind_2_clauses(F, V, self.count, rng)

    def _trial(self, formula: Formula, rng: np.random.Generator) -> np.ndarray | None:
        if (F2 := self._take(Random(rng.random()))) is None:
            return None
        with Oracle(formula.n, [*formula.clauses, *F2], CONFLICT_BUDGET) as oracle:
            return oracle.model()

    def exact_work(self, solutions: np.ndarray | None) -> int:
        return len(listed(solutions, "exact")) * 5**self.count * ASSUMED_WORK

    def exact(self, solutions: np.ndarray | None) -> Exact:
        """Run the pseudocode with every sequence of its random choices."""
        V = plain.variables(self.formula)
        models = [frozenset(np.where(row, V, np.negative(V))) for row in listed(solutions, "exact")]
        p, paths, script = 0.0, list[tuple[int, ...]]([()]), _Script()
        while paths:
            script.follow(paths.pop())
            F2 = self._take(script)
            if F2 is not None and not all(plain.violated(tuple(F2), model) for model in models):
                p += script.chance
            paths += script.others
        return Exact(log2(p) if p else -np.inf)
