"""Rolf's JointSolve: HSSW's idea on pairs of clauses that share variables."""

from collections import defaultdict
from itertools import combinations
from random import Random
from typing import Literal

from solvers import schoening
from solvers.base import BRANCH
from solvers.base.theory import Theory
from solvers.base.walks import WalkSolver
from solvers.bounds import walks
from solvers.cnf import plain
from solvers.cnf.formula import Clause, Formula
from solvers.cnf.plain import Assignment, Clauses
from solvers.engines.engine import Engine
from solvers.engines.patterns import initialization, uniform_satisfying
from solvers.engines.search import GroupValues, Search
from solvers.engines.start import Group
from solvers.engines.union import select


def first_joint_pair(G: Clauses) -> Clauses:
    """The first two 3-clauses that share one or two variables, or () if there are none."""
    pairs = combinations((clause for clause in G if len(clause) == 3), 2)
    return next(((a, b) for a, b in pairs if len({*map(abs, a)} & {*map(abs, b)}) in (1, 2)), ())


def cover(formula: Formula) -> tuple[list[tuple[Clause, Clause]], list[Clause]]:
    """The joint pairs of step 2 and the single clauses of step 3.

    A 3-clause remains exactly while none of its variables is fixed, whatever their values. So every
    trial meets the same sets, and they are computed once.
    """
    clauses: list[Clause] = [clause for clause in formula.clauses if len(clause) == 3]
    variables = [set(map(abs, clause)) for clause in clauses]
    containing = defaultdict(list)
    for index, own in enumerate(variables):
        for variable in own:
            containing[variable].append(index)

    pairs, fixed = list[tuple[Clause, Clause]](), set[int]()
    for i, own in enumerate(variables):
        if fixed.isdisjoint(own):
            joint = (j for v in own for j in containing[v] if j > i and variables[j] != own)
            j = min((j for j in joint if fixed.isdisjoint(variables[j])), default=None)
            if j is not None:
                pairs.append((clauses[i], clauses[j]))
                fixed |= own | variables[j]
    singles: list[Clause] = []
    for clause, own in zip(clauses, variables, strict=True):
        if fixed.isdisjoint(own):
            singles.append(clause)
            fixed.add(min(own))
    return pairs, singles


class Rolf(WalkSolver):
    """The walk from a start that satisfies joint pairs of clauses, and a search over them."""

    name = "rolf"
    source = "Rolf, 3-SAT ∈ RTIME(1.32971^n), diploma thesis, 2003"
    max_width = 3

    branch: Literal["all", "walk", "search"] = BRANCH

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        """JointSolve. `uniform_satisfying` is Rolf's scheme B, and `initialization` his R."""
        search, patterns = self.plain_search(formula, rng)
        start = plain.uniform(rng, plain.variables(formula))  # step 5
        for clauses in patterns:
            start = plain.overwrite(start, initialization(*clauses).draw(rng))
        walk = schoening.walk(self, formula, start, rng)
        return plain.chosen_branch(self.branch, search=search, walk=walk)

    def plain_search(
        self, formula: Formula, rng: Random
    ) -> tuple[Assignment | None, list[Clauses]]:
        """Steps 1 to 4: their result, and the pairs and single clauses that they met."""
        G, fixed, patterns = formula.clauses, frozenset[int](), list[Clauses]()
        while pair := first_joint_pair(G):  # step 2
            patterns.append(pair)
            fixed |= uniform_satisfying(*pair).draw(rng)
            G = plain.restrict(G, fixed)
        while clause := next((clause for clause in G if len(clause) == 3), None):  # step 3
            patterns.append((clause,))
            fixed |= plain.uniform(rng, [abs(clause[0])])
            G = plain.restrict(G, fixed)
        return plain.extend(G, fixed), patterns  # step 4

    def start(self, formula: Formula) -> list[Group]:
        """Step 5."""
        pairs, singles = cover(formula)
        return [initialization(*pair) for pair in pairs] + [initialization(c) for c in singles]

    def search(self, formula: Formula) -> Search:
        """Steps 2 to 4."""
        pairs, singles = cover(formula)
        groups, lowest = (
            [uniform_satisfying(*pair) for pair in pairs],
            [abs(c[0]) - 1 for c in singles],
        )
        return Search(formula, GroupValues(formula.n, groups, fair=lowest))

    def engine(self, formula: Formula) -> Engine:
        return select(self.branch, {"search": self.search(formula), "walk": self.walk(formula)})

    def _theory(self, k: int, n: int, unique: bool) -> Theory:
        return self._walk_and_search(self.branch, walks.rolf())
