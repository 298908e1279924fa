"""The two lemmas of `strings`, which is a reconstruction and follows no paper."""

from functools import partial
from math import log2

import numpy as np
import pandas as pd

from harness.papers.claim import Claim, Paper, samples
from harness.papers.probes.on_strings import greedy_strings
from harness.papers.rolf import WORST_WALK
from harness.papers.stored import Stored
from solvers.bounds import walks
from solvers.cnf.formula import Formula
from solvers.cnf.solutions import list_solutions
from solvers.engines.dynamic_search import Rules
from solvers.engines.engine import listed
from solvers.strings.links import charge
from solvers.strings.pseudocode import begin, ways_on

_LENGTHS = {"length 1": 1, "length 2": 2, "unlimited": None}
_PLACE = "the reconstruction in docs/algorithms.md"


def log2_charge_of_success(formula: Formula, length: int | None) -> float:
    """Of the path of the pseudocode that leads to the one solution."""
    (solution,) = listed(list_solutions(formula).solutions, "this claim")
    true = frozenset((np.arange(1, formula.n + 1) * np.where(solution, 1, -1)).tolist())
    path = begin(formula)
    while ways := ways_on(path, Rules(length)):
        path = next(way for way in ways if way.alpha is not None and way.alpha <= true)
    return log2(charge(path.M, length)) + (length is not None)


def _search(counted: Stored) -> pd.DataFrame:
    rows = counted.rows
    predicted = [
        -log2_charge_of_success(counted.formula(row.instance), _LENGTHS[row.label])
        for row in rows.itertuples()
    ]
    return samples(rows.label, rows.n, rows.log2_p, predicted)


def _start(length: int | None, walked: Stored) -> pd.DataFrame:
    rows = walked.rows[walked.rows.length.fillna(0) == (length or 0)]
    Ms = [
        greedy_strings(walked.formula(row.instance), row.link, length) for row in rows.itertuples()
    ]
    sizes = np.array([len(M) for M in Ms])
    gains = walks.strings_theta(length) * np.array([log2(charge(M, length)) for M in Ms])
    measured = rows.log2_p - rows.n * log2(3 / 4)
    return samples("walk", "link " + rows.link, measured / sizes, gains / sizes)


def _lemma_2(name: str, length: int | None, theta: str, strings: str) -> Claim:
    return Claim(
        name=f"Lemma 2: {name}",
        place=_PLACE,
        statement="From the start on strings of charge c, the walk succeeds with probability at "
        f"least (3/4)^n · c^θ, up to a polynomial factor, where θ = {theta}.",
        form=f"The polynomial factor is left out. {strings} are picked greedily, with links of one "
        f"kind, at n = 120. {WORST_WALK}",
        quantity="gain for each clause, bits",
        relation="≥",
        margin=0.0005,
        x="links",
        headline=("walk", "link n"),
        sweeps=("strings-walk",),
        evidence=partial(_start, length),
    )


PAPER = Paper(
    "strings",
    "Strings of clauses: a reconstruction, for the bases 1.3290 and 1.32793 (2003)",
    (
        Claim(
            name="Lemma 1: a path's chance",
            place=_PLACE,
            statement="A path of the search that has recorded the clauses M has a probability of "
            "at least 1/c(M), or half of that if the length of a string is limited.",
            form="It holds at every n. The search is counted on the family one_critical, where one "
            "path succeeds. M is that path's in the pseudocode.",
            quantity="log₂ p",
            relation="≥",
            margin=0.1,
            x="n",
            headline=("unlimited", 24),
            sweeps=("strings-search",),
            evidence=_search,
        ),
        _lemma_2("pairs", 2, "ln(512/495)/ln 18", "Pairs of clauses"),
        _lemma_2("any length", None, "ln(64/63)/ln 3", "Strings of up to five clauses"),
    ),
)
