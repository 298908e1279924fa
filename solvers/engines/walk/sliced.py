"""Schöning's walk on a small formula: 256 independent walks, each in one bit of every block.

A step evaluates all clauses, in groups of 15 so that a group's count of violated ones fits in four
bits. Each walk draws a rank below its total, and the rank leads to a group and a slot in it. With a
uniform position in the clause, those make a 16-bit key, and a table gives the variable to flip.
No random bit is shared between walks.
"""

from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.kernels.bits import at, lowest_bit, put, unlikely
from solvers.kernels.blocks import BITS, WORDS, Block, aligned, any_set, filled, load, store
from solvers.kernels.jit import POLL_WORK, helper, inline, kernel, poll
from solvers.kernels.rng import below, block_state, kernel_state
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
    transpose,
    unslice_trials,
    zero,
)

_GROUP = 15
_RUN = 16  # groups, whose counts add up to less than a byte holds
_KEY_BITS = 16  # from the lowest: the slot, the position, the group
_MAX_VARIABLES = 8000  # so that the offset of a literal's block fits in 16 bits
_AGAIN = 1  # in place of a variable, at a position beyond the end of a short clause

# A group's scratch space: a block for each violated clause, and then four for their count
_COUNT, _SCRATCH = _GROUP * WORDS, (_GROUP + 4) * WORDS

_Group = tuple[Nibble, Nibble, Nibble, Nibble]  # of clauses; the last block is unused


class _Layout(NamedTuple):
    n: int
    width: int
    position_bits: int
    widths: np.ndarray  # of each group: 3 or more; a shorter clause repeats its last literal
    literals: np.ndarray  # `packed_offsets` into `false`, by group and position
    variables: np.ndarray  # offsets into `false`, by key


class _Space(NamedTuple):
    false: np.ndarray  # a block for each literal, then one that is never false, then a spare pair
    scratch: np.ndarray
    bounds: np.ndarray
    ranks: np.ndarray
    square: np.ndarray  # 64 blocks, for transposing
    keys: np.ndarray  # the same memory in 16-bit pieces


