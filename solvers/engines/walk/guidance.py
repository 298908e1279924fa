"""The walk's importance sampling and its lower bound."""

from functools import cached_property

import numpy as np

from solvers.cnf.formula import Formula
from solvers.core.errors import Unsupported
from solvers.engines.engine import (
    EXACT_MEMORY,
    POPULATION_MEMORY,
    Engine,
    Population,
    listed,
)
from solvers.engines.proposals import Tuning, WalkProposal
from solvers.engines.resampling import systematic
from solvers.engines.solutions import Solutions
from solvers.engines.start import Start
from solvers.engines.traces import Trace, WalkTrace
from solvers.engines.walk import chain
from solvers.engines.walk.choice import NO_FLIP, AnyRule, reads_age
from solvers.engines.walk.guided import GuidedWalk, Proposal
from solvers.engines.walk.targets import pooled, signs_of
from solvers.engines.walk.tuning import Tuner
from solvers.kernels.occurrences import occurrences

_MAX_FLOOR_CELLS = 10**9
_MAX_WIDTH = 255  # a particle counts a clause's true literals in a byte
_LETTERS = np.frombuffer(b"0-1", np.uint8)  # of a stored target: false, free and true


class GuidedMethods(Engine):
    formula: Formula
    start: Start
    limit: int
    pick_first: bool
    rule: AnyRule

    def learn(self, rng: np.random.Generator, solutions: Solutions) -> Tuning[WalkProposal]:
        tuner = Tuner(rng, self._walk, self.run, POPULATION_MEMORY // self._bytes)
        best, second = tuner.best_two(solutions)
        return Tuning(
            _stored(best.candidate, solutions),
            _stored(second.candidate, solutions) if max(second.log_ps) > -np.inf else None,
            max(best.least_size, len(best.candidate.targets) // 16),
            self._bytes,
            samples_solutions=False,
        )

    def guided(
        self, rng: np.random.Generator, solutions: Solutions, proposal: WalkProposal, size: int
    ) -> Population:
        found = self._walk.run(rng, _restored(proposal, solutions), size)
        curve = found.log_within / np.log(2)
        return Population(float(curve[-1]), found.flips, found.work, curve)

    def trace_success(
        self, rng: np.random.Generator, solutions: Solutions, proposal: WalkProposal, size: int
    ) -> Trace | None:
        size = max(1, min(size, POPULATION_MEMORY // (self._bytes + 8 * self.limit)))
        found = self._walk.run(rng, _restored(proposal, solutions), size, record=True)
        for ends, log_weights in pooled(found.ends):
            (chosen,), _ = systematic(rng, log_weights, 1)
            history = found.histories[chosen]
            flips = np.bincount(history[history[:, 1] != NO_FLIP, 1] >> 1, minlength=self.formula.n)
            return WalkTrace(True, self.formula, ends[chosen] != flips % 2, history)
        return None

    def log2_floor(self, mean_guesses: float | None) -> float | None:
        if self.rule or self.start.groups or self.formula.n * self.limit > _MAX_FLOOR_CELLS:
            return None
        return chain.log2_floor(self.formula.n, self.formula.width, self.limit)

    @property
    def _bytes(self) -> int:
        return 64 + (10 if reads_age(self.rule) else 2) * self.formula.n + 2 * self.formula.m

    @cached_property
    def _walk(self) -> GuidedWalk:
        formula = self.formula
        if 8 * (formula.n + 1) * self.limit > EXACT_MEMORY // 2:
            raise Unsupported(
                f"the guided walk's table for {formula.n:,} variables and {self.limit:,} flips "
                "would exceed 1 GiB"
            )
        if formula.width > _MAX_WIDTH:
            raise Unsupported(f"the guided walk takes clauses of at most {_MAX_WIDTH} literals")
        lists = occurrences(formula)
        return GuidedWalk(formula, lists, self.start, self.limit, self.pick_first, self.rule)


def _stored(proposal: Proposal, solutions: Solutions) -> WalkProposal:
    """Targets that are the enumerated `solutions` are left out."""
    targets = None
    if solutions.listed is None or not proposal.is_aimed:
        targets = [line.tobytes().decode() for line in _LETTERS[proposal.targets + 1]]
    favoured, steps = list(proposal.favourites.items()), proposal.chain.tolist()
    tilts = None if proposal.tilts is None else proposal.tilts.tolist()
    return WalkProposal(steps, proposal.slope, favoured, targets, tilts, proposal.exact)


def _restored(stored: WalkProposal, solutions: Solutions) -> Proposal:
    if stored.targets is None:
        targets = signs_of(listed(solutions.listed, "this proposal distribution"))
    else:
        letters = np.array([np.frombuffer(text.encode(), np.uint8) for text in stored.targets])
        targets = (letters == _LETTERS[2]).astype(np.int8) - (letters == _LETTERS[0])
    favoured, steps = dict(stored.favourites), np.array(stored.chain)
    tilts = None if stored.tilts is None else np.array(stored.tilts)
    return Proposal(targets, favoured, steps, stored.slope, tilts, stored.exact)
