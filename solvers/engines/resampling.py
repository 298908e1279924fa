"""Choosing among weighted things at random, as all the guided methods do.

Whatever is favoured, a share of the choices follows the plain weights. So nothing that the real
algorithm often meets can be starved by a poor guess at what matters.
"""

import numpy as np

from solvers.engines.logarithms import log_sum

PLAIN_SHARE = 1 / 8
_EVEN_ENOUGH = 0.7  # the effective size of a population, over its size


def mixed(
    log_favoured: np.ndarray, log_plain: np.ndarray, share: float = PLAIN_SHARE
) -> np.ndarray:
    """ln of the chances that follow the second weights with that share, and else the first.

    >>> np.exp(mixed(np.log([1.0, 3.0]), np.zeros(2), 0.5)).round(3).tolist()
    [0.375, 0.625]
    """
    return np.logaddexp(
        np.log1p(-share) + log_favoured - log_sum(log_favoured),
        np.log(share) + log_plain - log_sum(log_plain),
    )


def systematic(
    rng: np.random.Generator, log_odds: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """`size` indices in proportion to the odds, and together as even as they can be.

    Also returns ln of the number of times that each was expected, by which to divide its weight.
    """
    log_expected = log_odds - log_sum(log_odds) + np.log(size)
    shuffled = rng.permutation(np.flatnonzero(log_odds > -np.inf))
    running = np.cumsum(np.exp(log_expected[shuffled]))
    chosen = shuffled[np.searchsorted(running[:-1], np.arange(size) + rng.random(), side="right")]
    return chosen, log_expected[chosen]


def resample(
    rng: np.random.Generator,
    log_weights: np.ndarray,
    log_lookahead: np.ndarray,
    log_plain: np.ndarray,
    *arrays: np.ndarray,
    plain_share: float = PLAIN_SHARE,
) -> None:
    """If the population has become uneven, copy its good particles over its poor ones, in place.

    The **lookahead** of a particle is a guess at the factor by which its weight will still change:
    the twisting function of sequential Monte Carlo. Most particles multiply in proportion to weight
    times lookahead. That is then divided out again, so a poor lookahead costs precision and adds no
    bias. The particles lie along the first axis of `arrays`.
    """
    merit, size = log_weights + log_lookahead, len(log_weights)
    if merit.max() == -np.inf:
        return
    shares = np.exp(merit - merit.max())
    if shares.sum() ** 2 > _EVEN_ENOUGH * size * np.square(shares).sum():
        return
    chosen, log_expected = systematic(rng, mixed(merit, log_plain, plain_share), size)
    log_weights[chosen] -= log_expected  # once for each index, however often it was chosen
    copies = np.bincount(chosen, minlength=size)
    parents = np.repeat(np.arange(size), np.maximum(copies - 1, 0))
    dead = np.flatnonzero(copies == 0)
    for array in (log_weights, *arrays):
        array[dead] = array[parents]
