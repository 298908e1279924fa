"""Rules that choose a literal of a violated clause by the break counts of its variables.

A variable's break count is the number of clauses that its flip would make false. With the chance
`greed[least]`, where `least` is the clause's lowest break count, a rule takes a uniform one of the
literals that have it. Otherwise it draws a literal in proportion to `weights[break count]`. Where
all those weights are zero, it is greedy.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.cnf.formula import Formula
from solvers.kernels.bits import at, shift_right
from solvers.kernels.jit import helper, inline

_TINY = 1e-200  # weights that add up to less may have lost digits


class Rule(NamedTuple):
    """Each table has an entry for every break count that the formula allows."""

    greed: np.ndarray
    weights: np.ndarray  # at most 1
    log_weights: np.ndarray


def tabulate(
    formula: Formula, greed: Callable[[int], float], log_weight: Callable[[int], float]
) -> Rule:
    counts = range(np.bincount(formula.codes, minlength=1).max() + 1)
    logs = np.array([log_weight(count) for count in counts], float)
    if logs.max() > -np.inf:
        logs -= logs.max()
    return Rule(np.array([greed(count) for count in counts], float), np.exp(logs), logs)


@inline
def flip_chances(rule: Rule, breaks: np.ndarray, width: int, chances: np.ndarray) -> None:
    """Fill `chances[:width]` for a clause whose literals have the break counts `breaks[:width]`."""
    total = _flip_odds(rule, breaks, 0, width, chances)
    for slot in range(width):
        chances[slot] /= total


@inline
def draw_slot(
    rule: Rule, breaks: np.ndarray, first: int, width: int, odds: np.ndarray, word: int
) -> int:
    """A draw from the `flip_chances` of `breaks.flat[first:]`. `odds` is scratch space."""
    point = shift_right(word, 11) * 2.0**-53
    if width == 3:  # the same, in registers
        a, b, c = at(breaks, first), at(breaks, first + 1), at(breaks, first + 2)
        x, y = rule.weights[np.uint64(a)], rule.weights[np.uint64(b)]
        total, least = x + y + rule.weights[np.uint64(c)], min(min(a, b), c)
        if total >= _TINY:
            ties, greed = (a == least) + (b == least) + (c == least), rule.greed[np.uint64(least)]
            weighted, greedy, point = (1 - greed) * ties, greed * total, point * (ties * total)
            running = weighted * x + greedy * (a == least)
            return (running <= point) + (running + (weighted * y + greedy * (b == least)) <= point)
    point *= _flip_odds(rule, breaks, first, width, odds)
    running, drawn = 0.0, 0
    for slot in range(width - 1):
        running += odds[np.uint64(slot)]
        drawn += running <= point
    return drawn


@inline
def _flip_odds(rule: Rule, breaks: np.ndarray, first: int, width: int, odds: np.ndarray) -> float:
    """The chances times a common factor, which is returned. That spares the divisions."""
    least, ties, total = at(breaks, first), 0, 0.0
    for slot in range(width):
        count = at(breaks, first + slot)
        ties = (ties & -(count >= least)) + (count <= least)
        least, odds[slot] = min(least, count), rule.weights[np.uint64(count)]
        total += odds[slot]
    if total < _TINY:
        total = _rescaled_weights(rule.log_weights, breaks, first, width, least, odds)
    greed = rule.greed[np.uint64(least)]
    weighted, greedy = (1 - greed) * ties, greed * total
    for slot in range(width):
        odds[slot] = weighted * odds[slot] + greedy * (at(breaks, first + slot) == least)
    return ties * total


@helper
def _rescaled_weights(
    logs: np.ndarray, breaks: np.ndarray, first: int, width: int, least: int, weights: np.ndarray
) -> float:
    top, total = -np.inf, 0.0
    for slot in range(width):
        weights[slot] = logs[at(breaks, first + slot)]
        top = weights[slot] if weights[slot] > top else top
    for slot in range(width):
        if top == -np.inf:
            weights[slot] = at(breaks, first + slot) == least
        else:
            weights[slot] = np.exp(weights[slot] - top)
        total += weights[slot]
    return total
