"""The method of the solver `recorded`: counts that are read from a table."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from harness.measuring.cost import as_columns
from harness.measuring.counts import Counts
from harness.measuring.method import Context, Costs, Details, Estimate, Method, Prepared
from harness.measuring.methods.count import details_of
from harness.measuring.notes import Kind
from harness.measuring.request import Request
from harness.measuring.restarts import CONFIDENCE
from harness.measuring.sampler import Sampler
from harness.tables.counts import CountTable, content
from solvers.core.errors import InputError
from solvers.core.text import at_home
from solvers.recorded import Recorded

_NEARLY_ALWAYS = 0.9  # a p from which the slowest runs decide the time to solution
_GENERATED = re.compile(r" n=\d+ #\d+$")  # how the source of a family's formula ends


class RecordedCounts(Method[None, Counts]):
    name, only_for = "recorded", Recorded
    plan_type, statistics_type = type(None), Counts
    limits, runs_if_unsatisfiable = (), True
    shown = in_keys = "count"

    def located(self, solver: Any, folder: Path) -> Recorded:
        path = folder / at_home(solver.working_folder) / at_home(solver.table)
        return solver.with_counts(CountTable.read(path))

    def input_of(self, solver: Any, source: str, instance: str) -> str:
        count = solver.counts.of(source, instance)
        return content(count) if count else ""

    def narrowed(self, solver: Any, source: str, instance: str) -> Recorded:
        count = solver.counts.of(source, instance)
        return solver.with_counts(CountTable((count,) if count else ()))

    def check_formulas(self, solver: Any, formulas: Sequence[tuple[str, str | None]]) -> None:
        solver.counts.check(formulas)

    def prepare(self, sampler: Sampler, request: Request) -> Prepared[None, Counts]:
        assert isinstance(sampler.solver, Recorded)
        count = sampler.solver.counts.of(sampler.source, sampler.instance.digest)
        if sampler.instance.satisfiable is False:
            if count and count.successes:
                raise InputError(
                    f"{count.place}: there are successes, but the formula has no solution"
                )
            return Prepared(None, Counts(), status="unsat")
        if count is None:
            return Prepared(None, Counts(), status="skipped", note=Kind.NOT_IN_TABLE())
        costs = count.steps_per_trial, count.seconds_per_trial
        steps, seconds = (count.trials * (cost or 0.0) for cost in costs)
        counts = Counts(count.trials, round(steps), 0, seconds, (), count.successes, seconds)
        names = "failed_lengths", "solved_lengths", "failed_steps", "solved_steps"
        logged: list[Any] = [dict(own) for lengths in count.lengths for own in lengths]
        counts = replace(counts, **dict(zip(names, logged, strict=False)))
        note = (
            Kind.NAME_ONLY() if count.instance is None and _GENERATED.search(count.file) else None
        )
        return Prepared(None, counts, Costs(clocked=bool(logged)), note=note)

    def estimate(self, plan: None, statistics: Counts) -> Estimate:
        return statistics.estimate()._replace(estimator=self.name)

    def details(self, plan: None, statistics: Counts, context: Context) -> Details:
        found = details_of(statistics, context)
        found.columns["seconds_per_trial"] = found.columns["seconds_per_trial"] or None
        is_log = context.costs and context.costs.clocked
        if is_log or found.columns["p"] <= 1 / 2 or not (statistics.steps or statistics.seconds):
            return found
        if (least_p := 2.0 ** statistics.estimate().low) < _NEARLY_ALWAYS:
            return found._replace(notes=[*found.notes, Kind.TOTALS_ASSUME_EQUAL_RUNS()])
        for unit in "steps", "seconds":
            if cost := found.columns[f"{unit}_per_trial"]:
                # By Markov's inequality, since the mean cost until a success is cost / p
                bounds = np.log2([np.nan, np.nan, cost / least_p / (1 - CONFIDENCE)])
                found.columns.update(as_columns(f"log2_{unit}_to_solution", bounds))
        return found._replace(notes=[*found.notes, Kind.TOTALS_GIVE_A_BOUND()])
