"""The walk with a flip rule on a small formula: sets of clauses are bits, 256 to a block.

A walk holds each clause's number of true literals in binary, with one set for each digit. From
those it derives the violated clauses, and the critical ones, which have one true literal. A break
count is the size of the intersection of the critical clauses with a literal's own.

One flip is a long chain of dependent instructions, so the CPU is kept busy with several walks, the
lanes. Clauses fill the first word of every block, then the second, and so on. A running count in
each of those four columns then leads to the violated clause of any rank.
"""

from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.engines.walk import choice
from solvers.engines.walk.choice import NO_FLIP, Pace
from solvers.engines.walk.hook import NEVER, Hook, draw_weighed
from solvers.engines.walk.rules import Rule, draw_slot
from solvers.kernels.assignments import Batch
from solvers.kernels.bits import at, lowest_bit, put, scale, select_bit
from solvers.kernels.blocks import (
    WORDS,
    Block,
    aligned,
    any_set,
    blocks_for,
    filled,
    load,
    popcounts,
    store,
    total,
)
from solvers.kernels.jit import POLL_WORK, inline, kernel, poll
from solvers.kernels.rng import advance, held, kernel_state, release

_LANES = 12
_FIELD = 21  # three break counts share a word

# A walk has these for each block. `_BEFORE` counts the violated clauses of earlier blocks.
_VIOLATED, _CRITICAL, _BEFORE, _DIGITS = range(0, 4 * WORDS, WORDS)
# A lane's row: the violated clauses in each column, and then these. `_BASE` is where its walk
# begins, and `_LINE` is its line of `times`.
_TRIAL, _DEADLINE, _BASE, _LINE, _CHOICE, _RANDOM, _ROW = *range(WORDS, WORDS + 6), 3 * WORDS


class _Layout(NamedTuple):
    blocks: int
    stride: int  # the words that a walk has for each block
    masks: np.ndarray  # for each literal, the set of its clauses
    clauses: np.ndarray  # a row for each: its width, then its literals
    all_false: np.ndarray  # a walk at that assignment


class _Lanes(NamedTuple):
    walks: np.ndarray
    rows: np.ndarray
    times: np.ndarray
    facts: np.ndarray  # the break counts of each lane, and then its make counts
    odds: np.ndarray


def fits(formula: Formula) -> bool:
    return formula.m > 0 and formula.n * blocks_for(formula.m) <= 1 << 18


def work_per_flip(formula: Formula, rule: Rule | Hook) -> float:
    if isinstance(rule, Hook):
        counts = 1 + rule.reads_makes + rule.reads_makes2
        return 25 + 7 * formula.width + blocks_for(formula.m) * (4 + counts * formula.width)
    return 15 + formula.width + blocks_for(formula.m) * (4 + formula.width)


