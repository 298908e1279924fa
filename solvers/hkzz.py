"""Hansen, Kaplan, Zamir and Zwick's biased PPSZ, as Algorithm 3 of Qin and Watanabe (2022)."""

from random import Random
from typing import Literal

from solvers.base import BRANCH
from solvers.base.ppsz import BiasedSolver, Threshold
from solvers.base.theory import Theory
from solvers.biased_ppsz import by_prefix, plain_biased
from solvers.bounds import classic, published
from solvers.cnf import plain
from solvers.cnf.formula import Formula
from solvers.cnf.plain import Assignment
from solvers.engines.engine import Engine
from solvers.engines.ppsz.guessing import Typing
from solvers.engines.union import select
from solvers.hssw import plain_search, search

_OPTIMAL_T = 0.17  # Qin and Watanabe's optimum, for their worst weight vector


class Hkzz(BiasedSolver):
    """PPSZ with early guesses biased by the state of disjoint clauses, and a search over those."""

    name = "hkzz"
    source = "Hansen, Kaplan, Zamir and Zwick, STOC 2019, in the form of Qin and Watanabe, 2022"
    max_width = 3

    t: Threshold = _OPTIMAL_T
    branch: Literal["all", "biased", "search"] = BRANCH

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        """Algorithm 3, with both branches in one trial."""
        biased, search = plain_biased(self, formula, rng), self.plain_search(formula, rng)
        return plain.chosen_branch(self.branch, biased=biased, search=search)

    def plain_search(self, formula: Formula, rng: Random) -> Assignment | None:
        return plain_search(formula, rng)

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

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        """On an even grid, all sampled biases are 1/2 with a chance that does not depend on n. The
        biased branch is then PPSZ, so it has PPSZ's bound up to a constant factor."""
        holds_ppsz = self.branch != "search" and self.biases == "sampled" and self.grid % 2 == 0
        ppsz = classic.ppsz_at_depth(self.depth(n), k) if holds_ppsz else None
        bound = published.HKZZ_EPSILON if unique and self.is_as_analysed else None
        return Theory(bound, bound_is_limit=True, branch_bound=ppsz)

    @property
    def is_as_analysed(self) -> bool:
        """The proof needs both branches, the optimal threshold, and the best biases."""
        suitable = {"sampled": (_OPTIMAL_T, "sampled"), "best": (_OPTIMAL_T,)}
        return self.branch == "all" and self.t in suitable.get(str(self.biases), ())
