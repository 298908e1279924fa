"""The bounds that hold for every clause width k."""

from functools import cache
from math import log2

from scipy.special import digamma


def ppz(k: int) -> float:
    return 1 - 1 / k


def schoening(k: int) -> float:
    """E[(k - 1)^-distance] over a uniform start."""
    return -log2((1 + 1 / (k - 1)) / 2)


def ppsz(k: int) -> float:
    """S_k, the integral of (p^(1/(k-1)) - p) / (1 - p) from 0 to 1: the limit as D grows.

    >>> round(ppsz(3), 6)
    0.386294
    """
    return float(digamma(2) - digamma(1 + 1 / (k - 1)))


def ppsz_at_depth(depth: int) -> float:
    """S(D) = 1 - Σ 1/(s(2s + 1)) up to D: the share guessed where critical 3-clauses form a tree.

    >>> [round(ppsz_at_depth(D), 3) for D in (1, 2, 3)]
    [0.667, 0.567, 0.519]
    """
    return ppsz(3) + float(digamma(depth + 1.5) - digamma(depth + 1))


@cache
def monien_speckenmeyer(k: int, autarky: bool) -> float:
    """From T(n) = T(n - 1) + ... + T(n - w). With autarkies, w = k - 1 below the root."""
    width, low, high = k - autarky, 1.0, 2.0
    while low < (base := (low + high) / 2) < high:
        too_small = base > 1 and (1 - base**-width) / (base - 1) > 1
        low, high = (base, high) if too_small else (low, base)
    return log2(base)
