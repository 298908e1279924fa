"""Iwama and Tamaki's combination: PPSZ suits few solutions, and the walk many."""

from typing import Literal

from solvers.bounds import classic, combined
from solvers.engines.engine import Engine
from solvers.engines.shared import SharedDraw
from solvers.engines.start import Group
from solvers.formula import Formula
from solvers.ppsz import Forcing
from solvers.schoening import Walking


class Combining(Forcing, Walking):
    """PPSZ and the walk on one draw, or either alone."""

    max_width = 3

    branch: str = "all"

    def engine(self, formula: Formula) -> Engine:
        if self.branch == "walk":
            return self.walk(formula)
        process = self.process(formula)
        return process if self.branch == "ppsz" else SharedDraw(process, self.walk(formula))

    def bound(self, whole: float) -> float | None:
        if self.branch == "ppsz":
            return classic.ppsz(3)
        bounds = {"all": whole, "walk": classic.schoening(3)}
        return bounds.get(self.branch) if self.long_enough(3) else None

    def predicted_epsilon(self, k: int, n: int) -> float | None:
        return super().predicted_epsilon(k, n) if self.branch == "ppsz" else None


class IwamaTamaki(Combining):
    """One uniform assignment serves as PPSZ's guesses and as the start of the walk."""

    name = "iwama_tamaki"
    source = "Iwama and Tamaki, Improved upper bounds for 3-SAT, SODA 2004"

    branch: Literal["all", "ppsz", "walk"] = "all"

    def start(self, formula: Formula) -> list[Group]:
        return []

    def epsilon(self, k: int, unique: bool) -> float | None:
        return self.bound(combined.iwama_tamaki())
