"""Set some variables at random, then solve the rest as 2-SAT."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from solvers.cnf.formula import Formula
from solvers.engines import two_sat
from solvers.engines.engine import Exact, Population, SumOverSolutions, Trials, listed
from solvers.engines.logarithms import log_sum
from solvers.engines.proposals import SearchProposal, Tuning
from solvers.engines.solutions import Solutions
from solvers.engines.start import Group, Start


class PartialAssignment(Protocol):
    """A distribution on the values of `variables`, which count from 0."""

    variables: list[int]

    def sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Packed assignments, in which the other variables may have any value."""

    def log2_chances(self, assignments: np.ndarray) -> np.ndarray:
        """For each row of a Boolean array, the chance of drawing its values of `variables`."""


class GroupValues(Start):
    """Independent groups, and the variables in `fair` by coin flips."""

    def __init__(self, n: int, groups: Iterable[Group] = (), fair: Sequence[int] = ()) -> None:
        super().__init__(n, groups)
        self._fair = len(fair)
        self.variables = [*self.variables, *fair]

    def log2_chances(self, assignments: np.ndarray) -> np.ndarray:
        return self.log2_group_chances(assignments) - self._fair


@dataclass
class Search(SumOverSolutions):
    formula: Formula
    partial: PartialAssignment

    def run(self, rng: np.random.Generator, trials: int) -> Trials:
        assignments, solved = self.partial.sample(rng, trials), np.zeros(trials, bool)
        read = two_sat.extend(self._graph, assignments, solved)
        work = 5 * read + trials * (20 + 2 * len(self.partial.variables))
        return Trials(solved, assignments, trials, work)

    def exact_work(self, solutions: np.ndarray | None) -> int:
        return 20 * listed(solutions, "exact").size

    def exact(self, solutions: np.ndarray | None) -> Exact:
        """A trial succeeds exactly if the values that it draws agree with some solution."""
        found = listed(solutions, "exact")
        distinct = {row[self.partial.variables].tobytes(): i for i, row in enumerate(found)}
        log2_chances = self.partial.log2_chances(found[list(distinct.values())])
        return Exact(log_sum(log2_chances * np.log(2)) / np.log(2))

    def learn(self, rng: np.random.Generator, solutions: Solutions) -> Tuning[Any]:
        if solutions.sampler is None:
            return super().learn(rng, solutions)
        return Tuning(SearchProposal(scattered=False), SearchProposal(scattered=True))

    def guided(
        self, rng: np.random.Generator, solutions: Solutions, proposal: Any, size: int
    ) -> Population:
        """Solutions that agree on the drawn variables share that draw's chance. Each takes the
        chance with which coins would complete the draw to it; on 2-SAT those add up to 1."""
        if solutions.sampler is None:
            return super().guided(rng, solutions, proposal, size)
        draw = solutions.scattered if proposal.scattered else solutions.sample
        values, log_weights, work = draw(rng, size)
        rest = solutions.sampler.replay(values, self.partial.variables)
        log2_shares = self.partial.log2_chances(values) - rest.tossed.sum(axis=1)
        log_p = log_sum(log_weights + np.log(2) * log2_shares)
        return Population(log_p / np.log(2), 0, work + rest.work + 20 * values.size + 10**6)

    @cached_property
    def _graph(self) -> two_sat.Implications:
        return two_sat.implications(self.formula, self.partial.variables)
