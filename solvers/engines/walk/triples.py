"""The walk on a large 3-CNF formula, with no counts of true literals.

It has the lanes and the pools of `lists.py`. But a clause is judged by its three literals, which
are packed into a word. So a lane's state is small, and the lists that a flip reads are contiguous
and shared by all lanes.

A literal's `entries` are its clauses, each with its other two literals. Where both of those are
false, the clause depends on this literal alone. Counting such entries gives a break count if the
literal is true, and a make count if it is false.
"""

from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.cnf.structure import as_triples
from solvers.engines.walk import choice
from solvers.engines.walk.choice import AnyRule
from solvers.engines.walk.hook import NEVER, Hook, draw_weighed
from solvers.engines.walk.rules import Rule, draw_slot
from solvers.kernels.assignments import Batch, value_of
from solvers.kernels.bits import at, put, scale, shift_right
from solvers.kernels.blocks import WORDS, filled, load, store
from solvers.kernels.jit import POLL_WORK, helper, inline, kernel, poll
from solvers.kernels.rng import State, advance, held, kernel_state, release

LANES = 8
_FIELD = 21  # the bits of a packed index
_MASK = (1 << _FIELD) - 1
_SLACK = 3 * WORDS  # entries that are copied at once
_TRIAL, _FLIPS, _POOLED, _VIOLATED, _ROW = range(5)  # a lane's row of state
_NO_TRIAL = -1
_MAKES, _COUNTS = 3, 6  # a drawn clause has three break counts, and then three make counts


class _Layout(NamedTuple):
    """A short clause is filled up with the code 2n, which is always false."""

    n: int
    code_bits: int  # literal x of lane l has the index `l << code_bits | x` in `false`
    clause_bits: int  # and the same for a clause in `pools` and `pooled`
    clauses: np.ndarray  # packed: three literals
    starts: np.ndarray  # by literal, into `entries`
    entries: np.ndarray  # packed: the other two literals and the clause


class _Lanes(NamedTuple):
    false: np.ndarray
    pools: np.ndarray
    pooled: np.ndarray  # whether the clause is in the pool
    rows: np.ndarray
    times: np.ndarray  # see `choice.no_flips_yet`


class _Round(NamedTuple):
    """Scratch space for one round, in which each running lane makes at most one flip."""

    running: np.ndarray  # the lanes that still have a trial
    lanes: np.ndarray  # those that have drawn a violated clause
    cells: np.ndarray  # for each of those, the clause's index in `pooled`
    clauses: np.ndarray  # its packed literals
    randoms: np.ndarray  # what is left of its random word
    counts: np.ndarray  # its break counts and make counts
    slots: np.ndarray  # and the place in the clause of the literal to flip, or -1 for none
    queue: np.ndarray  # of entries
    weights: np.ndarray


def fits(formula: Formula, rule: AnyRule) -> bool:
    if isinstance(rule, Hook) and rule.reads_makes2:
        return False
    return formula.width <= 3 and _most_lanes(formula) > 1


def _most_lanes(formula: Formula) -> int:
    """A packed index includes its lane. That of a clause has one bit more than a field."""
    bits = max((2 * formula.n).bit_length(), formula.m.bit_length() - 1)
    return min(LANES, (1 << _FIELD) >> bits)


def work_per_flip(formula: Formula, rule: AnyRule) -> float:
    """A flip is likelier to fall on a variable of high degree."""
    degrees = np.bincount(formula.codes >> 1)
    entries = float(degrees @ degrees) / max(2, 2 * len(formula.codes))
    if isinstance(rule, Hook):
        return 50 + (6 + 4 * rule.reads_makes) * entries
    return 14 + entries if rule is None else 25 + 6 * entries


