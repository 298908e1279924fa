"""Hofmeister, Schöning, Schuler and Watanabe's use of disjoint clauses.

Many disjoint clauses give the walk a better start, and few leave little to search.
"""

from typing import Literal

from solvers.bounds import classic, walks
from solvers.engines.engine import Engine
from solvers.engines.search import GroupSetting, Search
from solvers.engines.start import Group
from solvers.engines.union import select
from solvers.formula import Formula
from solvers.patterns import initialization, setting
from solvers.schoening import Walking
from solvers.structure import disjoint_clauses


def search(formula: Formula) -> Search:
    """One of the 7 patterns of each disjoint clause. The set is maximal, so 2-SAT remains."""
    groups = [setting(clause) for clause in disjoint_clauses(formula)]
    return Search(formula, GroupSetting(formula.n, groups))


class Hssw(Walking):
    """The walk from a start that satisfies disjoint clauses, and a search over those clauses."""

    name = "hssw"
    source = "Hofmeister, Schöning, Schuler and Watanabe, STACS 2002"
    max_width = 3

    branch: Literal["all", "walk", "search"] = "all"

    def start(self, formula: Formula) -> list[Group]:
        return [initialization(clause) for clause in disjoint_clauses(formula)]

    def engine(self, formula: Formula) -> Engine:
        return select(self.branch, {"walk": self.walk(formula), "search": search(formula)})

    def epsilon(self, k: int, unique: bool) -> float | None:
        if self.branch == "search" or not self.long_enough(3):
            return None
        return walks.hssw() if self.branch == "all" else classic.schoening(3)
