"""Schöning's walk on a large 3-CNF formula, with no counts of true literals.

It has the lanes and the pools of `lists.py`. But a clause is judged by its three literals, which
are packed into a word. So a flip looks only at the clauses of the literal that it makes false.
"""

from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.cnf.structure import as_triples
from solvers.kernels.assignments import Batch, value_of
from solvers.kernels.bits import at, put, scale
from solvers.kernels.blocks import WORDS, filled, load, store
from solvers.kernels.jit import POLL_WORK, helper, inline, kernel, poll
from solvers.kernels.rng import advance, held, kernel_state, release

_LANES = 8
_FIELD = 20  # the bits of a packed index
_MASK = (1 << _FIELD) - 1
_SLACK = 3 * WORDS  # entries that are copied at once
_TRIAL, _FLIPS, _POOLED, _ROW = range(4)  # a lane's row of state
_NO_TRIAL = -1


class _Layout(NamedTuple):
    """A short clause is filled up with the code 2n, which is always false."""

    n: int
    code_bits: int  # literal x of lane l has the index `l << code_bits | x` in `false`
    clause_bits: int  # and the same for a clause in `pools` and `pooled`
    clauses: np.ndarray  # packed: three literals and the width
    starts: np.ndarray  # by literal, into `entries`
    entries: np.ndarray  # packed: the other two literals and the clause


class _Lanes(NamedTuple):
    false: np.ndarray
    pools: np.ndarray
    pooled: np.ndarray  # whether the clause is in the pool
    rows: np.ndarray
    running: np.ndarray
    flips: np.ndarray  # of one round: each as a lane and the literal to make true
    queue: np.ndarray


def fits(formula: Formula) -> bool:
    """A packed clause has the 3 bits above its field for the lane."""
    return formula.width <= 3 and max(_LANES * 2 * formula.n, formula.m) < 1 << _FIELD


def work_per_flip(formula: Formula) -> float:
    """A flip is likelier to fall on a variable of high degree."""
    degrees = np.bincount(formula.codes >> 1)
    return 14 + float(degrees @ degrees) / max(2, 2 * len(formula.codes))


class TripleWalk:
    def __init__(self, formula: Formula) -> None:
        n, degrees = formula.n, np.bincount(formula.codes, minlength=2 * formula.n)
        table, others = as_triples(formula, always=2 * n)
        clauses = _packed(np.column_stack([table, formula.widths]))
        entries = _packed(np.column_stack([others, formula.owners]))
        entries = np.pad(entries[np.argsort(formula.codes, kind="stable")], (0, _SLACK))
        bits = (2 * n).bit_length(), formula.m.bit_length()
        self.layout = _Layout(n, *bits, clauses, np.append(0, degrees.cumsum()), entries)
        self.degree = int(degrees.max(initial=0))

    def run(self, rng: np.random.Generator, batch: Batch) -> int:
        layout, count = self.layout, min(_LANES, len(batch.solved))
        lanes = _Lanes(
            np.ones(count << layout.code_bits, np.uint8),
            np.empty(count << layout.clause_bits, np.int32),
            np.empty(count << layout.clause_bits, np.uint8),
            np.tile([_NO_TRIAL, 0, 0], (count, 1)),
            np.arange(count),
            np.empty(2 * count, np.int64),
            np.empty(count * self.degree + _SLACK, np.int64),
        )
        work = _walk(kernel_state(rng), layout, lanes, batch)
        return int(work * min(4, 1 + len(layout.clauses) / 30_000))  # cache misses


def _packed(table: np.ndarray) -> np.ndarray:
    return np.bitwise_or.reduce(
        table.astype(np.int64) << _FIELD * np.arange(table.shape[1]), axis=1
    )


