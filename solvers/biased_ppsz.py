"""Generic biased PPSZ: Algorithm 2 of Qin and Watanabe (2022)."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from solvers.engines.engine import Engine
from solvers.engines.ppsz.guessing import GuessRule, Typing
from solvers.errors import InputError
from solvers.formula import Formula
from solvers.parameters import Chance, Whole, choose
from solvers.ppsz import Forcing
from solvers.typings import TYPINGS

THRESHOLDS = [step / 100 for step in range(1, 51)]  # the paper's set TH
_PILOT_ORDERS = 2000


class Biasing(Forcing):
    """PPSZ with a bias for each type of variable. Define `typing` to choose the types.

    A guessed variable with place at most `t` is false with the chance `biases[type]`, or 1/2 for a
    type that is not given. `sampled` draws the biases from 1/grid, ..., (grid - 1)/grid in each
    trial, where the paper loops over them. `best` is equation 4, and uses the solution.
    """

    biases: dict[str, Chance] | Literal["sampled", "best"] = "sampled"
    t: Chance | Literal["sampled"] = 1.0
    grid: Annotated[Whole, Field(ge=2, le=10**6)] = 10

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
        """Half a guess is added on each side, so that no bias from a finite pilot is 0 or 1."""
        if self.biases != "best":
            return self
        rule = self.model_copy(update={"biases": {}}).rule(formula)
        orders = self.process(formula, rule).orders(rng, solutions, _PILOT_ORDERS)
        orders.finish_plainly()
        best = (orders.guesses_by_type[:, 0] + 0.5) / (orders.guesses_by_type.sum(axis=1) + 1)
        biases = dict(zip(rule.typing.names, best.tolist(), strict=True))
        return self.model_copy(update={"biases": biases})

    def predicted_epsilon(self, k: int, n: int) -> float | None:
        return None

    @staticmethod
    def _by_type(typing: Typing, biases: dict[str, float]) -> list[float]:
        indices = {name: index for index, name in enumerate(typing.names)}
        given = {choose(name, indices, "type"): bias for name, bias in biases.items()}
        if len(given) < len(biases):
            raise ValueError("a type has two biases")
        return [given.get(index, 0.5) for index in indices.values()]


class BiasedPpsz(Biasing):
    """PPSZ that guesses each variable with a bias that depends on its type."""

    name = "biased_ppsz"
    source = "Qin and Watanabe, IEICE Trans. Inf. & Syst. 2022, Algorithm 2"

    types: Literal["majority", "prefix", "single"] = "majority"

    def typing(self, formula: Formula) -> Typing:
        return TYPINGS[self.types](formula)
