"""Hertli, Breaking the PPSZ barrier for Unique 3-SAT."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from harness.papers.claim import Claim, Paper, samples
from harness.papers.stored import Stored
from solvers.bounds import barrier, classic

_TESTED_PLACES = 0.1, 0.3, 0.5, 0.7
_EARLY_PLACES = 0.1, 0.2, 0.3  # about where Lemma 3.3 beats Theorem A.1
_PLACES = (np.arange(20_000) + 0.5) / 20_000  # to integrate over
_TWO, _SHORT = "two critical clauses", "a short critical clause"

# The chance that a variable's own critical clauses force it at place r
DIRECT: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    _TWO: lambda r: 2 * r**2 - r**3,
    _SHORT: lambda r: r,
}


def ideal(r: np.ndarray) -> np.ndarray:
    """The probability of being forced as D grows: r²/(1 - r)², and 1 from r = 1/2 on."""
    return (r / np.maximum(r, 1 - r)) ** 2


def guessed_at_most(kind: str, depth: int) -> float:
    """The integral of appendix A.1, with the forcing at this D in place of its limit."""
    return float(1 - np.maximum(DIRECT[kind](_PLACES), classic.forced_at(_PLACES, depth)).mean())


def _success_is_the_mean_weight(counted: Stored) -> pd.DataFrame:
    rows, guesses = counted.of("ppsz"), counted.table("guesses")
    sums = guesses.assign(weight=guesses.orders * 0.5**guesses.guesses).groupby("row")
    mean_weight = rows.row.map(sums.weight.sum() / sums.orders.sum()).astype(float)
    return samples("D = 3", rows.n, rows.log2_p, np.log2(mean_weight))


def _jensens_gap(gap: Stored) -> pd.DataFrame:
    rows = gap.rows
    return samples("D = 3", rows.n, rows.log2_p / rows.n, -rows.mean_guesses / rows.n)


def _forcing(stored: Stored, rows: pd.DataFrame) -> pd.DataFrame:
    """A line for each row and place, with NaN where a row has no profile."""
    places = pd.DataFrame({"place": np.arange(21) / 20})
    wanted = rows[["row", "series", "D"]].merge(places, "cross")
    return wanted.merge(
        stored.table("forcing")[["row", "place", "forced"]].drop_duplicates(), "left"
    )


def _forced_by_place(forcing: Stored) -> pd.DataFrame:
    lines = _forcing(forcing, forcing.rows)
    predicted = [classic.forced_at(r, D) for r, D in zip(lines.place, lines.D, strict=True)]
    curves, tested = "D = " + lines.D.astype(str), lines.place.isin(_TESTED_PLACES)
    return samples(curves, lines.place, lines.forced, predicted, tested)


def _guessed_share(forcing: Stored) -> pd.DataFrame:
    rows = forcing.rows
    return samples("layered", rows.D, rows.mean_guesses / rows.n, rows.D.map(classic.guessed_share))


def _forced_directly(lemma: Stored) -> pd.DataFrame:
    rows = lemma.rows
    lines = _forcing(lemma, rows[(rows.D == 1) & rows.series.isin(DIRECT)])
    lines = lines[lines.place.between(0.05, 0.45)]
    predicted = [DIRECT[kind](r) for kind, r in zip(lines.series, lines.place, strict=True)]
    tested = lines.place.isin(_EARLY_PLACES)
    return samples(lines.series, lines.place, lines.forced, predicted, tested)


def _guessed_less(kind: str, lemma: Stored) -> pd.DataFrame:
    rows = lemma.rows[lemma.rows.series == kind]
    predicted = rows.D.map(partial(guessed_at_most, kind))
    return samples(kind, rows.D, rows.mean_guesses / rows.n, predicted)


def _two_clauses_satisfied(two_clauses: Stored) -> pd.DataFrame:
    rows = two_clauses.rows
    return samples("degree 5", rows.clauses, 2 ** (rows.log2_p / rows.clauses), 4 / 5)


def _gain_of_dense(counted: Stored) -> pd.DataFrame:
    rows = counted.gains("dense", "ppsz")
    return samples("D = 3", rows.n, rows.gain / rows.n, barrier.hertli()["gain_of_dense"])


def _lemma_3_3(name: str, kind: str, saving: float, direct: str) -> Claim:
    return Claim(
        name=f"Lemma 3.3: {name}",
        place="Lemma 3.3 and appendix A.1",
        statement=f"A variable with {kind} is guessed with probability at most S − {saving} as D "
        "grows.",
        form=f"At each D, the probability is at most 1 − ∫ max({direct}, F_D(r)) dr, which tends "
        "to the lemma's figure. Every variable of these formulas is of that kind, so from D = 2 on "
        "it also profits from its neighbours, which the lemma does not count.",
        quantity="E[G]/n",
        relation="≤",
        margin=0.005,
        x="D",
        headline=(kind, 4),
        sweeps=("hertli",),
        evidence=partial(_guessed_less, kind),
        references={f"the limit, S − {saving}": classic.ppsz(3) - saving},
    )


PAPER = Paper(
    "hertli",
    "Hertli, Breaking the PPSZ barrier for Unique 3-SAT (2014)",
    (
        Claim(
            name="Lemma 2.5: p = E[2^−G]",
            place="Lemma 2.5",
            statement="PPSZ finds a solution with probability E[2^−G], where G is the number of "
            "variables that a random order has to guess on the way to it.",
            form="With one solution this is an equality at every n and D. p is counted in blind "
            "trials, and E[2^−G] comes from separate orders along the solution.",
            quantity="log₂ p",
            relation="=",
            margin=0.1,
            x="n",
            headline=("D = 3", 18),
            sweeps=("ppsz-counted",),
            evidence=_success_is_the_mean_weight,
        ),
        Claim(
            name="Lemma 2.5: Jensen's gap",
            place="Lemma 2.5",
            statement="By Jensen's inequality, p is at least 2^−E[G].",
            form="It holds at every n and D, and is tested on the family layered.",
            quantity="log₂ p / n",
            relation="≥",
            margin=0.005,
            x="n",
            headline=("D = 3", 196),
            sweeps=("ppsz-gap",),
            evidence=_jensens_gap,
            note="A gap for each variable that stays as n grows makes PPSZ's exponent better than "
            "its guessed share, even where the bound on that share is tight.",
        ),
        Claim(
            name="Theorem A.1: forcing by place",
            place="Theorem A.1",
            statement="As D grows, a variable at place r is forced with probability at least "
            "r²/(1 − r)², and almost surely from r = 1/2 on.",
            form="At each D, the probability is at least F_D(r): the probability that a tree of "
            "critical clauses has a proof of at most D clauses. That holds for the family layered "
            "with more than D layers, here at n = 1,000. F_D tends to the theorem's curve.",
            quantity="probability of being forced",
            relation="≥",
            margin=0.01,
            x="place r",
            headline=("D = 8", 0.3),
            sweeps=("ppsz-forcing",),
            evidence=_forced_by_place,
            references={"the limit, r²/(1 − r)²": ideal},
        ),
        Claim(
            name="Corollary A.3: guessed share",
            place="Corollary A.3",
            statement="As D grows, the share of guessed variables is at most S = 2 ln 2 − 1.",
            form="At each D, the share is at most S(D) = 1 − ∫ F_D(r) dr, on the same formulas. "
            "S(D) tends to S.",
            quantity="E[G]/n",
            relation="≤",
            margin=0.005,
            x="D",
            headline=("layered", 8),
            sweeps=("ppsz-forcing",),
            evidence=_guessed_share,
            references={"the limit, S": classic.ppsz(3)},
        ),
        Claim(
            name="Lemma 3.3: direct forcing",
            place="The proof of Lemma 3.3",
            statement="A variable at place r is forced with probability at least 2r² − r³ if it "
            "has two critical clauses, and at least r if it has one of two literals.",
            form="It holds at every n and D, and is tested at D = 1. In these formulas every "
            "variable has two critical clauses that share a second variable, or one short one.",
            quantity="probability of being forced",
            relation="≥",
            margin=0.005,
            x="place r",
            headline=(_TWO, 0.2),
            sweeps=("hertli",),
            evidence=_forced_directly,
            references={"one critical clause as D grows": ideal},
            note="The lemma's gain is the part of each curve that lies above the dotted one.",
            logarithmic=True,
        ),
        _lemma_3_3("two critical clauses", _TWO, 0.0014, "2r² − r³"),
        _lemma_3_3("a short clause", _SHORT, 0.035, "r"),
        Claim(
            name="Observation 4.4: 4/5",
            place="Observation 4.4 and Algorithm 4",
            statement="If each variable has one critical clause, the solution satisfies each "
            "2-clause of GetInd2Clauses with probability at least 4/5, whatever came before.",
            form="All of m 2-clauses are satisfied with probability at least (4/5)^m. That "
            "probability is summed over every random choice of the algorithm, on formulas in which "
            "a variable lies in five 3-clauses.",
            quantity="probability for each 2-clause",
            relation="≥",
            margin=0.005,
            x="2-clauses m",
            headline=("degree 5", 4),
            sweeps=("two-clauses",),
            evidence=_two_clauses_satisfied,
            references={"a random 2-clause, 3/4": 3 / 4},
        ),
        Claim(
            name="Lemma 4.5: the gain of Dense",
            place="Lemma 4.5, on which Theorem 1.4 rests",
            statement="On dense formulas, Dense beats PPSZ's exponent by about 10⁻¹⁹.",
            form="Dense with the paper's constants is set against PPSZ, both counted at D = 3. "
            "No measurement can resolve such a gain. It could only show a loss.",
            quantity="gain in log₂ p / n",
            relation="≥",
            margin=0,
            x="n",
            headline=("D = 3", 18),
            sweeps=("ppsz-counted",),
            evidence=_gain_of_dense,
        ),
    ),
)
