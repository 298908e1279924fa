"""Uniform random k-CNF."""

import math
from typing import Any, Literal

import numpy as np
from pydantic import Field, model_validator

from generators.clauses import check_limits, clause_count, distinct_clauses, independent_clauses
from generators.family import Conflicts, Family, NotCertified, WithSolution
from solvers.cnf.formula import Formula
from solvers.cnf.solutions import CONFLICT_BUDGET, list_solutions
from solvers.core.cutoffs import Cutoff
from solvers.core.parameters import Positive, fold
from solvers.kernels.assignments import unpack
from solvers.walksat import Walksat

# Mertens, Mézard and Zecchina's values from the cavity method (2006), and the proven one for k = 2
_THRESHOLDS = {2: 1.0, 3: 4.267, 4: 9.931, 5: 21.117, 6: 43.37, 7: 87.79}
_ATTEMPTS, _SEARCHES = 1000, 100
_FEW_CLAUSES = 600  # CaDiCaL decides a formula with fewer in about the time of a local search


def threshold(k: int) -> float:
    """The ratio at which random k-CNF turns unsatisfiable. From k = 8 on, its asymptotic form."""
    return _THRESHOLDS.get(k, round(2**k * math.log(2) - (1 + math.log(2)) / 2, 2))


class RandomClauses(Family):
    """The base of the families that draw ratio·n clauses of width k."""

    ratio: float = Field(
        4.27, ge=0, description="clauses for each variable, or `threshold` for that of this k"
    )
    k: Positive = Field(3, le=30, description="literals in a clause")

    @model_validator(mode="before")
    @classmethod
    def _threshold_is_a_number(cls, values: dict[str, Any]) -> dict[str, Any]:
        k = values.get("k", 3)
        if fold(str(values.get("ratio"))) != "threshold":
            return values
        if k not in range(2, 31):
            raise ValueError("ratio: threshold needs k from 2 to 30")
        return values | {"ratio": threshold(int(k))}

    def warnings(self) -> list[str]:
        if self.k in (1, 3) or "ratio" in self.model_fields_set:
            return []
        return [
            f"{self.name} with k = {self.k} keeps the default ratio of 4.27, which suits k = 3; "
            f"`ratio: threshold` gives {threshold(self.k):g}"
        ]


class Random(RandomClauses):
    """ratio·n distinct uniform clauses of width k; with `satisfiable`, redrawn until it is."""

    name = "random"
    added_parameters = "replacement", "poisson"
    _options = ("found_within",)

    satisfiable: bool | Literal["found"] = Field(
        False, description="draw again until there is a solution, or until WalkSAT has found one"
    )
    found_within: Cutoff | None = Field(
        None, description="WalkSAT's flips for `satisfiable: found`; 10000*n if not given"
    )
    conflicts: Conflicts = CONFLICT_BUDGET
    replacement: bool = Field(
        False, description="draw every literal independently, so that literals and clauses repeat"
    )
    poisson: bool = Field(False, description="a Poisson number of clauses, with mean ratio·n")

    def check(self, n: int) -> None:
        if self.replacement:
            check_limits(n, self.ratio * n, self.ratio * n * self.k)
        else:
            clause_count(n, self.k, self.ratio, 2**self.k)

    def generate(self, n: int, rng: np.random.Generator) -> Formula | WithSolution:
        self.check(n)
        if self.satisfiable == "found":
            return self._solved_by_walksat(n, rng)
        walksat = Walksat.parse({"cutoff": "2000*n"}, Walksat.name)
        for _ in range(_ATTEMPTS):
            formula = Formula.from_table(n, self._clauses(n, rng))
            if not self.satisfiable:
                return formula
            # The search has a stream of its own, so that it does not change which formulas come.
            if (
                formula.m >= _FEW_CLAUSES
                and walksat.engine(formula).run(rng.spawn(1)[0], 1).solved[0]
            ):
                return formula
            satisfiable = list_solutions(formula, limit=0, budget=self.conflicts).satisfiable
            if satisfiable is None:  # passing over it would favour easy formulas
                raise NotCertified(
                    f"satisfiability at n = {n} was not decided within {self.conflicts:,} "
                    "conflicts; raise the family's `conflicts` or lower n, or set "
                    "`satisfiable: found`"
                )
            if satisfiable:
                return formula
        raise NotCertified(f"none of {_ATTEMPTS:,} formulas was satisfiable; lower the ratio")

    def _solved_by_walksat(self, n: int, rng: np.random.Generator) -> WithSolution:
        walksat = Walksat.parse({"cutoff": self._option("found_within") or "10000*n"}, Walksat.name)
        (search_rng,) = rng.spawn(1)
        for _ in range(_SEARCHES):
            formula = Formula.from_table(n, self._clauses(n, rng))
            if (trial := walksat.engine(formula).run(search_rng, 1)).solved[0]:
                return formula, unpack(trial.assignments[0], n)
        raise NotCertified(
            f"WalkSAT solved none of {_SEARCHES} formulas within {walksat.limit(n):,} flips; "
            "lower the ratio, or raise `found_within`"
        )

    def _clauses(self, n: int, rng: np.random.Generator) -> np.ndarray:
        m = int(rng.poisson(self.ratio * n) if self.poisson else self.ratio * n + 0.5)
        if self.replacement:
            return independent_clauses(rng, n, m, self.k)
        available = math.comb(n, self.k) << self.k
        return distinct_clauses(rng, n, min(m, available), np.ones(self.k + 1))
