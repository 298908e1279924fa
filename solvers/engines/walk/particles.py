"""The kernels of the guided walk: the start of each particle, and a stage of its flips."""

from typing import NamedTuple

import numpy as np

from solvers.engines.start import Table
from solvers.engines.walk import choice
from solvers.engines.walk.choice import NO_FLIP, Scratch
from solvers.engines.walk.hook import Hook
from solvers.engines.walk.rules import Rule
from solvers.kernels.bits import at, popcount, put, scale, select_bit
from solvers.kernels.chunks import CHUNK, matches
from solvers.kernels.jit import inline, kernel, poll
from solvers.kernels.occurrences import Occurrences
from solvers.kernels.rng import random_word, uniform

_STRIDE = 8  # words of violated clauses that are counted at once


class Particles(NamedTuple):
    values: np.ndarray  # by variable
    true_counts: np.ndarray  # by clause
    violated: np.ndarray  # a bit for each clause
    violated_counts: np.ndarray
    targets: np.ndarray
    distances: np.ndarray
    times: np.ndarray  # see `choice.no_flips_yet`
    history: np.ndarray  # by step: the clause and the code. It is empty unless it is asked for
    ancestors: np.ndarray  # see `correction.py`
    log_weights: np.ndarray  # -inf once the walk has ended


@kernel
def begin(
    rng: np.ndarray,
    formula: Occurrences,
    start: Table,
    tilt: float,
    factors: np.ndarray,
    moves: np.ndarray,
    particles: Particles,
    odds: np.ndarray,
) -> None:
    """Draw each start with its true chance times tilt^distance, and its true variables' `factors`.

    `moves[target, code]` is the change in distance when that literal becomes true: -1, 0 or 1.
    `odds` is scratch space for the patterns of a group.
    """
    variables, offsets, chances, first_chance, given = start
    values, true_counts, violated, violated_counts, targets, distances = particles[:6]
    log_weights = particles.log_weights
    for particle in range(len(values)):
        target, ratio = targets[particle], 1.0
        for group in range(len(offsets) - 1):
            first, size = offsets[group], offsets[group + 1] - offsets[group]
            entry, odds[0] = first_chance[group], 1.0
            if given[group] >= 0:
                entry += int(values[particle, given[group]]) << size
            for bit in range(size):
                move = moves[target, 2 * variables[first + bit]]
                if_true = factors[variables[first + bit]] * (tilt if move > 0 else 1.0)
                for pattern in range(1 << bit):
                    odds[pattern | (1 << bit)] = odds[pattern] * if_true
                    odds[pattern] *= tilt if move < 0 else 1.0
            total = 0.0
            for pattern in range(1 << size):
                total += chances[entry + pattern] * odds[pattern]
            point, running, drawn = uniform(rng) * total, 0.0, 0
            for pattern in range((1 << size) - 1):
                running += chances[entry + pattern] * odds[pattern]
                drawn += running <= point
            for bit in range(size):
                variable, value = variables[first + bit], (drawn >> bit) & 1
                values[particle, variable] = value
                distances[particle] += moves[target, 2 * variable + 1 - value] > 0
            ratio *= total / odds[drawn]
            if not 1e-100 < ratio < 1e100:
                log_weights[particle] += np.log(ratio)
                ratio = 1.0
        log_weights[particle] += np.log(ratio)

        base = particle * true_counts.shape[1]
        for variable in range(values.shape[1]):
            code = 2 * variable + 1 - values[particle, variable]
            for index in range(at(formula.starts, code), at(formula.starts, code + 1)):
                place = base + at(formula.clauses, index)
                put(true_counts, place, at(true_counts, place) + 1)
        for first in range(0, true_counts.shape[1], CHUNK):
            word = 0
            if first + CHUNK <= true_counts.shape[1]:
                word = matches(true_counts, base + first, 0)
            else:
                for clause in range(first, true_counts.shape[1]):
                    word |= int(at(true_counts, base + clause) == 0) << (clause - first)
            violated[particle, first >> 6] = word
            violated_counts[particle] += popcount(word)
        if particle % 64 == 63:
            poll(0)


class Stage(NamedTuple):
    """The flips between two chances to resample."""

    done: int  # the flips before it
    moves: np.ndarray
    odds: np.ndarray  # [step, distance, move + 1] multiplies the real chance of a flip
    factors: np.ndarray  # by literal code, and last for no flip: they multiply it too
    lengths: np.ndarray  # gets each walk's flips
    seen: np.ndarray  # gets the sums for `chain.refit`
    turned: np.ndarray  # scratch space


