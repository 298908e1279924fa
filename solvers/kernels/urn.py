"""A shuffle in which the next item is drawn in proportion to its weight.

The items lie in an array `order`, with those already drawn at its front. `sums` is a binary tree
over its n places: node n + i holds the weight of `order[i]`, or 0 once that is drawn, and node j
the sum of nodes 2j and 2j + 1. Sums are never subtracted from, so a small weight is not lost
beside a large one that has gone.
"""

from typing import NamedTuple

import numpy as np

from solvers.kernels.jit import helper
from solvers.kernels.rng import uniform

WORK_PER_DRAW = 60


class Urn(NamedTuple):
    weights: np.ndarray  # by item
    sums: np.ndarray


@helper
def fill(urn: Urn, order: np.ndarray, done: int) -> None:
    """With the items of `order[done:]`."""
    n, sums = len(order), urn.sums
    for place in range(n):
        sums[n + place] = urn.weights[order[place]] if place >= done else 0.0
    for node in range(n - 1, 0, -1):
        sums[node] = sums[2 * node] + sums[2 * node + 1]


@helper
def draw_next(rng: np.ndarray, urn: Urn, order: np.ndarray, done: int) -> int:
    """One step of the shuffle: move an item of `order[done:]` to its front and return it."""
    place = draw_place(rng, urn)
    remove(urn, done, place)
    order[done], order[place] = order[place], order[done]
    return order[done]


@helper
def draw_place(rng: np.ndarray, urn: Urn) -> int:
    n, sums = len(urn.weights), urn.sums
    point, node = uniform(rng) * sums[1], 1
    while node < n:
        left = sums[2 * node]
        goes_right = (point >= left) & (sums[2 * node + 1] > 0)  # rounding may overshoot
        point, node = point - left * goes_right, 2 * node + goes_right
    return node - n


@helper
def remove(urn: Urn, done: int, place: int) -> None:
    """The item at `place` is drawn, and changes places with the one at `done`."""
    n = len(urn.weights)
    _set(urn.sums, n + place, urn.sums[n + done])
    _set(urn.sums, n + done, 0.0)


@helper
def _set(sums: np.ndarray, node: int, weight: float) -> None:
    sums[node] = weight
    while node > 1:
        node >>= 1
        sums[node] = sums[2 * node] + sums[2 * node + 1]
