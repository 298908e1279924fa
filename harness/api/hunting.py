"""Simulated annealing over uniquely satisfiable 3-CNF, for the lowest success probability."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count, product
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from generators.family import NotCertified
from generators.one_critical import OneCritical
from generators.planting import disguise, make_unique, violated_by
from harness.api.formulas import measure
from harness.instances import Enumeration, Instance
from harness.measuring import row
from harness.measuring.methods import exact, guided
from harness.measuring.request import Request, Seeded
from harness.measuring.sampler import Sampler
from harness.randomness import stream
from solvers.base import Algorithm, Solver
from solvers.cnf.formula import Clause, Formula
from solvers.cnf.solutions import CONFLICT_BUDGET
from solvers.core.errors import InputError, Unsupported
from solvers.core.limits import SECOND, Limit, clock
from solvers.core.parameters import Positive, Whole

_HOT, _COLD = 0.03, 0.002  # temperatures, in bits
_ANY = np.array([0.0, 1.0, 1.0, 1.0])
_CRITICAL_IF_NEED_BE = np.array([0.0, 1e-3, 1.0, 1.0])


class Limits(Seeded):
    n: Annotated[Whole, Field(ge=4, le=500)]
    seconds: Annotated[float, Field(gt=0)]
    steps: Positive | None = None


@dataclass(frozen=True)
class Candidate:
    """`clauses` are written for the all-true solution. `log2_p` is flattered by selection.

    Its neighbours keep the random solution of `instance`, since a solver may profit from all-true.
    """

    clauses: list[Clause]
    formula: Formula
    instance: Instance
    log2_p: float


class Hunt:
    def __init__(self, solver: Algorithm, limits: Limits) -> None:
        if not isinstance(solver, Solver):
            raise InputError(f"{solver.name} is deterministic or recorded, so it cannot be hunted")
        self.solver, self.limits, self.n = solver, limits, limits.n
        self.rng = stream("hunt", limits.seed, solver.identity, limits.n)
        self.steps, self._method = 0, ""
        self.best = self._start()
        solver.check(self.best.formula)

    def begin_at_hardest(self, formulas: Iterable[Formula]) -> None:
        """Go on from one of these, which may be the winners of other hunts."""
        candidates = []
        for formula in formulas:
            with suppress(Unsupported, NotCertified):
                own = _unmeasured(formula)
                candidates.append(self._candidate(own.clauses, own.instance))
        self.best = min(candidates, key=lambda own: own.log2_p, default=self.best)

    def improvements(self) -> Iterator[tuple["Hunt", Candidate]]:
        """Each formula that is harder than all before it, until the time or the steps are used."""
        started, limits = clock(), self.limits
        if math.isnan(self.best.log2_p):
            self.best = self._candidate(self.best.clauses, self.best.instance)
        current = self.best
        for steps in count():
            used = steps / limits.steps if limits.steps else (clock() - started) / limits.seconds
            if used >= 1 or clock() - started > limits.seconds:
                return
            self.steps += 1
            try:
                candidate = self._candidate(self._neighbour(current.clauses), current.instance)
            except (NotCertified, Unsupported):
                continue
            temperature = _HOT * (_COLD / _HOT) ** used
            if candidate.log2_p <= current.log2_p + temperature * self.rng.exponential():
                current = candidate
            if current.log2_p < self.best.log2_p:
                self.best = current
                yield self, current

    def measure_afresh(self, formula: Formula) -> dict[str, Any]:
        """With new randomness, and with the solutions counted again."""
        method, seed = self._method or "auto", int(self.rng.integers(2**62))
        result = measure(
            formula,
            self.solver,
            method=method,
            precision=0.02,
            seconds=10,
            seed=seed,
            conflicts=CONFLICT_BUDGET,
        )
        if result["solutions"] not in (1, None):  # None if the time did not suffice to count
            raise RuntimeError("the winner of the hunt has not exactly one solution")
        return result

    def _neighbour(self, clauses: list[Clause]) -> list[Clause]:
        """Drop, alter or add a clause, then exclude whatever other solutions that lets in."""
        rng, clauses = self.rng, list(clauses)
        move, index = rng.random(), rng.integers(len(clauses))
        if move < 0.5:
            del clauses[index]
        elif move < 0.9:
            kept = np.delete(clauses[index], rng.integers(3)).tolist()
            variable = int(rng.choice(np.setdiff1d(np.arange(1, self.n + 1), np.abs(kept))))
            clauses[index] = (
                *kept,
                -variable if max(kept) > 0 and rng.random() < 0.5 else variable,
            )
        else:
            rival = np.arange(self.n) != rng.integers(self.n)
            clauses.insert(index, violated_by(rng, rival & (rng.random(self.n) < 0.6), _ANY))

        def against(rival: np.ndarray) -> list[Clause]:
            return [violated_by(rng, rival, _CRITICAL_IF_NEED_BE)]

        return make_unique(self.n, clauses, against, CONFLICT_BUDGET)

    def _start(self) -> Candidate:
        """A `one_critical` formula. If that takes half of the time, one that needs no SAT call:
        a block with one solution, and for each other variable a critical clause on earlier ones."""
        with Limit(self.limits.seconds / 2), suppress(NotCertified):
            return _unmeasured(OneCritical().generate(self.n, self.rng))
        clauses = list[Clause](product((1, -1), (2, -2), (3, -3)))[:-1]
        for x in range(4, self.n + 1):
            clauses.append((x, *(-1 - self.rng.choice(x - 1, 2, replace=False)).tolist()))
        return _unmeasured(disguise(self.rng, self.n, clauses))

    def _candidate(self, clauses: list[Clause], instance: Instance) -> Candidate:
        formula = Formula(self.n, _flipped(clauses, instance))
        self.solver.check(formula)
        sampler = Sampler(self.solver, formula, instance, self.limits.seed + self.steps)
        self._method = self._method or self._choose(sampler)
        if self._method == "exact":
            log2_p = exact.summing(sampler).exact(sampler.solutions).log2_p
            return Candidate(clauses, formula, instance, log2_p)
        request = Request(self._method, precision=0.03)
        state = row.begin(sampler, request)
        row.advance(sampler, request, state, until=clock() + self.limits.seconds / 200)
        if state.status == "skipped":
            raise Unsupported(str(state.notes[0]))
        found = state.estimate
        log2_p = found.log2_p if math.isfinite(found.log2_p) else found.high
        return Candidate(clauses, formula, instance, log2_p)

    def _choose(self, sampler: Sampler) -> str:
        """Noise misleads the search, so exact values are worth some more work."""
        try:
            if exact.summing(sampler).exact_work(sampler.solutions) < SECOND // 10:
                return "exact"
        except Unsupported:
            pass
        try:
            guided.work_per_particle(sampler)
        except Unsupported:
            return "count"
        return "guided"


def _unmeasured(formula: Formula) -> Candidate:
    instance = Instance.of(formula, Enumeration(CONFLICT_BUDGET))
    if instance.count != 1:
        raise NotCertified("CaDiCaL could not list the solution of a formula")
    return Candidate(_flipped(formula.clauses, instance), formula, instance, math.nan)


def _flipped(clauses: Iterable[Clause], instance: Instance) -> list[Clause]:
    """From the all-true solution to that of the instance, or back."""
    assert instance.solutions is not None
    signs = [0, *np.where(instance.solutions[0], 1, -1).tolist()]
    return [tuple(x * signs[abs(x)] for x in clause) for clause in clauses]
