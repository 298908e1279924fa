"""Hertli's PPSZImproved: Algorithms 2 to 6 of "Breaking the PPSZ barrier for Unique 3-SAT"."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from random import Random
from typing import Any, Literal

import numpy as np
from pydantic import Field, model_validator

from solvers.base import BRANCH, Solver
from solvers.base.ppsz import Depth, depth, ppsz_theory
from solvers.base.theory import Theory
from solvers.bounds import classic, published
from solvers.cnf import plain
from solvers.cnf.formula import Formula
from solvers.cnf.plain import Assignment
from solvers.core.parameters import Chance, fold
from solvers.engines.engine import Engine, Trials
from solvers.engines.ppsz.engine import PpszProcess
from solvers.engines.ppsz.implication import Prover, prover, reset, take_work
from solvers.engines.union import select
from solvers.hertli import one_cc
from solvers.hertli.pseudocode import dense, guess_subset, sparse
from solvers.kernels.assignments import pack, unpack, words_for
from solvers.kernels.rng import kernel_state
from solvers.ppsz import fair_ppsz
from solvers.wahlstroem import Wahlstroem

_PAPER = {
    "delta1": published.HERTLI_DELTA1,
    "delta2": published.HERTLI_DELTA2,
    "p_star": published.HERTLI_P_STAR,
    "wahlstroem_exponent": classic.ppsz(3) - 0.015,
}


class Hertli(Solver):
    """PPSZ, and OneCC with its Dense and Sparse cases after a few variables are guessed.

    Sparse calls Wahlström's algorithm with chance 2^(-wahlstroem_exponent · open variables).
    With the paper's exponent, the expected time of that call is small. A smaller exponent raises
    the success probability, at the price of exponential time.
    """

    name = "hertli"
    source = "Hertli, Breaking the PPSZ barrier for Unique 3-SAT, ICALP 2014"
    max_width = 3

    D: Depth = 3
    branch: Literal["all", "ppsz", "dense", "sparse"] = BRANCH
    constants: Literal["practical", "paper"] = Field(
        "practical", description="paper sets the four below to Hertli's values"
    )
    delta1: Chance = Field(0.02, description="the share of the variables that is guessed first")
    delta2: Chance = Field(
        0.05, description="Dense's independent 2-clauses, and Sparse's guesses, for each variable"
    )
    p_star: Chance = Field(
        0.25, description="the probability that Dense sets a variable before PPSZ"
    )
    wahlstroem_exponent: float = Field(
        0.371,
        ge=0,
        description="Sparse calls wahlstroem with probability 2^(-this · open variables)",
    )

    @model_validator(mode="before")
    @classmethod
    def _constants_of_the_paper(cls, values: dict[str, Any]) -> dict[str, Any]:
        if fold(str(values.get("constants"))) != "paper":
            return values
        for name, value in _PAPER.items():
            if values.get(name, value) != value:
                raise ValueError(f"constants: paper fixes {name}; leave one of the two out")
        return {**values, **_PAPER}

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        """Algorithms 2 and 3, with one draw of W and its assignment. See `pseudocode.py`."""
        F, V, D = formula.clauses, plain.variables(formula), depth(self.D, formula.n)
        guessed = guess_subset(V, self.delta1, rng)
        return plain.chosen_branch(
            self.branch,
            ppsz=fair_ppsz(F, V, D, rng),
            dense=dense(formula, guessed, D, self.delta2, self.p_star, rng),
            sparse=sparse(formula, guessed, D, self.delta2, self.wahlstroem_exponent, rng),
        )

    def engine(self, formula: Formula) -> Engine:
        D = depth(self.D, formula.n)
        constants = one_cc.Constants(
            self.branch != "sparse",
            self.branch != "dense",
            *(float(getattr(self, name)) for name in _PAPER),
        )
        branches = {"ppsz": PpszProcess(formula, D), "one_cc": OneCc(formula, D, constants)}
        return select(self.branch if self.branch in ("all", "ppsz") else "one_cc", branches)

    @property
    def caveat(self) -> str | None:
        return "many PPSZ runs a trial" if self.branch in ("all", "sparse") else None

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        """The gain of 10^-24 over PPSZ is below the precision of a double."""
        ppsz = ppsz_theory(self.D, 3, n)._replace(bound=classic.ppsz(3))
        of_all = Theory(ppsz.bound, bound_is_limit=True, floor=ppsz.floor)
        return {"ppsz": ppsz, "all": of_all}.get(self.branch, Theory())


@dataclass
class OneCc(Engine):
    """The second line of Algorithm 2, with one random W and assignment in each trial."""

    formula: Formula
    depth: int
    constants: one_cc.Constants

    def run(self, rng: np.random.Generator, trials: int) -> Trials:
        n = self.formula.n
        assignments, assigned = np.zeros((2, trials, words_for(n)), np.int64)
        outcomes, lengths = np.zeros((2, trials), np.int64)
        if self.formula.has_empty_clause:
            return Trials(outcomes > 0, assignments, 0, trials)
        reset(self._prover)
        arguments = self._prover, self.depth, self.constants, assignments, assigned, outcomes
        one_cc.run(kernel_state(rng), *arguments, lengths)
        work = take_work(self._prover) + trials * (50 + 10 * self.formula.m)
        solved = outcomes == one_cc.SOLVED
        for trial in np.flatnonzero(outcomes == one_cc.CALL_WAHLSTROEM):
            signed = np.arange(1, n + 1) * np.where(unpack(assignments[trial], n), 1, -1)
            units = tuple(signed[unpack(assigned[trial], n)].tolist())
            model, leaves = _wahlstroem(self.formula, units)
            lengths[trial] += leaves
            work += 5000 + 200 * leaves * self.formula.m
            if model is not None:
                solved[trial], assignments[trial] = True, pack(model[None])[0]
        return Trials(solved, assignments, int(lengths.sum()), work, lengths=lengths)

    @cached_property
    def _prover(self) -> Prover:
        return prover(self.formula, self.depth)


@lru_cache(maxsize=4096)
def _wahlstroem(formula: Formula, units: tuple[int, ...]) -> tuple[np.ndarray | None, int]:
    restricted = Formula(formula.n, [*formula.clauses, *((literal,) for literal in units)])
    Wahlstroem().check(restricted)
    decision = Wahlstroem().decide(restricted)
    return decision.model, decision.steps
