"""Bounded resolution: the first step of PPSZ in its form of 1998.

A subsumed clause forces nothing that its subset does not, and its resolvents are subsumed as well,
so it is dropped. Clauses are taken shortest first, and each is resolved with those taken before.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.core.errors import Unsupported
from solvers.core.limits import SECOND, checkpoint
from solvers.kernels.bits import lowest_bit
from solvers.kernels.jit import helper, inline, kernel, poll

MAX_WIDTH = 20
MAX_RESOLVENTS = 1 << 20
_MAX_WORK = 60 * SECOND
_SLICE = SECOND // 20
_WAITING, _TAKEN, _DROPPED = range(3)


class Store(NamedTuple):
    """Clause 0 is unused, so that 0 ends a list. The row after the last clause is scratch."""

    literals: np.ndarray
    widths: np.ndarray
    states: np.ndarray
    table: np.ndarray  # an open-addressing hash table of clauses
    hashes: np.ndarray  # by literal code; a clause's hash is their XOR
    queues: np.ndarray  # by width: the first waiting clause
    queued: np.ndarray  # by clause: the next one
    heads: np.ndarray  # by literal code: the first occurrence in a taken clause
    links: np.ndarray  # by clause and slot: the next occurrence
    counts: np.ndarray  # the scratch row, and the work so far


@lru_cache(maxsize=4)
def resolve(formula: Formula, width: int) -> Formula:
    """Close under resolution in which both parents and the resolvent have at most `width` literals.

    >>> resolve(Formula(3, [(1, 2), (-2, 3)]), 2).clauses
    ((1, 2), (-2, 3), (1, 3))
    """
    capacity = formula.m + MAX_RESOLVENTS
    store = Store(
        np.zeros((capacity + 2, width), np.int32),
        np.zeros(capacity + 2, np.int32),
        np.zeros(capacity + 2, np.int32),
        np.zeros(2 << capacity.bit_length(), np.int32),
        np.random.default_rng(0).integers(1 << 62, size=2 * formula.n),
        np.zeros(width + 1, np.int32),
        np.zeros(capacity + 2, np.int32),
        np.zeros(2 * formula.n, np.int64),
        np.zeros((capacity + 2) * width, np.int64),
        np.array([1, 0]),
    )
    _load(store, formula.codes, formula.offsets)
    while not _saturate(store, capacity, store.counts[1] + _SLICE):
        checkpoint()
        if store.counts[0] > capacity or store.counts[1] > _MAX_WORK:
            raise Unsupported(
                f"resolution at width {width} grows beyond {MAX_RESOLVENTS:,} clauses or about a "
                "minute on this formula; lower the width, or use D"
            )
    kept = np.flatnonzero(store.states[: store.counts[0]] == _TAKEN)
    codes = store.literals[kept][np.arange(width) < store.widths[kept, None]]
    literals = ((codes >> 1) + 1) * (1 - 2 * (codes & 1))
    wide = formula.widths > width
    return Formula.from_flat(
        formula.n,
        np.concatenate([formula.literals[wide[formula.owners]], literals]),
        np.concatenate([formula.widths[wide], store.widths[kept]]),
    )


@kernel
def _load(store: Store, codes: np.ndarray, offsets: np.ndarray) -> None:
    for clause in range(len(offsets) - 1):
        width = offsets[clause + 1] - offsets[clause]
        if width <= store.literals.shape[1]:
            for slot in range(width):
                store.literals[store.counts[0], slot] = codes[offsets[clause] + slot]
            _offer(store, width)


@kernel
def _saturate(store: Store, capacity: int, until: int) -> bool:
    """Returns whether the closure is complete."""
    literals, widths, states, _, _, queues, queued, heads, links, counts = store
    limit = literals.shape[1]
    while counts[1] < until:
        width = 0
        while width <= limit and queues[width] == 0:
            width += 1
        if width > limit:
            return True
        given = queues[width]
        queues[width] = queued[given]
        states[given] = _DROPPED if _subsumed(store, given, width) else _TAKEN
        if states[given] == _DROPPED:
            continue

        occurrence = heads[literals[given, 0]] if width else 0
        while occurrence:
            other = occurrence // limit
            if widths[other] > width and _merge(store, given, other, -1) == widths[other]:
                states[other] = _DROPPED
            occurrence = links[occurrence]
        for slot in range(width):
            pivot = literals[given, slot]
            occurrence = heads[pivot ^ 1]
            while occurrence:
                if states[occurrence // limit] == _TAKEN:
                    size = _merge(store, given, occurrence // limit, pivot >> 1)
                    if size >= 0:
                        _offer(store, size)
                    if counts[0] > capacity:
                        return False
                occurrence = links[occurrence]
            links[given * limit + slot], heads[pivot] = heads[pivot], given * limit + slot
    return False


@inline
def _merge(store: Store, a: int, b: int, without: int) -> int:
    """Write a ∪ b, less one variable, to the scratch row. -1 if it is too wide or a tautology."""
    literals, widths, entry = store.literals, store.widths, store.counts[0]
    store.counts[1] += 20
    i = j = size = 0
    while i < widths[a] or j < widths[b]:
        x = literals[a, i] if i < widths[a] else 1 << 30
        y = literals[b, j] if j < widths[b] else 1 << 30
        code = min(x, y)
        i, j = i + (x == code), j + (y == code)
        if code >> 1 != without:
            if (x ^ y) == 1 or size == literals.shape[1]:
                return -1
            literals[entry, size] = code
            size += 1
    return size


@helper
def _offer(store: Store, width: int) -> None:
    """Keep the scratch row as a waiting clause, unless it is known or subsumed."""
    entry, key = store.counts[0], 0
    for slot in range(width):
        key ^= store.hashes[store.literals[entry, slot]]
    place = _find(store, entry, (1 << width) - 1, key)
    if store.table[place] == 0 and not _subsumed(store, entry, width):
        store.table[place], store.widths[entry] = entry, width
        store.queued[entry], store.queues[width] = store.queues[width], entry
        store.counts[0] += 1


@helper
def _subsumed(store: Store, entry: int, width: int) -> bool:
    """Look up every proper subset, in Gray-code order."""
    subset = key = 0
    if width > 10:
        poll(10 << width)
    for step in range(1, (1 << width) + 1):
        if subset != (1 << width) - 1 and store.table[_find(store, entry, subset, key)]:
            return True
        if step < 1 << width:
            subset ^= step & -step
            key ^= store.hashes[store.literals[entry, lowest_bit(step)]]
    return False


@inline
def _find(store: Store, entry: int, subset: int, key: int) -> int:
    """The place in the table of a subset of a row's literals, or the free place for it."""
    store.counts[1] += 10
    place = key & (len(store.table) - 1)
    while store.table[place]:
        other, rest, slot = store.table[place], subset, 0
        while rest and slot < store.widths[other]:
            if store.literals[other, slot] != store.literals[entry, lowest_bit(rest)]:
                break
            rest, slot = rest & (rest - 1), slot + 1
        if rest == 0 and slot == store.widths[other]:
            break
        place = (place + 1) & (len(store.table) - 1)
    return place
