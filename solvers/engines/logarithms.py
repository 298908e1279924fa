"""Arithmetic on probabilities too small for a double."""

import math

import numpy as np


def log_sum(logs: np.ndarray) -> float:
    """ln Σ exp."""
    top = logs.max(initial=-np.inf)
    return float(top + np.log(np.exp(logs - top).sum())) if top > -np.inf else -np.inf


def log_binomial(n: int, chance: float) -> np.ndarray:
    """ln of the Binomial(n, chance) distribution."""
    counts = np.arange(n + 1)
    if chance in (0, 1):
        return np.where(counts == n * chance, 0.0, -np.inf)
    choices = np.concatenate([[0], np.cumsum(np.log(counts[:0:-1] / counts[1:]))])
    return choices + counts * np.log(chance) + (n - counts) * np.log1p(-chance)


def log2_either(a: float, b: float) -> float:
    """log2(A + B - AB), from log2 A and log2 B: the union of independent events."""
    low, high = sorted((a, b))
    if low == -math.inf:
        return high
    return high + math.log2(max(1 + 2 ** (low - high) - 2**low, 2**-53))
