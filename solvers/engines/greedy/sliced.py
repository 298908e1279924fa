"""GSAT on a small formula: 256 independent searches, each in one bit of every block.

A step computes every variable's score afresh: its gain plus the highest degree of a
literal. A clause of a false literal adds 1 if it is violated. A clause of a true literal adds 1 if
it has another true literal, and the score starts lower by that literal's degree.

A score is a byte. Only where the degrees are too high for that does it get a third nibble.
"""

from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.kernels.assignments import Batch
from solvers.kernels.bits import at
from solvers.kernels.blocks import (
    BITS,
    WORDS,
    Block,
    aligned,
    any_set,
    filled,
    load,
    majority,
    store,
)
from solvers.kernels.jit import POLL_WORK, helper, inline, kernel, poll
from solvers.kernels.rng import block_state
from solvers.kernels.slices import (
    Nibble,
    add,
    count_seven,
    draw_below,
    gather,
    increment,
    inverted,
    load_nibble,
    packed_offsets,
    record_solved,
    slice_trials,
    store_nibble,
    unslice_trials,
    zero,
)

_Byte = tuple[Nibble, Nibble]


class _Layout(NamedTuple):
    """The tables hold `packed_offsets` of blocks."""

    literals: np.ndarray  # a row for each clause, filled up with the literal that is always false
    starts: np.ndarray  # for each variable, the twelve blocks of `false` that start its score
    ends: np.ndarray  # of each variable's occurrences
    occurrences: np.ndarray  # four literals, then their four clauses, and so on


class _Space(NamedTuple):
    false: np.ndarray  # a block for each literal, then one that is never false, and one always
    clauses: np.ndarray  # for each, where it is violated and where it has two true literals
    records: np.ndarray  # by variable, where it ties or beats all earlier ones, and beats them
    bounds: np.ndarray
    ranks: np.ndarray
    square: np.ndarray


def fits(formula: Formula) -> bool:
    """The number of ties must fit in a byte, scores in 12 bits, and offsets in 16."""
    return formula.n < 256 and 0 < formula.m < 8000 and _degree(formula) < 2048


def _degree(formula: Formula) -> int:
    return int(np.bincount(formula.codes).max(initial=0))


def work_per_flip(formula: Formula) -> float:
    return 1 + formula.n / 20 + (len(formula.codes) + formula.m * formula.width) / 250


class SlicedSearch:
    def __init__(self, formula: Formula) -> None:
        self.layout, self.work_per_flip = _layout(formula), work_per_flip(formula)
        self.third = True if _degree(formula) >= 128 else None  # for None, the compiler drops it

    def run(self, rng: np.random.Generator, batch: Batch) -> int:
        n, m = len(self.layout.ends), len(self.layout.literals)
        space = _Space._make(
            aligned(size * WORDS) for size in (2 * n + 2, 2 * m + 2, 2 * n, 8, 8, 64)
        )
        space.false[-WORDS:] = -1
        poll_steps = 1 + int(POLL_WORK / BITS / self.work_per_flip)
        steps = _climb(block_state(rng), self.layout, self.third, space, poll_steps, batch)
        return int(steps * self.work_per_flip)


