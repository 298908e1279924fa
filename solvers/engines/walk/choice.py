"""The chances of the flips in a violated clause, under any kind of rule.

This is the plain way, from each clause's number of true literals. The kernels that count many
trials have faster ones, and the tests hold them against each other.
"""

from typing import NamedTuple

import numpy as np

from solvers.engines.walk.hook import NEVER, Hook, weigh
from solvers.engines.walk.rules import Rule, flip_chances
from solvers.kernels.bits import at
from solvers.kernels.jit import inline
from solvers.kernels.occurrences import Occurrences

AnyRule = Rule | Hook | None  # None is Schöning's
NO_FLIP = -1  # in place of a literal's code


class Scratch(NamedTuple):
    breaks: np.ndarray
    chances: np.ndarray


class Pace(NamedTuple):
    """Costs that a kernel counts in flips."""

    flips_to_place: int  # of starting a trial
    poll_flips: int  # between two calls of `poll`


def scratch_for(width: int) -> Scratch:
    return Scratch(np.zeros(width, np.int64), np.zeros(width + 1))


def as_arguments(rule: AnyRule) -> tuple[Rule | None, Hook | None]:
    """A kernel takes the two kinds apart, so that the compiler drops the one that is None."""
    return (None, rule) if isinstance(rule, Hook) else (rule, None)


def reads_age(rule: AnyRule) -> bool:
    return isinstance(rule, Hook) and rule.reads_age


def no_flips_yet(rule: AnyRule, walks: int, n: int) -> np.ndarray:
    """By walk and variable: the step of its last flip. It is empty unless the rule reads ages."""
    return np.full((walks, n if reads_age(rule) else 0), NEVER)


@inline
def fill_chances(
    lists: Occurrences,
    rule: Rule | None,
    hook: Hook | None,
    true_counts: np.ndarray,
    times: np.ndarray,
    walk: int,
    step: int,
    clause: int,
    scratch: Scratch,
) -> int:
    """Returns the number of choices. One beyond the clause's literals is to flip none.

    `true_counts` and `times` have a line for each walk.
    """
    first, base = at(lists.offsets, clause), walk * true_counts.shape[1]
    width, (breaks, chances) = at(lists.offsets, clause + 1) - first, scratch
    if hook is not None:
        for slot in range(width):
            code, candidate = at(lists.codes, first + slot), hook.candidates[slot]
            candidate.breaks = _clauses_with(lists, code ^ 1, 1, true_counts, base)
            if hook.reads_makes:
                candidate.makes = _clauses_with(lists, code, 0, true_counts, base)
            if hook.reads_makes2:
                candidate.makes2 = _clauses_with(lists, code, 1, true_counts, base)
            if hook.reads_age:
                candidate.age = step - times[walk, code >> 1]
        total = weigh(hook, width, chances)
        for slot in range(width + 1):
            chances[slot] /= total
        return width + 1
    if rule is not None:
        for slot in range(width):
            code = at(lists.codes, first + slot)
            breaks[slot] = _clauses_with(lists, code ^ 1, 1, true_counts, base)
        flip_chances(rule, breaks, width, chances)
        return width
    for slot in range(width):
        chances[slot] = 1 / width
    return width


@inline
def code_at(lists: Occurrences, clause: int, slot: int) -> int:
    """The literal that a choice makes true."""
    place = at(lists.offsets, clause) + slot
    return at(lists.codes, place) if place < at(lists.offsets, clause + 1) else NO_FLIP


@inline
def _clauses_with(
    lists: Occurrences, code: int, true_literals: int, true_counts: np.ndarray, base: int
) -> int:
    """How many of a literal's clauses have that many true literals."""
    count = 0
    for index in range(at(lists.starts, code), at(lists.starts, code + 1)):
        count += at(true_counts, base + at(lists.clauses, index)) == true_literals
    return count
