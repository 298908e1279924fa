"""What a row records beside p: the guessed variables, and the finite-n lower bound."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from harness.measuring.request import DEFAULT_PRECISION, Request
from harness.measuring.sampler import Sampler
from solvers.engines.engine import Guessing, LowerBound, Profile
from solvers.engines.logarithms import log_binomial

PLACES = np.linspace(0, 1, 21)

_FOR_ORDERS, _FOR_THE_FLOOR = 0.2, 0.1  # shares of the row's budget


@dataclass(frozen=True)
class Guesses:
    """G is the number of variables that are guessed if every guess is right."""

    mean_guesses: float | None = None
    mean_guesses_se: float | None = None
    orders: dict[int, int] = field(default_factory=dict)  # by their G
    forced: list[float] = field(default_factory=list)  # the chance of that, at each of PLACES
    floor: float | None = None  # the lower bound on log2 p, which may rest on E[G]


def guesses_of(sampler: Sampler, request: Request, exact_mean: float | None = None) -> Guesses:
    """Each part gets a share of the row's budget, and is left out if that does not suffice.

    The mean of G comes from random orders of its own, since successful trials favour a small G.
    """
    found, engine, solutions = Guesses(), sampler.engine, sampler.solutions
    if sampler.instance.satisfiable is None:
        return found  # a lower bound holds only if there is a solution
    if (
        isinstance(engine, Guessing)
        and solutions is not None
        and solutions.size == sampler.formula.n > 0
    ):
        wanted = request.trials or 20 / (request.precision or DEFAULT_PRECISION) ** 2
        profile, orders = None, int(min(wanted, 20_000))
        with request.share(_FOR_ORDERS):
            for larger in engine.profiles(sampler.rng("profile"), solutions[0], orders):
                profile = larger
        found = _summary(profile) if profile else found
    if exact_mean is not None:
        found = replace(found, mean_guesses=exact_mean, mean_guesses_se=0.0)
    if isinstance(engine, LowerBound):
        with request.share(_FOR_THE_FLOOR):
            floor = engine.log2_floor(found.mean_guesses)
            found = replace(found, floor=None if floor is None else float(floor))
    return found


def _summary(profile: Profile) -> Guesses:
    counts, numbers = profile.histogram, np.arange(len(profile.histogram))
    mean = numbers @ counts / counts.sum()
    variance = (numbers - mean) ** 2 @ counts / (counts.sum() - 1)
    return Guesses(
        float(mean),
        float(np.sqrt(variance / counts.sum())),
        {int(g): int(counts[g]) for g in np.flatnonzero(counts)},
        (_positions(len(profile.forced)) @ profile.forced).round(5).tolist(),
    )


@lru_cache(maxsize=16)
def _positions(n: int) -> np.ndarray:
    """A variable with place r has Binomial(n - 1, r) variables before it."""
    return np.exp([log_binomial(n - 1, place) for place in PLACES])
