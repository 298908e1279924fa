"""Covering codes. A code is a list of blocks, and its words are all their concatenations."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from solvers.bounds.balls import POINTER_BASE
from solvers.core.limits import checkpoint

BINARY_BLOCK, TERNARY_BLOCK = 15, 9  # the longest: the greedy cover takes exponential time


class Block(NamedTuple):
    words: np.ndarray  # a row of digits each
    radius: int


def binary_code(n: int, share: float) -> list[Block]:
    """For the radius share·n, rounded. Lengths and radii are as even as they can be."""
    count, radius = max(1, -(-n // BINARY_BLOCK)), int(share * n + 0.5)
    return [greedy_cover(2, (n + i) // count, (radius + i) // count) for i in range(count)]


@cache
def greedy_cover(base: int, length: int, radius: int) -> Block:
    """Take the first word that covers most of those that are left, until none is.

    A word w covers u if the digits of u - w, each modulo `base`, add up to at most `radius`.

    >>> greedy_cover(2, 3, 1).words.tolist()
    [[0, 0, 0], [1, 1, 1]]
    """
    every = np.array(list(product(range(base), repeat=length)), np.int64, ndmin=2)
    if radius == 0:
        return Block(every, 0)
    places, ball = base ** np.arange(length)[::-1], np.flatnonzero(every.sum(axis=1) <= radius)

    def moved(words: np.ndarray, sign: int) -> np.ndarray:
        """Each of these words plus or minus each word of the ball around 0."""
        if base == 2:
            return (words[:, None] ^ ball).ravel()
        return (((every[words, None] + sign * every[ball]) % base) @ places).ravel()

    gains, left, chosen = np.full(len(every), len(ball)), np.ones(len(every), bool), []
    while gains[best := gains.argmax()]:
        checkpoint()
        covered = moved(np.array([best]), 1)
        covered = covered[left[covered]]
        left[covered] = False
        np.subtract.at(gains, moved(covered, -1), 1)
        chosen.append(best)
    return Block(every[chosen], radius)


def ternary_code(m: int) -> list[Block]:
    return [ternary_block(min(TERNARY_BLOCK, m - done)) for done in range(0, m, TERNARY_BLOCK)]


def ternary_block(length: int) -> Block:
    """The cheapest. At these lengths, no radius beyond 1 pays."""
    return min((greedy_cover(3, length, radius) for radius in (0, 1)), key=log2_ternary_cost)


def log2_ternary_cost(block: Block) -> float:
    """Of (words)·a^radius."""
    return math.log2(len(block.words) * POINTER_BASE**block.radius)


def words_of(code: list[Block]) -> Iterator[np.ndarray]:
    """The last block changes fastest. `itertools.product` would first copy all blocks' words."""
    chosen = [0] * len(code)
    while True:
        yield np.concatenate([block.words[own] for block, own in zip(code, chosen, strict=True)])
        for place in reversed(range(len(code))):
            chosen[place] = (chosen[place] + 1) % len(code[place].words)
            if chosen[place]:
                break
        else:
            return


def size_of(code: list[Block]) -> int:
    return math.prod(len(block.words) for block in code)


def radius_of(code: list[Block]) -> int:
    return sum(block.radius for block in code)
