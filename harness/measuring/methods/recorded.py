"""The method of the solver `recorded`: counts that are read from a table."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from harness.measuring.counts import Counts
from harness.measuring.method import Context, Costs, Details, Estimate, Method, Prepared
from harness.measuring.methods.count import details_of
from harness.measuring.notes import Kind
from harness.measuring.request import Request
from harness.measuring.sampler import Sampler
from harness.tables.counts import CountTable
from solvers.core.errors import InputError
from solvers.core.text import at_home
from solvers.recorded import Recorded

_GENERATED = re.compile(r" n=\d+ #\d+$")  # how the source of a family's formula ends


class RecordedCounts(Method[None, Counts]):
    name, only_for = "recorded", Recorded
    plan_type, statistics_type = type(None), Counts
    limits, runs_if_unsatisfiable, shown = (), True, "count"

    def located(self, solver: Any, folder: Path) -> Recorded:
        path = folder / at_home(solver.working_folder) / at_home(solver.table)
        return solver.with_counts(CountTable.read(path))

    def input_of(self, solver: Any, source: str, instance: str) -> str:
        count = solver.counts.of(source, instance)
        return count.content if count else ""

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
        by_name = count.instance is None and _GENERATED.search(count.file)
        return Prepared(None, counts, Costs(), note=Kind.NAME_ONLY() if by_name else None)

    def estimate(self, plan: None, statistics: Counts) -> Estimate:
        return statistics.estimate()._replace(estimator=self.name)

    def details(self, plan: None, statistics: Counts, context: Context) -> Details:
        found = details_of(statistics, context)
        found.columns["seconds_per_trial"] = found.columns["seconds_per_trial"] or None
        return found