@kernel
def advance(
    rng: np.ndarray,
    formula: Occurrences,
    rule: Rule | None,
    hook: Hook | None,
    pick_first: bool,
    stage: Stage,
    particles: Particles,
    scratch: Scratch,
) -> int:
    """Flip each walk until it is solved, at most `len(odds)` times. Returns all flips made."""
    done, moves, odds, factors, lengths, seen, turned = stage
    values, true_counts, violated, violated_counts, targets, distances = particles[:6]
    times, history, _, log_weights = particles[6:]
    chances, flips = scratch.chances, 0
    for particle in range(len(values)):
        if log_weights[particle] == -np.inf:
            continue
        base, words = particle * true_counts.shape[1], particle * violated.shape[1]
        own_moves = targets[particle] * moves.shape[1]
        distance, count, ratio, step = distances[particle], violated_counts[particle], 1.0, 0
        while count and step < len(odds):
            rank = 0 if pick_first else scale(random_word(rng), count)[0]
            clause = _violated_clause(violated, words, rank)
            choices = choice.fill_chances(
                formula, rule, hook, true_counts, times, particle, done + step, clause, scratch
            )
            total = 0.0
            for slot in range(choices):
                code = choice.code_at(formula, clause, slot)
                move = _move(moves, own_moves, code)
                seen[distance, move + 1] += chances[slot]
                total += chances[slot] * odds[step, distance, move + 1] * factors[code]
                chances[slot] = total
            if total == 0:
                ratio = 0.0
                break
            point, chosen = uniform(rng) * total, 0
            for slot in range(choices - 1):
                chosen += chances[slot] <= point
            code = choice.code_at(formula, clause, chosen)
            move = _move(moves, own_moves, code)
            ratio *= total / (odds[step, distance, move + 1] * factors[code])
            if code != NO_FLIP:
                values[particle, code >> 1] = 1 - (code & 1)
                count += _make_true(formula, true_counts, base, violated, words, code, turned)
                if times.shape[1]:
                    times[particle, code >> 1] = done + step
            if history.shape[1]:
                history[particle, done + step, 0], history[particle, done + step, 1] = clause, code
            distance, step = distance + move, step + 1
            flips += 1
            if (flips & 0xFFFF) == 0:
                poll(0)
        distances[particle], violated_counts[particle], lengths[particle] = distance, count, step
        log_weights[particle] += np.log(ratio)
    return flips


@inline
def _move(moves: np.ndarray, first: int, code: int) -> int:
    return 0 if code == NO_FLIP else at(moves, first + code)


@inline
def _violated_clause(violated: np.ndarray, first: int, rank: int) -> int:
    """The one that has `rank` before it, in the line that begins at the word `first`."""
    word = first
    while word + _STRIDE < first + violated.shape[1]:
        passed = 0
        for index in range(_STRIDE):
            passed += popcount(at(violated, word + index))
        if passed > rank:
            break
        word, rank = word + _STRIDE, rank - passed
    while rank >= popcount(at(violated, word)):
        word, rank = word + 1, rank - popcount(at(violated, word))
    return 64 * (word - first) + select_bit(at(violated, word), rank)


@inline
def _make_true(
    formula: Occurrences,
    true_counts: np.ndarray,
    base: int,
    violated: np.ndarray,
    words: int,
    code: int,
    turned: np.ndarray,
) -> int:
    """Returns the change in the number of violated clauses."""
    satisfied = _add(formula, true_counts, base, code, 1, turned, 0)
    count = _add(formula, true_counts, base, code ^ 1, -1, turned, satisfied)
    for index in range(count):
        word = words + (at(turned, index) >> 6)
        put(violated, word, at(violated, word) ^ (1 << (at(turned, index) & 63)))
    return count - 2 * satisfied


@inline
def _add(
    formula: Occurrences,
    true_counts: np.ndarray,
    base: int,
    code: int,
    gain: int,
    turned: np.ndarray,
    count: int,
) -> int:
    """To the clauses of a literal. Appends those that become true or false, and counts them."""
    for index in range(at(formula.starts, code), at(formula.starts, code + 1)):
        clause = at(formula.clauses, index)
        before = at(true_counts, base + clause)
        put(true_counts, base + clause, before + gain)
        put(turned, count, clause)  # writing first and advancing afterwards needs no branch
        count += before == (gain < 0)
    return count
