"""Hertli's OneCC, GetInd2Clauses, Dense and Sparse (Algorithms 3 to 6), on the PPSZ process.

This is the compiled form of `pseudocode.py`. A restricted formula is an array with the status of
each literal, as in `engines/ppsz/implication.py`. Its variables are those still open.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.engines.ppsz.implication import (
    FALSE,
    OPEN,
    TRUE,
    Prover,
    force_or_guess,
    make_false,
    poll_if_due,
    refutable,
)
from solvers.kernels.assignments import copy_into, set_value
from solvers.kernels.jit import helper, inline, kernel, poll
from solvers.kernels.rng import below, draw_next, uniform

FAILED, SOLVED, CALL_WAHLSTROEM = range(3)

_ROUNDING = 1e-9  # so that 0.1 · 30 has the floor and the ceiling 3


class Constants(NamedTuple):
    dense: bool
    sparse: bool
    delta1: float
    delta2: float
    p_star: float
    wahlstroem_exponent: float


class State(NamedTuple):
    """What every part needs: the formula, D, the randomness and scratch space."""

    rng: np.ndarray
    prover: Prover
    depth: int
    order: np.ndarray
    by_variable: np.ndarray
    by_clause: np.ndarray
    pairs: np.ndarray
    attempt: np.ndarray  # the statuses on which PPSZ runs
    steps: np.ndarray


@kernel
def run(
    rng: np.ndarray,
    prover: Prover,
    depth: int,
    constants: Constants,
    assignments: np.ndarray,
    assigned: np.ndarray,
    outcomes: np.ndarray,
    lengths: np.ndarray,
) -> None:
    """A call of Wahlström's complete algorithm settles a trial, so it is left to the caller, with
    the restriction in `assignments` and `assigned`. `lengths` gets the variables that were set."""
    n, m = len(prover.bits), len(prover.tried)
    statuses = np.full((3, 2 * n + 1), FALSE, np.uint8)
    guessed, restricted = statuses[0], statuses[1]
    pairs, steps = np.zeros((n + 1, 2), np.int64), np.zeros(1, np.int64)
    scratch = np.arange(n), np.zeros(n, np.int64), np.zeros(m, np.int64), pairs, statuses[2], steps
    state = State(rng, prover, depth, *scratch)
    for trial in range(len(outcomes)):
        guessed[: 2 * n], steps[0] = OPEN, 0
        stands = _guess_subset(state, guessed, constants.delta1)
        if stands and constants.dense:
            copy_into(restricted, guessed)
            outcomes[trial] = _dense(state, restricted, constants)
        if stands and constants.sparse and outcomes[trial] == FAILED:
            copy_into(restricted, guessed)
            outcomes[trial] = _sparse(state, restricted, constants)
        final = state.attempt if outcomes[trial] == SOLVED else restricted
        for variable in range(n if outcomes[trial] else 0):
            set_value(assignments[trial], variable, int(final[2 * variable] == TRUE))
            set_value(assigned[trial], variable, int(final[2 * variable] != OPEN))
        lengths[trial] = steps[0]


@helper
def _dense(state: State, status: np.ndarray, constants: Constants) -> int:
    """Algorithm 5."""
    count = math.ceil(constants.delta2 * _open_count(status) * (1 - _ROUNDING))
    if not _get_ind_2_clauses(state, status, count):
        return FAILED
    picked = state.by_variable
    for variable in range(len(picked)):
        picked[variable] = status[2 * variable] == OPEN and uniform(state.rng) < constants.p_star
    for pair in range(count):
        u, v = state.pairs[pair, 0], state.pairs[pair, 1]
        if picked[u >> 1] and picked[v >> 1]:
            truth = (below(state.rng, 15) + 1) >> 2  # 0 with chance 3/15, the others with 4/15
            u_false, v_false = 1 - (truth & 1), 1 - (truth >> 1)
            if not (_set(state, status, u ^ u_false) and _set(state, status, v ^ v_false)):
                return FAILED
    for variable in range(len(picked)):
        undefined = picked[variable] and status[2 * variable] == OPEN
        if undefined and not _set(state, status, 2 * variable + below(state.rng, 2)):
            return FAILED
    return SOLVED if _ppsz(state, status) else FAILED


@helper
def _get_ind_2_clauses(state: State, status: np.ndarray, count: int) -> bool:
    """Algorithm 4, with degrees and clauses from F3. x is the lowest variable that will do."""
    codes, offsets, starts, entries = state.prover[:4]
    in_f3, degree = state.by_clause, state.by_variable
    for variable in range(len(degree)):
        degree[variable] = 0
    for clause in range(len(in_f3)):
        in_f3[clause] = _size(state.prover, status, clause) == 3
        for index in range(offsets[clause], offsets[clause + 1]):
            degree[codes[index] >> 1] += in_f3[clause]
    x = 0
    for pair in range(count):
        while x < len(degree) and degree[x] < 5:
            x += 1
        if x == len(degree):
            return False
        entry, skip = starts[2 * x], below(state.rng, degree[x])
        while skip or not in_f3[entries[4 * entry]]:
            skip, entry = skip - in_f3[entries[4 * entry]], entry + 1
        for side in range(2):
            code = state.pairs[pair, side] = entries[4 * entry + 1 + side]
            for other in range(starts[code & ~1], starts[(code | 1) + 1]):
                clause = entries[4 * other]
                for index in range(offsets[clause], offsets[clause + 1]):
                    degree[codes[index] >> 1] -= in_f3[clause]
                in_f3[clause] = 0
    return True


@helper
def _sparse(state: State, status: np.ndarray, constants: Constants) -> int:
    """Algorithm 6, with PPSZ called on F'. An empty clause ends it, since nothing can succeed."""
    if not _guess_subset(state, status, constants.delta2):
        return FAILED
    while not _ppsz(state, status):
        count, variables = _short_clauses(state, status), _open_count(status)
        chance = 2.0 ** (-constants.wahlstroem_exponent * variables)
        if 10 * count <= variables and uniform(state.rng) < chance:
            return CALL_WAHLSTROEM
        if count == 0:
            return FAILED
        chosen = state.by_clause[below(state.rng, count)]
        if not (_set(state, status, chosen >> 32) and _set(state, status, chosen & 0xFFFFFFFF)):
            return FAILED
    return SOLVED


