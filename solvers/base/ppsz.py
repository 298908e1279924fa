"""The base classes of the PPSZ line. PPSZ is assembled from an order and a guess rule."""

from contextlib import suppress
from dataclasses import replace
from random import Random
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, field_validator, model_validator

from solvers.base import Solver
from solvers.base.theory import Theory, is_from_satlab
from solvers.bounds import classic
from solvers.cnf import plain
from solvers.cnf.formula import Formula
from solvers.cnf.resolution import MAX_WIDTH, resolve
from solvers.core.errors import InputError
from solvers.core.parameters import Chance, Positive, Whole, choose, fold
from solvers.engines.engine import Engine
from solvers.engines.ppsz.engine import PpszProcess
from solvers.engines.ppsz.guessing import GuessRule, Typing
from solvers.engines.solutions import Solutions

_MOST_RATIO = 1e100  # of two weights of an order, so that no sum or quotient of them underflows

Depth = Annotated[
    Positive | Literal["log"],
    Field(description="a variable is forced if at most this many clauses imply it; log is log₂ n"),
]
THRESHOLDS = [step / 100 for step in range(1, 51)]  # the paper's set TH
_PILOT_ORDERS = 2000
_ONE_CLAUSE = Formula(3, [(1, 2, 3)])

Threshold = Annotated[
    Chance | Literal["sampled"],
    Field(description="only guesses in this first share of the order are biased"),
]


def depth(D: int | str, n: int) -> int:
    """The parameter D as a number, on a formula of n variables."""
    return min(D, 2**31) if isinstance(D, int) else max(1, n.bit_length() - 1)


def ppsz_theory(D: int | str, k: int, n: int, width: int | None = None) -> Theory:
    """What holds for a run of PPSZ with fair guesses, apart from a bound as D grows."""
    found = Theory(bound_is_limit=True, floor=classic.ppsz_at_depth(depth(D, n), k))
    if width is not None:
        return found
    share = classic.guessed_share(depth(D, n), k)
    return found._replace(share=share, depth=D if isinstance(D, int) else None, fair_ppsz=True)


class PpszSolver(Solver):
    """The base of the solvers that force variables as PPSZ does."""

    D: Depth = 3
    width: Annotated[Positive, Field(le=MAX_WIDTH)] | None = Field(
        None, description="in place of D: first add all resolvents of up to this many literals"
    )

    @model_validator(mode="before")
    @classmethod
    def _resolution_replaces_implication(cls, values: dict[str, Any]) -> dict[str, Any]:
        if values.get("width") is None:
            return values
        if values.get("D", 1) != 1:
            raise ValueError("give either D or width, since bounded resolution goes with D = 1")
        return {"D": 1, **values}

    def depth(self, n: int) -> int:
        return depth(self.D, n)

    def resolved(self, formula: Formula) -> Formula:
        """The formula that forcing reads: with `width`, its closure under bounded resolution."""
        return formula if self.width is None else resolve(formula, self.width)

    def process(self, formula: Formula, rule: GuessRule | None = None) -> PpszProcess:
        return PpszProcess(self.resolved(formula), self.depth(formula.n), rule)

    def engine(self, formula: Formula) -> Engine:
        return self.process(formula)

    def plain_order(self, formula: Formula, rng: Random) -> list[int]:
        return plain.shuffled(rng, plain.variables(formula))

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        return ppsz_theory(self.D, k, n, self.width)


