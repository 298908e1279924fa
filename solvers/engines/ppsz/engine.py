"""The PPSZ process as an engine."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from solvers.cnf.formula import Formula
from solvers.cnf.parts import Partition
from solvers.cnf.solutions import list_solutions
from solvers.cnf.structure import degrees
from solvers.core.errors import Unsupported
from solvers.core.limits import SECOND
from solvers.engines.engine import (
    Engine,
    Exact,
    Population,
    Profile,
    Trials,
    listed,
    most_in_batch,
    require_memory,
)
from solvers.engines.logarithms import log_sum
from solvers.engines.pilots import Pilots, race
from solvers.engines.ppsz import exact, exploration, guessing, lists, planes, traced
from solvers.engines.ppsz.annealing import Annealing
from solvers.engines.ppsz.guessing import GuessRule, Rule
from solvers.engines.ppsz.guided import Orders, Paths, Plan
from solvers.engines.ppsz.implication import Prover, prover, reset, take_work
from solvers.engines.ppsz.mixture import PILOT_ORDERS, Mixture
from solvers.engines.ppsz.order import RandomOrder
from solvers.engines.proposals import AnnealingProposal, OrderProposal, Tuning
from solvers.engines.resampling import systematic
from solvers.engines.solutions import Sample, Solutions
from solvers.engines.traces import Trace
from solvers.kernels.assignments import uniform_assignments, unpack
from solvers.kernels.blocks import blocks_for
from solvers.kernels.rng import kernel_state
from solvers.kernels.urn import WORK_PER_DRAW

_LEAST_PILOT, _PILOT_WORK = 64, SECOND // 16  # the particles and the work of one in the race
_PILOT_IF_SEVERAL = 384  # fewer particles often miss an easy solution among many hard ones
# The bonuses of annealing in the race, in ln p. The lookahead of sequential Monte Carlo assumes
# that all variables come equally early, and otherwise its estimates may be too low and yet agree.
# But with several solutions, annealing may miss one that stands alone.
_IF_UNEVEN, _IF_SEVERAL = 1.5, -0.5
_WORK_PER_ORDER = SECOND // 50_000  # a profile makes do with fewer orders if they cost more


@dataclass
class PpszProcess(Engine):
    """In random order, set each variable as `depth` clauses imply, or else guess it by `rule`.

    With `weights`, the next variable is drawn in proportion to them.
    """

    formula: Formula
    depth: int
    rule: GuessRule | None = None
    weights: np.ndarray | None = None
    _last_mixture: Mixture | None = field(default=None, init=False, repr=False, compare=False)
    _last_annealing: Annealing | None = field(default=None, init=False, repr=False, compare=False)

    def run(self, rng: np.random.Generator, trials: int) -> Trials:
        return self.run_from(rng, uniform_assignments(rng, trials, self.formula.n))

    def run_from(self, rng: np.random.Generator, assignments: np.ndarray) -> Trials:
        """One trial with each packed assignment as its fair guesses, which it overwrites."""
        formula, guesses = self.formula, np.full(len(assignments), -1)
        lengths = np.zeros(len(assignments), np.int64)
        batch = lists.Batch(assignments, guesses, lengths)
        rule = self._rule, guessing.memories(self._rule, 1)
        if formula.has_empty_clause:
            steps = work = 0
        elif self.depth == 1 and self.weights is None and planes.fits(formula):
            steps = planes.run(kernel_state(rng), self._masks, *rule, *batch)
            work = steps * (7 + 5 * blocks_for(formula.m))
        else:
            reset(self._prover)
            urn = self._order.urn()
            steps = lists.run(kernel_state(rng), self._prover, self.depth, urn, *rule, batch)
            work = take_work(self._prover) + (0 if urn is None else WORK_PER_DRAW * steps)
        return Trials(guesses >= 0, assignments, steps, work + 20 * len(guesses), guesses, lengths)

    def exact_work(self, solutions: np.ndarray | None) -> int:
        work = 0
        for part, found, _ in self._parts(solutions):
            n = part.formula.n
            per_solution = ((3 * n) << n) + 300 * n * min(self.depth, 8) ** 2 * 2 ** (n // 2)
            if self.rule is not None:
                states = max(exact.biased_states(self._rule, solution) for solution in found)
                require_memory(n, self._memory(n) + 8 * states)
                per_solution += 20 * n * states
            work += len(found) * per_solution
        return work

    def exact(self, solutions: np.ndarray | None) -> Exact:
        self.exact_work(solutions)
        log2_p, mean_guesses, unique = 0.0, 0.0, bool(degrees(self.formula).all())
        for part, found, copies in self._parts(solutions):
            p = 0.0
            for solution in found:
                forced = part.forced_table(solution)
                fair, guesses = exact.fair_chances(forced, part.weights)
                mean_guesses += copies * guesses
                if self.rule is None:
                    p += fair[0]
                else:
                    p += exact.biased_chance(self._rule, self.weights, solution, forced, fair)
            log2_p += copies * float(np.log2(p)) if p else -np.inf
            unique &= len(found) == 1
        return Exact(log2_p, mean_guesses if unique else None)

    def forced_table(self, solution: np.ndarray) -> np.ndarray:
        reset(self._prover)
        return exact.forced_table(self._prover, solution, self.depth)

    def learn(self, rng: np.random.Generator, solutions: Solutions) -> Tuning[OrderProposal]:
        """Sequential Monte Carlo and annealing race in pilots of equal work. The winner is the
        proposal distribution, and the best of the other kind is the second one."""
        leanings = self._leanings(rng)
        tuning = self._mixture(solutions).learn(rng, leanings)
        plain = self._annealing(solutions, AnnealingProposal(leanings.tolist(), sweeps=1))
        annealing = exploration.with_model(rng, plain, self._prover, self.depth)
        self._last_annealing = annealing
        speedups, are_needed = exploration.speedups(rng, annealing)
        particle, sweep = (
            self.paths(rng, solutions, own, _LEAST_PILOT)[1] / _LEAST_PILOT
            for own in (tuning.proposal, annealing.proposal)
        )
        proposal = replace(annealing.proposal, sweeps=float(f"{particle / sweep:.2g}"))
        wanted = max(tuning.least_size, 0 if solutions.is_unique else _PILOT_IF_SEVERAL)
        size = max(_LEAST_PILOT, min(wanted, int(_PILOT_WORK / particle)))

        def pilots(proposal: OrderProposal, bonus: float = 0.0) -> Pilots[OrderProposal]:
            run = partial(self.guided, rng, solutions, proposal, size)
            return Pilots(proposal, size, lambda: run().log2_p * np.log(2), bonus)

        bonus = _IF_UNEVEN if speedups or self.weights is not None else 0
        bonus += 0 if solutions.is_unique else _IF_SEVERAL
        entrants = [sequential := pilots(tuning.proposal)]
        if not are_needed:
            entrants.append(pilots(proposal, bonus))
        if speedups:
            two_starts = replace(proposal, sweeps=2 * proposal.sweeps, speedups=speedups)
            entrants.append(pilots(two_starts, bonus))
        best, runner_up, *_ = race(entrants)
        second = runner_up if best is sequential else sequential
        least_size = max(best.least_size, tuning.least_size if best is sequential else 0)
        direct = tuning.needs_direct_trials
        return Tuning(best.candidate, second.candidate, least_size, needs_direct_trials=direct)

    def guided(
        self, rng: np.random.Generator, solutions: Solutions, proposal: OrderProposal, size: int
    ) -> Population:
        paths, work = self.paths(rng, solutions, proposal, size)
        return Population(log_sum(paths.log_weights) / np.log(2), size * self.formula.n, work)

    def paths(
        self, rng: np.random.Generator, solutions: Solutions, proposal: OrderProposal, size: int
    ) -> tuple[Paths, int]:
        """The successful trials that a guided population stands for, and its work."""
        if isinstance(proposal, AnnealingProposal):
            paths, work = self._annealing(solutions, proposal).follow(rng, size)
        else:
            paths, work = self._mixture(solutions).follow(rng, proposal, size)
        return paths, work + take_work(self._prover)

    def trace(self, rng: np.random.Generator) -> Trace:
        order, guesses = self._order.draw(rng, 1)[0], rng.integers(2, size=self.formula.n)
        return traced.trial(rng, self.formula, self._prover, self.depth, self._rule, order, guesses)

    def trace_success(
        self, rng: np.random.Generator, solutions: Solutions, proposal: OrderProposal, size: int
    ) -> Trace | None:
        paths, _ = self.paths(rng, solutions, proposal, size)
        if not np.isfinite(paths.log_weights).any():
            return None
        (chosen,), _ = systematic(rng, paths.log_weights, 1)
        as_given = guessing.compile_rule(self.formula.n, None)
        path = paths.orders[chosen], paths.values[chosen]
        return traced.trial(rng, self.formula, self._prover, self.depth, as_given, *path)

    def orders(self, rng: np.random.Generator, solutions: Solutions, size: int) -> Orders:
        """The solver's orders, along solutions that are uniform if they are listed."""
        reset(self._prover)
        return self._begin(rng, solutions.sample(rng, size), None)

    def forced(self, orders: np.ndarray, solution: np.ndarray) -> np.ndarray:
        """By order and variable: whether it is forced, if all earlier ones follow the solution."""
        reset(self._prover)
        sample = Sample(np.tile(solution, (len(orders), 1)), np.zeros(len(orders)), 0)
        plan = Plan.fixed(orders)  # so the random numbers have no effect
        followed = self._begin(np.random.default_rng(0), sample, plan)
        followed.finish_plainly()
        return ~followed.particles.guessed

    def _begin(self, rng: np.random.Generator, sample: Sample, plan: Plan | None) -> Orders:
        return Orders(rng, self._prover, self.depth, self._order, self._rule, sample, plan)

    def _mixture(self, solutions: Solutions) -> Mixture:
        """It keeps what it has worked out about the solutions from one population to the next."""
        reset(self._prover)
        if self._last_mixture is None or self._last_mixture.solutions is not solutions:
            self._last_mixture = Mixture(self.formula, solutions, self._order, self._begin)
        return self._last_mixture

    def _annealing(self, solutions: Solutions, proposal: AnnealingProposal) -> Annealing:
        reset(self._prover)
        last = self._last_annealing
        if last is None or last.solutions is not solutions:
            rates = np.ones(self.formula.n) if self.weights is None else self.weights
            last = Annealing(self.formula, solutions, rates, self._begin, proposal)
        self._last_annealing = last.using(proposal)
        return self._last_annealing

    def _leanings(self, rng: np.random.Generator) -> np.ndarray:
        """How often the rule guesses each variable true, where no clause interferes."""
        n = self.formula.n
        if self.rule is None:
            return np.full(n, 0.5)
        unconstrained = PpszProcess(Formula(n, []), 1, self.rule, self.weights)
        guesses = unconstrained.run(rng, max(1, min(1024, most_in_batch(n)))).assignments
        return np.clip(unpack(guesses, n).mean(axis=0).round(2), 0.02, 0.98)

    def profiles(
        self, rng: np.random.Generator, solution: np.ndarray, orders: int
    ) -> Iterator[Profile]:
        n = self.formula.n
        histogram, forced = np.zeros(n + 1, np.int64), np.zeros(n)
        work = 0
        while (done := histogram.sum()) < PILOT_ORDERS or (
            done < orders and work < orders * _WORK_PER_ORDER
        ):
            size = max(8, min(done, 2000, 10**7 // n))
            sample = self.orders(rng, Solutions(solution[None]), size)
            sample.finish_plainly()
            guessed = np.take_along_axis(sample.particles.guessed, sample.particles.orders, axis=1)
            histogram += np.bincount(guessed.sum(axis=1), minlength=n + 1)
            forced += (~guessed).sum(axis=0)
            work += take_work(self._prover)
            yield Profile(histogram.copy(), forced / histogram.sum())

    def log2_floor(self, mean_guesses: float | None) -> float | None:
        """Jensen's inequality on a unique formula, and for a uniform order PPZ's coding lemma."""
        if self.rule is not None:
            return None
        if self.weights is not None:
            return None if mean_guesses is None else -mean_guesses
        coding_lemma = -self.formula.n * (1 - 1 / max(1, self.formula.width))
        return coding_lemma if mean_guesses is None else max(coding_lemma, -mean_guesses)

    def _parts(self, solutions: np.ndarray | None) -> list[tuple["PpszProcess", np.ndarray, int]]:
        """Each distinct independent part with its solutions and its number of copies.

        With fair guesses, p is the product over the parts of the formula that share no variable.
        """
        if self.rule is not None and self.rule.biases is None:
            raise Unsupported("exact needs fixed biases; use guided, or give `biases` a mapping")
        if self.rule is not None or self.formula.has_empty_clause or self._is_connected:
            require_memory(self.formula.n, self._memory(self.formula.n))
            return [(self, listed(solutions, "exact"), 1)]
        largest = max((n for n, _ in self._partition.sizes.values()), default=0)
        require_memory(largest, self._memory(largest))
        return self._distinct_parts

    def _memory(self, n: int) -> int:
        """The bytes of `exact` with fair guesses."""
        return (12 if self.weights is None else 20) << n

    @property
    def _is_connected(self) -> bool:
        return [n for n, _ in self._partition.sizes.values()] == [self.formula.n]

    @cached_property
    def _partition(self) -> Partition:
        return Partition(self.formula)

    @cached_property
    def _distinct_parts(self) -> list[tuple["PpszProcess", np.ndarray, int]]:
        """A variable in no clause is in no part, since either guess is right."""
        counts = Counter((part, self._weights_in(label)) for label, part in self._partition)
        return [
            (
                PpszProcess(part, self.depth, weights=np.array(weights) if weights else None),
                listed(list_solutions(part).solutions, "exact"),
                copies,
            )
            for (part, weights), copies in counts.items()
        ]

    def _weights_in(self, label: int) -> tuple[float, ...]:
        return () if self.weights is None else tuple(self.weights[self._partition.labels == label])

    @cached_property
    def _order(self) -> RandomOrder:
        return RandomOrder(self.formula.n, self.weights)

    @cached_property
    def _prover(self) -> Prover:
        return prover(self.formula, self.depth)

    @cached_property
    def _masks(self) -> np.ndarray:
        return planes.masks(self.formula)

    @cached_property
    def _rule(self) -> Rule:
        return guessing.compile_rule(self.formula.n, self.rule)
