"""Formulas on which PPSZ guesses as many variables as its analysis allows, at any n and k.

For the all-true solution: the variables lie in a ring of layers. Each x has one critical clause
(x ∨ ¬y ∨ ¬z), whose other variables lie in the next layer. There is also a clause (a ∨ b) for every
a in one layer and b in the opposite one. With `regular`, every layer has those clauses.

The solution is unique. A false variable needs a false one in the next layer, so every layer has
one, and then some (a ∨ b) fails. A proof of fewer than layers/2 clauses cannot reach those
2-clauses, so PPSZ sees only the critical clauses, which look like a tree if the layers are wide.
"""

from math import isqrt
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from generators.clauses import check_limits
from generators.family import Family, WithSolution
from generators.planting import disguise_blocks
from solvers.core.errors import InputError
from solvers.core.parameters import Whole

Shares = Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=3, max_length=3)]


class Layered(Family):
    """One critical clause for each variable, in a ring of layers: tight for PPSZ's guesses."""

    name = "layered"
    unique = True
    list_parameters = ("weights",)
    added_parameters = ("regular",)
    _options = ("width",)

    k: Whole = Field(3, ge=3, le=30, description="literals in a critical clause")
    layers: Annotated[Whole, Field(ge=2)] | Literal["auto"] = Field(
        "auto", description="layers in the ring; auto is about √n"
    )
    weights: Shares | None = Field(
        None,
        description="the shares of the disjoint clauses with 1, 2 and 3 true literals, "
        "as in [0.6, 0.2, 0.2]",
    )
    regular: bool = Field(
        False, description="2-clauses join all opposite layers, so that no degree stands out"
    )

    width: Annotated[Whole, Field(ge=2)] | None = Field(
        None, description="in place of layers: the variables in a layer"
    )

    @field_validator("weights", mode="before")
    @classmethod
    def _as_list(cls, value: object) -> object:
        """`qw` writes a weight vector as a mapping, so that is accepted too."""
        if isinstance(value, dict) and {str(key).upper() for key in value} <= {"W1", "W2", "W3"}:
            named = {key.upper(): share for key, share in value.items()}
            return [named.get(key, 0) for key in ("W1", "W2", "W3")]
        return list(value) if isinstance(value, tuple) else value

    @model_validator(mode="after")
    def _weights_can_be_met(self) -> Self:
        if self.weights is not None and (self.k != 3 or sum(self.weights) == 0):
            raise ValueError("weights needs k = 3, and shares that are not all 0")
        return self

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self._option("width") and self.layers != "auto":
            raise ValueError("give layers or width, not both")
        if (self._option("width") or self.k) < self.k - 1:
            raise ValueError(f"width must be at least k - 1, which is {self.k - 1}")
        return self

    def warning_for_depth(self, n: int, D: int) -> str | None:
        """A warning if a proof of D clauses can reach the 2-clauses, and so forces more."""
        if (layers := self.layer_count(n)) // 2 >= D:
            return None
        return (
            f"layered has {layers} layers at n = {n}, so it is tight for PPSZ only up to "
            f"D = {layers // 2}, and not at D = {D}; that needs {2 * D} layers"
        )

    def layer_count(self, n: int) -> int:
        if width := self._option("width"):
            return max(2, n // width)
        return max(2, min(isqrt(n), n // self.k)) if self.layers == "auto" else self.layers

    def _joined_layers(self, layers: int) -> int:
        """How many are joined to the one half a ring ahead. An odd ring gives each two partners."""
        if not self.regular:
            return 1
        return layers if layers % 2 else layers // 2

    def check(self, n: int) -> None:
        layers = self.layer_count(n)
        if n // layers < self.k - 1:
            raise InputError(
                f"each of {layers} layers needs {self.k - 1} variables, so n must be at least "
                f"{layers * (self.k - 1)}, not {n}"
            )
        pairs = self._joined_layers(layers) * (-(-n // layers)) ** 2
        check_limits(n, n + pairs, n * self.k + 2 * pairs)

    def generate(self, n: int, rng: np.random.Generator) -> WithSolution:
        self.check(n)
        layers = np.array_split(np.arange(1, n + 1), self.layer_count(n))
        critical = np.concatenate(
            [
                np.column_stack([own, -_spread(rng, following, len(own), self.k - 1)])
                for own, following in zip(layers, layers[1:] + layers[:1], strict=True)
            ]
        )
        half, joined = len(layers) // 2, self._joined_layers(len(layers))
        opposites = list(zip(layers, layers[half:] + layers[:half], strict=True))[:joined]
        pairs = np.concatenate(
            [np.stack(np.meshgrid(*two), axis=-1).reshape(-1, 2) for two in opposites]
        )
        first = (
            critical[:0] if self.weights is None else _disjoint_set(rng, n, critical, self.weights)
        )
        return disguise_blocks(rng, n, [first, critical, pairs], len(first))


def _spread(rng: np.random.Generator, layer: np.ndarray, count: int, width: int) -> np.ndarray:
    """`count` groups of `width` distinct variables, which use the layer as evenly as can be."""
    slots = np.zeros(0, np.int64)
    while len(slots) < count * width:
        # A group may span two shuffles, so those that it already holds go to the back.
        shuffle, begun = rng.permutation(layer), slots[len(slots) - len(slots) % width :]
        slots = np.append(slots, shuffle[np.argsort(np.isin(shuffle, begun), kind="stable")])
    return rng.permutation(slots[: count * width].reshape(count, width))


def _disjoint_set(
    rng: np.random.Generator, n: int, critical: np.ndarray, shares: list[float]
) -> np.ndarray:
    """Clauses that, put first, are the whole disjoint set and have these shares of weights.

    Take a maximal disjoint set of critical clauses. Keep some, and put new clauses with two or
    three true literals on the variables of the others. The same variables stay covered, so the
    set stays maximal.
    """
    used, chosen = np.zeros(n + 1, bool), []
    for clause in rng.permutation(critical):
        if not used[np.abs(clause)].any():
            used[np.abs(clause)] = True
            chosen.append(clause)
    ones, up_to_two = np.round(np.cumsum(shares)[:2] / sum(shares) * len(chosen)).astype(int)
    clauses = np.array(chosen)
    clauses[ones:] = rng.permutation(np.abs(clauses[ones:]).ravel()).reshape(-1, 3)
    clauses[ones:up_to_two, 0] *= -1
    return clauses
