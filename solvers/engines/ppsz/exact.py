"""The PPSZ process over all orders at once, by recurrences over sets of assigned variables.

Along one solution, whether a variable is forced depends only on the set assigned before it.
"""

from collections.abc import Iterator
from math import comb
from typing import NamedTuple

import numpy as np

from solvers.core.limits import checkpoint
from solvers.engines.ppsz import guessing
from solvers.engines.ppsz.guessing import UNSET, Memory, Rule
from solvers.engines.ppsz.implication import (
    FALSE,
    OPEN,
    TRUE,
    Prover,
    assign_along,
    poll_if_due,
    statuses_along,
)
from solvers.kernels.bits import lowest_bit, popcount
from solvers.kernels.jit import helper, inline, kernel

_SLICE = 1 << 20  # states between checkpoints


def forced_table(prover: Prover, solution: np.ndarray, depth: int) -> np.ndarray:
    """For each set of assigned variables, the set of forced ones. Sets are bit masks."""
    forced = np.zeros(1 << len(solution), np.int32)
    status = statuses_along(solution[None])[0]
    for variable in range(len(solution)):
        checkpoint()
        _mark_forced(prover, status, depth, variable, forced)
    return forced


def fair_chances(forced: np.ndarray, weights: np.ndarray | None = None) -> tuple[np.ndarray, float]:
    """The chance of finishing along the solution from each set, and E[G] from the empty one.

    The `weights` are those of the order.
    """
    if weights is not None:
        chances, guesses = np.ones(len(forced)), np.zeros(len(forced))
        for first, last in _slices(len(forced) - 1, backwards=True):
            _finish_by_weights(forced, weights, first, last, chances, guesses)
        return chances, float(guesses[0])
    n = len(forced).bit_length() - 1
    chances, guessed = np.ones(len(forced)), np.zeros(n + 1, np.int64)
    for first, last in _slices(len(forced) - 1, backwards=True):
        _finish_fairly(forced, first, last, chances, guessed)
    return chances, sum(int(guessed[k]) / (comb(n, k) * (n - k)) for k in range(n))


class _Along(NamedTuple):
    """The tables of the biased recurrence along one solution."""

    weights: np.ndarray
    solution: np.ndarray
    forced: np.ndarray
    fair: np.ndarray
    table: np.ndarray  # by group and state: its assigned variables, its prefix, and its moves
    sizes: np.ndarray  # the states of each group


def biased_chance(
    rule: Rule,
    weights: np.ndarray | None,
    solution: np.ndarray,
    forced: np.ndarray,
    fair: np.ndarray,
) -> float:
    """Run forwards while guesses are biased, then finish with the `fair` chances."""
    groups = _groups(rule, solution)
    sizes = np.array([len(states) for states in groups], np.int64)
    strides = np.cumprod(np.append(1, sizes))
    table = np.zeros((len(groups), sizes.max(initial=0), 2 + len(solution)), np.int64)
    for group, states in enumerate(groups):
        for index, ((assigned, prefix), moves) in enumerate(states.items()):
            table[group, index, :2] = assigned, prefix
            for variable, state in moves.items():
                ahead = list(states).index(state) - index
                table[group, index, 2 + variable] = ahead * strides[group]
    reach = np.zeros(strides[-1])
    reach[0] = 1
    weights = np.ones(len(solution)) if weights is None else weights
    along = _Along(weights, solution.astype(np.int64), forced, fair, table, sizes)
    arguments = rule, guessing.memories(rule, 1), along, reach
    return sum(_run_biased(*arguments, first, last) for first, last in _slices(len(reach)))


def biased_states(rule: Rule, solution: np.ndarray) -> int:
    return int(np.prod([len(states) for states in _groups(rule, solution)], dtype=object))


def chances_by_guesses(forced: np.ndarray, solution: np.ndarray) -> np.ndarray:
    """For each of the 2^n strings of guesses, the chance that the order leads to the solution."""
    n = len(solution)
    chances = np.ones(3**n)
    for first, last in _slices(3**n):
        _finish_given_guesses(forced, n, max(first, 1), last, chances)
    by_luck = chances.reshape((3,) * n)[(slice(1, None),) * n].ravel()
    return by_luck[~(np.arange(1 << n) ^ (solution @ (1 << np.arange(n)))) & ((1 << n) - 1)]


def _slices(count: int, backwards: bool = False) -> Iterator[tuple[int, int]]:
    firsts = range(0, count, _SLICE)
    for first in reversed(firsts) if backwards else firsts:
        checkpoint()
        yield first, min(first + _SLICE, count)


State = tuple[int, int]


def _groups(rule: Rule, solution: np.ndarray) -> list[dict[State, dict[int, State]]]:
    """For each group, then each lone variable: its (assigned set, prefix) states with moves."""
    members = [
        np.flatnonzero(rule.group == g).tolist() for g in range(rule.group.max(initial=-1) + 1)
    ]
    automata = []
    for group in members + [[v] for v in np.flatnonzero(rule.group < 0).tolist()]:
        whole = sum(1 << variable for variable in group)
        queue = [(0, 1)]
        states: dict[State, dict[int, State]] = {}
        for assigned, prefix in queue:  # breadth first, so that every move leads to a later state
            moves = states[assigned, prefix] = {}
            for variable in (v for v in group if not (assigned >> v) & 1):
                truth = int(solution[variable]) ^ int(rule.negated[variable])
                after = assigned | (1 << variable)
                moves[variable] = after, 1 if after == whole else 2 * prefix + truth
                if moves[variable] not in queue:
                    queue.append(moves[variable])
        automata.append(states)
    return automata


