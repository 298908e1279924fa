"""Iwama, Seto, Takai and Tamaki's combination of PPSZ with HSSW."""

from typing import Literal

import numpy as np

from solvers.bounds import combined
from solvers.engines.engine import Engine
from solvers.engines.start import Group
from solvers.engines.union import Independent
from solvers.formula import Formula
from solvers.hssw import search
from solvers.iwama_tamaki import Combining
from solvers.reassign import REASSIGN
from solvers.structure import disjoint_clauses


class Istt(Combining):
    """`iwama_tamaki` with the walk's start moved by REassign, and the search of `hssw`."""

    name = "istt"
    source = "Iwama, Seto, Takai and Tamaki, ISAAC 2010, from Tamaki's slides"

    branch: Literal["all", "ppsz", "walk", "search"] = "all"

    def start(self, formula: Formula) -> list[Group]:
        moves = np.array(REASSIGN, float)
        return [Group(clause, moves) for clause in disjoint_clauses(formula)]

    def engine(self, formula: Formula) -> Engine:
        if self.branch == "search":
            return search(formula)
        shared = super().engine(formula)
        return Independent([shared, search(formula)]) if self.branch == "all" else shared

    def epsilon(self, k: int, unique: bool) -> float | None:
        return self.bound(combined.istt(combined.subcube_gain(), patterns=7))
