"""The numerical analysis of Qin and Watanabe (2022), section 5 and appendix A.

Their Lemma A.1 states one bound on the guessed variables, and says that similar ones hold. None
of the other five here is taken from Zamir's thesis: those with w1 and w3 were inferred by matching
the paper's optimum, and the three with w2 are assumed by analogy and do not affect it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np
from scipy.integrate import quad
from scipy.optimize import minimize
from scipy.special import xlogy

from solvers.bounds import classic

THRESHOLDS = np.arange(1, 51) / 100
_PREFIXES = "", "0", "1", "00", "01", "10", "11"

# (prefix, value): the shares of w1, w2 and w3 that, times J, are guessed at the least
_SURELY_GUESSED = {
    ("01", 0): (1 / 3, 0, 0),
    ("10", 0): (1 / 3, 0, 0),
    ("01", 1): (0, 1 / 3, 0),
    ("10", 1): (0, 1 / 3, 0),
    ("11", 0): (0, 1 / 3, 0),
    ("11", 1): (0, 0, 2 / 3),
}

SearchCost = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class WorstCase:
    epsilon: float
    weights: tuple[float, ...]
    t: float


def qw() -> WorstCase:
    """The search costs s_w bits for a clause (equation 10)."""
    return _worst_case(lambda w: (w[0] + w[1]) * np.log2(3) - xlogy(w, w).sum(axis=0) / np.log(2))


def hkzz() -> WorstCase:
    return _worst_case(lambda w: np.full(w.shape[1], np.log2(7)))


def gain(w: np.ndarray, t: float) -> np.ndarray:
    """Δ(t, w), for a weight vector in each column of w."""
    forced, met, floors = _expectations(t)
    v, least = met @ w, floors @ w
    major, minor = v.max(axis=0), v.min(axis=0)
    least = np.where(v[0] >= v[1], least[0], least[1])

    # The adversary forces variables where the bias is largest, down to a common level of odds.
    low, high = np.zeros((2, w.shape[1]))
    high += 1
    for _ in range(36):
        odds = (low + high) / 2
        enough = (major - np.clip(minor / odds, least, major)).sum(axis=0) >= forced
        low, high = np.where(enough, low, odds), np.where(enough, odds, high)
    guessed = np.clip(minor / high, least, major)
    both = guessed + minor
    entropy = (xlogy(both, both) - xlogy(guessed, guessed) - xlogy(minor, minor)) / np.log(2)
    # What is still to force costs log2(1 + odds) a variable: a whole bit once no bias is left.
    rest = (forced - (major - guessed).sum(axis=0)) * np.log2(1 + high)
    return t - forced - (entropy.sum(axis=0) - rest)


def _worst_case(cost: SearchCost) -> WorstCase:
    """Their grid of step 0.001 over all weight vectors, then the maximum near its best point."""

    def epsilon(w: np.ndarray, t: float) -> np.ndarray:
        return classic.ppsz(3) * cost(w) / (cost(w) + 3 * np.maximum(gain(w, t), 0))  # (11), (12)

    def by_threshold(w: np.ndarray) -> np.ndarray:
        return np.array([epsilon(w, t) for t in THRESHOLDS])

    coarse = by_threshold(_grid(25))
    reached, likely = coarse.min(axis=0).max(), coarse[:, coarse.min(axis=0).argmax()].argsort()
    # Any one threshold bounds a vector's ε from above, which rules out most vectors at once.
    w = _grid(1000)
    for t in THRESHOLDS[likely[:3]]:
        parts = np.array_split(w, 1 + w.shape[1] // 2000, axis=1)
        w = w[:, np.concatenate([epsilon(part, t) for part in parts]) >= reached - 1e-12]
    table = by_threshold(w)
    worst = table.min(axis=0).argmax()
    t = float(THRESHOLDS[table[:, worst].argmin()])

    def vector(free: np.ndarray) -> np.ndarray:
        return np.array([[free[0]], [free[1]], [1 - free.sum()]])

    options = {"xatol": 1e-7, "fatol": 1e-15, "initial_simplex": w[:2, worst] + np.eye(3, 2) / 1000}
    top = minimize(
        lambda x: -epsilon(vector(x), t)[0], w[:2, worst], method="Nelder-Mead", options=options
    )
    return WorstCase(
        float(by_threshold(vector(top.x)).min()), tuple(vector(top.x).ravel().tolist()), t
    )


def _grid(steps: int) -> np.ndarray:
    first, last = np.triu_indices(steps + 1)
    return np.array([first, last - first, steps - last]) / steps


@cache
def _expectations(t: float) -> tuple[float, np.ndarray, np.ndarray]:
    """The share surely forced by time t, then v and the floor of g by value, prefix and weight."""
    forced = quad(lambda p: (p / (1 - p)) ** 2, 0, t)[0]
    j = quad(lambda p: max(2 * p**2 - p**3 - (p / (1 - p)) ** 2, 0), 0, t, epsabs=1e-13)[0]
    by_length = (1 - (1 - t) ** 3) / 3, t**2 - 2 * t**3 / 3, t**3 / 3
    met, floors = np.zeros((2, 2, len(_PREFIXES), 3))
    for weight in (1, 2, 3):
        for order in permutations("1" * weight + "0" * (3 - weight)):
            for length, value in enumerate(order):
                prefix = _PREFIXES.index("".join(order[:length]))
                met[int(value), prefix, weight - 1] += by_length[length] / 6
    for (name, bit), shares in _SURELY_GUESSED.items():
        floors[bit, _PREFIXES.index(name)] = np.multiply(shares, j)
    return forced, met, floors
