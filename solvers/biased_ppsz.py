"""Generic biased PPSZ: Algorithm 2 of Qin and Watanabe (2022)."""

from random import Random
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from solvers.cnf import plain
from solvers.cnf.formula import Formula
from solvers.cnf.plain import Assignment
from solvers.cnf.structure import disjoint_clauses
from solvers.core.errors import InputError
from solvers.core.parameters import Chance, Whole, choose
from solvers.engines.engine import Engine
from solvers.engines.ppsz.guessing import GuessRule, Typing
from solvers.engines.solutions import Solutions
from solvers.ppsz import PpszSolver, ppsz

THRESHOLDS = [step / 100 for step in range(1, 51)]  # the paper's set TH
_PILOT_ORDERS = 2000

Threshold = Annotated[
    Chance | Literal["sampled"],
    Field(description="only guesses in this first share of the order are biased"),
]


class BiasedSolver(PpszSolver):
    """PPSZ with a bias for each type of variable. Define `typing` to choose the types.

    A guessed variable with place at most `t` is false with the chance `biases[type]`, or 1/2 for a
    type that is not given. `sampled` draws the biases from 1/grid, ..., (grid - 1)/grid in each
    trial, where the paper loops over them. `best` is equation 4, and uses the solution.
    """

    biases: dict[str, Chance] | Literal["sampled", "best"] = Field(
        "sampled", description="each type's chance of being guessed false, as in {negative: 0.7}"
    )
    t: Threshold = 1.0
    grid: Whole = Field(
        10, ge=2, le=10**6, description="sampled biases are multiples of 1/grid between 0 and 1"
    )

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        """The inner loop of Algorithm 2, with one draw in place of the loop over the biases."""
        typing, t = self.typing(formula), self.t
        if isinstance(self.biases, dict):
            biases = self._by_type(typing, self.biases)
        else:
            biases = [rng.choice(range(1, self.grid)) / self.grid for _ in typing.names]
        threshold = rng.choice(THRESHOLDS) if t == "sampled" else t
        order = self.plain_order(formula, rng)
        place = dict(zip(order, sorted(rng.random() for _ in order), strict=True))

        def guess(x: int, so_far: list[int]) -> int:
            kind, literal = typing.classify(formula.n, x, so_far)
            bias = biases[kind] if kind >= 0 and place[x] <= threshold else 0.5
            return -literal if plain.coin(rng, bias) else literal

        return ppsz(self.resolved(formula).clauses, order, self.depth(formula.n), guess)

    def typing(self, formula: Formula) -> Typing:
        raise InputError(f"{self.name} does not define `typing`")

    @field_validator("biases")
    @classmethod
    def _in_one_order(cls, biases: dict[str, float] | str) -> dict[str, float] | str:
        return dict(sorted(biases.items())) if isinstance(biases, dict) else biases

    @model_validator(mode="after")
    def _biases_name_types(self) -> Self:
        if isinstance(self.biases, dict):
            self._by_type(self.typing(Formula(3, [(1, 2, 3)])), self.biases)
        return self

    @property
    def uses_solution(self) -> bool:
        return self.biases == "best"

    def engine(self, formula: Formula) -> Engine:
        return self.process(formula, self.rule(formula))

    def rule(self, formula: Formula) -> GuessRule:
        if self.biases == "best":
            raise ValueError("biases: best needs the solutions; call `peek` first")
        typing = self.typing(formula)
        if not isinstance(typing, Typing):
            raise InputError(f"`typing` of {self.name} must return a Typing, not {typing!r:.60}")
        if not typing.same_as(self.typing(formula)):
            raise InputError(f"`typing` of {self.name} differs from call to call, and must not")
        biases = None if self.biases == "sampled" else self._by_type(typing, self.biases)
        return GuessRule(typing, biases, THRESHOLDS if self.t == "sampled" else [self.t], self.grid)

    def peek(self, formula: Formula, solutions: np.ndarray, rng: np.random.Generator) -> Self:
        """Equation 4: the best bias of a type is the share of its guesses that should be false.

        The share is counted on random orders along the solution. Half a guess is added to each
        side, so that a finite sample never gives a bias of 0 or 1.
        """
        if self.biases != "best":
            return self
        rule = self.model_copy(update={"biases": {}}).rule(formula)
        orders = self.process(formula, rule).orders(rng, Solutions(solutions), _PILOT_ORDERS)
        orders.finish_plainly()
        best = (orders.guesses_by_type[:, 0] + 0.5) / (orders.guesses_by_type.sum(axis=1) + 1)
        biases = dict(zip(rule.typing.names, best.tolist(), strict=True))
        return self.model_copy(update={"biases": biases})

    @property
    def runs_fair_ppsz(self) -> bool:
        return False

    def predicted_share(self, k: int, n: int) -> float | None:
        return None

    @staticmethod
    def _by_type(typing: Typing, biases: dict[str, float]) -> list[float]:
        indices = {name: index for index, name in enumerate(typing.names)}
        given = {choose(name, indices, "type"): bias for name, bias in biases.items()}
        if len(given) < len(biases):
            raise ValueError("a type has two biases")
        return [given.get(index, 0.5) for index in indices.values()]


def by_prefix(formula: Formula) -> Typing:
    """HKZZ's types: the truth of the literals already set in a variable's disjoint clause."""
    names = "none", "0", "1", "00", "01", "10", "11"
    return Typing(names, _prefix_type, groups=disjoint_clauses(formula))


def by_majority(formula: Formula) -> Typing:
    """The sign with which a variable occurs more often in the formula."""
    counts = np.bincount(formula.codes, minlength=2 * formula.n)
    signs = np.sign(counts[0::2] - counts[1::2])
    return Typing(("negative", "tied", "positive"), _listed_type, signs[:, None] + 1)


def single(formula: Formula) -> Typing:
    return Typing(("all",), _listed_type, np.zeros((formula.n, 1), np.int64))


def _prefix_type(variable: int, prefix: int, values: np.ndarray, data: np.ndarray) -> int:
    return prefix - 1


def _listed_type(variable: int, prefix: int, values: np.ndarray, data: np.ndarray) -> int:
    return data[variable, 0]


TYPINGS = {"majority": by_majority, "prefix": by_prefix, "single": single}


class BiasedPpsz(BiasedSolver):
    """PPSZ that guesses each variable with a bias that depends on its type."""

    name = "biased_ppsz"
    source = "Qin and Watanabe, IEICE Trans. Inf. & Syst. 2022, Algorithm 2"

    types: Literal["majority", "prefix", "single"] = Field(
        "majority", description="how variables are sorted into types"
    )

    def typing(self, formula: Formula) -> Typing:
        return TYPINGS[self.types](formula)
