"""Annealed importance sampling for PPSZ (Neal 2001), on the chain of `metropolis.py`.

A run starts from a uniform solution in a random order, and raises β from 0 to 1. Its weight is an
unbiased estimate of p under the chain's model of PPSZ. The real process then follows the run's last
states, and the ratio of its chance to the model's corrects the weight. So a poor model costs
precision, and adds no bias.

Orders may fall into two groups between which the chain rarely passes, as when a few variables force
all others, but only if all of them come early. Half of the runs then start with faster clocks for
those variables. Each half keeps of a state the share that the power heuristic gives it, as in
`mixture.py`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import isqrt
from typing import NamedTuple, Self

import numpy as np

from solvers.cnf.formula import Formula, signed
from solvers.engines.ppsz import metropolis
from solvers.engines.ppsz.guided import Begin, Paths, Plan
from solvers.engines.ppsz.metropolis import Model, Visited
from solvers.engines.proposals import AnnealingProposal
from solvers.engines.resampling import systematic
from solvers.engines.solutions import Sample, Solutions
from solvers.kernels.rng import kernel_state

_LAST_SHARE = 1 / 8  # of a run's sweeps, which are made at β = 1 and give its last states
_WORK_PER_RUN = 100_000


class Run(NamedTuple):
    visited: Visited
    log_weight: float
    work: int


@dataclass
class Annealing:
    formula: Formula
    solutions: Solutions
    rates: np.ndarray  # of the clocks, in the solver's order
    begin: Begin
    proposal: AnnealingProposal

    def using(self, proposal: AnnealingProposal) -> Self:
        """The same with other parameters. The model is built again only if it changes."""
        new = replace(self, proposal=proposal)
        if (proposal.implied, proposal.flips) == (self.proposal.implied, self.proposal.flips):
            new.model = self.model
        return new

    def follow(self, rng: np.random.Generator, size: int) -> tuple[Paths, int]:
        """The paths of one population, and its work apart from the searches for proofs.

        A larger population has both longer runs and more of them.
        """
        starts, total = self._starting_rates, int(self.proposal.sweeps * size)
        runs = max(1, isqrt(total) // 32)
        sweeps = max(8, total // (runs * len(starts)))
        last = int(_LAST_SHARE * sweeps)
        betas = np.minimum(np.arange(1, sweeps + 1) / (sweeps - last + 1), 1)
        draws = runs if self.solutions.sampler is None else 32 + total // 16
        solutions, log_counts, work = self.solutions.sample(rng, draws)
        if log_counts.max() == -np.inf:  # every draw failed
            return Paths(solutions, solutions, solutions, log_counts), work

        states, log_weights = [], []
        for rates in starts:
            for index, log_expected in zip(*systematic(rng, log_counts, runs), strict=True):
                start = solutions[index], rng.exponential(1 / rates)
                visited, log_weight, spent = self.run(rng, *start, betas, last, (rates, self.rates))
                log_weight += log_counts[index] - log_expected - np.log(last)
                log_shares = -np.logaddexp.reduce(
                    [2 * log_density_ratio(visited.clocks, other, rates) for other in starts]
                )
                states.append(visited)
                log_weights.append(log_weight + log_shares + visited.paid.sum(axis=1))
                work += spent

        # The weights are divided by the model's chance, and `Orders` multiplies by the real one.
        values, clocks, _ = map(np.concatenate, zip(*states, strict=True))
        plan = Plan.fixed(np.argsort(clocks, axis=1))
        orders = self.begin(rng, Sample(values, np.concatenate(log_weights), work), plan)
        orders.finish_plainly()
        return Paths(values, plan.trails, orders.particles.guessed, orders.log_weights), orders.work

    def run(
        self,
        rng: np.random.Generator,
        solution: np.ndarray,
        clocks: np.ndarray,
        betas: np.ndarray,
        last: int,
        rates: tuple[np.ndarray, np.ndarray],
    ) -> Run:
        """One run, with its `last` states. The `rates` are those at β = 0 and at β = 1."""
        shape, state = (last, self.formula.n), metropolis.pair(solution, clocks)
        visited = Visited(np.zeros(shape, bool), np.zeros(shape), np.zeros(shape))
        found = metropolis.run(kernel_state(rng), self.model, state, betas, *rates, visited)
        return Run(visited, found[0], found[1] + _WORK_PER_RUN)

    @cached_property
    def model(self) -> Model:
        formula, proposal = self.formula, self.proposal
        codes = np.array([code for clause in proposal.implied for code in clause], np.int64)
        widths = np.array([len(clause) for clause in proposal.implied], np.int64)
        forcing = Formula.from_flat(
            formula.n, np.append(formula.literals, signed(codes)), np.append(formula.widths, widths)
        )
        backbone, leanings = self.solutions.backbone, np.array(proposal.leanings)
        return metropolis.model(formula, forcing, backbone, leanings, proposal.flips)

    @cached_property
    def _starting_rates(self) -> list[np.ndarray]:
        faster = self.rates.copy()
        for variable, factor in self.proposal.speedups:
            faster[variable] *= factor
        return [self.rates, faster] if self.proposal.speedups else [self.rates]


def log_density_ratio(clocks: np.ndarray, rates: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each line of clocks: ln of its density under those rates, over that under the others."""
    return np.log(rates / others).sum() - (clocks * (rates - others)).sum(axis=1)
