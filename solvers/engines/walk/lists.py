"""The walk on occurrence lists: a flip costs the variable's degree, whatever the formula's size.

Several walks, the lanes, advance together, so that one's cache miss overlaps the others' work.

Each lane has a pool that holds every violated clause once. A clause that a flip satisfies stays
there until it is drawn, and is then thrown away, which leaves the draw uniform among the violated
ones. A clause's cell holds twice its number of true literals, plus 1 while it is in the pool.
"""

from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.engines.walk.rules import Rule, draw_slot
from solvers.kernels.assignments import Batch
from solvers.kernels.bits import at, put, scale
from solvers.kernels.jit import POLL_WORK, helper, inline, kernel, poll
from solvers.kernels.occurrences import SLACK, Occurrences, enqueue, occurrences
from solvers.kernels.rng import State, advance, held, kernel_state, release

_MAX_LANES = 16
_MAX_CELLS = 1 << 24  # of all lanes together, unless one lane has more

# A lane's row of state. `_LOWEST` is for `pick: first`: no clause before it is in the pool.
_TRIAL, _FLIPS, _POOLED, _LOWEST, _ROW = range(5)
_NO_TRIAL = -1
_IN_POOL = 1  # the lowest bit of a cell


class _Lanes(NamedTuple):
    shift: int  # clause c of lane l has the index `l << shift | c` in `cells` and `pools`
    cells: np.ndarray
    pools: np.ndarray
    rows: np.ndarray
    truth: np.ndarray  # by literal code, while a walk is being placed
    queues: np.ndarray


class _Round(NamedTuple):
    """Scratch space for one round, in which each running lane makes at most one flip."""

    running: np.ndarray  # the lanes that still have a trial
    drawn: np.ndarray  # the cells of the violated clauses that they have drawn
    randoms: np.ndarray  # for each of those, what is left of its random word
    slots: np.ndarray  # and under a rule, the place in the clause of the literal to flip
    ends: np.ndarray  # see `_count_critical`
    breaks: np.ndarray
    odds: np.ndarray


def work_per_flip(formula: Formula, rule: Rule | None) -> float:
    """A flip is likelier to fall on a variable of high degree."""
    degrees = np.bincount(formula.codes >> 1)
    degree = float(degrees @ degrees) / max(1, len(formula.codes))
    return 18 + degree if rule is None else 38 + degree * (1 + formula.width / 2)


