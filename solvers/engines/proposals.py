"""The parameters of each engine's proposal distribution for importance sampling.

Pilot runs choose them. They affect the variance of an estimate, and never its mean. The harness
stores them with a row, and does not look inside.
"""

from dataclasses import dataclass, field
from typing import Generic, TypeVar


@dataclass(frozen=True)
class PpszProposal:
    """A mixture of the proposal distributions in `ppsz/path_proposals.py`."""

    shares: dict[str, float]  # of the particles, by the name of the distribution
    stages: list[int]  # the positions in the order at which the particles are resampled
    weights: list[list[float]]  # of the lookahead; see `ppsz/lookahead.py`
    leanings: list[float] = field(default_factory=list)  # see `OrderFirst`


@dataclass(frozen=True)
class AnnealingProposal:
    """The parameters of `ppsz/annealing.py`."""

    leanings: list[float]  # by variable: about the chance that the solver guesses it true
    sweeps: float  # that count as one particle, since they cost as much
    implied: list[tuple[int, ...]] = field(default_factory=list)  # clauses, as literal codes
    flips: list[tuple[int, ...]] = field(default_factory=list)  # sets in which solutions differ
    # Variables with a factor on the rate of their clock, at the second start
    speedups: list[tuple[int, float]] = field(default_factory=list)


@dataclass(frozen=True)
class WalkProposal:
    """The stored form of `Proposal` in `walk/guided.py`."""

    chain: list[list[float]]
    slope: float
    favourites: list[tuple[int, float]]
    targets: list[str] | None = None  # None if they are the enumerated solutions
    tilts: list[float] | None = None
    exact: bool = False


@dataclass(frozen=True)
class SearchProposal:
    """Solutions are sampled in the sampler's own order, or `scattered` over other orders."""

    scattered: bool


@dataclass(frozen=True)
class KnownSum:
    """The exact value, where the enumerated solutions leave nothing to sample."""

    log2_p: float


@dataclass(frozen=True)
class UnionProposal:
    branches: list["Proposal"]


OrderProposal = PpszProposal | AnnealingProposal
Proposal = OrderProposal | WalkProposal | SearchProposal | KnownSum | UnionProposal
P = TypeVar("P", covariant=True)


@dataclass(frozen=True)
class Tuning(Generic[P]):
    """A proposal distribution, with what its populations need."""

    proposal: P
    second: P | None = None  # another one, against which the estimate is checked
    least_size: int = 0  # the particles that a population needs
    bytes: int = 0  # the memory of each particle
    samples_solutions: bool = True
    needs_direct_trials: bool = True  # false if the particles meet all that direct trials would
