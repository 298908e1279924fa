"""Hofmeister, Schöning, Schuler and Watanabe's use of disjoint clauses.

Many disjoint clauses give the walk a better start, and few leave little to search.

The search has two forms. Theirs tries 7 patterns for each clause. The one with 6 is after Baumer
and Schuler, and is a reconstruction: it was made to fit their figure, and not from their paper.
It is the search of `strings` with one clause in each string.
"""

from random import Random
from typing import Annotated, Literal

from pydantic import Field

from solvers import schoening
from solvers.base import BRANCH, FirstPhase
from solvers.base.theory import Theory
from solvers.base.walks import WalkSolver
from solvers.bounds import walks
from solvers.cnf import plain
from solvers.cnf.formula import Formula
from solvers.cnf.plain import Assignment
from solvers.cnf.structure import disjoint_clauses
from solvers.engines.dynamic_search import DynamicSearch, Rules
from solvers.engines.engine import Engine
from solvers.engines.patterns import initialization, uniform_satisfying
from solvers.engines.search import GroupValues, Search
from solvers.engines.start import Group
from solvers.engines.union import select
from solvers.strings import Prepared, prepare
from solvers.strings.pseudocode import plain_strings

SearchKind = Annotated[
    Literal["7^m", "6^m"],
    Field(description="the search's cost for m disjoint clauses; 6^m is a reconstruction"),
]
PATTERNS = {"7^m": 7, "6^m": 6}
SIX = Rules(length=1, blind=True)


def plain_search(formula: Formula, rng: Random) -> Assignment | None:
    """Give each disjoint clause one of its 7 satisfying patterns. What remains is 2-SAT."""
    parts = [rng.choice(plain.patterns(clause)) for clause in disjoint_clauses(formula)]
    return plain.extend(formula.clauses, frozenset().union(*parts))


def search(formula: Formula) -> Search:
    """The engine of `plain_search`. Every 3-clause meets the disjoint set, as that is maximal."""
    groups = [uniform_satisfying(clause) for clause in disjoint_clauses(formula)]
    return Search(formula, GroupValues(formula.n, groups))


def plain_search_of(kind: str, formula: Formula, rng: Random) -> Assignment | None:
    return plain_search(formula, rng) if kind == "7^m" else plain_strings(formula, SIX, rng)


def search_of(kind: str, formula: Formula) -> Engine:
    return search(formula) if kind == "7^m" else DynamicSearch(formula, SIX)


def clauses_for_walk(kind: str, formula: Formula, epsilon: float) -> Prepared:
    """The disjoint clauses that the walk needs for the bound 2^(-εn)."""
    if kind == "7^m":
        return Prepared(disjoint_clauses(formula))
    return prepare(formula, SIX, epsilon)


class Hssw(WalkSolver):
    """The walk from a start that satisfies disjoint clauses, and a search over those clauses."""

    name = "hssw"
    source = "Hofmeister, Schöning, Schuler and Watanabe, STACS 2002"
    max_width = 3
    added_parameters = ("search",)

    branch: Literal["all", "walk", "search"] = BRANCH
    search: SearchKind = "7^m"

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        start = plain.uniform(rng, plain.variables(formula))
        for clause in self.prepared(formula).clauses:
            # Three patterns have one true literal, three have two, and one has three.
            (true,) = rng.choices([1, 2, 3], [3 * 4 / 21, 3 * 2 / 21, 3 / 21])
            start = plain.overwrite(start, rng.choice(plain.patterns(clause, [true])))
        walk = schoening.walk(self, formula, start, rng)
        found = plain_search_of(self.search, formula, rng)
        return plain.chosen_branch(self.branch, walk=walk, search=found)

    def prepared(self, formula: Formula) -> Prepared:
        return clauses_for_walk(self.search, formula, walks.hssw(PATTERNS[self.search]))

    def start(self, formula: Formula) -> list[Group]:
        return [initialization(clause) for clause in self.prepared(formula).clauses]

    def first_phase(self, formula: Formula) -> FirstPhase | None:
        return None if self.branch == "search" else self.prepared(formula).cost_for(self.branch)

    def engine(self, formula: Formula) -> Engine:
        searching = search_of(self.search, formula)
        if self.branch == "search":
            return searching
        return select(self.branch, {"walk": self.walk(formula), "search": searching})

    @property
    def caveat(self) -> str | None:
        return "reconstructed" if self.search == "6^m" else None

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        return self._walk_and_search(self.branch, walks.hssw(PATTERNS[self.search]))
