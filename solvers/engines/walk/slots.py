"""How `sliced.py` lays out a formula's clauses: in slots of one or two, and 15 slots to a group.

Two clauses that clash on a variable, their pivot, are never violated together. So they share a
slot, which halves the counting, and the pivot's value tells which of them a walk has drawn.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.kernels.bits import at
from solvers.kernels.blocks import WORDS
from solvers.kernels.jit import inline, kernel
from solvers.kernels.occurrences import Occurrences, occurrences
from solvers.kernels.slices import packed_offsets

GROUP = 15
AGAIN = 1  # in place of a variable, at a position beyond the end of a short clause
_LEAST_PAIRS = 120  # fewer save less than it costs each walk to read its pivot


class Layout(NamedTuple):
    """A key has, from its lowest bit: the slot, the position in a clause, and the group.

    Offsets lead into `false`, which has a block for each literal, then one that is never false, one
    that always is, and a spare pair.
    """

    n: int
    width: int
    position_bits: int
    paired: bool  # whether any slot has two clauses
    widths: np.ndarray  # by group and side: 3 or more, or 0 for no second clauses
    literals: np.ndarray  # `packed_offsets` by group, four slots, side and position
    pivots: np.ndarray  # by key: the offset of a literal that is false if side 1 is violated
    variables: np.ndarray  # by key and side: the offset of the variable


@lru_cache(maxsize=2)  # the settings of a sweep take turns on one formula
def lay_out(formula: Formula, in_order: bool) -> Layout:
    n, m, k = formula.n, formula.m, max(3, formula.width)
    never, spare = 2 * n, 2 * n + 2
    slots = _slots(formula, in_order)
    groups = -(-len(slots) // GROUP)
    table = np.tile([m, m, never], (groups, GROUP + 1, 1))  # the clause m stands for none
    table[np.divmod(np.arange(len(slots)), GROUP)] = slots
    clauses, pivots = table[:, :, :2], table[:, :, 2]

    # A shorter clause repeats its last literal.
    positions = formula.offsets[:-1, None] + np.minimum(np.arange(k), formula.widths[:, None] - 1)
    codes = np.vstack([formula.codes[positions], np.full(k, never)])[clauses]
    widths = np.append(formula.widths, 0)[clauses]
    widest = np.where(widths.any(axis=1), widths.max(axis=1, initial=3), 0)
    fours = codes.reshape(groups, 4, 4, 2, k).transpose(0, 1, 3, 4, 2)
    used = np.broadcast_to((np.arange(k) < widest[:, :, None])[:, None], fours.shape[:-1])

    # Groups and slots are in Gray code. A walk that has ended gets the slot after the last.
    position_bits, counted = (k - 1).bit_length(), np.arange(groups + GROUP)
    gray, shape = counted ^ (counted >> 1), (1 << groups.bit_length(), 1 << position_bits, 16)
    places = np.ix_(gray[:groups], np.arange(k), gray[:GROUP])
    own = np.where(np.arange(k) < widths[..., None], (codes & -2) * WORDS, AGAIN)
    own[clauses == m] = spare * WORDS
    # The flips of a step write to positive literals. Reading one would wait for the other lanes.
    positive = (pivots & 1 == 0) & (pivots != never)
    own[positive], pivots = own[positive, ::-1], pivots + positive
    variables = np.full((*shape, 2), spare * WORDS, np.uint16)
    variables[places] = own[:, :GROUP].transpose(0, 3, 1, 2)
    by_key = np.full(shape, never * WORDS, np.uint16)
    by_key[places] = pivots[:, None, :GROUP] * WORDS
    literals = packed_offsets(fours[used])
    return Layout(n, k, position_bits, len(slots) < m, widest, literals, by_key, variables)


@inline
def entry_of(layout: Layout, false: np.ndarray, key: int, word: int, bit: int) -> int:
    """Into `variables`, for the walk in that lane."""
    return 2 * key + ((at(false, at(layout.pivots, key) + word) >> bit) & 1)


def _slots(formula: Formula, in_order: bool) -> np.ndarray:
    """Each as its two clauses and the second one's literal on the pivot."""
    m = formula.m
    slots = np.column_stack([np.arange(m), np.full(m, m), np.full(m, 2 * formula.n)])
    if in_order:
        return slots
    pairs, taken, lists = slots.copy(), np.zeros(m, bool), occurrences(formula)
    _pair_up(lists, lists.starts.copy(), pairs, taken)
    if taken.sum() >= _LEAST_PAIRS:
        slots = pairs[~taken]
    widths = np.append(formula.widths, 0)
    # Like widths share a group, and in the order of the pivots fewer loads miss the cache.
    return slots[np.lexsort((slots[:, 2], widths[slots[:, 0]], widths[slots[:, 1]]))]


@kernel
def _pair_up(lists: Occurrences, cursors: np.ndarray, slots: np.ndarray, taken: np.ndarray) -> None:
    """Give each clause the earliest later one that clashes with it and is not yet `taken`."""
    m = len(taken)
    for clause in range(m):
        for index in range(lists.offsets[clause], lists.offsets[clause + 1]):
            code = lists.codes[index] ^ 1
            while cursors[code] < lists.starts[code + 1] and not taken[clause]:
                other = lists.clauses[cursors[code]]
                if other > clause and not taken[other]:
                    if other < slots[clause, 1]:
                        slots[clause, 1], slots[clause, 2] = other, code
                    break
                cursors[code] += 1
        if slots[clause, 1] < m:
            taken[slots[clause, 1]] = True