class TripleWalk:
    def __init__(self, formula: Formula, rule: AnyRule = None) -> None:
        n, degrees = formula.n, np.bincount(formula.codes, minlength=2 * formula.n + 2)
        table, others = as_triples(formula, always=2 * n)
        entries = _packed(np.column_stack([others, formula.owners]))
        entries = np.pad(entries[np.argsort(formula.codes, kind="stable")], (0, _SLACK))
        bits = (2 * n).bit_length(), formula.m.bit_length()
        starts = np.append(0, degrees.cumsum()).astype(np.int32)
        self.layout, self.rule = _Layout(n, *bits, _packed(table), starts, entries), rule
        self.lanes, self.degree = _most_lanes(formula), int(degrees.max())
        self.work_per_flip = work_per_flip(formula, rule)

    def run(
        self, rng: np.random.Generator, batch: Batch, *, energies: np.ndarray | None = None
    ) -> int:
        layout, count = self.layout, min(self.lanes, len(batch.solved))
        lanes = _Lanes(
            np.ones(count << layout.code_bits, np.uint8),
            np.empty(count << layout.clause_bits, np.int32),
            np.empty(count << layout.clause_bits, np.uint8),
            np.tile([_NO_TRIAL, 0, 0, 0], (count, 1)),
            choice.no_flips_yet(self.rule, count, layout.n + 1),
        )
        scratch = _Round(
            running=np.arange(count),
            lanes=np.zeros(count, np.int64),
            cells=np.zeros(count, np.int64),
            clauses=np.zeros(count, np.int64),
            randoms=np.zeros(count, np.int64),
            counts=np.zeros(_COUNTS * count, np.int64),
            slots=np.zeros(count, np.int64),
            queue=np.empty(3 * count * self.degree + _SLACK, np.int64),
            weights=np.empty(4),
        )
        work = self.work_per_flip + min(300, len(layout.clauses) / 1000)  # cache misses
        flips_to_place = 1 + int(3 * (layout.n + len(layout.clauses)) / work)
        pace = choice.Pace(flips_to_place, 1 + int(POLL_WORK / work))
        rule, hook = choice.as_arguments(self.rule)
        flips = _walk(kernel_state(rng), layout, rule, hook, pace, lanes, scratch, batch, energies)
        return int(flips * work)


def _packed(table: np.ndarray) -> np.ndarray:
    return np.bitwise_or.reduce(
        table.astype(np.int64) << _FIELD * np.arange(table.shape[1]), axis=1
    )


@kernel
def _walk(
    rng: np.ndarray,
    layout: _Layout,
    rule: Rule | None,
    hook: Hook | None,
    pace: choice.Pace,
    lanes: _Lanes,
    scratch: _Round,
    batch: Batch,
    energies: np.ndarray | None,
) -> int:
    """Returns the number of flips, and the cost of the starts, counted in flips.

    In each round, every lane draws from its pool, and flips if that clause is still violated.
    """
    state, active = held(rng), len(scratch.running)
    started = flips = polled = 0
    while active:
        earlier = started
        state, active, started, count = _draw_clauses(
            state, layout, lanes, scratch, batch, active, started
        )
        if rule is not None or hook is not None or energies is not None:
            _count_dependent(layout, lanes, scratch, count, 1, 0)
        if energies is not None or (hook is not None and hook.reads_makes):
            _count_dependent(layout, lanes, scratch, count, 0, _MAKES)
        for index in range(count):
            put(scratch.slots, index, _choose_slot(layout, rule, hook, lanes, scratch, index))
        if energies is not None:
            _track_energies(lanes.rows, scratch, count, energies)
        _pool_the_violated(
            layout, lanes, scratch.queue, _flip(layout, lanes, scratch, batch, count)
        )

        flips += count + (started - earlier) * pace.flips_to_place
        if flips - polled > pace.poll_flips:
            poll(POLL_WORK)
            polled = flips
    release(rng, state)
    if energies is not None:
        for trial in range(len(energies)):
            energies[trial] *= not batch.solved[trial]  # at a solution, it drew no clause
    return flips


