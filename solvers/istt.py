"""Iwama, Seto, Takai and Tamaki's combination of PPSZ with HSSW."""

from fractions import Fraction
from random import Random
from typing import Literal

import numpy as np
from pydantic import Field

from solvers import schoening
from solvers.base import BRANCH, FirstPhase
from solvers.bounds import combined, walks
from solvers.cnf import plain
from solvers.cnf.formula import Formula
from solvers.cnf.plain import Assignment
from solvers.engines.engine import Engine
from solvers.engines.start import Group
from solvers.engines.union import select
from solvers.hssw import PATTERNS, SearchKind, clauses_for_walk, plain_search_of, search_of
from solvers.iwama_tamaki import IwamaTamaki
from solvers.strings import Prepared


def reassign_table(to_one: Fraction, to_three: Fraction) -> combined.Moves:
    """The chance of moving a 3-clause from one pattern to another, as `table[old][new]`.

    Bit i of a pattern says that literal i is true. No true literal becomes one. Two become each
    adjacent pattern of one with chance `to_one`, and three with `to_three`. The rest stay.
    """

    def chance(old: int, new: int) -> Fraction:
        if old == 0:
            return Fraction(new.bit_count() == 1, 3)
        if old.bit_count() != 2:
            return Fraction(new == old)
        if (old ^ new).bit_count() > 1:
            return Fraction(0)
        return {1: to_one, 2: 1 - 2 * to_one - to_three, 3: to_three}[new.bit_count()]

    return tuple(tuple(chance(old, new) for new in range(8)) for old in range(8))


# The table in the slides is illegible, so both of these are reconstructions.
TABLES = {
    # It turns a uniform pattern into HSSW's distribution with the least movement.
    "least_movement": reassign_table(Fraction(2, 21), Fraction(1, 21)),
    # Of all tables that treat the three literals alike, it has the best bound.
    "optimal": reassign_table(Fraction(2, 33), Fraction(1, 165)),
}
REASSIGN = TABLES["least_movement"]


class Istt(IwamaTamaki):
    """`iwama_tamaki` with the walk's start moved by REassign, and the search of `hssw`."""

    name = "istt"
    source = "Iwama, Seto, Takai and Tamaki, ISAAC 2010, from Tamaki's slides"
    added_parameters = "search", "reassign"  # type: ignore[assignment]

    branch: Literal["all", "ppsz", "walk", "search"] = BRANCH  # type: ignore[assignment]
    search: SearchKind = "7^m"
    reassign: Literal["least_movement", "optimal"] = Field(
        "least_movement", description="the table of REassign; both are reconstructions"
    )

    def plain_trial(self, formula: Formula, rng: Random) -> Assignment | None:
        y = start = plain.uniform(rng, plain.variables(formula))
        for clause in self.prepared(formula).clauses:
            old = sum(1 << i for i, literal in enumerate(clause) if literal in y)
            chances = np.array(TABLES[self.reassign][old], float)
            start = plain.overwrite(start, Group(clause, chances).draw(rng))
        return plain.chosen_branch(
            self.branch,
            ppsz=self.plain_ppsz(formula, y, rng),
            walk=schoening.walk(self, formula, start, rng),
            search=plain_search_of(self.search, formula, rng),
        )

    def prepared(self, formula: Formula) -> Prepared:
        return clauses_for_walk(self.search, formula, self.combined_epsilon())

    def start(self, formula: Formula) -> list[Group]:
        moves = np.array(TABLES[self.reassign], float)
        return [Group(clause, moves) for clause in self.prepared(formula).clauses]

    def first_phase(self, formula: Formula) -> FirstPhase | None:
        has_walk = self.branch in ("all", "walk")
        return self.prepared(formula).cost_for(self.branch) if has_walk else None

    def engine(self, formula: Formula) -> Engine:
        search = search_of(self.search, formula)
        if self.branch == "search":
            return search
        shared = super().engine(formula)
        return (
            select("all", {"shared": shared, "search": search}) if self.branch == "all" else shared
        )

    def combined_epsilon(self) -> float:
        return combined.istt(TABLES[self.reassign], PATTERNS[self.search])

    def _epsilon_without_ppsz(self) -> float:
        """At the defaults, the walk and the search are those of `hssw`, and have its bound.

        The table `optimal` gives another start. With `search: 6^m`, the first phase may stop at
        fewer disjoint clauses than the proof for `hssw` needs.
        """
        if self.reassign == "least_movement" and self.search == "7^m":
            return walks.hssw()
        return super()._epsilon_without_ppsz()

    @property
    def caveat(self) -> str | None:
        return "reconstructed" if self.search == "6^m" or self.reassign == "optimal" else None
