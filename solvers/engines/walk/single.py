"""The walk, one trial at a time: the slowest kernel, and the only one that takes every setting.

The violated clauses are in a list, at first in the formula's order. The last in the list replaces
each clause that a flip satisfies, and those that it breaks are appended. The pick `rotating`
depends on that order.
"""

from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.engines.walk import choice
from solvers.engines.walk.choice import NO_FLIP, AnyRule, Pace, Scratch
from solvers.engines.walk.hook import NEVER, Hook
from solvers.engines.walk.rules import Rule
from solvers.kernels.assignments import Batch, set_value, value_of
from solvers.kernels.bits import at, put
from solvers.kernels.jit import POLL_WORK, inline, kernel, poll
from solvers.kernels.occurrences import Occurrences, occurrences
from solvers.kernels.rng import below, kernel_state, uniform

_PICKS = "random", "first", "rotating"
_RANDOM, _FIRST, _ROTATING = range(3)


class _State(NamedTuple):
    true_counts: np.ndarray  # these two have one line, as `fill_chances` takes them
    times: np.ndarray
    violated: np.ndarray
    places: np.ndarray  # by clause: its index in `violated`
    scratch: Scratch
    history: np.ndarray


def work_per_flip(formula: Formula) -> float:
    return 60 + (2 + formula.width) * len(formula.codes) / max(1, formula.n)


class SingleWalk:
    def __init__(self, formula: Formula, pick: str, rule: AnyRule) -> None:
        self.formula, self.pick, self.rule = formula, _PICKS.index(pick), rule
        self.lists = occurrences(formula)

    def run(
        self,
        rng: np.random.Generator,
        batch: Batch,
        history: np.ndarray | None = None,
        *,
        energies: np.ndarray | None = None,
    ) -> int:
        """`history` gets the clause and the code of each step of the last trial."""
        formula, work = self.formula, work_per_flip(self.formula)
        state = _State(
            np.zeros((1, formula.m), np.int32),
            choice.no_flips_yet(self.rule, 1, formula.n),
            np.zeros(formula.m, np.int32),
            np.zeros(formula.m, np.int32),
            choice.scratch_for(formula.width),
            np.zeros((0, 2), np.int32) if history is None else history,
        )
        pace = Pace(1 + int(2 * len(formula.codes) / work), 1 + int(POLL_WORK / work))
        rule, hook = choice.as_arguments(self.rule)
        flips = _walk(
            kernel_state(rng), self.lists, rule, hook, self.pick, pace, state, batch, energies
        )
        return int(flips * work)


@kernel
def _walk(
    rng: np.ndarray,
    lists: Occurrences,
    rule: Rule | None,
    hook: Hook | None,
    pick: int,
    pace: Pace,
    state: _State,
    batch: Batch,
    energies: np.ndarray | None,
) -> int:
    """Returns the number of flips, and the cost of the starts, counted in flips."""
    limit, assignments, solved, lengths = batch
    (flips_to_place, poll_flips), scratch, history = pace, state.scratch, state.history
    flips = polled = 0
    for trial in range(len(assignments)):
        assignment, step = assignments[trial], 0
        count, flips = _place(lists, state, assignment), flips + flips_to_place
        while True:
            if flips - polled > poll_flips:
                poll(POLL_WORK)
                polled = flips
            if energies is not None:
                put(energies, trial, min(at(energies, trial), count))
            if count == 0 or step == limit:
                break
            clause = _pick(rng, pick, state.violated, count, step)
            choices = choice.fill_chances(
                lists, rule, hook, state.true_counts, state.times, 0, step, clause, scratch
            )
            code = choice.code_at(lists, clause, _draw(rng, scratch.chances, choices))
            if code != NO_FLIP:
                set_value(assignment, code >> 1, 1 - (code & 1))
                count = _make_true(lists, state, count, code)
                if state.times.shape[1]:
                    state.times[0, code >> 1] = step
            if step < len(history):
                history[step, 0], history[step, 1] = clause, code
            step, flips = step + 1, flips + 1
        solved[trial], lengths[trial] = count == 0, step
    return flips


@inline
def _place(lists: Occurrences, state: _State, assignment: np.ndarray) -> int:
    """Returns the number of violated clauses."""
    count = 0
    for clause in range(len(state.places)):
        true = 0
        for index in range(at(lists.offsets, clause), at(lists.offsets, clause + 1)):
            code = at(lists.codes, index)
            true += value_of(assignment, code >> 1) ^ (code & 1)
        put(state.true_counts, clause, true)
        put(state.violated, count, clause)
        put(state.places, clause, count)
        count += true == 0
    for variable in range(state.times.shape[1]):
        state.times[0, variable] = NEVER
    return count


@inline
def _pick(rng: np.ndarray, pick: int, violated: np.ndarray, count: int, step: int) -> int:
    if pick == _RANDOM:
        return at(violated, below(rng, count))
    if pick == _ROTATING:
        return at(violated, step % count)
    first = at(violated, 0)
    for index in range(count):
        first = min(first, at(violated, index))
    return first


@inline
def _draw(rng: np.ndarray, chances: np.ndarray, count: int) -> int:
    """Rounding cannot give a choice whose chance is 0."""
    point, drawn = uniform(rng), 0
    for slot in range(count):
        drawn = slot if (point >= 0) & (chances[slot] > 0) else drawn
        point -= chances[slot]
    return drawn


@inline
def _make_true(lists: Occurrences, state: _State, count: int, code: int) -> int:
    """Returns the new number of violated clauses."""
    true_counts, _, violated, places = state[:4]
    for index in range(at(lists.starts, code), at(lists.starts, code + 1)):
        clause = at(lists.clauses, index)
        put(true_counts, clause, at(true_counts, clause) + 1)
        if at(true_counts, clause) == 1:
            count -= 1
            put(violated, at(places, clause), at(violated, count))
            put(places, at(violated, count), at(places, clause))
    for index in range(at(lists.starts, code ^ 1), at(lists.starts, (code ^ 1) + 1)):
        clause = at(lists.clauses, index)
        put(true_counts, clause, at(true_counts, clause) - 1)
        if at(true_counts, clause) == 0:
            put(violated, count, clause)
            put(places, clause, count)
            count += 1
    return count
