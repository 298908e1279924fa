"""Paturi, Pudlák, Saks and Zane's algorithm, as Algorithm 1 of Hertli (2014)."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from solvers.bounds import classic
from solvers.engines.engine import Engine
from solvers.engines.ppsz.engine import PpszProcess
from solvers.engines.ppsz.guessing import GuessRule
from solvers.formula import Formula
from solvers.parameters import Positive
from solvers.resolution import MAX_WIDTH, resolve
from solvers.solver import Solver


class Implying(Solver):
    """The parameter of every solver that forces variables by D-implication."""

    D: Positive | Literal["log"] = 3

    def depth(self, n: int) -> int:
        return max(1, n.bit_length() - 1) if self.D == "log" else min(self.D, 2**31)

    def predicted_epsilon(self, k: int, n: int) -> float | None:
        return classic.ppsz_at_depth(self.depth(n)) if k == 3 else None


class Forcing(Implying):
    """D-implication, or with `width` bounded resolution followed by unit clauses."""

    width: Annotated[Positive, Field(le=MAX_WIDTH)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _resolution_replaces_implication(cls, values: dict[str, Any]) -> dict[str, Any]:
        if values.get("width") is None:
            return values
        if values.get("D", 1) != 1:
            raise ValueError("give either D or width, since bounded resolution goes with D = 1")
        return {"D": 1, **values}

    def process(self, formula: Formula, rule: GuessRule | None = None) -> PpszProcess:
        closed = formula if self.width is None else resolve(formula, self.width)
        return PpszProcess(closed, self.depth(formula.n), rule)

    def predicted_epsilon(self, k: int, n: int) -> float | None:
        return super().predicted_epsilon(k, n) if self.width is None else None


class Ppsz(Forcing):
    """In random order, set each variable as some D clauses imply, or else guess it."""

    name = "ppsz"
    source = "Paturi, Pudlák, Saks and Zane, JACM 2005, in the form of Hertli, ICALP 2014"

    def engine(self, formula: Formula) -> Engine:
        return self.process(formula)

    def epsilon(self, k: int, unique: bool) -> float | None:
        return classic.ppsz(k)
