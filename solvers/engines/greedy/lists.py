"""GSAT on occurrence lists: the gains are kept, and a flip updates those that it changes.

Several searches, the lanes, advance together, and their clauses are updated in common loops. A
clause's cell holds its number of true literals, and below that the sum of their variables, which
names a lone one.
"""

from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.kernels.assignments import Batch
from solvers.kernels.bits import at, popcount, put, scale, select_bit
from solvers.kernels.chunks import CHUNK, largest, matches
from solvers.kernels.jit import POLL_WORK, helper, inline, kernel, poll
from solvers.kernels.occurrences import SLACK, Occurrences, enqueue, occurrences, sum_by_clause
from solvers.kernels.rng import advance, held, kernel_state, release

_MAX_LANES = 8
_SUM_BITS = 24  # a sum that overflows them has many terms, and only makes their count look larger
_ONE = 1 << _SUM_BITS
_TRIAL, _DEADLINE, _VIOLATED, _GAIN, _TERM, _ROW = range(6)  # a lane's row of state


class _Lanes(NamedTuple):
    shift: int  # clause c of lane l has the index `l << shift | c` in `cells`
    stride: int  # and variable v has `l * stride + v` in `gains`
    cells: np.ndarray
    gains: np.ndarray
    rows: np.ndarray
    terms: np.ndarray  # by literal code, its part in a cell, while a search is being placed
    lone: np.ndarray  # a queue of variables that alone satisfy a clause


def work_per_flip(formula: Formula) -> float:
    return 25 + formula.n / 20 + 2.5 * len(formula.codes) / max(1, formula.n)


