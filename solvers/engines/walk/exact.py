"""The walk on all 2^n assignments at once. Bit v of an index is variable v."""

from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.core.limits import checkpoint
from solvers.engines.start import Start
from solvers.engines.walk import choice
from solvers.engines.walk.choice import NO_FLIP, AnyRule, Scratch
from solvers.engines.walk.hook import Hook
from solvers.engines.walk.rules import Rule
from solvers.kernels.bits import at, popcount, put
from solvers.kernels.jit import POLL_WORK, kernel
from solvers.kernels.occurrences import Occurrences, occurrences

_TILE = 2048  # assignments whose sums stay in the fastest cache
_NEGLIGIBLE = 1e-20  # a share of p that later flips may be left to add


class Outcome(NamedTuple):
    run_lengths: np.ndarray  # the chance to succeed at exactly flip t; it ends once negligible
    chances: np.ndarray  # of success within the limit, from each assignment


class _Tables(NamedTuple):
    variables: np.ndarray  # of each clause, as bits
    negated: np.ndarray
    moves: np.ndarray  # see `_transitions`
    solutions: np.ndarray


class _Space(NamedTuple):
    true_counts: np.ndarray
    times: np.ndarray
    violated: np.ndarray
    scratch: Scratch


def memory(n: int) -> int:
    return (8 * (n + 5)) << n


def work(n: int, m: int, limit: int) -> int:
    return 50_000 + 20 * n * limit + (((limit + 10) * n + 2 * m) << n)


def outcome(formula: Formula, start: Start, limit: int, pick_first: bool, rule: AnyRule) -> Outcome:
    """Push the chance to succeed at exactly flip t back from t - 1, for each t up to `limit`."""
    moves, now = _transitions(formula, pick_first, rule)
    starts, before, chances = _start_chances(start), np.empty_like(now), now.copy()
    pieces = [np.array([(starts * now).sum()])]
    left, p, most = limit, pieces[0][0], 2 * (1 + POLL_WORK // ((formula.n + 9) << formula.n))
    # No entry of a later step exceeds the largest one now.
    while left * now.max() > _NEGLIGIBLE * p:
        checkpoint()
        pieces.append(np.empty(min(left, most, 64 << (len(pieces) // 8))))
        _step_back(moves, starts, now, before, chances, pieces[-1])
        left, p = left - len(pieces[-1]), p + pieces[-1].sum()
    return Outcome(np.concatenate(pieces), chances)


def _start_chances(start: Start) -> np.ndarray:
    indices = np.arange(1 << start.n)
    chances = np.full(len(indices), 0.5 ** (start.n - len(start.variables)))
    for group in start.groups:
        patterns = sum(((indices >> v) & 1) << bit for bit, v in enumerate(group.read))
        chances *= group.chances[patterns]
    return chances


def _transitions(
    formula: Formula, pick_first: bool, rule: AnyRule
) -> tuple[np.ndarray, np.ndarray]:
    """The chance to flip each variable at each assignment, and 1 at each solution.

    A hook has one more line, for flipping none. The rule reads no ages.
    """
    size, bits = 1 << formula.n, 1 << (formula.codes >> 1).astype(np.int64)
    variables, negated = np.zeros((2, formula.m), np.int64)
    np.bitwise_or.at(variables, formula.owners, bits)
    np.bitwise_or.at(negated, formula.owners, bits * (formula.codes & 1))
    # Rows a power of two apart would all fall into the same lines of the cache.
    moves, solutions = np.zeros((formula.n + isinstance(rule, Hook), size + 8)), np.zeros(size)
    state = np.zeros((1, formula.m), np.uint8), choice.no_flips_yet(rule, 1, formula.n)
    scratch = np.zeros(formula.m + 1, np.int64), choice.scratch_for(formula.width)
    tables = _Tables(variables, negated, moves, solutions)
    walk = occurrences(formula), *choice.as_arguments(rule), pick_first, _Space(*state, *scratch)
    at_once = 1 + POLL_WORK // (2 * formula.m + 100)
    for first in range(0, size, at_once):
        checkpoint()
        _fill(*walk, tables, first, min(first + at_once, size))
    return moves, solutions


@kernel
def _fill(
    lists: Occurrences,
    rule: Rule | None,
    hook: Hook | None,
    pick_first: bool,
    space: _Space,
    tables: _Tables,
    first: int,
    last: int,
) -> None:
    (true_counts, times, violated, scratch), (variables, negated, moves, solutions) = space, tables
    for assignment in range(first, last):
        count = 0
        for clause in range(len(variables)):
            true = (assignment ^ at(negated, clause)) & at(variables, clause)
            put(true_counts, clause, popcount(true))
            put(violated, count, clause)
            count += true == 0
        solutions[assignment] = count == 0
        count = min(count, 1) if pick_first else count
        for index in range(count):
            clause = at(violated, index)
            choices = choice.fill_chances(
                lists, rule, hook, true_counts, times, 0, 0, clause, scratch
            )
            for slot in range(choices):
                code = choice.code_at(lists, clause, slot)
                line = len(moves) - 1 if code == NO_FLIP else code >> 1
                moves[line, assignment] += scratch.chances[slot] / count


@kernel
def _step_back(
    moves: np.ndarray,
    starts: np.ndarray,
    after: np.ndarray,
    before: np.ndarray,
    chances: np.ndarray,
    run_lengths: np.ndarray,
) -> None:
    """One step for each entry of `run_lengths`. An even number leaves the last one in `after`."""
    size = min(_TILE, len(after))
    for step in range(len(run_lengths)):
        run_lengths[step] = 0.0
        for first in range(0, len(after), size):
            total = before[first : first + size]
            for index in range(size):
                total[index] = 0.0
            for variable in range(len(moves)):
                bit = (1 << variable) % len(after)  # 0 on the line for flipping none
                chance = moves[variable, first : first + size]
                if bit >= size:
                    neighbours = after[first ^ bit : (first ^ bit) + size]
                    for index in range(size):
                        total[index] += chance[index] * neighbours[index]
                else:
                    neighbours = after[first : first + size]
                    for index in range(size):
                        total[index] += chance[index] * neighbours[np.uint64(index ^ bit)]
            mean = 0.0
            for index in range(size):
                chances[first + index] += total[index]
                mean += starts[first + index] * total[index]
            run_lengths[step] += mean
        after, before = before, after