@inline
def _draw_clauses(
    state: State,
    layout: _Layout,
    lanes: _Lanes,
    scratch: _Round,
    batch: Batch,
    active: int,
    started: int,
) -> tuple[State, int, int, int]:
    """Each lane draws from its pool. One whose pool is empty begins the next trial, or stops.

    Returns the random state, the lanes still active, the trials started, and the clauses drawn.
    """
    false, pools, pooled, rows, _ = lanes
    _, assignments, solved, lengths = batch
    count = index = 0
    while index < active:
        lane = at(scratch.running, index)
        row, base = lane * _ROW, lane << layout.clause_bits
        size = at(rows, row + _POOLED)
        if size <= 0:  # -1 after a trial that has reached the limit
            trial = at(rows, row + _TRIAL)
            if trial != _NO_TRIAL:
                solved[trial], lengths[trial] = size == 0, at(rows, row + _FLIPS)
                _read_off(layout, false, lane, assignments[trial])
            if started == len(assignments):
                active -= 1
                put(scratch.running, index, at(scratch.running, active))
            else:
                _place(layout, lanes, lane, assignments[started])
                put(rows, row + _TRIAL, started)
                started, index = started + 1, index + 1
            continue
        word, state = advance(state)
        rank, word = scale(word, size)
        cell = at(pools, base + rank)
        put(pools, base + rank, at(pools, base + size - 1))
        put(rows, row + _POOLED, size - 1)
        put(pooled, cell, 0)
        clause = at(layout.clauses, cell - base)
        put(scratch.lanes, count, lane)
        put(scratch.cells, count, cell)
        put(scratch.clauses, count, clause)
        put(scratch.randoms, count, word)
        # If the clause is not violated, the next draw overwrites this one.
        count, index = count + _is_violated(false, lane << layout.code_bits, clause), index + 1
    return state, active, started, count


@inline
def _code(clause: int, slot: int) -> int:
    return (clause >> _FIELD * slot) & _MASK


@inline
def _is_violated(false: np.ndarray, first: int, clause: int) -> int:
    two = at(false, first + _code(clause, 0)) & at(false, first + _code(clause, 1))
    return two & at(false, first + _code(clause, 2))


@inline
def _others_are_false(false: np.ndarray, entry: int) -> int:
    return at(false, _code(entry, 0)) & at(false, _code(entry, 1))


@inline
def _enqueue(layout: _Layout, lane: int, code: int, queue: np.ndarray, size: int) -> int:
    """Append a literal's entries, moved to the lane, as `occurrences.enqueue` does."""
    own = lane << layout.code_bits
    moved = filled(own | own << _FIELD | lane << layout.clause_bits << 2 * _FIELD)
    first, done = at(layout.starts, code), 0
    length = at(layout.starts, code + 1) - first
    while True:
        for word in range(0, _SLACK, WORDS):
            store(queue, size + done + word, load(layout.entries, first + done + word) | moved)
        done += _SLACK
        if done >= length:
            return size + length


@inline
def _count_dependent(
    layout: _Layout, lanes: _Lanes, scratch: _Round, count: int, negate: int, first: int
) -> None:
    """For the literals of the drawn clauses, or for their negations: how many clauses depend on
    each one alone. The results go to the three places from `first` on in each clause's `counts`."""
    counts, queue, size = scratch.counts, scratch.queue, 0
    for index in range(count):
        lane, clause = at(scratch.lanes, index), at(scratch.clauses, index)
        for slot in range(3):
            size = _enqueue(layout, lane, _code(clause, slot) ^ negate, queue, size)
            put(counts, _COUNTS * index + first + slot, size)
    total = 0
    for index in range(size):  # replace the entries by a running count
        entry = at(queue, index)
        put(queue, index, total)
        total += _others_are_false(lanes.false, entry)
    put(queue, size, total)
    total = 0
    for index in range(count):
        for place in range(_COUNTS * index + first, _COUNTS * index + first + 3):
            before, total = total, at(queue, at(counts, place))
            put(counts, place, total - before)


@inline
def _choose_slot(
    layout: _Layout,
    rule: Rule | None,
    hook: Hook | None,
    lanes: _Lanes,
    scratch: _Round,
    index: int,
) -> int:
    clause, word, first = at(scratch.clauses, index), at(scratch.randoms, index), _COUNTS * index
    width = 3 - (_code(clause, 2) == 2 * layout.n) - (_code(clause, 1) == 2 * layout.n)
    if rule is not None:
        return draw_slot(rule, scratch.counts, first, width, scratch.weights, word)
    if hook is None:
        return scale(word, width)[0]
    lane = at(scratch.lanes, index)
    now, line = at(lanes.rows, lane * _ROW + _FLIPS), lane * (layout.n + 1)
    for slot in range(width):
        candidate = hook.candidates[np.uint64(slot)]
        candidate.breaks = at(scratch.counts, first + slot)
        candidate.makes = at(scratch.counts, first + _MAKES + slot)
        if hook.reads_age:
            candidate.age = now - at(lanes.times, line + (_code(clause, slot) >> 1))
    slot = draw_weighed(hook, width, scratch.weights, word)
    if hook.reads_age and slot >= 0:
        put(lanes.times, line + (_code(clause, slot) >> 1), now)
    return slot


