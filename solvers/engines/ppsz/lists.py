"""Trials of the PPSZ process, for any D, any width and any size.

Unit propagation runs alongside, and never sets a variable. It only shows that a trial is lost, or
that a guess would stand whether or not it is forced. That saves searches and changes no outcome.
"""

from typing import NamedTuple

import numpy as np

from solvers.engines.ppsz import guessing
from solvers.engines.ppsz.guessing import Memory, Rule
from solvers.engines.ppsz.implication import (
    FALSE,
    OPEN,
    TRUE,
    Prover,
    add_work,
    all_open,
    assign_along,
    make_false,
    poll_if_due,
    refutable,
)
from solvers.kernels import urn as urns
from solvers.kernels.assignments import set_value, value_of
from solvers.kernels.bits import at, put
from solvers.kernels.jit import inline, kernel
from solvers.kernels.rng import draw_next
from solvers.kernels.urn import Urn


class Batch(NamedTuple):
    assignments: np.ndarray  # each holds a trial's fair guesses, and is overwritten
    guesses: np.ndarray  # gets the guessed variables of a solved trial, and -1 for a failed one
    lengths: np.ndarray  # gets the steps of each


def run(
    rng: np.ndarray,
    prover: Prover,
    depth: int,
    urn: Urn | None,
    rule: Rule,
    memories: Memory,
    batch: Batch,
) -> int:
    """Returns all steps made."""
    # Allocating here, and leaving out a rule that does nothing, both shorten the compiling.
    n = len(rule.group)
    scratch = np.arange(n), all_open(n), all_open(n), np.empty(len(prover.codes) + 2, np.int64)
    bias = (rule, guessing.memory_of(memories, 0)) if rule.address else None
    wide = bool(prover.entries[3::4].any())
    return _trials(rng, prover, depth, wide, urn, bias, scratch, batch)


@kernel
def _trials(
    rng: np.ndarray,
    prover: Prover,
    depth: int,
    wide: bool,
    urn: Urn | None,
    bias: tuple[Rule, Memory] | None,
    scratch: tuple[np.ndarray, ...],
    batch: Batch,
) -> int:
    (order, status, known, pending), (assignments, guesses, lengths) = scratch, batch
    n, steps = len(order), 0
    for trial in range(len(assignments)):
        assignment = assignments[trial]
        for code in range(2 * n):
            put(status, code, OPEN)
            put(known, code, OPEN)
        cutoff = value = position = 0
        if bias is not None:
            cutoff = guessing.begin(rng, bias[0], bias[1])
        if urn is not None:
            urns.fill(urn, order, 0)
        while position < n and value >= 0:
            if urn is None:
                variable = draw_next(rng, order, position)
            else:
                variable = urns.draw_next(rng, urn, order, position)
            guess = value_of(assignment, variable)
            if bias is not None and position < cutoff:
                guess = guessing.biased_guess(rng, bias[0], bias[1], variable)
            value = _assign(prover, status, known, pending, variable, guess, depth, wide)
            poll_if_due(prover)
            if value >= 0:
                set_value(assignment, variable, value)
                if bias is not None and position < cutoff:
                    guessing.remember(bias[0], bias[1], variable, value)
            position += 1
        steps += position
        put(lengths, trial, position)

        guessed = -1
        if value >= 0:
            # A guess that stood was not tested for being forced. Replay the order to count them.
            guessed = 0
            for code in range(2 * n):
                put(status, code, at(status, code) or OPEN)
            for position in range(n):
                guessed += not assign_along(prover, status, at(order, position), depth)
        put(guesses, trial, guessed)
    return steps


@inline
def _assign(
    prover: Prover,
    status: np.ndarray,
    known: np.ndarray,
    pending: np.ndarray,
    variable: int,
    guess: int,
    depth: int,
    wide: bool,
) -> int:
    """One step of PPSZ. Returns the variable's value, or -1 once the trial cannot succeed."""
    false = 2 * variable + guess
    make_false(status, false)
    if at(known, false) != FALSE and refutable(prover, status, false, depth, False):
        false ^= 1
        make_false(status, false)
    if not _propagate(prover, known, pending, false):
        return -1
    # Propagation passes over wide clauses, so one of them may have become empty.
    return -1 if wide and refutable(prover, status, false, 1, False) else false & 1


@inline
def _propagate(prover: Prover, known: np.ndarray, pending: np.ndarray, false: int) -> bool:
    """Make a literal false in `known`, with all that follows. Returns False at a conflict."""
    entries, count = prover.entries, 1
    put(pending, 0, false)
    while count:
        count -= 1
        false = at(pending, count)
        if at(known, false) == TRUE:
            return False
        if at(known, false) == FALSE:
            continue
        make_false(known, false)
        first, last = at(prover.starts, false), at(prover.starts, false + 1)
        add_work(prover, last - first)
        empty = False
        for entry in range(4 * first, 4 * last, 4):
            a, b = at(entries, entry + 1), at(entries, entry + 2)
            left = at(known, a) + at(known, b) + TRUE * at(entries, entry + 3)
            put(pending, count, (a if at(known, a) else b) ^ 1)
            count, empty = count + (left == OPEN), empty | (left == 0)
        if empty:
            return False
    return True
