"""The parameters of each engine's proposal distribution for importance sampling.

Pilot runs choose them. They affect the variance of an estimate, and never its mean. The harness
stores them with a row, and does not look inside.
"""

from dataclasses import dataclass, field
from typing import Generic, TypeVar


@dataclass(frozen=True)
class PpszProposal:
    """A mixture of the proposal distributions in `ppsz/designs.py`."""

    shares: dict[str, float]  # of the particles, by the name of the distribution
    stages: list[int]  # the positions in the order at which the particles are resampled
    weights: list[list[float]]  # of the lookahead; see `ppsz/lookahead.py`
    leanings: list[float] = field(default_factory=list)  # see `OrderFirst`
    hubs: list[list[int]] = field(default_factory=list)  # this and the next two: see `HubsFirst`
    hub_shares: list[float] = field(default_factory=list)
    hub_level: float | None = None


@dataclass(frozen=True)
class WalkProposal:
    """The stored form of `Steering` in `walk/guided.py`."""

    chain: list[list[float]]
    slope: float
    favourites: list[tuple[int, float]]
    targets: list[str] | None = None  # None if they are the enumerated solutions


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


Proposal = PpszProposal | WalkProposal | SearchProposal | KnownSum | UnionProposal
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
