"""Tamaki's slides on Iwama, Seto, Takai and Tamaki, with the results of HSSW that they use."""

from functools import partial
from math import log, log2

import numpy as np
import pandas as pd

from harness.papers.claim import Claim, Paper, samples
from harness.papers.rolf import WORST_WALK
from harness.papers.stored import Stored
from solvers.bounds.published import SLIDES_CLAUSE_GAIN, SLIDES_SUBCUBE_GAIN

# For each table of REassign: the gains for a disjoint clause, and for a variable of the subcube
GAINS = {
    "least_movement": (SLIDES_CLAUSE_GAIN, 181 / 192 * 4 / 3),
    "optimal": (1504 / 1485, 483 / 376),
}
_PER_CLAUSE = "gain for each clause, bits"


def gain_at(rho: pd.Series, weight: int) -> pd.Series:
    """HSSW's gain in bits on a clause with that many true literals, if p falls as rho^distance."""
    solution, chances = (1 << weight) - 1, (0, 4 / 21, 2 / 21, 3 / 21)
    expected = sum(chances[y.bit_count()] * rho ** (y ^ solution).bit_count() for y in range(8))
    return np.log2(expected / ((1 + rho) / 2) ** 3)


def cost_of_a_wrong_variable(tilt: Stored) -> pd.Series:
    """rho for each formula, from p = c·(1 - q + q·rho)^n at two chances q of a wrong variable."""
    by_q = tilt.rows.drop_duplicates(["instance", "wrong"]).set_index(["wrong", "instance"])
    low, high = sorted(tilt.rows.wrong.unique())
    ratio = np.exp((by_q.log2_p[high] - by_q.log2_p[low]) * log(2) / by_q.n[low])
    return 1 + (ratio - 1) / (high - ratio * low)


def _three_quarters(walks: Stored) -> pd.DataFrame:
    rows = walks.of("schoening")
    return samples("schoening", rows.n, 2 ** (rows.log2_p / rows.n), 3 / 4)


def _gain_for_each_clause(label: str, walks: Stored) -> pd.DataFrame:
    rows = walks.gains(label, "schoening")
    return samples(label, rows.n, rows.gain / rows.disjoint_clauses, log2(SLIDES_CLAUSE_GAIN))


def _hssw(walks: Stored, critical: Stored, tilt: Stored) -> pd.DataFrame:
    """The worst case, and beside it the easier formulas with the gain that their rho predicts."""
    worst, rows = walks.gains("hssw", "schoening"), critical.gains("hssw", "schoening")
    rho = rows.instance.map(cost_of_a_wrong_variable(tilt))
    predicted = sum(rows[f"weight_{weight}"] * gain_at(rho, weight) for weight in (1, 2, 3))
    easier = samples(
        "critical, against its own ρ",
        "critical, " + rows.per_variable.astype(str),
        rows.gain / rows.disjoint_clauses,
        predicted / rows.disjoint_clauses,
        tested=False,
    )
    gain = worst.gain / worst.disjoint_clauses
    return pd.concat([easier, samples("hssw", "worst case", gain, log2(SLIDES_CLAUSE_GAIN))])


def _gain_in_a_subcube(table: str, subcube: Stored) -> pd.DataFrame:
    rows, (per_clause, per_variable) = subcube.rows[subcube.rows.reassign == table], GAINS[table]
    m = rows.disjoint_clauses  # which is also |C|
    beyond = rows.log2_p - rows.n * log2(3 / 4) - m * log2(per_clause)
    x = rows.disjoint_true.astype(str) + np.where(
        rows.fixed, " true, true in C", " true, false in C"
    )
    return samples(table, x, 2 ** (beyond / m), per_variable)


def _subcube(table: str, name: str, place: str, statement: str, note: str) -> Claim:
    return Claim(
        name=name,
        place=place,
        statement=statement,
        form="C fixes one variable of each of 40 disjoint clauses. The cases are the number of a "
        "clause's true literals, and the truth of the fixed one. The walk satisfies a critical "
        "clause if it can, which is the proof's worst case.",
        quantity="factor for each variable of C",
        relation="≥",
        margin=0.001,
        x="a clause's true literals, and its literal in C",
        headline=(table, "2 true, true in C"),
        sweeps=("subcube",),
        evidence=partial(_gain_in_a_subcube, table),
        references={"the slides' 247/191": SLIDES_SUBCUBE_GAIN},
        note=note,
    )


PAPER = Paper(
    "istt",
    "Iwama, Seto, Takai and Tamaki, Improved randomized algorithms for 3-SAT (slides, 2010)",
    (
        Claim(
            name="Theorem 4: (3/4)^n",
            place="Theorem 4, which is Schöning's",
            statement="From a uniform start, the walk succeeds with probability at least (3/4)^n.",
            form=f"p^(1/n) is at least 3/4, with 3n flips. {WORST_WALK}",
            quantity="p^(1/n)",
            relation="≥",
            margin=0.0002,
            x="n",
            headline=("schoening", 180),
            sweeps=("walks",),
            evidence=_three_quarters,
        ),
        Claim(
            name="HSSW: 64/63 for each clause",
            place="The slides on HSSW",
            statement="HSSW's start raises the walk's bound by the factor 64/63, or 0.0227 bit, "
            "for each disjoint clause.",
            form=f"Where both bounds are tight, p itself gains that factor. {WORST_WALK}",
            quantity=_PER_CLAUSE,
            relation="=",
            margin=0.001,
            x="formulas, and critical clauses for each variable",
            headline=("hssw", "worst case"),
            sweeps=("walks", "hssw", "tilt"),
            evidence=_hssw,
            references={"log₂ 64/63": log2(SLIDES_CLAUSE_GAIN)},
            note="Easier formulas gain less, and that breaks no theorem. The start is made for a "
            "walk whose probability falls by ρ = 1/2 for each wrong variable. On the family "
            "critical it also meets clauses that are not critical, so ρ is larger, and a start "
            "near the solution is worth less. The figure predicts those gains from each formula's "
            "own ρ.",
        ),
        Claim(
            name="REassign: 64/63 for each clause",
            place="The slides on REassign",
            statement="REassign turns a uniform assignment into HSSW's start, so the walk gains "
            "the same 64/63 for each disjoint clause.",
            form=f"REassign is satlab's reconstruction, least_movement. {WORST_WALK}",
            quantity=_PER_CLAUSE,
            relation="=",
            margin=0.001,
            x="n",
            headline=("istt", 180),
            sweeps=("walks",),
            evidence=partial(_gain_for_each_clause, "istt"),
        ),
        _subcube(
            "least_movement",
            "REassign in a subcube",
            "The slides' expectation after REassign",
            "Given that y lies in a subcube C around the solution, the walk after REassign gains "
            "64/63 for each disjoint clause. If C has one variable of each clause, it also gains "
            "at least 4/3 · 181/192 for each of those.",
            "The slides go on to use 247/191 for each variable of C. That does not follow from "
            "their own factor 181/192, and the reconstructed table falls short of it. Their table "
            "is illegible, so this is no verdict on their algorithm.",
        ),
        _subcube(
            "optimal",
            "REassign's second table",
            "Not in the slides: it is satlab's reconstruction",
            "With the table optimal, the walk gains 1504/1485 for each disjoint clause, and at "
            "least 483/376 for each variable of C.",
            "",
        ),
    ),
)