@inline
def _track_energies(rows: np.ndarray, scratch: _Round, count: int, energies: np.ndarray) -> None:
    """Lower each trial's energy to its number of violated clauses, and update that for the flip."""
    for index in range(count):
        row, slot = at(scratch.lanes, index) * _ROW, at(scratch.slots, index)
        trial, before = at(rows, row + _TRIAL), at(rows, row + _VIOLATED)
        if slot >= 0:
            place = _COUNTS * index + slot
            rise = at(scratch.counts, place) - at(scratch.counts, place + _MAKES)
            put(rows, row + _VIOLATED, before + rise)
        put(energies, trial, min(at(energies, trial), before))


@inline
def _flip(layout: _Layout, lanes: _Lanes, scratch: _Round, batch: Batch, count: int) -> int:
    """Make the flips, and queue the entries of the literals that become false. Counts those."""
    rows, size = lanes.rows, 0
    for index in range(count):
        lane = at(scratch.lanes, index)
        if at(rows, lane * _ROW + _FLIPS) == batch.limit:
            put(rows, lane * _ROW + _POOLED, -1)
            continue
        put(rows, lane * _ROW + _FLIPS, at(rows, lane * _ROW + _FLIPS) + 1)
        clause, slot = at(scratch.clauses, index), at(scratch.slots, index)
        if slot < 0:  # the clause stays violated, so an entry for it takes it back to the pool
            never = (lane << layout.code_bits) + 2 * layout.n
            cell = at(scratch.cells, index)
            put(scratch.queue, size, never | never << _FIELD | cell << 2 * _FIELD)
            size += 1
            continue
        code = _code(clause, slot)
        put(lanes.false, (lane << layout.code_bits) + code, 0)
        put(lanes.false, (lane << layout.code_bits) + (code ^ 1), 1)
        size = _enqueue(layout, lane, code ^ 1, scratch.queue, size)
    return size


@inline
def _pool_the_violated(layout: _Layout, lanes: _Lanes, queue: np.ndarray, queued: int) -> None:
    """Writing first and advancing afterwards needs no branch."""
    false, pools, pooled, rows, _ = lanes
    broken = 0
    for index in range(queued):
        entry = at(queue, index)
        put(queue, broken, entry)
        broken += _others_are_false(false, entry)
    for index in range(broken):
        cell = shift_right(at(queue, index), 2 * _FIELD)
        lane = cell >> layout.clause_bits
        size = at(rows, lane * _ROW + _POOLED)
        put(pools, (lane << layout.clause_bits) + size, cell)
        put(rows, lane * _ROW + _POOLED, size + 1 - at(pooled, cell))
        put(pooled, cell, 1)


@helper
def _place(layout: _Layout, lanes: _Lanes, lane: int, assignment: np.ndarray) -> None:
    first, base, size = lane << layout.code_bits, lane << layout.clause_bits, 0
    for variable in range(layout.n):
        put(lanes.false, first + 2 * variable, 1 - value_of(assignment, variable))
        put(lanes.false, first + 2 * variable + 1, value_of(assignment, variable))
    for clause in range(len(layout.clauses)):
        is_violated = _is_violated(lanes.false, first, at(layout.clauses, clause))
        put(lanes.pooled, base + clause, is_violated)
        put(lanes.pools, base + size, base + clause)
        size += is_violated
    for variable in range(lanes.times.shape[1]):
        lanes.times[lane, variable] = NEVER
    put(lanes.rows, lane * _ROW + _FLIPS, 0)
    put(lanes.rows, lane * _ROW + _POOLED, size)
    put(lanes.rows, lane * _ROW + _VIOLATED, size)


@helper
def _read_off(layout: _Layout, false: np.ndarray, lane: int, assignment: np.ndarray) -> None:
    for word in range(len(assignment)):
        first, values = (lane << layout.code_bits) + 128 * word + 1, 0
        for bit in range(min(64, layout.n - 64 * word)):
            values |= at(false, first + 2 * bit) << bit
        put(assignment, word, values)