class ListSearch:
    def __init__(self, formula: Formula) -> None:
        self.formula, self.lists = formula, occurrences(formula, SLACK)
        self.degree = int(np.diff(self.lists.starts).max(initial=0))

    def run(
        self, rng: np.random.Generator, batch: Batch, *, energies: np.ndarray | None = None
    ) -> int:
        n, m, trials = self.formula.n, self.formula.m, len(batch.solved)
        count, shift = min(trials, _MAX_LANES, 1 + 10**6 // (m + n + 1)), m.bit_length()
        stride, small = (n // CHUNK + 1) * CHUNK, self.degree < 128 and self.formula.width < 64
        cell_type, gain_type = (np.int32, np.int8) if small else (np.int64, np.int32)
        lanes = _Lanes(
            shift,
            stride,
            np.empty(count << shift, cell_type),
            np.full(count * stride, np.iinfo(gain_type).min, gain_type),
            np.full((count, _ROW), -1),
            np.empty(2 * n, np.int64),
            np.empty(max(count * self.degree, m) + 1, np.int32),
        )
        gaining, losing = np.empty((2, count * self.degree + SLACK), np.int32)
        space = lanes, gaining, losing, np.arange(count), np.empty(stride // CHUNK, np.int64)
        return _climb(kernel_state(rng), self.lists, *space, batch, energies)


@kernel
def _climb(
    rng: np.ndarray,
    lists: Occurrences,
    lanes: _Lanes,
    gaining: np.ndarray,
    losing: np.ndarray,
    running: np.ndarray,
    ties: np.ndarray,
    batch: Batch,
    energies: np.ndarray | None,
) -> int:
    """Returns the work."""
    limit, assignments, solved, lengths = batch
    shift, stride, _, gains, rows, _, _ = lanes
    state, active, words = held(rng), len(rows), assignments.shape[1]
    started = now = work = polled = 0
    while active:
        gained = lost = index = 0
        while index < active:
            if work - polled > POLL_WORK:
                poll(work - polled)
                polled = work
            lane = at(running, index)
            row, trial = lane * _ROW, at(rows, lane * _ROW + _TRIAL)
            if energies is not None and trial >= 0:
                put(energies, trial, min(at(energies, trial), at(rows, row + _VIOLATED)))
            if trial < 0 or at(rows, row + _VIOLATED) == 0 or at(rows, row + _DEADLINE) == now:
                if trial >= 0:
                    solved[trial] = at(rows, row + _VIOLATED) == 0
                    lengths[trial] = now + limit - at(rows, row + _DEADLINE)
                if started == len(assignments):
                    active -= 1
                    put(running, index, at(running, active))
                else:
                    put(rows, row + _VIOLATED, _place(lists, lanes, lane, assignments, started))
                    put(rows, row + _TRIAL, started)
                    put(rows, row + _DEADLINE, now + limit)
                    started, work = started + 1, work + 30 + 2 * len(lists.codes)
                continue
            word, state = advance(state)
            variable, gain = _best(gains, lane * stride, ties, word)
            word = trial * words + (variable >> 6)
            code = 2 * variable + ((at(assignments, word) >> (variable & 63)) & 1)
            put(assignments, word, at(assignments, word) ^ (1 << (variable & 63)))
            put(rows, row + _VIOLATED, at(rows, row + _VIOLATED) - gain)
            put(rows, row + _TERM, _ONE + lane * stride + variable)
            put(rows, row + _GAIN, gain)
            gained = enqueue(lists, code, lane << shift, gaining, gained)
            lost = enqueue(lists, code ^ 1, lane << shift, losing, lost)
            index += 1
        _update(lists, lanes, gaining, gained, 1)
        _update(lists, lanes, losing, lost, -1)
        for index in range(active):  # flipping back would undo the gain
            row = at(running, index) * _ROW
            put(gains, at(rows, row + _TERM) - _ONE, -at(rows, row + _GAIN))
        now, work = now + 1, work + 30 + active * (10 + 2 * len(ties)) + 2 * (gained + lost)
    release(rng, state)
    return work


@inline
def _best(gains: np.ndarray, first: int, ties: np.ndarray, word: int) -> tuple[int, int]:
    """A uniform variable among those with the highest gain, and that gain."""
    top, count = largest(gains, first, len(ties)), 0
    for chunk in range(len(ties)):
        put(ties, chunk, count)
        count += popcount(matches(gains, first + chunk * CHUNK, top))
    rank, chunk, left = scale(word, count)[0], 0, len(ties)
    while left > 1:
        half = left >> 1
        chunk, left = chunk + (half & ((at(ties, chunk + half) - 1 - rank) >> 63)), left - half
    own = matches(gains, first + chunk * CHUNK, top)
    return chunk * CHUNK + select_bit(own, rank - at(ties, chunk)), top


@inline
def _update(lists: Occurrences, lanes: _Lanes, queue: np.ndarray, size: int, sign: int) -> None:
    """Give each queued clause its lane's literal, or with a negative sign take it away."""
    shift, stride, cells, gains, rows, _, lone = lanes
    critical = changed = 0
    for index in range(size):
        cell = at(queue, index)
        old = at(cells, cell)
        new = old + sign * at(rows, (cell >> shift) * _ROW + _TERM)
        put(cells, cell, new)
        others = old if sign > 0 else new
        put(lone, critical, others - _ONE)  # writing first and advancing afterwards needs no branch
        put(queue, changed, cell)
        critical, changed = critical + (others >> _SUM_BITS == 1), changed + (others == 0)
    for index in range(critical):
        put(gains, at(lone, index), at(gains, at(lone, index)) + sign)
    for index in range(changed):
        cell = at(queue, index)
        _credit(lists, cell & ((1 << shift) - 1), gains, (cell >> shift) * stride, -sign)


@inline
def _credit(lists: Occurrences, clause: int, gains: np.ndarray, first: int, change: int) -> None:
    """Each variable of a violated clause would satisfy it."""
    index, end = at(lists.offsets, clause), at(lists.offsets, clause + 1)
    if end - index == 3:  # the usual case, unrolled
        for slot in range(3):
            variable = first + (at(lists.codes, index + slot) >> 1)
            put(gains, variable, at(gains, variable) + change)
        return
    while index != end:
        variable, index = first + (at(lists.codes, index) >> 1), index + 1
        put(gains, variable, at(gains, variable) + change)


@helper
def _place(
    lists: Occurrences, lanes: _Lanes, lane: int, assignments: np.ndarray, trial: int
) -> int:
    """Returns the number of violated clauses."""
    shift, stride, cells, gains, _, terms, queue = lanes
    first, base, m = lane * stride, lane << shift, len(lists.offsets) - 1
    for variable in range(len(terms) // 2):
        value = at(assignments, trial * assignments.shape[1] + (variable >> 6)) >> (variable & 63)
        put(terms, 2 * variable + (value & 1), 0)
        put(terms, 2 * variable + (~value & 1), _ONE + first + variable)
        put(gains, first + variable, 0)
    sum_by_clause(lists, terms, cells, base)
    critical = violated = 0
    for clause in range(m):
        put(queue, critical, at(cells, base + clause) - _ONE)
        critical += at(cells, base + clause) >> _SUM_BITS == 1
    for index in range(critical):
        put(gains, at(queue, index), at(gains, at(queue, index)) - 1)
    for clause in range(m):
        put(queue, violated, clause)
        violated += at(cells, base + clause) == 0
    for index in range(violated):
        _credit(lists, at(queue, index), gains, first, 1)
    return violated
