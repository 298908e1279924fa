"""Rules that shorten a formula and keep it satisfiable or unsatisfiable.

A clause is a row of words with a bit for each literal code. Every step that may lose or gain
solutions records a literal and a clause: going back, the literal is made true if the clause fails.
"""

from collections.abc import Iterable

import numpy as np

from solvers.cnf.formula import Formula
from solvers.kernels.assignments import copy_into, pack, toggle, unpack, value_of, words_for
from solvers.kernels.bits import lowest_bit, popcount, shift_right
from solvers.kernels.jit import helper, inline, kernel, poll

_POSITIVE = 0x5555555555555555


def as_sets(formula: Formula) -> np.ndarray:
    rows = np.zeros((formula.m, words_for(2 * formula.n)), np.int64)
    codes = formula.codes.astype(np.int64)
    np.bitwise_or.at(rows, (formula.owners, codes >> 6), 1 << (codes & 63))
    return rows


def undo(n: int, history: Iterable[np.ndarray]) -> np.ndarray:
    """A model of the first formula, from the records of `reduce`, latest first, that emptied it."""
    true = pack(np.tile([False, True], (1, n)))[0]
    for records in history:
        for record in records[::-1]:
            if not (record[1:] & true).any():
                true[record[0] >> 6] ^= np.int64(3) << (record[0] & 62)
    return unpack(true, 2 * n)[0::2]


@kernel
def reduce(given: np.ndarray, literal: int) -> tuple[np.ndarray, np.ndarray, bool, int]:
    """Make a literal code true, unless it is -1, then apply the rules until none is left.

    Returns the clauses, the records, whether a clause became empty, and a variable of top degree.
    """
    m, words = given.shape
    length = 0
    for word in given.ravel():
        length += popcount(word)
    # The length never grows, and it bounds the clauses, their resolvents and the records.
    clauses = np.empty((m + 2 * length + 1, words), np.int64)
    records = np.empty((length + 64 * words + 1, 1 + words), np.int64)
    for clause in range(m):
        copy_into(clauses[clause], given[clause])
    counts, lengths = np.zeros(64 * words, np.int64), np.zeros(64 * words, np.int64)
    sides = np.zeros((2, len(clauses)), np.int64)
    recorded = 0
    while True:
        if literal >= 0:
            recorded = _record(records, recorded, literal, clauses[0], False)
            m = _make_true(clauses, m, literal)
        literal = _tally(clauses, m, counts, lengths)
        if m * words > 2000:
            poll(m * words)
        if literal == -2:
            return clauses[:0].copy(), records[:0].copy(), True, -1
        if literal >= 0:
            continue
        m, changed = _subsume(clauses, m)
        for variable in range(0 if changed else 32 * words):
            if counts[2 * variable]:
                length = lengths[2 * variable] + lengths[2 * variable + 1]
                end = _resolvents(clauses, m, variable, length, sides)
                if m > 2000:
                    poll(m)
                if end >= 0:
                    for clause in sides[0, : counts[2 * variable]]:
                        recorded = _record(records, recorded, 2 * variable, clauses[clause], True)
                    recorded = _record(records, recorded, 2 * variable + 1, clauses[0], False)
                    m = _drop_with(
                        clauses, _drop_with(clauses, end, 2 * variable), 2 * variable + 1
                    )
                    changed = True
                    break
        if not changed:
            top = int((counts[0::2] + counts[1::2]).argmax())
            return clauses[:m].copy(), records[:recorded].copy(), False, top


@inline
def _negated(word: int) -> int:
    return ((word & _POSITIVE) << 1) | (shift_right(word, 1) & _POSITIVE)


@helper
def _record(records: np.ndarray, count: int, literal: int, clause: np.ndarray, whole: bool) -> int:
    """Record a literal with a clause, or else with its own unit clause."""
    records[count, 0] = literal
    for word in range(len(clause)):
        records[count, 1 + word] = clause[word] if whole else 0
    records[count, 1 + (literal >> 6)] |= 1 << (literal & 63)
    return count + 1


@helper
def _drop_with(clauses: np.ndarray, m: int, literal: int) -> int:
    kept = 0
    for clause in range(m):
        copy_into(clauses[kept], clauses[clause])
        kept += 1 - value_of(clauses[clause], literal)
    return kept


@helper
def _make_true(clauses: np.ndarray, m: int, literal: int) -> int:
    for clause in range(m):
        clauses[clause, literal >> 6] &= ~(1 << ((literal ^ 1) & 63))
    return _drop_with(clauses, m, literal)


@helper
def _tally(clauses: np.ndarray, m: int, counts: np.ndarray, lengths: np.ndarray) -> int:
    """Count each literal's clauses and their length. Returns a unit or pure literal, -1 if there
    is none, or -2 for an empty clause."""
    for code in range(len(counts)):
        counts[code] = lengths[code] = 0
    found = -1
    for clause in range(m):
        width = 0
        for word in clauses[clause]:
            width += popcount(word)
        if width == 0:
            return -2
        for word in range(clauses.shape[1]):
            rest = clauses[clause, word]
            while rest:
                code = 64 * word + lowest_bit(rest)
                counts[code], lengths[code] = counts[code] + 1, lengths[code] + width
                found = code if width == 1 else found
                rest &= rest - 1
    for code in range(len(counts)):
        if found < 0 and counts[code] and not counts[code ^ 1]:
            found = code
    return found


@helper
def _subsume(clauses: np.ndarray, m: int) -> tuple[int, bool]:
    """Drop supersets of a clause, and shorten (¬x ∨ C ∨ D) to (C ∨ D) beside (x ∨ C)."""
    changed, a = False, 0
    while a < m:
        b = 0
        if m * clauses.shape[1] > 2000:
            poll(m * clauses.shape[1])
        while b < m and a < m:
            outside = code = 0
            for word in range(clauses.shape[1]):
                extra = clauses[a, word] & ~clauses[b, word]
                outside += popcount(extra)
                code = 64 * word + lowest_bit(extra) if extra else code
            if outside == 0 and a != b:
                m, changed = m - 1, True
                copy_into(clauses[b], clauses[m])
                continue
            if outside == 1 and value_of(clauses[b], code ^ 1):
                toggle(clauses[b], code ^ 1)
                changed = True
            b += 1
        a += 1
    return m, changed


@helper
def _resolvents(clauses: np.ndarray, m: int, variable: int, length: int, sides: np.ndarray) -> int:
    """Append all resolvents on a variable and return the new end, or -1 unless they are shorter."""
    positives = negatives = 0
    for clause in range(m):
        sides[0, positives], sides[1, negatives] = clause, clause
        positives += value_of(clauses[clause], 2 * variable)
        negatives += value_of(clauses[clause], 2 * variable + 1)
    end = m
    for a in sides[0, :positives]:
        for b in sides[1, :negatives]:
            width = clashes = 0
            for word in range(clauses.shape[1]):
                union = clauses[a, word] | clauses[b, word]
                if word == variable >> 5:
                    union &= ~(3 << ((2 * variable) & 63))
                clauses[end, word] = union
                width, clashes = width + popcount(union), clashes | (union & _negated(union))
            if not clashes:
                end, length = end + 1, length - width
            if length <= 0:
                return -1
    return end
