"""All that is stored of a row, at any point of its measurement, and when the row stops."""

import json
import math
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Generic, Self

from pydantic import TypeAdapter

from harness.installation import VERSION
from harness.measuring.method import Costs, Estimate, Method, P, S, SamplingMethod
from harness.measuring.methods.registry import METHODS
from harness.measuring.notes import Kind, Note
from harness.measuring.profiles import Guesses
from harness.measuring.request import DEFAULT_SECONDS, Request, after_listing
from harness.measuring.schedule import Schedule
from solvers.core.limits import SECOND


@dataclass
class RowState(Generic[P, S]):
    method_name: str
    whole: S  # the statistics of the batches of full size
    versions: list[str]  # of satlab, that measured it
    status: str = "ok"
    notes: list[Note] = field(default_factory=list)
    done: bool = False
    outdated: bool = False  # an earlier release may have measured it wrongly

    # Settled before the first batch
    plan: P | None = None
    guesses: Guesses | None = None
    costs: Costs | None = None
    peeked: dict[str, Any] = field(default_factory=dict)  # parameters read from the solution
    advice: str = ""  # on making a trial cheaper
    setup_seconds: float = 0.0
    listing_seconds: float = 0.0

    batches: int = 0  # how many are added up in `whole`
    tail: S | None = None  # a last batch, cut short by `trials` or by a limit
    # The smallest relative error after which sampling continued. A request for a looser precision
    # would have stopped earlier, so it cannot take these batches over.
    least_error: float = math.inf

    @classmethod
    def new(cls, method_name: str, **values: Any) -> "RowState[Any, Any]":
        return RowState(method_name, METHODS[method_name].statistics_type(), [VERSION], **values)

    @property
    def method(self) -> Method[Any, S]:
        return METHODS[self.method_name]

    @property
    def sampling(self) -> SamplingMethod[Any, S]:
        """The method of a row that has batches."""
        assert isinstance(self.method, SamplingMethod)
        return self.method

    @property
    def total(self) -> S:
        return self.whole + self.tail if self.tail else self.whole

    @property
    def estimate(self) -> Estimate:
        return self.method.estimate(self.plan, self.total)

    @property
    def schedule(self) -> Schedule:
        return self.sampling.schedule(self.plan)

    def ended(self, status: str, note: Note | None = None) -> Self:
        return replace(self, status=status, notes=[note] if note else [], done=True)

    def add(self, batch: S, request: Request) -> None:
        """Take in the next batch, and stop if that meets the request."""
        if VERSION not in self.versions:
            self.versions = [*self.versions, VERSION]
        planned = self.schedule.size_within(self.batches, request.trials)
        if batch.trials < self.schedule.size(self.batches):
            self.tail = batch
        else:
            if self.batches:
                self.least_error = min(self.least_error, self.sampling.error(self.plan, self.whole))
            self.whole, self.batches = self.whole + batch, self.batches + 1
        self.check(request)
        if self.total.trials == 0:
            self.give_up(request)
            return
        if batch.trials < planned and not self.done:  # a limit cut the batch off
            self._stop("seconds" if self._time_limit(request) else "work", request)
        if (self.done or not request.trials) and (
            note := self.sampling.failure(self.total, self.done)
        ):
            # The trials are dropped, so that the next try begins afresh.
            self.status, self.notes, self.done = "error", [note], True
            self.batches, self.whole, self.tail = 0, type(self.whole)(), None

    def check(self, request: Request) -> None:
        """Decide whether the row stops here: it does once any of its limits is reached."""
        reached = [limit for limit, share in self._shares(request).items() if share >= 1]
        self.done = False
        if reached:
            self._stop(reached[0], request)

    def give_up(self, request: Request) -> None:
        """End a row that has no result within its limits."""
        seconds, method = self._time_limit(request), self.method
        budget = f"the time budget of {seconds:g} s" if seconds else "about a minute's work"
        sampled = isinstance(method, SamplingMethod) and f"not one {method.unit} finished"
        note = Kind.NO_RESULT(sampled or "it did not finish", budget, self.advice)
        self.status, self.notes, self.done = "skipped", [note], True

    def seconds_left(self, request: Request) -> float | None:
        """None if the clock does not limit this row."""
        if (limit := self._time_limit(request)) is None:
            return None
        return after_listing(limit, self.listing_seconds) - self.setup_seconds - self.total.seconds

    def _time_limit(self, request: Request) -> float | None:
        by_default = request.work and self.costs and self.costs.clocked
        return request.seconds or (DEFAULT_SECONDS if by_default else None)

    def _stop(self, limit: str, request: Request) -> None:
        self.done = True
        if limit == "trials" and request.precision:
            self.notes = [Kind.TRIALS_RAN_OUT()]
        elif limit == "seconds":
            self.notes = [Kind.TIME_BUDGET(self._time_limit(request))]
        elif limit == "work":
            self.notes = [Kind.DEFAULT_BUDGET()]

    def fraction(self, request: Request) -> float:
        """Roughly how much of the row is done."""
        return 1.0 if self.done else max(self._shares(request).values(), default=0.0)

    def leads_to(self, request: Request) -> bool:
        """Whether a fresh row with this request would come through the same whole batches."""
        if self.plan is None or self.outdated:
            return False
        if not isinstance(self.method, SamplingMethod):
            return self.status == "ok"
        if request.trials is None and request.seconds is None:
            within = self.whole.work < DEFAULT_SECONDS * SECOND
        else:
            within = self.whole.trials <= (request.trials or math.inf)
        return within and self.least_error > (request.precision or -1)

    def _shares(self, request: Request) -> dict[str, float]:
        total, shares = self.total, {}
        if request.precision:
            error = self.sampling.error(self.plan, total) if total.trials else math.inf
            shares["precision"] = (request.precision / max(error, 1e-12)) ** 2
        if request.trials:
            shares["trials"] = total.trials / request.trials
        if (limit := self._time_limit(request)) and total.trials:
            shares["seconds"] = 1 - (self.seconds_left(request) or 0) / limit
        if request.work:
            shares["work"] = total.work / request.work
        return shares

    def to_json(self) -> str:
        values = _adapter(self.method).dump_python(self, exclude_defaults=True)
        return json.dumps(values, separators=(",", ":"))

    @staticmethod
    def from_json(text: str) -> "RowState[Any, Any]":
        values = json.loads(text)
        return _adapter(METHODS[values["method_name"]]).validate_python(values)


@cache
def _adapter(method: Method[Any, Any]) -> TypeAdapter[Any]:
    return TypeAdapter(RowState[method.plan_type, method.statistics_type])  # type: ignore[name-defined]
