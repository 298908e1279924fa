"""For each literal, the clauses that contain it."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.bits import at, put
from solvers.kernels.blocks import filled, load, store
from solvers.kernels.clauses import Clauses
from solvers.kernels.jit import helper, inline

SLACK = 16  # entries that `enqueue` may read or write beyond the end of a list


class Occurrences(NamedTuple):
    """The clauses with literal code l are `clauses[starts[l]:starts[l + 1]]`, in formula order."""

    codes: np.ndarray
    offsets: np.ndarray
    starts: np.ndarray
    clauses: np.ndarray


def occurrences(formula: Clauses, slack: int = 0) -> Occurrences:
    counts = np.bincount(formula.codes, minlength=2 * formula.n)
    starts = np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
    clauses = formula.owners[np.argsort(formula.codes, kind="stable")].astype(np.int32)
    return Occurrences(formula.codes, formula.offsets, starts, np.pad(clauses, (0, slack)))


@inline
def enqueue(lists: Occurrences, code: int, shift: int, queue: np.ndarray, size: int) -> int:
    """Append a literal's clauses, each plus `shift`, to a 32-bit queue. Returns its new size.

    A loop over one short list ends at a branch that the CPU cannot predict. So a kernel copies the
    lists of many trials, `SLACK` entries at a time, and makes one loop over the queue.
    """
    first, shifts = at(lists.starts, code), filled((shift << 32) | shift)
    length, done = at(lists.starts, code + 1) - first, 0
    while True:
        store(queue, size + done, load(lists.clauses, first + done) + shifts)
        store(queue, size + done + 8, load(lists.clauses, first + done + 8) + shifts)
        done += SLACK
        if done >= length:
            return size + length


@helper
def sum_by_clause(lists: Occurrences, terms: np.ndarray, sums: np.ndarray, first: int) -> None:
    """Add up the `terms` of each clause's literals into `sums[first:]`."""
    codes, offsets, m = lists.codes, lists.offsets, len(lists.offsets) - 1
    clause = index = 0
    while clause < m:
        while clause < m and at(offsets, clause + 1) == index + 3:  # the usual case, unrolled
            total = at(terms, at(codes, index)) + at(terms, at(codes, index + 1))
            put(sums, first + clause, total + at(terms, at(codes, index + 2)))
            clause, index = clause + 1, index + 3
        if clause < m:
            total = 0
            while index != at(offsets, clause + 1):
                total, index = total + at(terms, at(codes, index)), index + 1
            put(sums, first + clause, total)
            clause += 1