def fits(formula: Formula) -> bool:
    group_bits = (-(-formula.m // _GROUP)).bit_length()
    key_bits = 4 + max(2, formula.width - 1).bit_length() + group_bits
    return formula.m > 0 and key_bits <= _KEY_BITS and formula.n <= _MAX_VARIABLES


def work_per_flip(formula: Formula) -> float:
    return 1.5 + (len(formula.codes) + 3 * formula.m) / 750


class SlicedWalk:
    def __init__(self, formula: Formula, pick_first: bool) -> None:
        self.layout, self.pick_first = _layout(formula, pick_first), pick_first
        self.work_per_flip = work_per_flip(formula)

    def run(
        self, rng: np.random.Generator, limit: int, assignments: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, int]:
        sizes = 2 * self.layout.n + 4, len(self.layout.widths) * (_GROUP + 4), 16, 16, 64
        arrays = [aligned(size * WORDS) for size in sizes]
        space = _Space._make([*arrays, arrays[-1].view(np.uint16)])
        solved, lengths = np.zeros(len(assignments), bool), np.full(len(assignments), limit)
        settings = self.pick_first, limit, 1 + int(POLL_WORK / BITS / self.work_per_flip)
        steps = _walk(
            block_state(rng),
            kernel_state(rng),
            self.layout,
            space,
            *settings,
            assignments,
            solved,
            lengths,
        )
        return solved, lengths, int(steps * self.work_per_flip)


def _layout(formula: Formula, pick_first: bool) -> _Layout:
    firsts = formula.codes[formula.offsets[:-1]]  # in their order, fewer loads miss the cache
    order = np.arange(formula.m) if pick_first else np.lexsort((firsts, formula.widths))
    groups, k, spare = -(-formula.m // _GROUP), max(3, formula.width), 2 * formula.n + 2
    widths, codes = np.zeros(groups * _GROUP, np.int64), np.full((groups * _GROUP, k), spare - 2)
    widths[: formula.m] = formula.widths[order]
    positions = np.minimum(np.arange(k), formula.widths[order, None] - 1)
    codes[: formula.m] = formula.codes[formula.offsets[order, None] + positions]
    by_position = codes.reshape(groups, _GROUP, k).swapaxes(1, 2)
    widest = widths.reshape(groups, _GROUP).max(axis=1, initial=3)

    # Groups and slots are in Gray code. A walk that has ended gets the slot after the last.
    position_bits, gray = (
        (k - 1).bit_length(),
        np.arange(groups + 15) ^ (np.arange(groups + 15) >> 1),
    )
    variables = np.full((1 << groups.bit_length(), 1 << position_bits, 16), spare * WORDS)
    present = np.arange(k)[:, None] < widths.reshape(groups, 1, _GROUP)
    own = np.where(present, (by_position & -2) * WORDS, _AGAIN)
    variables[np.ix_(gray[:groups], np.arange(k), gray[:_GROUP])] = own
    rows = np.pad(by_position[np.arange(k) < widest[:, None]], ((0, 0), (0, 1)))
    literals = packed_offsets(rows)
    return _Layout(formula.n, k, position_bits, widest, literals, variables.astype(np.uint16))


@kernel
def _walk(
    block_rng: np.ndarray,
    rng: np.ndarray,
    layout: _Layout,
    space: _Space,
    pick_first: bool,
    limit: int,
    poll_steps: int,
    assignments: np.ndarray,
    solved: np.ndarray,
    lengths: np.ndarray,
) -> int:
    """Walk from each assignment, in place. Returns the steps of all lanes, idle or not."""
    false, scratch, bounds, ranks, square, keys = space
    steps, until_poll = 0, poll_steps
    for first in range(0, len(assignments), BITS):
        running, trials = slice_trials(assignments, first, layout.n, square, false)
        for step in range(limit + 1):
            violating = _count_violated(layout.widths, layout.literals, false, scratch, bounds)
            record_solved(running & (violating ^ -1), first, step, square, solved, lengths)
            running, steps, until_poll = running & violating, steps + trials, until_poll - 1
            if until_poll == 0:
                poll(POLL_WORK)
                until_poll = poll_steps
            if step == limit or not any_set(running):
                break
            draw_below(block_rng, bounds, 16, ranks, filled(0) if pick_first else running)
            _choose_clause(len(layout.widths), 4 + layout.position_bits, ranks, scratch, square)
            for bit in range(layout.position_bits + 1):
                store(bounds, bit * WORDS, filled(-((layout.width >> bit) & 1)))
            draw_below(block_rng, bounds, layout.position_bits + 1, ranks, running)
            for bit in range(layout.position_bits):
                store(square, (4 + bit) * WORDS, load(ranks, bit * WORDS))
            transpose(square, _KEY_BITS)
            _flip(rng, layout.variables, layout.width, layout.position_bits, layout.n, keys, false)
        unslice_trials(assignments, first, trials, layout.n, square, false)
    return steps


@helper
def _count_violated(
    widths: np.ndarray,
    literals: np.ndarray,
    false: np.ndarray,
    scratch: np.ndarray,
    total: np.ndarray,
) -> Block:
    """Fill in each group's violated clauses, their count and the total. Returns the live lanes."""
    for bit in range(8, 16):
        store(total, bit * WORDS, filled(0))
    low = middle = zero()
    entry, overflow = 0, filled(0)
    for group in range(len(widths)):
        end, every = entry + 4 * at(widths, group), inverted(zero())
        clauses = _and_all((every, every, every, every), literals, entry, false)
        clauses = _and_all(clauses, literals, entry + 4, false)
        clauses, entry = _and_all(clauses, literals, entry + 8, false), entry + 12
        while unlikely(entry != end):
            clauses, entry = _and_all(clauses, literals, entry, false), entry + 4
        a, b, c, d = clauses
        count, _ = add(count_seven(a, b), count_seven(c, d), b[3])
        own = group * _SCRATCH
        store_nibble(scratch, own, a)
        store_nibble(scratch, own + 4 * WORDS, b)
        store_nibble(scratch, own + 8 * WORDS, c)
        store_nibble(scratch, own + 12 * WORDS, d)  # the count overwrites its last block
        store_nibble(scratch, own + _COUNT, count)
        low, carry = add(low, count, filled(0))
        middle, carry = increment(middle, carry)
        overflow = overflow | carry
        if group % _RUN == _RUN - 1 or group == len(widths) - 1:
            for bit in range(8, 16):  # the upper byte takes at most one carry in each run
                value = load(total, bit * WORDS)
                store(total, bit * WORDS, value ^ overflow)
                overflow = overflow & value
    store_nibble(total, 0, low)
    store_nibble(total, 4 * WORDS, middle)
    some = filled(0)
    for bit in range(16):
        some = some | load(total, bit * WORDS)
    return some


@inline
def _and_all(x: _Group, literals: np.ndarray, entry: int, false: np.ndarray) -> _Group:
    """Take one more literal into each clause of a group."""
    return (
        _and(x[0], at(literals, entry), false),
        _and(x[1], at(literals, entry + 1), false),
        _and(x[2], at(literals, entry + 2), false),
        _and(x[3], at(literals, entry + 3), false),
    )


@inline
def _and(x: Nibble, literals: int, false: np.ndarray) -> Nibble:
    y = gather(false, literals)
    return x[0] & y[0], x[1] & y[1], x[2] & y[2], x[3] & y[3]


@helper
def _choose_clause(
    groups: int, group_bit: int, ranks: np.ndarray, scratch: np.ndarray, keys: np.ndarray
) -> None:
    """Write each walk's group and slot into its key.

    Counts are subtracted from the rank, and the one that takes it below zero is the choice. Going
    past item i changes one bit of the Gray code: the lowest set bit of i + 1.
    """
    for bit in range(_KEY_BITS):
        store(keys, bit * WORDS, filled(0))
    low, middle = inverted(load_nibble(ranks, 0)), inverted(load_nibble(ranks, 4 * WORDS))
    searching, near, overflow = filled(-1), filled(0), filled(0)
    rest = a = b = c = d = zero()
    for group in range(groups):
        if group % _RUN == 0:  # the upper byte stays in memory, and takes one borrow in each run
            near = searching
            for bit in range(8 * WORDS, 16 * WORDS, WORDS):
                value = load(ranks, bit) ^ overflow
                store(ranks, bit, value)
                overflow, near = overflow & value, near & (value ^ -1)
            overflow = filled(0)
        own, before = group * _SCRATCH, low
        low, borrow = add(low, load_nibble(scratch, own + _COUNT), filled(0))
        middle, borrow = increment(middle, borrow)
        chosen, overflow = borrow & near, overflow | borrow
        searching, bit = searching ^ chosen, (group_bit + lowest_bit(group + 1)) * WORDS
        store(keys, bit, load(keys, bit) ^ searching)
        rest = _where(rest, before, chosen)
        a = _where(a, load_nibble(scratch, own), chosen)
        b = _where(b, load_nibble(scratch, own + 4 * WORDS), chosen)
        c = _where(c, load_nibble(scratch, own + 8 * WORDS), chosen)
        d = _where(d, load_nibble(scratch, own + 12 * WORDS), chosen)

    store_nibble(scratch, 0, a)
    store_nibble(scratch, 4 * WORDS, b)
    store_nibble(scratch, 8 * WORDS, c)
    store_nibble(scratch, 12 * WORDS, (d[0], d[1], d[2], filled(0)))
    searching = filled(-1)
    for slot in range(_GROUP):
        rest, chosen = increment(rest, load(scratch, slot * WORDS))
        searching, bit = searching ^ chosen, lowest_bit(slot + 1) * WORDS
        store(keys, bit, load(keys, bit) ^ searching)


@inline
def _where(so_far: Nibble, x: Nibble, lanes: Block) -> Nibble:
    return (
        so_far[0] | (x[0] & lanes),
        so_far[1] | (x[1] & lanes),
        so_far[2] | (x[2] & lanes),
        so_far[3] | (x[3] & lanes),
    )


@inline
def _flip(
    rng: np.ndarray,
    variables: np.ndarray,
    width: int,
    position_bits: int,
    n: int,
    keys: np.ndarray,
    false: np.ndarray,
) -> None:
    """Flip the variable of each key. Bit i of word w has its key in block i % 16."""
    for bit in range(64):
        for word in range(WORDS):
            key = at(keys, (bit & 15) * 16 + 4 * word + (bit >> 4))
            variable = at(variables, key)
            if unlikely(variable == _AGAIN):
                variable = _redraw(rng, variables, width, key & ~((16 << position_bits) - 16))
            own = variable + word
            put(false, own, at(false, own) ^ (1 << bit))
    for own in range(0, 2 * n * WORDS, 2 * WORDS):
        store(false, own + WORDS, load(false, own) ^ -1)


@helper
def _redraw(rng: np.ndarray, variables: np.ndarray, width: int, clause: int) -> int:
    """A uniform variable of a clause that is shorter than `width`."""
    while at(variables, clause + 16 * (width - 1)) == _AGAIN:
        width -= 1
    return at(variables, clause + 16 * below(rng, width))
