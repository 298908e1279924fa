"""Several branches in one trial, which succeeds if any of them does."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from solvers.engines.engine import (
    Engine,
    Exact,
    ExactSum,
    Guessing,
    ImportanceSampling,
    LowerBound,
    Population,
    Profile,
    Trials,
)
from solvers.engines.logarithms import log2_either
from solvers.engines.proposals import Tuning, UnionProposal
from solvers.engines.solutions import Solutions


def select(branch: str, branches: Mapping[str, Engine]) -> Engine:
    """The branch of that name, or for `all` their independent union."""
    if branch != "all":
        return branches[branch]
    every = list(branches.values())
    has_all = (isinstance(own, ExactSum) and isinstance(own, ImportanceSampling) for own in every)
    return Independent(every) if all(has_all) else Union(every)


def either(first: Trials, second: Trials) -> Trials:
    assignments = np.where(first.solved[:, None], first.assignments, second.assignments)
    solved = first.solved | second.solved
    steps, work = first.steps + second.steps, first.work + second.work
    return Trials(solved, assignments, steps, work, lengths=_lengths(first) + _lengths(second))


def _lengths(trials: Trials) -> np.ndarray:
    count = len(trials.solved)
    return np.full(count, trials.steps // count) if trials.lengths is None else trials.lengths


@dataclass
class Union(Engine):
    """Branches with separate randomness. Their successes can be counted."""

    branches: Sequence[Any]

    def run(self, rng: np.random.Generator, trials: int) -> Trials:
        return reduce(either, (branch.run(rng, trials) for branch in self.branches))

    def profiles(
        self, rng: np.random.Generator, solution: np.ndarray, orders: int
    ) -> Iterator[Profile]:
        """At most one branch is PPSZ."""
        for branch in (own for own in self.branches if isinstance(own, Guessing)):
            yield from branch.profiles(rng, solution, orders)

    def log2_floor(self, mean_guesses: float | None) -> float | None:
        bounded = (own for own in self.branches if isinstance(own, LowerBound))
        floors = [branch.log2_floor(mean_guesses) for branch in bounded]
        return max((floor for floor in floors if floor is not None), default=None)


class Independent(Union):
    """A union whose branches have all three methods. A product of their estimates is unbiased."""

    def exact_work(self, solutions: np.ndarray | None) -> int:
        return sum(branch.exact_work(solutions) for branch in self.branches)

    def exact(self, solutions: np.ndarray | None) -> Exact:
        self.exact_work(solutions)
        parts = [branch.exact(solutions) for branch in self.branches]
        guesses = next((part.mean_guesses for part in parts if part.mean_guesses is not None), None)
        return Exact(reduce(log2_either, (part.log2_p for part in parts)), guesses)

    def learn(self, rng: np.random.Generator, solutions: Solutions) -> Tuning[UnionProposal]:
        parts = [branch.learn(rng, solutions) for branch in self.branches]
        second = UnionProposal([part.second or part.proposal for part in parts])
        return Tuning(
            UnionProposal([part.proposal for part in parts]),
            second if any(part.second for part in parts) else None,
            max(part.least_size for part in parts),
            max(part.bytes for part in parts),
            any(part.samples_solutions for part in parts),
            any(part.needs_direct_trials for part in parts),
        )

    def guided(
        self, rng: np.random.Generator, solutions: Solutions, proposal: UnionProposal, size: int
    ) -> Population:
        pairs = zip(self.branches, proposal.branches, strict=True)
        parts = [branch.guided(rng, solutions, own, size) for branch, own in pairs]
        return Population(
            reduce(log2_either, (part.log2_p for part in parts)),
            sum(part.steps for part in parts),
            sum(part.work for part in parts),
        )
