"""Paturi, Pudlák, Saks and Zane's algorithm, as Algorithm 1 of Hertli (2014)."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from random import Random
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from solvers.base import Solver, Theory, built_in_bases
from solvers.bounds import classic
from solvers.cnf import plain
from solvers.cnf.formula import Formula
from solvers.cnf.plain import Assignment, Clauses
from solvers.cnf.resolution import MAX_WIDTH, resolve
from solvers.core.errors import InputError
from solvers.core.parameters import Positive
from solvers.engines.engine import Engine
from solvers.engines.ppsz.engine import PpszProcess
from solvers.engines.ppsz.guessing import GuessRule

_MOST_RATIO = 1e100  # of two weights of an order, so that no sum or quotient of them underflows

Depth = Annotated[
    Positive | Literal["log"],
    Field(description="a variable is forced if at most this many clauses imply it; log is log₂ n"),
]


def ppsz(
    F: Clauses, order: Sequence[int], D: int, guess: Callable[[int, list[int]], int]
) -> Assignment | None:
    """Algorithm 1 in a given order. `guess(x, literals so far)` returns x or -x.

    Measurements run the compiled form of this loop. Its decision to force a variable is
    `refutable` in `engines/ppsz/implication.py`. Only counted trials at D = 1 on small 3-CNF take a
    shortcut, in `engines/ppsz/planes.py`.
    """
    alpha: list[int] = []
    for x in order:
        if plain.implies(F, x, D):
            literal = x
        elif plain.implies(F, -x, D):
            literal = -x
        else:
            literal = guess(x, alpha)
        alpha.append(literal)
        F = plain.restrict(F, [literal])
        if () in F:
            break
    return None if F else frozenset(alpha)


def fair_ppsz(F: Clauses, variables: Sequence[int], D: int, rng: Random) -> Assignment | None:
    """Algorithm 1: a random order, and a fair coin for each guess."""
    return ppsz(F, plain.shuffled(rng, variables), D, lambda x, _: rng.choice([x, -x]))


def depth(D: int | str, n: int) -> int:
    """The parameter D as a number, on a formula of n variables."""
    return min(D, 2**31) if isinstance(D, int) else max(1, n.bit_length() - 1)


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

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        F, order = self.resolved(formula).clauses, self.plain_order(formula, rng)
        return ppsz(F, order, self.depth(formula.n), lambda x, _: rng.choice([x, -x]))

    @property
    def runs_fair_ppsz(self) -> bool:
        """Whether a trial holds a whole run of PPSZ with fair guesses."""
        return True

    @property
    def bound_needs_growing_depth(self) -> bool:
        return True

    @property
    def fixed_depth(self) -> int | None:
        return self.D if isinstance(self.D, int) else None

    def floor_epsilon(self, k: int, n: int) -> float | None:
        return classic.ppsz_at_depth(self.depth(n), k) if self.runs_fair_ppsz else None

    def predicted_share(self, k: int, n: int) -> float | None:
        return classic.guessed_share(self.depth(n), k) if self.width is None else None


class Ppsz(PpszSolver):
    """In random order, set each variable as some D clauses imply, or else guess it."""

    name = "ppsz"
    source = "Paturi, Pudlák, Saks and Zane, JACM 2005, in the form of Hertli, ICALP 2014"

    def epsilon(self, k: int, unique: bool) -> float | None:
        return classic.ppsz(k)


class OrderSolver(PpszSolver):
    """PPSZ in an order of your own. Define `order_weights`.

    For a guess rule too, subclass both this and `BiasedSolver`.
    """

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        super().__pydantic_init_subclass__(**kwargs)
        for base in built_in_bases(cls):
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

    def theory(self, k: int, n: int, unique: bool) -> Theory:
        """The only bound is one that the user's own class states."""
        bound = None if type(self).epsilon is Ppsz.epsilon else self.epsilon(k, unique)
        return Theory(bound, False, None, None, None, self.runs_fair_ppsz, weighted_order=True)

    def floor_epsilon(self, k: int, n: int) -> float | None:
        return None

    def predicted_share(self, k: int, n: int) -> float | None:
        return None

    def _checked_weights(self, formula: Formula) -> np.ndarray:
        """The largest is 1."""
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