def _layout(formula: Formula) -> _Layout:
    n, codes, owners, never = formula.n, formula.codes, formula.owners, 2 * formula.n
    literals = np.full((formula.m, -(-formula.width // 4) * 4), never + 1)
    literals[owners, np.arange(len(codes)) - formula.offsets[owners]] = codes

    degrees = np.bincount(codes, minlength=2 * n).reshape(n, 2)
    digits = ((degrees.max() - degrees)[:, :, None] >> np.arange(12)) & 1  # if that literal is true
    positive = 2 * np.arange(n)[:, None]
    starts = np.choose(digits[:, 0] + 2 * digits[:, 1], [never, positive + 1, positive, never + 1])

    counts = degrees.sum(axis=1)
    padded, order = -(-counts // 8) * 8, np.argsort(codes, kind="stable")
    gaps = np.cumsum(padded - counts) - (padded - counts)
    places = np.arange(len(codes)) + np.repeat(gaps, counts)
    pairs = np.full((2, padded.sum()), [[never], [2 * formula.m]])
    pairs[:, places] = codes[order], 2 * owners[order]
    occurrences = packed_offsets(pairs).T.ravel()
    return _Layout(
        packed_offsets(literals), packed_offsets(starts), np.cumsum(padded) // 2, occurrences
    )


@kernel
def _climb(
    rng: np.ndarray,
    layout: _Layout,
    third: bool | None,
    space: _Space,
    poll_steps: int,
    batch: Batch,
) -> int:
    """Returns the steps of all lanes, idle or not."""
    limit, assignments, solved, lengths = batch
    false, clauses, records, bounds, ranks, square = space
    n, steps, until_poll = len(layout.ends), 0, poll_steps
    for first in range(0, len(assignments), BITS):
        running, trials = slice_trials(assignments, first, n, square, false)
        for step in range(limit + 1):
            violating = _evaluate(layout.literals, false, clauses)
            record_solved(running & (violating ^ -1), first, step, square, solved, lengths)
            running, steps, until_poll = running & violating, steps + trials, until_poll - 1
            if until_poll == 0:
                poll(POLL_WORK)
                until_poll = poll_steps
            if step == limit or not any_set(running):
                break
            _compare_scores(layout, third, false, clauses, records)
            _count_ties(n, records, running, bounds)
            draw_below(rng, bounds, 8, ranks, running)
            _flip(n, records, ranks, false)
        unslice_trials(assignments, first, trials, n, square, false)
    return steps


@helper
def _evaluate(literals: np.ndarray, false: np.ndarray, clauses: np.ndarray) -> Block:
    """Fill in `clauses`, and return where any is violated."""
    some, entry = filled(0), 0
    for clause in range(len(literals)):
        none = at_most_one = filled(-1)
        while True:
            a, b, c, d = gather(false, at(literals, entry))
            every, three = a & b & c & d, majority(a & b, c, d) & (a | b)
            none, at_most_one, entry = (
                none & every,
                (at_most_one & every) | (none & three),
                entry + 1,
            )
            if entry == (clause + 1) * literals.shape[1]:
                break
        store(clauses, 2 * clause * WORDS, none)
        store(clauses, (2 * clause + 1) * WORDS, at_most_one ^ -1)
        some = some | none
    return some


@helper
def _compare_scores(
    layout: _Layout, third: bool | None, false: np.ndarray, clauses: np.ndarray, records: np.ndarray
) -> None:
    _, starts, ends, occurrences = layout
    best, best_top, entry = (zero(), zero()), zero(), 0
    for variable in range(len(ends)):
        low = gather(false, at(starts, 3 * variable))
        high = gather(false, at(starts, 3 * variable + 1))
        top = zero() if third is None else gather(false, at(starts, 3 * variable + 2))
        while entry != at(ends, variable):
            a = _points(false, clauses, at(occurrences, entry), at(occurrences, entry + 1))
            b = _points(false, clauses, at(occurrences, entry + 2), at(occurrences, entry + 3))
            low, carry = add(low, count_seven(a, b), b[3])
            (high, carry), entry = increment(high, carry), entry + 4
            if third is not None:
                top, _ = increment(top, carry)
        reaches = _exceeds((low, high), best, filled(-1))
        beats = _exceeds((low, high), best, filled(0))
        if third is not None:
            reaches = add(top, inverted(best_top), reaches)[1]
            beats = add(top, inverted(best_top), beats)[1]
        store(records, 2 * variable * WORDS, reaches)
        store(records, (2 * variable + 1) * WORDS, beats)
        where = beats, beats, beats, beats
        best = _choose(where, low, best[0]), _choose(where, high, best[1])
        if third is not None:
            best_top = _choose(where, top, best_top)


@inline
def _points(false: np.ndarray, clauses: np.ndarray, literals: int, owners: int) -> Nibble:
    """What four occurrences add to the score."""
    twice_true = gather(clauses, owners + WORDS * 0x0001_0001_0001_0001)
    return _choose(gather(false, literals), gather(clauses, owners), twice_true)


@inline
def _choose(where: Nibble, x: Nibble, otherwise: Nibble) -> Nibble:
    return (
        otherwise[0] ^ ((otherwise[0] ^ x[0]) & where[0]),
        otherwise[1] ^ ((otherwise[1] ^ x[1]) & where[1]),
        otherwise[2] ^ ((otherwise[2] ^ x[2]) & where[2]),
        otherwise[3] ^ ((otherwise[3] ^ x[3]) & where[3]),
    )


@inline
def _exceeds(x: _Byte, y: _Byte, if_equal: Block) -> Block:
    return add(x[1], inverted(y[1]), add(x[0], inverted(y[0]), if_equal)[1])[1]


@inline
def _count_ties(n: int, records: np.ndarray, lanes: Block, count: np.ndarray) -> None:
    """A variable has the best score if it reaches all earlier ones, and none beats it later."""
    low = high = zero()
    for variable in range(n):
        own = 2 * (n - 1 - variable) * WORDS
        ties, lanes = load(records, own) & lanes, lanes & (load(records, own + WORDS) ^ -1)
        store(records, own, ties)
        low, carry = increment(low, ties)
        high, _ = increment(high, carry)
    store_nibble(count, 0, low)
    store_nibble(count, 4 * WORDS, high)


@inline
def _flip(n: int, records: np.ndarray, ranks: np.ndarray, false: np.ndarray) -> None:
    """Ties are subtracted from the rank, and the one that takes it below zero is flipped."""
    low, high = inverted(load_nibble(ranks, 0)), inverted(load_nibble(ranks, 4 * WORDS))
    for variable in range(n):
        own = 2 * variable * WORDS
        low, borrow = increment(low, load(records, own))
        high, chosen = increment(high, borrow)
        store(false, own, load(false, own) ^ chosen)
        store(false, own + WORDS, load(false, own + WORDS) ^ chosen)
