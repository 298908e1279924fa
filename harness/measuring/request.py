"""What a user asks of a row: the method, and when to stop."""

import math
from collections.abc import Iterable
from typing import Annotated, NamedTuple

from pydantic import Field

from solvers.core.limits import SECOND, Limit
from solvers.core.parameters import Parameters, Whole

DEFAULT_PRECISION = 0.1
LISTING_SHARE = 0.5  # of `seconds`, that listing the solutions may take
# The limit where neither `trials` nor `seconds` sets one. It is modelled work, but clock time for
# a complete solver, or an engine that cannot count its work.
DEFAULT_SECONDS = 60


class Request(NamedTuple):
    """A row stops at the first of its limits. `precision` is a relative standard error."""

    method: str
    trials: int | None = None
    precision: float | None = None
    seconds: float | None = None

    @property
    def work(self) -> int | None:
        """The default stop, for a row that has no other limit on its cost."""
        return None if self.trials or self.seconds else DEFAULT_SECONDS * SECOND

    @property
    def bounded_by(self) -> str:
        """For a notice during a wait."""
        if self.seconds:
            return f"`seconds` bounds this, at {self.seconds:g} s"
        return f"{'no time limit' if self.trials else 'about a minute at most'}; `seconds` sets one"

    def share(self, fraction: float) -> Limit:
        """A limit for a part of the row. It reads the clock only if the row has `seconds`."""
        if self.seconds:
            return Limit(seconds=fraction * (1 - LISTING_SHARE) * self.seconds)
        return Limit(work=fraction * (1 - LISTING_SHARE) * DEFAULT_SECONDS * SECOND)


def listing_seconds(requests: Iterable[Request]) -> float | None:
    """How long the solutions of a formula may be listed for these rows. None is for no limit."""
    longest = max((request.seconds or math.inf for request in requests), default=math.inf)
    return None if longest == math.inf else LISTING_SHARE * longest


def after_listing(seconds: float, listing: float) -> float:
    """What is left of a row's time limit once the solutions have been enumerated.

    That is done once for all rows of a formula. If it took longer than this row would have allowed,
    another row asked for it, and this one is charged only its share.
    """
    return seconds - min(listing, LISTING_SHARE * seconds)


class Seeded(Parameters):
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 0
