"""The walk on a small formula: 256 independent walks, each in one bit of every block.

A step evaluates all clauses, in groups of 15 slots so that a group's count fits in four
bits. Each walk draws a rank below its total, and the rank leads to a group and a slot in it. With a
uniform position in the clause, those make a 16-bit key, and a table gives the variable to flip.
No random bit is shared between walks. For a rule other than Schöning's, see `sliced_rules.py`.
"""

from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.engines.walk import sliced_rules
from solvers.engines.walk.rules import Rule
from solvers.engines.walk.sliced_rules import Breaks
from solvers.engines.walk.slots import AGAIN, GROUP, Layout, entry_of, lay_out
from solvers.kernels.assignments import Batch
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
    key_of,
    load_nibble,
    record_solved,
    slice_trials,
    store_nibble,
    transpose,
    unslice_trials,
    zero,
)

_RUN = 16  # groups, whose counts add up to less than a byte holds
_KEY_BITS = 16  # from the lowest: the slot, the position, the group
_MAX_VARIABLES = 8000  # so that the offset of a literal's block fits in 16 bits

# A group's scratch space: a block for each slot, four for their count, and where it is chosen
_COUNT, _CHOSEN, _SCRATCH = GROUP * WORDS, (GROUP + 4) * WORDS, (GROUP + 5) * WORDS


class _Space(NamedTuple):
    false: np.ndarray  # see `Layout`
    scratch: np.ndarray
    bounds: np.ndarray
    ranks: np.ndarray
    square: np.ndarray  # 64 blocks, for transposing
    keys: np.ndarray  # the same memory in 16-bit pieces


