"""Several branches in one trial, which succeeds if any of them does."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from solvers.engines.engine import NEEDS, Engine, Exact, Guide, Population, Profile, Trials
from solvers.engines.logarithms import log2_either
from solvers.engines.solutions import Solutions


def select(branch: str, branches: Mapping[str, Engine]) -> Engine:
    """The branch of that name, or for `all` their independent union."""
    return Independent(list(branches.values())) if branch == "all" else branches[branch]


def either(first: Trials, second: Trials) -> Trials:
    assignments = np.where(first.solved[:, None], first.assignments, second.assignments)
    solved = first.solved | second.solved
    steps, work = first.steps + second.steps, first.work + second.work
    return Trials(solved, assignments, steps, work, lengths=_lengths(first) + _lengths(second))


def _lengths(trials: Trials) -> np.ndarray:
    count = len(trials.solved)
    return np.full(count, trials.steps // count) if trials.lengths is None else trials.lengths


class Union(Engine):
    """What any union inherits from its branches."""

    branches: Sequence[Engine]

    @property
    def has_guided(self) -> bool:
        return all(branch.has_guided for branch in self.branches)

    def learn(self, rng: np.random.Generator, solutions: Solutions) -> Guide:
        guides = [branch.learn(rng, solutions) for branch in self.branches]
        needs = {key: max((NEEDS | guide)[key] for guide in guides) for key in NEEDS}
        if any("second" in guide for guide in guides):
            needs["second"] = {"branches": [guide.pop("second", guide) for guide in guides]}
        return {"branches": guides, **needs}

    def profiles(
        self, rng: np.random.Generator, solution: np.ndarray, orders: int
    ) -> Iterator[Profile]:
        """At most one branch is PPSZ."""
        for branch in self.branches:
            yield from branch.profiles(rng, solution, orders)

    def log2_floor(self, mean_guesses: float | None) -> float | None:
        floors = [branch.log2_floor(mean_guesses) for branch in self.branches]
        return max((floor for floor in floors if floor is not None), default=None)


@dataclass
class Independent(Union):
    """Branches with separate randomness, so that a product of their estimates is unbiased."""

    branches: Sequence[Engine]

    def run(self, rng: np.random.Generator, trials: int) -> Trials:
        return reduce(either, (branch.run(rng, trials) for branch in self.branches))

    def exact_work(self, solutions: np.ndarray | None) -> int:
        return sum(branch.exact_work(solutions) for branch in self.branches)

    def exact(self, solutions: np.ndarray | None) -> Exact:
        self.exact_work(solutions)
        parts = [branch.exact(solutions) for branch in self.branches]
        guesses = next((part.mean_guesses for part in parts if part.mean_guesses is not None), None)
        return Exact(reduce(log2_either, (part.log2_p for part in parts)), guesses)

    def guided(
        self, rng: np.random.Generator, solutions: Solutions, guide: Guide, size: int
    ) -> Population:
        pairs = zip(self.branches, guide["branches"], strict=True)
        parts = [branch.guided(rng, solutions, own, size) for branch, own in pairs]
        return Population(
            reduce(log2_either, (part.log2_p for part in parts)),
            sum(part.steps for part in parts),
            sum(part.work for part in parts),
        )
