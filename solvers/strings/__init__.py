"""The walk from a start that satisfies strings of clauses, and a search that finds those strings.

A reconstruction. It attains the bases that Baumer and Schuler, and Rolf, published in 2003. It was
not made from their papers, and is not claimed to be either algorithm.
"""

import math
from functools import lru_cache
from random import Random
from typing import Literal, NamedTuple

from pydantic import Field, field_validator

from solvers import schoening
from solvers.base import BRANCH, FirstPhase
from solvers.base.theory import Theory
from solvers.base.walks import WalkSolver
from solvers.bounds import walks
from solvers.cnf import plain
from solvers.cnf.formula import Clause, Formula
from solvers.cnf.plain import Assignment
from solvers.cnf.structure import disjoint_clauses
from solvers.core.errors import Unsupported
from solvers.core.limits import SECOND, Limit, checkpoint, clock
from solvers.core.notices import step
from solvers.engines.dynamic_search import DynamicSearch, Rules
from solvers.engines.engine import Engine
from solvers.engines.patterns import initialization
from solvers.engines.start import Group
from solvers.engines.union import select
from solvers.strings.links import linked_groups, strings_of
from solvers.strings.pseudocode import plain_start, plain_strings

_FIRST_PHASE_WORK = 60 * SECOND


class Prepared(NamedTuple):
    """The clauses M on which the walk starts, and what it took to find them."""

    clauses: list[Clause]
    cost: FirstPhase | None = None

    def cost_for(self, branch: str) -> FirstPhase | None:
        """A lone walk is measured as if the first phase had found no solution."""
        if self.cost is None or branch == "all":
            return self.cost
        return self.cost._replace(solved=False)


@lru_cache(maxsize=4)
def prepare(formula: Formula, rules: Rules, epsilon: float) -> Prepared:
    """The first phase, for the bound 2^(-εn).

    The search's M depends on its path. So go through the paths, until one succeeds with chance over
    2^(-εn), or one has an M with so large a charge that the walk does. The formula's own disjoint
    set serves in the first case, and saves the trouble if it gains as much.
    """
    own, log_charge = disjoint_clauses(formula), epsilon * formula.n * math.log(2)
    if len(own) * math.log(64 / 63) >= walks.strings_theta(rules.length) * log_charge:
        return Prepared(own)
    started = clock()
    with (
        step("running the first phase of the search", "about a minute at most"),
        Limit(work=_FIRST_PHASE_WORK),
    ):
        found = DynamicSearch(formula, rules).depth_first(log_charge)
        cost = FirstPhase(found.paths, clock() - started, found.solved)
        return Prepared([formula.clauses[index] for index in found.charged] or own, cost)
    raise Unsupported(
        "the first phase of the search did not finish within about a minute's work; "
        "`hssw` and `istt` need none with search: 7^m"
    )


class Strings(WalkSolver):
    """A reconstruction: `hssw` on strings of clauses, for the bases 1.3290 and 1.32793."""

    name = "strings"
    source = "a reconstruction, for the bounds of Baumer and Schuler, 2003, and of Rolf, 2003"
    max_width = 3

    branch: Literal["all", "walk", "search"] = BRANCH
    length: Literal[1, 2, "unlimited"] = Field(
        "unlimited", description="the most clauses in a string: 1, 2 or unlimited"
    )

    @field_validator("length", mode="before")
    @classmethod
    def _is_no_bool(cls, length: object) -> object:
        """Python takes True for 1."""
        if isinstance(length, bool):
            raise ValueError("must be 1, 2 or unlimited")
        return length

    @property
    def rules(self) -> Rules:
        return Rules(None if self.length == "unlimited" else self.length)

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        start = plain.uniform(rng, plain.variables(formula))
        for string in strings_of(self.prepared(formula).clauses):
            if self.length == "unlimited":
                start = plain.overwrite(start, plain_start(string, rng))
            else:
                start = plain.overwrite(start, initialization(*string).draw(rng))
        walk, found = (
            schoening.walk(self, formula, start, rng),
            plain_strings(formula, self.rules, rng),
        )
        return plain.chosen_branch(self.branch, walk=walk, search=found)

    def prepared(self, formula: Formula) -> Prepared:
        return prepare(formula, self.rules, walks.strings(self.rules.length))

    def first_phase(self, formula: Formula) -> FirstPhase | None:
        return None if self.branch == "search" else self.prepared(formula).cost_for(self.branch)

    def start(self, formula: Formula) -> list[Group]:
        return self.start_on(self.prepared(formula).clauses)

    def start_on(self, M: list[Clause]) -> list[Group]:
        """Pairs take Rolf's tables, since `weight` is too weak for their higher charge."""
        groups = []
        for string in strings_of(M):
            checkpoint()
            is_linked = self.length == "unlimited" and len(string) > 1
            groups += linked_groups(string) if is_linked else [initialization(*string)]
        return groups

    def engine(self, formula: Formula) -> Engine:
        search = DynamicSearch(formula, self.rules)
        if self.branch == "search":
            return search
        return select(self.branch, {"walk": self.walk(formula), "search": search})

    @property
    def caveat(self) -> str | None:
        return "reconstructed"

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        return self._walk_and_search(self.branch, walks.strings(self.rules.length))
