"""A sampler of enumerated solutions. It tosses a coin only if both values lead to a solution."""

import numpy as np

from solvers.engines.solution_sampling.sampler import Tosses
from solvers.kernels.assignments import pack, value_of
from solvers.kernels.jit import POLL_WORK, kernel, poll

_WORK_PER_READ = 2  # of a word of a solution, or of a variable


class EnumeratedSampler:
    def __init__(self, solutions: np.ndarray) -> None:
        self.n, self._packed = solutions.shape[1], pack(solutions)

    def descend(self, coins: np.ndarray, orders: np.ndarray) -> Tosses:
        """As `SolutionSampler.descend`. No draw fails."""
        values, tossed = coins.copy(), np.zeros(coins.shape, bool)
        trails = np.empty(coins.shape, np.int32)
        work = _descend(self._packed, orders, values, tossed, trails)
        survived, log_weights = np.ones(len(coins), bool), np.log(2) * tossed.sum(axis=1)
        return Tosses(values, tossed, survived, log_weights, work, trails, taken=tossed)


@kernel
def _descend(
    solutions: np.ndarray,
    orders: np.ndarray,
    values: np.ndarray,
    tossed: np.ndarray,
    trails: np.ndarray,
) -> int:
    """`values` holds each draw's coins, and is overwritten. Returns the work."""
    n, words = values.shape[1], solutions.shape[1]
    possible, varying = np.empty(len(solutions), np.int64), np.empty(words, np.int64)
    settled = np.empty(n, np.uint8)
    work = polled = 0
    for draw in range(len(values)):
        count, size, position = len(solutions), 0, 0
        for index in range(count):
            possible[index] = index
        for variable in range(n):
            settled[variable] = 0
        while True:
            first = solutions[possible[0]]
            for word in range(words):
                differing = 0
                for index in range(count):
                    differing |= solutions[possible[index], word] ^ first[word]
                varying[word] = differing
            for variable in range(n):
                if not settled[variable] and not value_of(varying, variable):
                    values[draw, variable], settled[variable] = value_of(first, variable), 1
                    trails[draw, size], size = variable, size + 1
            work += _WORK_PER_READ * (count * (words + 1) + n)
            if size == n:
                break

            while settled[orders[draw, position]]:
                position += 1
            variable, kept = orders[draw, position], 0
            tossed[draw, variable], settled[variable] = True, 1
            trails[draw, size], size = variable, size + 1
            for index in range(count):
                solution = possible[kept] = possible[index]
                value = (solutions[solution, variable >> 6] >> (variable & 63)) & 1
                kept += value == values[draw, variable]
            count = kept
        if work - polled > POLL_WORK:
            poll(work - polled)
            polled = work
    return work
