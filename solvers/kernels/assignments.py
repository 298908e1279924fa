"""Assignments packed 64 variables to a word, one row per trial, and the check of a model."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.bits import at, put, shift_right
from solvers.kernels.clauses import Clauses
from solvers.kernels.jit import inline, kernel


class Batch(NamedTuple):
    """Trials of a local search. A kernel runs each from its packed assignment, in place."""

    limit: int  # on the flips
    assignments: np.ndarray
    solved: np.ndarray
    lengths: np.ndarray

    @classmethod
    def of(cls, limit: int, assignments: np.ndarray) -> "Batch":
        return cls(
            limit, assignments, np.zeros(len(assignments), bool), np.full(len(assignments), limit)
        )


def words_for(n: int) -> int:
    return max(1, -(-n // 64))


def pack(assignments: np.ndarray) -> np.ndarray:
    count, n = assignments.shape
    padded = np.zeros((count, 64 * words_for(n)), bool)
    padded[:, :n] = assignments
    return np.packbits(padded, axis=1, bitorder="little").view(np.int64)


def unpack(packed: np.ndarray, n: int) -> np.ndarray:
    octets = np.ascontiguousarray(packed).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=n, bitorder="little").astype(bool)


def uniform_assignments(rng: np.random.Generator, count: int, n: int) -> np.ndarray:
    words = words_for(n)
    packed = rng.bit_generator.random_raw((count, words))
    packed[:, -1] &= np.uint64((1 << (n - 64 * (words - 1))) - 1)
    return packed.view(np.int64)


@inline
def value_of(assignment: np.ndarray, variable: int) -> int:
    return (at(assignment, variable >> 6) >> (variable & 63)) & 1


@inline
def toggle(assignment: np.ndarray, variable: int) -> None:
    put(assignment, variable >> 6, at(assignment, variable >> 6) ^ (1 << (variable & 63)))


@inline
def set_value(assignment: np.ndarray, variable: int, value: int) -> None:
    cleared = at(assignment, variable >> 6) & ~(1 << (variable & 63))
    put(assignment, variable >> 6, cleared | (value << (variable & 63)))


@inline
def is_true(assignment: np.ndarray, code: int) -> int:
    return value_of(assignment, code >> 1) ^ (code & 1)


@inline
def copy_into(target: np.ndarray, source: np.ndarray) -> None:
    """`target[:] = source`, which Numba cannot do without allocating."""
    for index in range(len(source)):
        target[index] = source[index]


def check_models(formula: Clauses, assignments: np.ndarray, solved: np.ndarray) -> None:
    """Hold every claimed solution against the clauses, with code that no solver shares."""
    claimed, checked = np.flatnonzero(solved), np.full(251, -1)
    if not _all_satisfy(formula.codes, formula.offsets, assignments, claimed, checked):
        raise RuntimeError("the solver reported an assignment that does not satisfy the formula")


@kernel
def _all_satisfy(
    codes: np.ndarray,
    offsets: np.ndarray,
    assignments: np.ndarray,
    claimed: np.ndarray,
    checked: np.ndarray,
) -> bool:
    """The same few solutions come up again and again, so `checked` remembers some by a hash."""
    for trial in claimed:
        slot = shift_right(assignments[trial, 0], 1) % 251
        known = checked[slot] >= 0
        for word in range(assignments.shape[1]):
            known = known and assignments[checked[slot], word] == assignments[trial, word]
        if known:
            continue
        for clause in range(len(offsets) - 1):
            satisfied = 0
            for index in range(offsets[clause], offsets[clause + 1]):
                satisfied |= is_true(assignments[trial], codes[index])
            if not satisfied:
                return False
        checked[slot] = trial
    return True