@kernel
def _mark_forced(
    prover: Prover, status: np.ndarray, depth: int, variable: int, forced: np.ndarray
) -> None:
    """Being forced is monotone in the set, so one test settles all subsets or all supersets."""
    others = (len(forced) - 1) ^ (1 << variable)
    known = np.zeros(max(1, len(forced) >> 6), np.int64)
    true = np.zeros(len(known), np.int64)
    values = 0
    for other in range(len(status) // 2):
        values |= (status[2 * other] == TRUE) << other
    assigned = others
    while True:
        if not (known[assigned >> 6] >> (assigned & 63)) & 1:
            if _is_forced(prover, status, depth, variable, values, assigned):
                needed = rest = assigned
                while rest:
                    fewer = needed ^ (rest & -rest)
                    if _is_forced(prover, status, depth, variable, values, fewer):
                        needed = fewer
                    rest &= rest - 1
                _mark_between(known, needed, others)
                _mark_between(true, needed, others)
            else:
                _mark_between(known, 0, assigned)
        forced[assigned] |= ((true[assigned >> 6] >> (assigned & 63)) & 1) << variable
        if assigned == 0:
            return
        assigned = (assigned - 1) & others


@helper
def _is_forced(
    prover: Prover, status: np.ndarray, depth: int, variable: int, values: int, assigned: int
) -> bool:
    for other in range(len(status) // 2):
        status[2 * other + ((values >> other) & 1)] = FALSE if (assigned >> other) & 1 else OPEN
    poll_if_due(prover)
    return assign_along(prover, status, variable, depth)


@inline
def _mark_between(table: np.ndarray, least: int, most: int) -> None:
    """Set the bit of every set that holds `least` and lies within `most`."""
    free = most & ~least
    pattern = 1 << (least & 63)
    for bit in range(6):
        if (free >> bit) & 1:
            pattern |= pattern << (1 << bit)
    high = free >> 6
    while True:
        table[(least >> 6) | high] |= pattern
        if high == 0:
            return
        high = (high - 1) & (free >> 6)


@kernel
def _finish_fairly(
    forced: np.ndarray, first: int, last: int, chances: np.ndarray, guessed: np.ndarray
) -> None:
    for assigned in range(last - 1, first - 1, -1):
        open_ = rest = (len(forced) - 1) ^ assigned
        total = 0.0
        while rest:
            free = (forced[assigned] >> lowest_bit(rest)) & 1
            total += chances[assigned | (rest & -rest)] * (0.5 + 0.5 * free)
            rest &= rest - 1
        chances[assigned] = total / popcount(open_)
        guessed[popcount(assigned)] += popcount(open_ & ~np.int64(forced[assigned]))


@kernel
def _finish_by_weights(
    forced: np.ndarray,
    weights: np.ndarray,
    first: int,
    last: int,
    chances: np.ndarray,
    guesses: np.ndarray,
) -> None:
    """Sets of one size are no longer equally likely, so each needs the guesses still expected."""
    for assigned in range(last - 1, first - 1, -1):
        rest = (len(forced) - 1) ^ assigned
        open_weight = chance = expected = 0.0
        while rest:
            variable, after = lowest_bit(rest), assigned | (rest & -rest)
            weight, guessed = weights[variable], 1 - ((forced[assigned] >> variable) & 1)
            open_weight += weight
            chance += weight * chances[after] * (1 - 0.5 * guessed)
            expected += weight * (guesses[after] + guessed)
            rest &= rest - 1
        chances[assigned], guesses[assigned] = chance / open_weight, expected / open_weight


@kernel
def _run_biased(
    rule: Rule, memories: Memory, along: _Along, reach: np.ndarray, first: int, last: int
) -> float:
    weights, solution, forced, fair, table, sizes = along
    n, memory = len(solution), guessing.memory_of(memories, 0)
    moves = np.zeros(n, np.int64)
    total = 0.0
    for state in range(first, last):
        if reach[state] == 0:
            continue
        assigned, rest = 0, state
        for variable in range(n):
            moves[variable] = 0
        for group in range(len(sizes)):
            entry, rest = table[group, rest % sizes[group]], rest // sizes[group]
            assigned |= entry[0]
            if group < len(memory.prefixes):
                memory.prefixes[group] = entry[1]
            for variable in range(n):
                moves[variable] += entry[2 + variable]
        done = popcount(assigned)
        stops_here = rule.cutoffs[done] - (rule.cutoffs[done - 1] if done else 0.0)
        total += reach[state] * stops_here * fair[assigned]
        open_weight = 0.0
        for variable in range(n):
            is_open = not (assigned >> variable) & 1
            memory.values[variable] = UNSET if is_open else solution[variable]
            open_weight += weights[variable] * is_open
        for variable in range(n):
            if not (assigned >> variable) & 1:
                chance = weights[variable] / open_weight
                if not (forced[assigned] >> variable) & 1:
                    kind = guessing.type_of(rule, memory, variable)
                    chance *= guessing.chance_of(rule, memory, kind, variable, solution[variable])
                reach[state + moves[variable]] += reach[state] * chance
    return total


@kernel
def _finish_given_guesses(
    forced: np.ndarray, n: int, first: int, last: int, chances: np.ndarray
) -> None:
    """A state has a ternary digit per variable: assigned, or open with a wrong or right guess."""
    for state in range(first, last):
        assigned, rest = 0, state
        for variable in range(n):
            assigned |= (rest % 3 == 0) << variable
            rest //= 3
        total, rest, power = 0.0, state, 1
        for variable in range(n):
            digit = rest % 3
            if digit == 2 or (digit == 1 and (forced[assigned] >> variable) & 1):
                total += chances[state - digit * power]
            rest, power = rest // 3, power * 3
        chances[state] = total / (n - popcount(assigned))
