"""The selection step of sequential Monte Carlo, shared by the guided methods."""

import numpy as np


def resample(
    rng: np.random.Generator, log_weights: np.ndarray, log_promise: np.ndarray, *rows: np.ndarray
) -> None:
    """Once the population is uneven, let particles multiply in proportion to weight times promise.

    Everything changes in place. The promise is a guess at a particle's future weight, and it is
    divided out again, so a poor one costs precision and never bias. Resampling is systematic.
    """
    merit = log_weights + log_promise
    top, size = merit.max(), len(merit)
    if top == -np.inf:
        return
    shares = np.exp(merit - top)
    running = np.cumsum(shares)
    if running[-1] ** 2 > 0.7 * size * np.square(shares).sum():
        return
    copies = np.diff(np.floor(running / running[-1] * size + rng.random()), prepend=0).astype(int)
    parents = np.repeat(np.arange(size), np.maximum(copies - 1, 0))
    dead = np.flatnonzero(copies == 0)
    for array in (log_promise, *rows):
        array[dead] = array[parents]
    log_weights[:] = top + np.log(running[-1] / size) - log_promise


def spread_over(rng: np.random.Generator, count: int, size: int) -> np.ndarray:
    """`size` draws from range(count), each uniform, and together as even as they can be."""
    return rng.permutation(count)[np.arange(size) % count]
