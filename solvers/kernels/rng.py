"""Explicit random state for kernels: the SFC64 generator, word for word the one in NumPy."""

import numpy as np

from solvers.kernels.bits import scale, shift_right, wrapping_add
from solvers.kernels.blocks import WORDS, Block, aligned
from solvers.kernels.jit import inline

State = tuple[int, int, int, int]
Blocks = tuple[Block, Block, Block, Block]


def kernel_state(rng: np.random.Generator, words: int = 4) -> np.ndarray:
    """A fresh state, which a kernel advances in place."""
    return rng.bit_generator.random_raw(words).view(np.int64)


def block_state(rng: np.random.Generator) -> np.ndarray:
    """The same for `advance_blocks`."""
    state = aligned(4 * WORDS)
    state[:] = kernel_state(rng, len(state))
    return state


@inline
def advance(state: State) -> tuple[int, State]:
    """One word and the next state, for loops that keep the state in registers."""
    a, b, c, counter = state
    word = wrapping_add(wrapping_add(a, b), counter)
    rotated = (c << 24) | shift_right(c, 40)
    return word, (
        b ^ shift_right(b, 11),
        wrapping_add(c, c << 3),
        wrapping_add(rotated, word),
        wrapping_add(counter, 1),
    )


@inline
def held(rng: np.ndarray) -> State:
    return rng[0], rng[1], rng[2], rng[3]


@inline
def release(rng: np.ndarray, state: State) -> None:
    rng[0], rng[1], rng[2], rng[3] = state


@inline
def random_word(rng: np.ndarray) -> int:
    word, state = advance(held(rng))
    release(rng, state)
    return word


@inline
def advance_blocks(state: Blocks) -> tuple[Block, Blocks]:
    """Four such generators side by side."""
    a, b, c, counter = state
    block = a + b + counter
    return block, (b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + block, counter + 1)


@inline
def below(rng: np.ndarray, bound: int) -> int:
    """A uniform integer from 0 to bound - 1."""
    return scale(random_word(rng), bound)[0]


@inline
def uniform(rng: np.ndarray) -> float:
    """A uniform number in [0, 1)."""
    return shift_right(random_word(rng), 11) * 2.0**-53


@inline
def draw_next(rng: np.ndarray, order: np.ndarray, done: int) -> int:
    """One step of a shuffle: move a uniform item of `order[done:]` to its front and return it."""
    other = done + below(rng, len(order) - done)
    order[done], order[other] = order[other], order[done]
    return order[done]
