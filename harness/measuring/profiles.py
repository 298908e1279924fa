"""What a row records beside p: the guessed variables, and the proven floor."""

from functools import lru_cache
from typing import Any

import numpy as np

from harness.measuring.request import DEFAULT_PRECISION, Request
from solvers.engines.engine import Engine
from solvers.engines.logarithms import log_binomial

PLACES = np.linspace(0, 1, 21)


def facts(
    engine: Engine,
    rng: np.random.Generator,
    solutions: np.ndarray | None,
    request: Request,
    exact_mean: float | None = None,
) -> dict[str, Any]:
    """E[G] has a sample of its own, since the trials that succeed have fewer guesses."""
    found: dict[str, Any] = {}
    if solutions is not None and len(solutions) == 1 and solutions.size:
        wanted = request.trials or 20 / (request.precision or DEFAULT_PRECISION) ** 2
        if profile := engine.profile(rng, solutions[0], int(min(wanted, 20_000))):
            counts, numbers = profile.histogram, np.arange(len(profile.histogram))
            mean = numbers @ counts / counts.sum()
            variance = (numbers - mean) ** 2 @ counts / (counts.sum() - 1)
            found = {
                "mean_guesses": float(mean),
                "mean_guesses_se": float(np.sqrt(variance / counts.sum())),
                "orders": {str(g): int(counts[g]) for g in np.flatnonzero(counts)},
                "forced": (_positions(len(profile.forced)) @ profile.forced).round(5).tolist(),
            }
    if exact_mean is not None:
        found |= {"mean_guesses": exact_mean, "mean_guesses_se": 0.0}
    floor = engine.log2_floor(found.get("mean_guesses"))
    return found | {"floor": None if floor is None else float(floor)}


@lru_cache(maxsize=16)
def _positions(n: int) -> np.ndarray:
    """A variable with place r has Binomial(n - 1, r) variables before it."""
    return np.exp([log_binomial(n - 1, place) for place in PLACES])