@helper
def _short_clauses(state: State, status: np.ndarray) -> int:
    """List the distinct (≤ 2)-clauses in `by_clause`, each as its first and its last literal."""
    codes, offsets, listed = state.prover.codes, state.prover.offsets, state.by_clause
    count = 0
    for clause in range(len(listed)):
        if _size(state.prover, status, clause) <= 2:
            first = last = -1
            for index in range(offsets[clause], offsets[clause + 1]):
                if status[codes[index]] == OPEN:
                    first, last = codes[index] if first < 0 else first, codes[index]
            listed[count], place = (first << 32) | last, 0
            while listed[place] != listed[count]:
                place += 1
            count += place == count
            if place > 1000:
                poll(place)
    return count


@helper
def _ppsz(state: State, status: np.ndarray) -> bool:
    """Algorithm 1 on a copy of the restricted formula."""
    copy_into(state.attempt, status)
    poll_if_due(state.prover)
    for position in range(len(state.order)):
        variable = draw_next(state.rng, state.order, position)
        if status[2 * variable] == OPEN:
            state.steps[0] += 1
            guess = below(state.rng, 2)
            if force_or_guess(state.prover, state.attempt, variable, guess, state.depth) < 0:
                return False
    return True


@helper
def _guess_subset(state: State, status: np.ndarray, share: float) -> bool:
    """Give uniform values to a uniform set of floor(share · n) open variables."""
    left, position = math.floor(share * _open_count(status) * (1 + _ROUNDING)), 0
    while left:
        variable = draw_next(state.rng, state.order, position)
        position += 1
        if status[2 * variable] == OPEN:
            left -= 1
            if not _set(state, status, 2 * variable + below(state.rng, 2)):
                return False
    return True


@helper
def _set(state: State, status: np.ndarray, code: int) -> bool:
    """Make a literal true, and tell whether no clause became empty."""
    state.steps[0] += status[code] == OPEN
    make_false(status, code ^ 1)
    return not refutable(state.prover, status, code ^ 1, 1, False)


@inline
def _size(prover: Prover, status: np.ndarray, clause: int) -> int:
    """The open literals of a clause, or at least TRUE if it is satisfied."""
    size = 0
    for index in range(prover.offsets[clause], prover.offsets[clause + 1]):
        size += status[prover.codes[index]]
    return size


@inline
def _open_count(status: np.ndarray) -> int:
    count = 0
    for code in range(0, len(status) - 1, 2):
        count += status[code] == OPEN
    return count