class ListWalk:
    def __init__(self, formula: Formula, pick_first: bool, rule: Rule | None) -> None:
        self.formula, self.pick_first, self.rule = formula, pick_first, rule
        self.lists = occurrences(formula, SLACK)
        degrees = np.diff(self.lists.starts)
        self.queued = int(degrees.max(initial=0))  # the most that a lane adds to a queue
        if rule is not None:
            self.queued = min(self.queued * formula.width, len(formula.codes))

    def run(self, rng: np.random.Generator, batch: Batch) -> int:
        formula, trials = self.formula, len(batch.solved)
        count, shift = (
            min(trials, _MAX_LANES, 1 + _MAX_CELLS // (formula.m + 1)),
            formula.m.bit_length(),
        )
        lanes = _Lanes(
            shift,
            np.empty(count << shift, np.uint8 if formula.width < 128 else np.int32),
            np.empty(count << shift, np.int32),
            np.zeros((count, _ROW), np.int64),
            np.empty(2 * formula.n, np.uint8),
            np.empty((2, count * self.queued + SLACK), np.int32),
        )
        scratch = _Round(
            np.arange(count),
            np.empty(count, np.int64),
            np.empty(count, np.int64),
            np.empty(count, np.int64),
            np.empty(count * formula.width + 1, np.int64),
            np.empty(formula.width, np.int64),
            np.empty(formula.width),
        )
        lanes.rows[:, _TRIAL] = _NO_TRIAL
        work = _walk(
            kernel_state(rng), self.lists, self.rule, self.pick_first, lanes, scratch, batch
        )
        for_cache_misses = min(4, 1 + formula.m / 30_000)
        return int(work * for_cache_misses)


@kernel
def _walk(
    rng: np.ndarray,
    lists: Occurrences,
    rule: Rule | None,
    pick_first: bool,
    lanes: _Lanes,
    scratch: _Round,
    trials: Batch,
) -> int:
    """In each round, every lane draws a clause and flips one of its literals. Returns the work."""
    gaining, losing = lanes.queues[0], lanes.queues[1]
    state, active = held(rng), len(lanes.rows)
    started = work = polled = 0
    while active:
        earlier = started
        state, active, started, count = _draw_clauses(
            state, lists, pick_first, lanes, scratch, trials, active, started
        )
        work += (started - earlier) * (20 + len(lists.codes))
        if rule is not None:
            work += 20 * count + _count_critical(
                lists, lanes, scratch.drawn, count, gaining, scratch.ends
            )
            _choose_literals(lists, rule, lanes, scratch, count)
        gained, lost = _flip(lists, rule, lanes, scratch, trials, count, gaining, losing)
        _update(lanes, gaining, gained, losing, lost, pick_first)

        work += 40 + 12 * count + gained + lost
        if work - polled > POLL_WORK:
            poll(work - polled)
            polled = work
    release(rng, state)
    return work


@inline
def _draw_clauses(
    state: State,
    lists: Occurrences,
    pick_first: bool,
    lanes: _Lanes,
    scratch: _Round,
    trials: Batch,
    active: int,
    started: int,
) -> tuple[State, int, int, int]:
    """Each lane draws from its pool. One whose pool is empty begins the next trial, or stops.

    Returns the random state, the lanes still active, the trials started, and the clauses drawn.
    """
    shift, cells, pools, rows, _, _ = lanes
    count = index = 0
    while index < active:
        lane = at(scratch.running, index)
        row, base = lane * _ROW, lane << shift
        pooled = at(rows, row + _POOLED)
        if pooled == 0:
            trial = at(rows, row + _TRIAL)
            if trial != _NO_TRIAL:
                trials.solved[trial], trials.lengths[trial] = True, at(rows, row + _FLIPS)
            if started == len(trials.solved):
                active -= 1
                put(scratch.running, index, at(scratch.running, active))
            else:
                _place(lists, lanes, lane, trials.assignments, started)
                started, index = started + 1, index + 1
            continue
        word, state = advance(state)
        rank, word = scale(word, pooled)
        cell = at(pools, base + rank)
        put(pools, base + rank, at(pools, base + pooled - 1))
        put(rows, row + _POOLED, pooled - 1)
        if pick_first:
            cell = at(rows, row + _LOWEST)
            while not (at(cells, cell) & _IN_POOL):
                cell += 1
            put(rows, row + _LOWEST, cell)
        value = at(cells, cell) - _IN_POOL
        put(cells, cell, value)
        put(scratch.drawn, count, cell)
        put(scratch.randoms, count, word)
        is_violated = value == 0  # if not, the next draw overwrites this one
        count, index = count + is_violated, index + 1
    return state, active, started, count


@inline
def _choose_literals(
    lists: Occurrences, rule: Rule, lanes: _Lanes, scratch: _Round, count: int
) -> None:
    """Fill `slots` by the rule, from the break counts in `ends`."""
    ends, clause_mask, end = scratch.ends, (1 << lanes.shift) - 1, 0
    for index in range(count):
        clause = at(scratch.drawn, index) & clause_mask
        size = at(lists.offsets, clause + 1) - at(lists.offsets, clause)
        for slot in range(size):
            put(scratch.breaks, slot, at(ends, end + slot + 1) - at(ends, end + slot))
        random = at(scratch.randoms, index)
        put(scratch.slots, index, draw_slot(rule, scratch.breaks, 0, size, scratch.odds, random))
        end += size


@inline
def _flip(
    lists: Occurrences,
    rule: Rule | None,
    lanes: _Lanes,
    scratch: _Round,
    trials: Batch,
    count: int,
    gaining: np.ndarray,
    losing: np.ndarray,
) -> tuple[int, int]:
    """Flip a literal of each drawn clause, unless its trial has reached the limit and so fails.

    The cells that gain and lose a true literal are queued. Returns how many there are of each.
    """
    shift, rows, assignments = lanes.shift, lanes.rows, trials.assignments
    gained, lost, limit = 0, 0, trials.limit
    for index in range(count):
        cell = at(scratch.drawn, index)
        lane, clause = cell >> shift, cell & ((1 << shift) - 1)
        row, first = lane * _ROW, at(lists.offsets, clause)
        trial, flips = at(rows, row + _TRIAL), at(rows, row + _FLIPS)
        if flips == limit:
            trials.lengths[trial], rows[lane, _TRIAL], rows[lane, _POOLED] = limit, _NO_TRIAL, 0
            continue
        if rule is None:
            slot = scale(at(scratch.randoms, index), at(lists.offsets, clause + 1) - first)[0]
        else:
            slot = at(scratch.slots, index)
        code = at(lists.codes, first + slot)
        variable = code >> 1
        word = trial * assignments.shape[1] + (variable >> 6)
        put(assignments, word, at(assignments, word) ^ (1 << (variable & 63)))
        put(rows, row + _FLIPS, flips + 1)
        gained = enqueue(lists, code, lane << shift, gaining, gained)
        lost = enqueue(lists, code ^ 1, lane << shift, losing, lost)
    return gained, lost


@helper
def _place(
    lists: Occurrences, lanes: _Lanes, lane: int, assignments: np.ndarray, trial: int
) -> None:
    codes, offsets, _, _ = lists
    shift, cells, pools, rows, truth, _ = lanes
    for variable in range(len(truth) // 2):
        value = at(assignments, trial * assignments.shape[1] + (variable >> 6)) >> (variable & 63)
        put(truth, 2 * variable, value & 1)
        put(truth, 2 * variable + 1, ~value & 1)
    base, pooled, index = lane << shift, 0, 0
    for clause in range(len(offsets) - 1):
        true, end = 0, at(offsets, clause + 1)
        if end - index == 3:
            true = at(truth, at(codes, index)) + at(truth, at(codes, index + 1))
            true, index = true + at(truth, at(codes, index + 2)), end
        while index != end:
            true, index = true + at(truth, at(codes, index)), index + 1
        put(cells, base + clause, 2 * true + (true == 0))
        put(pools, base + pooled, base + clause)
        pooled += true == 0
    put(rows, lane * _ROW + _TRIAL, trial)
    put(rows, lane * _ROW + _FLIPS, 0)
    put(rows, lane * _ROW + _POOLED, pooled)
    put(rows, lane * _ROW + _LOWEST, base)


@inline
def _count_critical(
    lists: Occurrences,
    lanes: _Lanes,
    drawn: np.ndarray,
    count: int,
    queue: np.ndarray,
    ends: np.ndarray,
) -> int:
    """Fill `ends` with the running sum of the break counts of the drawn clauses' literals.

    Returns how many clauses that has looked at.
    """
    size = literals = 0
    put(ends, 0, 0)
    for index in range(count):
        clause = at(drawn, index) & ((1 << lanes.shift) - 1)
        for literal in range(at(lists.offsets, clause), at(lists.offsets, clause + 1)):
            code = at(lists.codes, literal) ^ 1
            size, literals = (
                enqueue(lists, code, at(drawn, index) - clause, queue, size),
                literals + 1,
            )
            put(ends, literals, size)
    critical = 0
    for index in range(size):
        cell = at(queue, index)
        put(queue, index, critical)
        critical += at(lanes.cells, cell) >> 1 == 1
    put(queue, size, critical)
    for index in range(literals + 1):
        put(ends, index, at(queue, at(ends, index)))
    return size


@inline
def _update(
    lanes: _Lanes, gaining: np.ndarray, gained: int, losing: np.ndarray, lost: int, pick_first: bool
) -> None:
    """Give each queued cell one true literal more or fewer, and pool the newly violated clauses."""
    shift, cells, pools, rows, _, _ = lanes
    for index in range(gained):
        cell = at(gaining, index)
        put(cells, cell, at(cells, cell) + 2)
    broken = 0
    for index in range(lost):
        cell = at(losing, index)
        value = at(cells, cell) - 2
        put(cells, cell, value)
        put(gaining, broken, cell)  # writing first and advancing afterwards needs no branch
        broken += value == 0
    for index in range(broken):
        cell = at(gaining, index)
        lane = cell >> shift
        pooled = at(rows, lane * _ROW + _POOLED)
        put(cells, cell, 1)
        put(pools, (lane << shift) + pooled, cell)
        put(rows, lane * _ROW + _POOLED, pooled + 1)
        if pick_first:
            put(rows, lane * _ROW + _LOWEST, min(cell, at(rows, lane * _ROW + _LOWEST)))