class BitsetWalk:
    def __init__(self, formula: Formula, pick_first: bool, rule: Rule | Hook) -> None:
        self.layout, self.pick_first, self.rule = _layout(formula), pick_first, rule
        self.n, self.work_per_flip = formula.n, work_per_flip(formula, rule)

    def run(
        self, rng: np.random.Generator, batch: Batch, *, energies: np.ndarray | None = None
    ) -> int:
        layout, columns = self.layout, self.layout.clauses.shape[1]
        walks, rows = aligned(_LANES * len(layout.all_false)), aligned(_LANES * _ROW)
        times = choice.no_flips_yet(self.rule, _LANES, self.n)
        lanes = _Lanes(
            walks, rows, times, np.zeros((3, _LANES, columns), np.int64), np.zeros(columns)
        )
        pace = Pace(1 + self.n // 4, int(POLL_WORK / self.work_per_flip))
        rule, hook = choice.as_arguments(self.rule)
        flips = _walk(
            kernel_state(rng), layout, rule, hook, self.pick_first, pace, lanes, batch, energies
        )
        return int(flips * self.work_per_flip)


def _layout(formula: Formula) -> _Layout:
    blocks, digits, owners = (
        blocks_for(formula.m),
        max(2, formula.width.bit_length()),
        formula.owners,
    )
    masks = aligned(2 * formula.n * blocks * WORDS)
    column, block = np.divmod(owners >> 6, blocks)
    words = (formula.codes * blocks + block) * WORDS + column
    np.bitwise_or.at(masks, words, np.int64(1) << (owners & 63))

    clauses = np.zeros((formula.m, 1 + -(-formula.width // 3) * 3), np.int32)
    slots = np.arange(len(owners)) - formula.offsets[owners]
    clauses[:, 0], clauses[owners, 1 + slots] = formula.widths, formula.codes

    true = np.ones(64 * WORDS * blocks, np.int64)  # a bit with no clause is never violated
    true[: formula.m] = formula.weights(np.zeros(formula.n, bool))
    walk = np.zeros((blocks, _DIGITS // WORDS + digits, WORDS), np.int64)
    for digit in range(digits):
        packed = np.packbits((true >> digit) & 1, bitorder="little").view(np.int64)
        walk[:, _DIGITS // WORDS + digit] = packed.reshape(WORDS, blocks).T
    return _Layout(blocks, _DIGITS + digits * WORDS, masks, clauses, walk.ravel())


@kernel
def _walk(
    rng: np.ndarray,
    layout: _Layout,
    rule: Rule | None,
    hook: Hook | None,
    pick_first: bool,
    pace: Pace,
    lanes: _Lanes,
    batch: Batch,
    energies: np.ndarray | None,
) -> int:
    """Returns the number of flips, and the cost of the starts, counted in flips."""
    (walks, rows, times, facts, odds), (flips_to_place, poll_flips) = lanes, pace
    limit, assignments, solved, lengths = batch
    blocks, stride, masks, clauses, all_false = layout
    words, columns = assignments.shape[1], clauses.shape[1]
    for lane in range(_LANES):
        put(rows, lane * _ROW + _BASE, lane * len(all_false))
        put(rows, lane * _ROW + _LINE, lane)
    state, rank_mask = held(rng), 0 if pick_first else -1
    started = active = now = flips = polled = 0
    while active or started < len(assignments):
        while active < _LANES and started < len(assignments):
            row = active * _ROW
            _place(layout, walks, at(rows, row + _BASE), assignments, started)
            put(rows, row + _TRIAL, started)
            put(rows, row + _DEADLINE, now + limit)
            put(rows, row + _CHOICE, NO_FLIP)
            own_times = times[at(rows, row + _LINE)]
            for variable in range(len(own_times)):
                own_times[variable] = NEVER
            started, active, flips = started + 1, active + 1, flips + flips_to_place

        for lane in range(active - 1, -1, -1):
            row = lane * _ROW
            base, code = at(rows, row + _BASE), at(rows, row + _CHOICE)
            if code >= 0:
                word = at(rows, row + _TRIAL) * words + (code >> 7)
                put(assignments, word, at(assignments, word) ^ (1 << ((code >> 1) & 63)))
            own, other = (code, code ^ 1) if code >= 0 else (0, 0)
            counts = _flip(blocks, stride, masks, walks, base, own, other)
            store(rows, row, counts)
            if energies is not None:
                trial = at(rows, row + _TRIAL)
                put(energies, trial, min(at(energies, trial), total(counts)))
            if not any_set(counts) or at(rows, row + _DEADLINE) == now:
                trial, active = at(rows, row + _TRIAL), active - 1
                solved[trial] = not any_set(counts)
                lengths[trial] = now + limit - at(rows, row + _DEADLINE)
                line = at(rows, row + _LINE)
                for word in range(0, _ROW, WORDS):
                    store(rows, row + word, load(rows, active * _ROW + word))
                put(rows, active * _ROW + _BASE, base)
                put(rows, active * _ROW + _LINE, line)

        for lane in range(active):
            row = lane * _ROW
            word, state = advance(state)
            violated = at(rows, row) + at(rows, row + 1) + at(rows, row + 2) + at(rows, row + 3)
            rank, word = scale(word, violated)
            clause = _violated_clause(blocks, stride, walks, rows, row, rank & rank_mask)
            put(rows, row + _CHOICE, clause * columns)
            put(rows, row + _RANDOM, word)
        for lane in range(active):
            base, clause = at(rows, lane * _ROW + _BASE), at(rows, lane * _ROW + _CHOICE)
            first, apart = lane * columns, _LANES * columns
            _count_in(layout, walks, base + _CRITICAL, clause, 1, facts, first)
            if hook is not None and hook.reads_makes:
                _count_in(layout, walks, base + _VIOLATED, clause, 0, facts, first + apart)
            if hook is not None and hook.reads_makes2:
                _count_in(layout, walks, base + _CRITICAL, clause, 0, facts, first + 2 * apart)
        for lane in range(active):
            clause, word = at(rows, lane * _ROW + _CHOICE), at(rows, lane * _ROW + _RANDOM)
            if rule is not None:
                slot = draw_slot(rule, facts, lane * columns, at(clauses, clause), odds, word)
                put(rows, lane * _ROW + _CHOICE, at(clauses, clause + 1 + slot))
            if hook is not None:
                _ask_hook(hook, clauses, rows, times, facts, odds, lane, now)

        now, flips = now + 1, flips + active
        if flips - polled > poll_flips:
            poll(POLL_WORK)
            polled = flips
    release(rng, state)
    return flips


@inline
def _ask_hook(
    hook: Hook,
    clauses: np.ndarray,
    rows: np.ndarray,
    times: np.ndarray,
    facts: np.ndarray,
    weights: np.ndarray,
    lane: int,
    now: int,
) -> None:
    """Replace a lane's choice of a clause by that of a literal."""
    row, first, apart = lane * _ROW, lane * clauses.shape[1], _LANES * clauses.shape[1]
    clause, line = at(rows, row + _CHOICE), np.uint64(at(rows, row + _LINE))
    width = at(clauses, clause)
    for slot in range(width):
        candidate = hook.candidates[np.uint64(slot)]
        candidate.breaks = at(facts, first + slot)
        if hook.reads_makes:
            candidate.makes = at(facts, first + apart + slot)
        if hook.reads_makes2:
            candidate.makes2 = at(facts, first + 2 * apart + slot)
        if hook.reads_age:
            candidate.age = now - times[line, np.uint64(at(clauses, clause + 1 + slot) >> 1)]
    drawn = draw_weighed(hook, width, weights, at(rows, row + _RANDOM))
    code = NO_FLIP if drawn < 0 else at(clauses, clause + 1 + drawn)
    put(rows, row + _CHOICE, code)
    if hook.reads_age and code != NO_FLIP:
        times[line, np.uint64(code >> 1)] = now


@inline
def _place(
    layout: _Layout, walks: np.ndarray, base: int, assignments: np.ndarray, trial: int
) -> None:
    blocks, stride, masks, _, all_false = layout
    for word in range(0, len(all_false), WORDS):
        store(walks, base + word, load(all_false, word))
    for word in range(assignments.shape[1]):
        true = at(assignments, trial * assignments.shape[1] + word)
        while true:
            code, true = 2 * (64 * word + lowest_bit(true)), true & (true - 1)
            for block in range(blocks):
                gaining = load(masks, (code * blocks + block) * WORDS)
                losing = load(masks, ((code + 1) * blocks + block) * WORDS)
                _count(walks, base + block * stride, stride, gaining, losing)


@inline
def _count(
    walks: np.ndarray, own: int, stride: int, gaining: Block, losing: Block
) -> tuple[Block, Block]:
    """Add or take a true literal in one block. Returns the lowest digit, and the OR of the rest."""
    carry = gaining ^ losing
    ones, twos = load(walks, own + _DIGITS), load(walks, own + _DIGITS + WORDS)
    store(walks, own + _DIGITS, ones ^ carry)
    ones, carry = ones ^ carry, carry & (ones ^ losing)
    store(walks, own + _DIGITS + WORDS, twos ^ carry)
    more, carry = twos ^ carry, carry & (twos ^ losing)
    word = own + _DIGITS + 2 * WORDS
    while word < own + stride:
        digit = load(walks, word)
        store(walks, word, digit ^ carry)
        more, carry, word = more | (digit ^ carry), carry & (digit ^ losing), word + WORDS
    return ones, more


@inline
def _flip(
    blocks: int, stride: int, masks: np.ndarray, walks: np.ndarray, base: int, code: int, other: int
) -> Block:
    """Make `code` true and `other` false. Returns the number of violated clauses in each column."""
    counts = filled(0)
    for block in range(blocks):
        own, gaining = base + block * stride, load(masks, (code * blocks + block) * WORDS)
        ones, more = _count(
            walks, own, stride, gaining, load(masks, (other * blocks + block) * WORDS)
        )
        violated = (ones | more) ^ -1
        store(walks, own + _VIOLATED, violated)
        store(walks, own + _CRITICAL, ones & (more ^ -1))
        store(walks, own + _BEFORE, counts)
        counts = counts + popcounts(violated)
    return counts


@inline
def _violated_clause(
    blocks: int, stride: int, walks: np.ndarray, rows: np.ndarray, row: int, rank: int
) -> int:
    """The violated clause that has `rank` violated clauses before it."""
    in_half = at(rows, row) + at(rows, row + 1)
    beyond = (in_half - 1 - rank) >> 63
    column, rank = 2 & beyond, rank - (in_half & beyond)
    beyond = (at(rows, row + column) - 1 - rank) >> 63
    column, rank = column - beyond, rank - (at(rows, row + column) & beyond)
    base, block, left = at(rows, row + _BASE) + column, 0, blocks
    while left > 1:
        half = left >> 1
        block += half & ((at(walks, base + (block + half) * stride + _BEFORE) - 1 - rank) >> 63)
        left -= half
    own = base + block * stride
    bit = select_bit(at(walks, own + _VIOLATED), rank - at(walks, own + _BEFORE))
    return 64 * (column * blocks + block) + bit


@inline
def _count_in(
    layout: _Layout,
    walks: np.ndarray,
    chosen: int,
    clause: int,
    negate: int,
    counts: np.ndarray,
    first: int,
) -> None:
    """For the literals in one row of `clauses`, or their negations, three at a time: how many of
    their clauses lie in the set that begins at `walks[chosen]`."""
    blocks, stride, masks, clauses, _ = layout
    slot = 0
    while True:
        x = (at(clauses, clause + slot + 1) ^ negate) * blocks * WORDS
        y = (at(clauses, clause + slot + 2) ^ negate) * blocks * WORDS
        z = (at(clauses, clause + slot + 3) ^ negate) * blocks * WORDS
        a = b = c = filled(0)
        for block in range(blocks):
            members = load(walks, chosen + block * stride)
            a = a + popcounts(members & load(masks, x + block * WORDS))
            b = b + popcounts(members & load(masks, y + block * WORDS))
            c = c + popcounts(members & load(masks, z + block * WORDS))
        packed = total(a | (b << _FIELD) | (c << (2 * _FIELD)))
        put(counts, first + slot, packed & ((1 << _FIELD) - 1))
        put(counts, first + slot + 1, (packed >> _FIELD) & ((1 << _FIELD) - 1))
        put(counts, first + slot + 2, packed >> (2 * _FIELD))
        slot += 3
        if slot >= at(clauses, clause):
            return
