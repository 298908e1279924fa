"""The method `work`: one run of a complete solver, whose s search steps stand for p = 1/s."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.installation import processor
from harness.measuring.cost import as_columns
from harness.measuring.method import (
    Context,
    Details,
    Estimate,
    Method,
    Prepared,
    Statistics,
)
from harness.measuring.notes import Kind
from harness.measuring.request import DEFAULT_SECONDS, Request, after_listing
from harness.measuring.sampler import Sampler
from solvers.base import CompleteSolver
from solvers.core.limits import clock
from solvers.core.notices import step


@dataclass(frozen=True)
class Solved:
    """The plan of a run that found a solution. Any other run has none."""


class Work(Method[Solved | None, Statistics]):
    name, only_for = "work", CompleteSolver
    plan_type, statistics_type = Solved, Statistics
    keeps_time, runs_if_unsatisfiable, unsatisfiable_p = True, True, None

    def prepare(self, sampler: Sampler, request: Request) -> Prepared[Solved | None, Statistics]:
        solver, known = sampler.solver, sampler.instance.satisfiable
        assert isinstance(solver, CompleteSolver)
        started, seconds = clock(), request.seconds or DEFAULT_SECONDS
        left = after_listing(seconds, sampler.instance.seconds) if request.seconds else seconds
        with step(f"running {solver.name}", f"`seconds` bounds this, at {seconds:g} s"):
            decision = solver.decide(sampler.formula, left)
        if {decision.satisfiable, known} == {True, False}:
            raise RuntimeError(f"{solver.name} and CaDiCaL disagree on whether there is a solution")
        return Prepared(
            Solved() if decision.satisfiable else None,
            Statistics(1, decision.steps, 0, clock() - started, (processor(),)),
            status="unsat" if False in (decision.satisfiable, known) else "ok",
            note=Kind.SOLVER_UNDECIDED(seconds) if decision.satisfiable is None else None,
        )

    def estimate(self, plan: Solved | None, statistics: Statistics) -> Estimate:
        """A run that was stopped gives an upper bound."""
        log2_p = -math.log2(max(1, statistics.steps))
        if plan is None:
            return Estimate(-math.inf, -math.inf, log2_p, math.inf, self.name)
        return Estimate(log2_p, log2_p, log2_p, 0.0, self.name)

    def details(self, plan: Solved | None, statistics: Statistics, context: Context) -> Details:
        """The one run is the cost of a solution."""
        steps, seconds = statistics.steps, statistics.seconds
        columns: dict[str, Any] = {"p": None, "solved_share": float(bool(plan))}
        if plan:
            columns |= {"steps_per_trial": float(steps), "seconds_per_trial": seconds}
        for name, cost in ("steps", max(1, steps)), ("seconds", max(1e-9, seconds)):
            known = math.log2(cost) if plan else math.inf
            values = np.array([known, math.log2(cost), known])
            columns |= as_columns(f"log2_{name}_to_solution", values)
        return Details(columns)
