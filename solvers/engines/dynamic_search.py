"""The 6^m search as an engine. `solvers/hssw.py` has its pseudocode."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.engines.engine import Exact, SumOverSolutions, Trials, listed
from solvers.engines.logarithms import log_sum
from solvers.kernels.assignments import is_true, pack, set_value, words_for
from solvers.kernels.jit import POLL_WORK, helper, kernel, poll
from solvers.kernels.occurrences import Occurrences, occurrences
from solvers.kernels.rng import below, kernel_state

_WORK_PER_CLAUSE = 8
_FAILED = _CONFLICT = -1
_OPEN, _TRUE, _FALSE = 0, 1, 2
_SIZE, _READ = 0, 1


@dataclass
class DynamicSearch(SumOverSolutions):
    """Set the clauses that the search itself shortens, at one chance in 6 for each.

    It can end in only a tiny share of the solutions, so a sample of them cannot replace the list.
    """

    formula: Formula

    def run(self, rng: np.random.Generator, trials: int) -> Trials:
        assignments = np.zeros((trials, words_for(self.formula.n)), np.int64)
        clauses, read = self._search(kernel_state(rng), assignments, along=False)
        work = _WORK_PER_CLAUSE * read + trials * (20 + self.formula.n)
        return Trials(clauses != _FAILED, assignments, trials, work)

    def exact_work(self, solutions: np.ndarray | None) -> int:
        return 4 * _WORK_PER_CLAUSE * len(listed(solutions, "exact")) * len(self.formula.codes)

    def exact(self, solutions: np.ndarray | None) -> Exact:
        """Each successful path ends in a solution of its own, so follow every solution."""
        found = pack(listed(solutions, "exact"))
        ends = found.copy()
        clauses, _ = self._search(np.zeros(4, np.int64), ends, along=True)
        reached = (clauses != _FAILED) & (ends == found).all(axis=1)
        return Exact(log_sum(-clauses[reached] * np.log(6)) / np.log(2))

    def _search(
        self, rng: np.ndarray, assignments: np.ndarray, along: bool
    ) -> tuple[np.ndarray, int]:
        """For each trial, the size of its set M or `_FAILED`; and the clauses read in all."""
        clauses = np.full(len(assignments), _FAILED)
        if self.formula.has_empty_clause:
            return clauses, 0
        return clauses, _run(rng, self._lists, along, assignments, clauses)

    @cached_property
    def _lists(self) -> Occurrences:
        """All with one integer type, so that each helper is compiled once."""
        return Occurrences(*(array.astype(np.int64) for array in occurrences(self.formula)))


class State(NamedTuple):
    status: np.ndarray  # by literal code
    trail: np.ndarray  # the true literals, in order of assignment
    counts: np.ndarray  # the size of the trail, and the clauses read


@kernel
def _run(
    rng: np.ndarray, lists: Occurrences, along: bool, assignments: np.ndarray, clauses: np.ndarray
) -> int:
    """With `along`, each random choice is read from the row of `assignments` instead."""
    n, m = len(lists.starts) // 2, len(lists.offsets) - 1
    state = State(np.zeros(2 * n, np.int64), np.zeros(n + 1, np.int64), np.zeros(2, np.int64))
    for clause in range(m):
        first = lists.offsets[clause]
        is_unit = lists.offsets[clause + 1] == first + 1
        if is_unit and not _assume(lists, state, lists.codes[first]):
            return state.counts[_READ]
    units, polled = state.counts[_SIZE], 0
    for trial in range(len(assignments)):
        _undo(state, units)
        assignment, size, clause, variable = assignments[trial], 0, 0, 0
        while size != _FAILED and state.counts[_SIZE] < n:
            work = _WORK_PER_CLAUSE * state.counts[_READ] - polled
            if work > POLL_WORK:
                poll(work)
                polled += work
            while clause < m and _open_in_3_clause(lists, state, clause) != 3:
                clause += 1
            while state.status[2 * variable] != _OPEN:
                variable += 1
            # Once no 3-clause is left, every step is free, and the same steps solve the 2-SAT.
            x = lists.codes[lists.offsets[clause]] if clause < m else 2 * variable
            if_true, if_false = _shortened(lists, state, x), _shortened(lists, state, x ^ 1)
            if min(if_true, if_false) == _CONFLICT or max(if_true, if_false) == m:
                take_x = if_false == _CONFLICT or if_true == m
                size = size if _assume(lists, state, x if take_x else x ^ 1) else _FAILED
                continue
            take_x = (is_true(assignment, x) if along else below(rng, 2)) == 1
            _assume(lists, state, x if take_x else x ^ 1)
            a = b = -1
            first = lists.offsets[if_true if take_x else if_false]
            for index in range(first, first + 3):
                if state.status[lists.codes[index]] == _OPEN:
                    a, b = b, lists.codes[index]
            if along:
                truth = is_true(assignment, a) + 2 * is_true(assignment, b)
            else:
                truth = 1 + below(rng, 3)
            a, b = a ^ (1 - (truth & 1)), b ^ (1 - (truth >> 1))
            size = size + 1 if _assume(lists, state, a) and _assume(lists, state, b) else _FAILED
        clauses[trial] = size
        for variable in range(0 if size == _FAILED else n):
            set_value(assignment, variable, int(state.status[2 * variable] == _TRUE))
    return state.counts[_READ]


@helper
def _assume(lists: Occurrences, state: State, code: int) -> bool:
    """Make a literal true and propagate units. Returns whether that met no conflict."""
    status, trail, counts = state
    if status[code] != _OPEN:
        return status[code] == _TRUE
    done = counts[_SIZE]
    status[code], status[code ^ 1], trail[done] = _TRUE, _FALSE, code
    counts[_SIZE] += 1
    while done < counts[_SIZE]:
        false = trail[done] ^ 1
        done += 1
        for entry in range(lists.starts[false], lists.starts[false + 1]):
            clause, left, last = lists.clauses[entry], 0, 0
            counts[_READ] += 1
            for index in range(lists.offsets[clause], lists.offsets[clause + 1]):
                if status[lists.codes[index]] != _FALSE:
                    left, last = left + 1, lists.codes[index]
            if left == 0:
                return False
            if left == 1 and status[last] == _OPEN:
                status[last], status[last ^ 1], trail[counts[_SIZE]] = _TRUE, _FALSE, last
                counts[_SIZE] += 1
    return True


@helper
def _shortened(lists: Occurrences, state: State, code: int) -> int:
    """Try a literal: `_CONFLICT`, or the first 3-clause that becomes a 2-clause, or else m."""
    before = state.counts[_SIZE]
    first = len(lists.offsets) - 1 if _assume(lists, state, code) else _CONFLICT
    for place in range(before, state.counts[_SIZE]):
        false = state.trail[place] ^ 1
        for entry in range(lists.starts[false], lists.starts[false + 1]):
            clause = lists.clauses[entry]
            if clause < first and _open_in_3_clause(lists, state, clause) == 2:
                first = clause
    _undo(state, before)
    return first


@helper
def _open_in_3_clause(lists: Occurrences, state: State, clause: int) -> int:
    """The open literals of a clause, or 0 if it is satisfied or was not given as a 3-clause."""
    first, count = lists.offsets[clause], 0
    state.counts[_READ] += 1
    if lists.offsets[clause + 1] != first + 3:
        return 0
    for index in range(first, first + 3):
        if state.status[lists.codes[index]] == _TRUE:
            return 0
        count += state.status[lists.codes[index]] == _OPEN
    return count


@helper
def _undo(state: State, size: int) -> None:
    for place in range(size, state.counts[_SIZE]):
        state.status[state.trail[place]] = state.status[state.trail[place] ^ 1] = _OPEN
    state.counts[_SIZE] = size
