"""Hansen, Kaplan, Zamir and Zwick's biased PPSZ, as Algorithm 3 of Qin and Watanabe (2022)."""

from typing import Literal

from solvers.biased_ppsz import Biasing
from solvers.bounds import published
from solvers.engines.engine import Engine
from solvers.engines.ppsz.guessing import Typing
from solvers.engines.union import select
from solvers.formula import Formula
from solvers.hssw import search
from solvers.parameters import Chance
from solvers.typings import by_prefix

_OPTIMAL_T = 0.17  # for the worst weight vector


class Hkzz(Biasing):
    """PPSZ with early guesses biased by the state of disjoint clauses, and a search over those."""

    name = "hkzz"
    source = "Hansen, Kaplan, Zamir and Zwick, STOC 2019, in the form of Qin and Watanabe, 2022"
    max_width = 3

    t: Chance | Literal["sampled"] = _OPTIMAL_T
    branch: Literal["all", "biased", "search"] = "all"

    def typing(self, formula: Formula) -> Typing:
        return by_prefix(formula)

    def search(self, formula: Formula) -> Engine:
        return search(formula)

    def engine(self, formula: Formula) -> Engine:
        if self.branch == "search":
            return self.search(formula)
        biased = super().engine(formula)
        return select(self.branch, {"biased": biased, "search": self.search(formula)})

    @property
    def uses_solution(self) -> bool:
        return self.branch != "search" and super().uses_solution

    def epsilon(self, k: int, unique: bool) -> float | None:
        return published.HKZZ_EPSILON if unique and self.is_as_analysed else None

    @property
    def is_as_analysed(self) -> bool:
        """The proof needs both branches, its threshold, and biases that suit the two."""
        suitable = {"sampled": (_OPTIMAL_T, "sampled"), "best": (_OPTIMAL_T,)}
        return self.branch == "all" and self.t in suitable.get(str(self.biases), ())