@kernel
def _walk(rng: np.ndarray, layout: _Layout, lanes: _Lanes, batch: Batch) -> int:
    """In each round, every lane draws from its pool, and flips if that clause is still violated."""
    limit, assignments, solved, lengths = batch
    false, pools, pooled, rows, running, flips, _ = lanes
    state, active = held(rng), len(running)
    started = work = polled = 0
    while active:
        count = index = 0
        while index < active:
            lane = at(running, index)
            row, base = lane * _ROW, lane << layout.clause_bits
            size = at(rows, row + _POOLED)
            if size <= 0:  # -1 after a trial that has reached the limit
                trial = at(rows, row + _TRIAL)
                if trial != _NO_TRIAL:
                    solved[trial], lengths[trial] = size == 0, at(rows, row + _FLIPS)
                    _read_off(layout, false, lane, assignments[trial])
                if started == len(assignments):
                    active -= 1
                    put(running, index, at(running, active))
                else:
                    _place(layout, lanes, lane, assignments[started])
                    put(rows, row + _TRIAL, started)
                    started, index = started + 1, index + 1
                    work += 20 + 3 * (layout.n + len(layout.clauses))
                continue
            word, state = advance(state)
            rank, word = scale(word, size)
            cell = at(pools, base + rank)
            put(pools, base + rank, at(pools, base + size - 1))
            put(rows, row + _POOLED, size - 1)
            put(pooled, cell, 0)
            clause = at(layout.clauses, cell - base)
            put(flips, 2 * count, lane)
            put(
                flips,
                2 * count + 1,
                (clause >> _FIELD * scale(word, clause >> 3 * _FIELD)[0]) & _MASK,
            )
            count, index = count + _is_violated(false, lane << layout.code_bits, clause), index + 1

        queued = _flip(layout, lanes, limit, count)
        _pool_the_violated(layout, lanes, queued)
        work += 30 + 10 * count + queued
        if work - polled > POLL_WORK:
            poll(work - polled)
            polled = work
    release(rng, state)
    return work


@inline
def _is_violated(false: np.ndarray, first: int, clause: int) -> int:
    two = at(false, first + (clause & _MASK)) & at(false, first + ((clause >> _FIELD) & _MASK))
    return two & at(false, first + ((clause >> 2 * _FIELD) & _MASK))


@inline
def _flip(layout: _Layout, lanes: _Lanes, limit: int, count: int) -> int:
    """Queue the `entries` of each literal that becomes false, moved to its lane. Counts them."""
    rows, queued = lanes.rows, 0
    for index in range(count):
        lane, code = at(lanes.flips, 2 * index), at(lanes.flips, 2 * index + 1)
        if at(rows, lane * _ROW + _FLIPS) == limit:
            put(rows, lane * _ROW + _POOLED, -1)
            continue
        put(rows, lane * _ROW + _FLIPS, at(rows, lane * _ROW + _FLIPS) + 1)
        own = lane << layout.code_bits
        put(lanes.false, own + code, 0)
        put(lanes.false, own + (code ^ 1), 1)
        moved = filled(own | own << _FIELD | lane << layout.clause_bits << 2 * _FIELD)
        first, done = at(layout.starts, code ^ 1), 0
        length = at(layout.starts, (code ^ 1) + 1) - first
        while True:
            for word in range(0, _SLACK, WORDS):
                entries = load(layout.entries, first + done + word)
                store(lanes.queue, queued + done + word, entries + moved)
            done += _SLACK
            if done >= length:
                break
        queued += length
    return queued


@inline
def _pool_the_violated(layout: _Layout, lanes: _Lanes, queued: int) -> None:
    """Writing first and advancing afterwards needs no branch."""
    false, pools, pooled, rows, _, _, queue = lanes
    broken = 0
    for index in range(queued):
        entry = at(queue, index)
        put(queue, broken, entry >> 2 * _FIELD)
        broken += at(false, entry & _MASK) & at(false, (entry >> _FIELD) & _MASK)
    for index in range(broken):
        cell = at(queue, index)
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
    put(lanes.rows, lane * _ROW + _FLIPS, 0)
    put(lanes.rows, lane * _ROW + _POOLED, size)


@helper
def _read_off(layout: _Layout, false: np.ndarray, lane: int, assignment: np.ndarray) -> None:
    for word in range(len(assignment)):
        first, values = (lane << layout.code_bits) + 128 * word + 1, 0
        for bit in range(min(64, layout.n - 64 * word)):
            values |= at(false, first + 2 * bit) << bit
        put(assignment, word, values)