class OrderSolver(PpszSolver):
    """PPSZ in an order of your own. Define `order_weights`.

    For a guess rule too, subclass both this and `BiasedSolver`.
    """

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        super().__pydantic_init_subclass__(**kwargs)
        for base in (own for own in cls.__mro__ if is_from_satlab(own) and issubclass(own, Solver)):
            only_ppsz = issubclass(base, PpszSolver) and "branch" not in base.model_fields
            if not (only_ppsz or issubclass(PpszSolver, base)):
                raise InputError(
                    f"{cls.__name__} cannot subclass both OrderSolver and {base.__name__}; "
                    "an order combines only with a guess rule"
                )

    def order_weights(self, formula: Formula) -> ArrayLike:
        """n positive numbers. The next variable is drawn among the open ones in proportion."""
        raise InputError(f"{self.name} does not define `order_weights`")

    def process(self, formula: Formula, rule: GuessRule | None = None) -> PpszProcess:
        return replace(super().process(formula, rule), weights=self._checked_weights(formula))

    def plain_order(self, formula: Formula, rng: Random) -> list[int]:
        weights, left, order = self._checked_weights(formula), plain.variables(formula), []
        while left:
            order += rng.choices(left, [weights[x - 1] for x in left])
            left.remove(order[-1])
        return order

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        return Theory(fair_ppsz=not isinstance(self, BiasedSolver), weighted_order=True)

    def _checked_weights(self, formula: Formula) -> np.ndarray:
        """Check the user's `order_weights`, and scale them so that the largest is 1."""
        call, given = f"`order_weights` of {self.name}", self.order_weights(formula)
        try:
            weights = np.array(given, float)
        except (TypeError, ValueError):
            raise InputError(f"{call} must return a list of numbers, not {given!r:.60}") from None
        if weights.shape != (formula.n,):
            raise InputError(
                f"{call} must return {formula.n} numbers, with variable v at index v - 1, "
                f"not {f'{len(weights)}' if weights.ndim == 1 else f'{given!r:.60}'}"
            )
        for index in np.flatnonzero(~((weights > 0) & (weights < np.inf)))[:1]:
            raise InputError(
                f"{call} gives variable {index + 1} the weight {weights[index]:g}; "
                "each must be positive and finite"
            )
        if not np.array_equal(weights, np.array(self.order_weights(formula), float)):
            raise InputError(f"{call} differs from call to call; satlab draws the order")
        weights /= weights.max(initial=0)
        if weights.min(initial=1) < 1 / _MOST_RATIO:
            raise InputError(f"{call} gives weights that differ by a factor above {_MOST_RATIO:g}")
        return weights


class BiasedSolver(PpszSolver):
    """PPSZ with a bias for each type of variable. Define `typing` to choose the types.

    A guessed variable with place at most `t` is false with the chance `biases[type]`, or 1/2 for a
    type that is not given. `sampled` draws the biases from 1/grid, ..., (grid - 1)/grid in each
    trial, where the paper loops over them. `best` is equation 4, and uses the solution.
    """

    biases: dict[str, Chance] | Literal["sampled", "best"] = Field(
        "sampled",
        description="each type's probability of being guessed false, as in {negative: 0.7}",
    )
    t: Threshold = 1.0
    grid: Whole = Field(
        10, ge=2, le=10**6, description="sampled biases are multiples of 1/grid between 0 and 1"
    )

    def typing(self, formula: Formula) -> Typing:
        raise InputError(f"{self.name} does not define `typing`")

    @field_validator("biases")
    @classmethod
    def _in_one_order(cls, biases: dict[str, float] | str) -> dict[str, float] | str:
        return dict(sorted(biases.items())) if isinstance(biases, dict) else biases

    @model_validator(mode="after")
    def _biases_name_types(self) -> Self:
        """The types of a user's class may depend on the formula, so those are checked later."""
        if isinstance(self.biases, dict) and type(self).typing.__module__.startswith("solvers."):
            self.biases_by_type(self.typing(_ONE_CLAUSE), self.biases)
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
        biases = None if self.biases == "sampled" else self.biases_by_type(typing, self.biases)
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

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        order = isinstance(self, OrderSolver)
        return Theory(bound_is_limit=not order, weighted_order=order)

    def biases_by_type(self, typing: Typing, biases: dict[str, float]) -> list[float]:
        """A type that is not among these is a mistake, unless the types depend on the formula."""
        indices = {name: index for index, name in enumerate(typing.names)}
        present = {k: bias for k, bias in biases.items() if fold(k) in map(fold, indices)}
        if len(present) < len(biases) and self._types_vary(typing):
            biases = present
        given = {choose(name, indices, "type"): bias for name, bias in biases.items()}
        if len(given) < len(biases):
            raise ValueError("a type has two biases")
        return [given.get(index, 0.5) for index in indices.values()]

    def _types_vary(self, typing: Typing) -> bool:
        with suppress(Exception):  # a user's typing need not take this formula
            return list(self.typing(_ONE_CLAUSE).names) != list(typing.names)
        return True
