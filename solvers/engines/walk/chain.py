"""The walk's distance from a target, as a Markov chain."""

from functools import cache, lru_cache

import numpy as np

from solvers.engines.logarithms import log_binomial, log_sum
from solvers.kernels.jit import POLL_WORK, kernel, poll

# A chain has a line for each distance: the chances that a flip goes down, stays or goes up, and the
# chance that an assignment at that distance is a solution.
DOWN, STAY, UP, SOLVED = range(4)

_PACE = 0.8  # the part of the distance that `of_strength` covers in time without hurrying


def worst_case(n: int, k: int) -> np.ndarray:
    """Schöning's chain: down with chance 1/k, and solved only at distance 0."""
    chain = np.tile([1 / max(k, 2), 0, 1 - 1 / max(k, 2), 0], (n + 1, 1))
    chain[0, SOLVED], chain[-1, :SOLVED] = 1, (1, 0, 0)
    return chain


def first_guess(top: int, k: int) -> np.ndarray:
    """For a target that stands for a cluster. Every distance has a chance of being solved."""
    chain = worst_case(top, k)
    chain[:, SOLVED] = np.maximum(0.1 * 0.25 ** np.arange(top + 1), 1e-300)
    return chain


def of_strength(strength: float, solved: np.ndarray, limit: int) -> np.ndarray:
    """A chain that moves up exp(strength) times as often as down. `solved` is its last column.

    Its chance of success falls like exp(-strength · distance), so 0 gives no bias, and ln 2 a bias
    as Schöning's chain for 3-SAT does. It moves so rarely that its successful runs need all `limit`
    flips. A particle that falls behind that pace therefore gets a stronger bias.
    """
    down = 1 / (1 + np.exp(strength))
    start, speed = down * (len(solved) - 1), 1 - 2 * down  # of the successful runs
    moving = min(1.0, _PACE * start / max(speed * limit, 1e-9))
    steps = np.tile([moving * down, 1 - moving, moving * (1 - down)], (len(solved), 1))
    steps[-1] = moving, 1 - moving, 0
    return np.column_stack([steps, solved])


def refit(chain: np.ndarray, seen: np.ndarray, complete: bool) -> np.ndarray:
    """The chain that a pilot population met, filled in from the nearest distances that it saw.

    `seen` has the same columns, as sums: of the real chances at each flip, and of the solved walks.
    If the targets are all the solutions, only distance 0 needs a chance of being solved.
    """
    flips, distances = seen[:, :SOLVED].sum(axis=1), np.arange(len(seen))
    often = np.flatnonzero(flips >= 30)
    if len(often) == 0:
        return chain
    means = seen[often, :SOLVED] / flips[often, None]
    steps = np.column_stack([np.interp(distances, often, column) for column in means.T])
    steps = np.maximum(steps, [0.01, 0.01 * (not complete), 0.01]).round(4)
    steps[0, DOWN] = steps[-1, UP] = 0
    solved = chain[:, SOLVED]
    if not complete:  # the earlier chance counts as much as one success
        solved = (seen[:, SOLVED] + 1) / (flips + seen[:, SOLVED] + 1 / solved)
        solved = np.minimum.accumulate(solved)
    return np.column_stack([steps / steps.sum(axis=1, keepdims=True), solved])


def log_hitting_chances(chain: np.ndarray, limit: int) -> np.ndarray:
    """h[t, d], in natural logarithms: the chance to be solved from d within t flips."""
    return _cached_table(chain.tobytes(), limit)


@lru_cache(maxsize=2)
def _cached_table(chain: bytes, limit: int) -> np.ndarray:
    return _table(np.frombuffer(chain).reshape(-1, 4).copy(), limit, limit + 1)


@cache
def log2_floor(n: int, k: int, limit: int) -> float:
    """Schöning's bound before any approximation: his chain, from a binomial start."""
    last = _table(worst_case(n, k), limit, 2)[limit % 2]
    return log_sum(log_binomial(n, 0.5) + last) / np.log(2)


def _table(chain: np.ndarray, limit: int, rows: int) -> np.ndarray:
    table, unsolved = np.empty((rows, len(chain))), 1 - chain[:, SOLVED:]
    with np.errstate(divide="ignore"):
        _fill(np.log(np.hstack([chain[:, :SOLVED] * unsolved, chain[:, SOLVED:]])), limit, table)
    return table


@kernel
def _fill(logs: np.ndarray, limit: int, table: np.ndarray) -> None:
    """Row t goes to `table[t % len(table)]`, so two rows suffice for the last one."""
    top = len(logs) - 1
    for distance in range(top + 1):
        table[0, distance] = logs[distance, SOLVED]
    for steps in range(1, limit + 1):
        later, now = (steps - 1) % len(table), steps % len(table)
        if steps % (1 + 500_000 // (top + 1)) == 0:
            poll(POLL_WORK)
        for distance in range(top + 1):
            down = logs[distance, DOWN] + table[later, max(distance - 1, 0)]
            up = logs[distance, UP] + table[later, min(distance + 1, top)]
            stay, solved = logs[distance, STAY] + table[later, distance], logs[distance, SOLVED]
            most = max(max(down, up), max(stay, solved))
            total = np.exp(down - most) + np.exp(up - most)
            if max(stay, solved) > most - 40:
                total += np.exp(stay - most) + np.exp(solved - most)
            table[now, distance] = most + np.log(total) if most > -np.inf else most
