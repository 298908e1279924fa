"""Rolf, 3-SAT ∈ RTIME(1.32971^n)."""

from collections import Counter
from math import log2

import pandas as pd

from harness.papers.claim import Claim, Paper, samples
from harness.papers.stored import Stored
from solvers.bounds.published import ROLF_TYPES
from solvers.cnf.formula import Formula
from solvers.rolf import cover

WORST_WALK = (
    "The formulas are of the family cycle, and the walk satisfies a critical 3-clause if it can. "
    "So one flip in three leads towards the solution, as the proof assumes."
)


def types_of(formula: Formula) -> Counter[str]:
    """The numbers m_T. A pair has an n for each opposite literal, and a p for each shared one."""
    pairs, singles = cover(formula)
    names = ("n" * sum(-x in b for x in a) + "p" * sum(x in b for x in a) for a, b in pairs)
    return Counter([*names, *["3"] * len(singles)])


def log2_p1(formula: Formula) -> float:
    """Expression 2.1. A single clause has one variable fixed by a coin."""
    mu = {name: 1 / 2 if name == "3" else mu for name, (_, _, mu) in ROLF_TYPES.items()}
    return sum(count * log2(mu[name]) for name, count in types_of(formula).items())


def log2_p2(formula: Formula) -> float:
    """Expression 2.2."""
    total = formula.n * log2(3 / 4)
    for name, count in types_of(formula).items():
        variables, lambda_, _ = ROLF_TYPES[name]
        total += count * (log2(lambda_) - variables * log2(3 / 4))
    return total


def _half_for_each_unit(distance: Stored) -> pd.DataFrame:
    rows = distance.rows
    return samples("n = 120", rows.distance, 2 ** (rows.log2_p / rows.distance), 1 / 2)


def _search(counted: Stored) -> pd.DataFrame:
    rows = counted.rows
    predicted = rows.instance.map(lambda name: log2_p1(counted.formula(name)), "ignore")
    return samples("search", rows.n, rows.log2_p, predicted)


def _walk(walks: Stored) -> pd.DataFrame:
    rows = walks.of("rolf")
    predicted = rows.instance.map(lambda name: log2_p2(walks.formula(name)), "ignore")
    return samples("walk", rows.n, rows.log2_p / rows.n, predicted / rows.n)


PAPER = Paper(
    "rolf",
    "Rolf, 3-SAT ∈ RTIME(1.32971^n) (2003)",
    (
        Claim(
            name="Theorem 1: 1/2 for each unit",
            place="Theorem 1, which is Schöning's",
            statement="From a start at distance d, the walk succeeds with probability at least "
            "2^−d, up to a polynomial factor.",
            form=f"p^(1/d) is at least 1/2, with no polynomial factor, at n = 120. {WORST_WALK}",
            quantity="p^(1/d)",
            relation="≥",
            margin=0.001,
            x="distance d",
            headline=("n = 120", 32),
            sweeps=("distance",),
            evidence=_half_for_each_unit,
        ),
        Claim(
            name="Proposition 1: the search",
            place="Proposition 1, expression 2.1",
            statement="Step 4 of JointSolve succeeds with probability at least the product of μ "
            "over its pairs of clauses, times 1/2 for each single clause.",
            form="It holds at every n, with equality if there is one solution. The search is "
            "counted on the family one_critical, and μ is taken from the thesis's table.",
            quantity="log₂ p",
            relation="≥",
            margin=0.1,
            x="n",
            headline=("search", 14),
            sweeps=("rolf-search",),
            evidence=_search,
        ),
        Claim(
            name="Proposition 1: the walk",
            place="Proposition 1, expression 2.2",
            statement="Step 5 succeeds with probability at least the product of λ over its pairs "
            "and single clauses, times 3/4 for each other variable, up to a polynomial factor.",
            form=f"The polynomial factor is left out, and λ is the thesis's. {WORST_WALK}",
            quantity="log₂ p / n",
            relation="≥",
            margin=0.0005,
            x="n",
            headline=("walk", 180),
            sweeps=("walks",),
            evidence=_walk,
            references={"a uniform start, log₂ 3/4": log2(3 / 4)},
        ),
    ),
)
