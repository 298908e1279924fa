"""What a row records beside p: the guessed variables, and the proven floor."""

from functools import lru_cache
from typing import Any

import numpy as np

from harness.measuring.request import DEFAULT_PRECISION, Request
from harness.measuring.sampler import Sampler
from solvers.engines.engine import Profile
from solvers.engines.logarithms import log_binomial

PLACES = np.linspace(0, 1, 21)

_FOR_ORDERS, _FOR_THE_FLOOR = 0.2, 0.1  # shares of the row's budget


def facts(sampler: Sampler, request: Request, exact_mean: float | None = None) -> dict[str, Any]:
    """Each gets a share of the row's budget, and is left out if that does not suffice.

    G is the number of variables that are guessed if every guess is right. Its mean comes from
    random orders of its own, since successful trials favour a small G.
    """
    found: dict[str, Any] = {}
    solutions, profile = sampler.solutions, None
    if solutions is not None and len(solutions) == 1 and solutions.size:
        wanted = request.trials or 20 / (request.precision or DEFAULT_PRECISION) ** 2
        orders = int(min(wanted, 20_000))
        with request.share(_FOR_ORDERS):
            for larger in sampler.engine.profiles(sampler.rng("profile"), solutions[0], orders):
                profile = larger
    if profile is not None:
        found = _summary(profile)
    if exact_mean is not None:
        found |= {"mean_guesses": exact_mean, "mean_guesses_se": 0.0}
    with request.share(_FOR_THE_FLOOR):
        floor = sampler.engine.log2_floor(found.get("mean_guesses"))
        found["floor"] = None if floor is None else float(floor)
    return found


def _summary(profile: Profile) -> dict[str, Any]:
    counts, numbers = profile.histogram, np.arange(len(profile.histogram))
    mean = numbers @ counts / counts.sum()
    variance = (numbers - mean) ** 2 @ counts / (counts.sum() - 1)
    return {
        "mean_guesses": float(mean),
        "mean_guesses_se": float(np.sqrt(variance / counts.sum())),
        "orders": {str(g): int(counts[g]) for g in np.flatnonzero(counts)},
        "forced": (_positions(len(profile.forced)) @ profile.forced).round(5).tolist(),
    }


@lru_cache(maxsize=16)
def _positions(n: int) -> np.ndarray:
    """A variable with place r has Binomial(n - 1, r) variables before it."""
    return np.exp([log_binomial(n - 1, place) for place in PLACES])
