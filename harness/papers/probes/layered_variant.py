"""The formulas on which Hertli's Lemma 3.3 and Observation 4.4 are tight."""

from typing import Literal

import numpy as np
from pydantic import Field

from generators.family import Family
from generators.planting import disguise_blocks
from solvers.cnf.formula import Formula
from solvers.core.errors import InputError


class LayeredVariant(Family):
    """A ring of layers as in `layered`, with other clauses for each variable.

    For the all-true solution, with y, z and w in the layer after x's:

    - `two_critical`: (x ∨ ¬y ∨ ¬z) and (x ∨ ¬y ∨ ¬w). They share y, which is the worse case.
    - `short_critical`: (x ∨ ¬y).
    - `degree_five`: (x ∨ ¬y ∨ ¬z), so that x lies in three such clauses, and two (x ∨ u ∨ v).
    """

    name = "layered_variant"
    unique = True

    kind: Literal["two_critical", "short_critical", "degree_five"]
    layers: int = Field(ge=2)

    def check(self, n: int) -> None:
        if n % self.layers or n < 3 * self.layers or (self.kind == "degree_five" and n % 3):
            raise InputError(
                f"n must be {self.layers} layers of 3 or more variables each, and for degree_five "
                f"a multiple of 3, not {n}"
            )

    def generate(self, n: int, rng: np.random.Generator) -> Formula:
        layers = np.arange(1, n + 1).reshape(self.layers, -1)
        following = rng.permuted(np.roll(layers, -1, axis=0), axis=1)
        x, (y, z, w) = layers.ravel(), (np.roll(following, i, axis=1).ravel() for i in range(3))
        triples = [(rng.permutation(n) + 1)[: n - n % 3].reshape(-1, 3) for _ in range(2)]
        blocks = {
            "two_critical": [np.column_stack([x, -y, -z]), np.column_stack([x, -y, -w])],
            "short_critical": [np.column_stack([x, -y])],
            "degree_five": [np.column_stack([x, -y, -z]), *triples],
        }[self.kind]
        pairs = np.stack(np.meshgrid(layers[0], layers[self.layers // 2]), axis=-1).reshape(-1, 2)
        return disguise_blocks(rng, n, [*blocks, pairs])[0]