def fits(formula: Formula, rule: Rule | None) -> bool:
    if rule is not None and not sliced_rules.fits(formula):
        return False
    group_bits = (-(-formula.m // GROUP)).bit_length()
    key_bits = 4 + max(2, formula.width - 1).bit_length() + group_bits
    return formula.m > 0 and key_bits <= _KEY_BITS and formula.n <= _MAX_VARIABLES


def work_per_flip(formula: Formula, pick_first: bool, rule: Rule | None) -> float:
    for_the_rule = 0 if rule is None else sliced_rules.work_per_flip(formula)
    return 2 + (len(formula.codes) + 3 * formula.m) / (750 if pick_first else 1000) + for_the_rule


class SlicedWalk:
    def __init__(self, formula: Formula, pick_first: bool, rule: Rule | None = None) -> None:
        self.layout, self.pick_first = lay_out(formula, in_order=pick_first), pick_first
        self.work_per_flip, self.breaks = work_per_flip(formula, pick_first, rule), None
        if rule is not None:
            self.breaks = sliced_rules.prepare(formula, rule, self.layout)

    def run(self, rng: np.random.Generator, batch: Batch) -> int:
        sizes = 2 * self.layout.n + 4, len(self.layout.widths) * (GROUP + 5), 16, 16, 64
        arrays = [aligned(size * WORDS) for size in sizes]
        space = _Space._make([*arrays, arrays[-1].view(np.uint16)])
        space.false[(2 * self.layout.n + 1) * WORDS :][:WORDS] = -1
        settings = self.pick_first, 1 + int(POLL_WORK / BITS / self.work_per_flip)
        states = block_state(rng), kernel_state(rng)
        steps = _walk(*states, self.layout, self.breaks, space, *settings, batch)
        return int(steps * self.work_per_flip)


@kernel
def _walk(
    block_rng: np.ndarray,
    rng: np.ndarray,
    layout: Layout,
    breaks: Breaks | None,
    space: _Space,
    pick_first: bool,
    poll_steps: int,
    batch: Batch,
) -> int:
    """Returns the steps of all lanes, idle or not."""
    limit, assignments, solved, lengths = batch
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
            if breaks is None:
                _draw_positions(block_rng, layout, running, bounds, ranks, square)
            transpose(square, _KEY_BITS)
            if breaks is not None:
                sliced_rules.flip(rng, layout, breaks, square, keys, false)
            elif layout.paired:  # as a constant, so that each case gets a loop of its own
                _flip(rng, layout, True, keys, false)
            else:
                _flip(rng, layout, False, keys, false)
            for own in range(0, 2 * layout.n * WORDS, 2 * WORDS):
                store(false, own + WORDS, load(false, own) ^ -1)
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
        first, second, own = at(widths, 2 * group), at(widths, 2 * group + 1), group * _SCRATCH
        a = _violated(literals, entry, first, second, false)
        store_nibble(scratch, own, a)
        b = _violated(literals, entry + first + second, first, second, false)
        store_nibble(scratch, own + 4 * WORDS, b)
        half, last = count_seven(a, b), b[3]
        a = _violated(literals, entry + 2 * (first + second), first, second, false)
        store_nibble(scratch, own + 8 * WORDS, a)
        b = _violated(literals, entry + 3 * (first + second), first, second, false)
        store_nibble(scratch, own + 12 * WORDS, b)  # the count overwrites its last block
        count, entry = add(half, count_seven(a, b), last)[0], entry + 4 * (first + second)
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
def _violated(
    literals: np.ndarray, entry: int, first: int, second: int, false: np.ndarray
) -> Nibble:
    """Of four slots, whose clauses have those widths."""
    x = _all_false(literals, entry, first, false)
    if unlikely(second == 0):
        return x
    y = _all_false(literals, entry + first, second, false)
    return x[0] | y[0], x[1] | y[1], x[2] | y[2], x[3] | y[3]


@inline
def _all_false(literals: np.ndarray, entry: int, width: int, false: np.ndarray) -> Nibble:
    x = _and(gather(false, at(literals, entry)), at(literals, entry + 1), false)
    x, position = _and(x, at(literals, entry + 2), false), 3
    while unlikely(position != width):
        x, position = _and(x, at(literals, entry + position), false), position + 1
    return x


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
    rest = zero()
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
        store(scratch, own + _CHOSEN, chosen)

    for first in range(0, 16 * WORDS, 8 * WORDS):  # all slots at once would not fit in registers
        a = b = zero()
        for own in range(0, groups * _SCRATCH, _SCRATCH):
            chosen = load(scratch, own + _CHOSEN)
            a = _where(a, load_nibble(scratch, own + first), chosen)
            b = _where(b, load_nibble(scratch, own + first + 4 * WORDS), chosen)
        store_nibble(scratch, first, a)
        store_nibble(scratch, first + 4 * WORDS, b)
    searching = filled(-1)
    for slot in range(GROUP):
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
def _draw_positions(
    rng: np.ndarray,
    layout: Layout,
    running: Block,
    bounds: np.ndarray,
    draws: np.ndarray,
    keys: np.ndarray,
) -> None:
    """Write a uniform position in a clause into each walk's key."""
    for bit in range(layout.position_bits + 1):
        store(bounds, bit * WORDS, filled(-((layout.width >> bit) & 1)))
    draw_below(rng, bounds, layout.position_bits + 1, draws, running)
    for bit in range(layout.position_bits):
        store(keys, (4 + bit) * WORDS, load(draws, bit * WORDS))


@inline
def _flip(
    rng: np.ndarray, layout: Layout, paired: bool, keys: np.ndarray, false: np.ndarray
) -> None:
    """Flip the variable of each key. Only its positive literal is changed."""
    for bit in range(64):
        for word in range(WORDS):
            key = key_of(keys, word, bit)
            entry = entry_of(layout, false, key, word, bit) if paired else 2 * key
            variable = at(layout.variables, entry)
            if unlikely(variable == AGAIN):
                variable = _redraw(rng, layout, entry & ~((32 << layout.position_bits) - 32))
            own = variable + word
            put(false, own, at(false, own) ^ (1 << bit))


@helper
def _redraw(rng: np.ndarray, layout: Layout, first: int) -> int:
    """A uniform variable of a clause that is shorter than the widest."""
    width = layout.width
    while at(layout.variables, first + 32 * (width - 1)) == AGAIN:
        width -= 1
    return at(layout.variables, first + 32 * below(rng, width))
