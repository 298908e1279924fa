"""Qin and Watanabe, An improvement of the biased-PPSZ algorithm for the 3SAT problem."""

import json
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, gammaln, logit, xlogy

from harness.papers.claim import Claim, Paper, samples
from harness.papers.stored import Stored
from solvers.bounds import biased

_WEIGHTS = ["weight_1", "weight_2", "weight_3"]
_SCALES = 0, 0.5, 0.75, 1, 1.25, 1.5, 2
_ONES, _WORST, _EVEN = "w = (1, 0, 0)", "worst w", "w = (3/7, 3/7, 1/7)"
_VECTOR = "weight vector"


def equation_5(peeked: str | None, scale: float) -> float:
    """Its excess over fair guesses, with the best biases' log-odds multiplied by `scale`."""
    if not isinstance(peeked, str):
        return np.nan
    found = json.loads(peeked)
    best, false, true = (
        np.array([found[key][name] for name in found["best"]]) for key in ("best", "false", "true")
    )
    odds = scale * logit(best)
    return float(false @ np.log2(2 * expit(odds)) + true @ np.log2(2 * expit(-odds)))


def least_gain(rows: pd.DataFrame) -> np.ndarray:
    """Δ(t, w) of section 5.1, at each formula's own weight vector."""
    shares = rows[_WEIGHTS].div(rows.disjoint_clauses, axis=0).to_numpy(float)
    return biased.gain(shares.T, rows.t.iloc[0])


def _best_biases_are_best(counts: Stored) -> pd.DataFrame:
    rows = counts.rows[counts.rows.series == _EVEN]
    at = {scale: rows.peeked.map(partial(equation_5, scale=scale)) for scale in _SCALES}
    return pd.concat(samples(_EVEN, scale, at[scale], at[1], scale != 1) for scale in _SCALES)


def _gain_of_equation_6(only_worst: bool, counts: Stored) -> pd.DataFrame:
    rows = counts.rows[counts.rows.series == _WORST] if only_worst else counts.rows
    gain = rows.peeked.map(partial(equation_5, scale=1)) / (3 * rows.disjoint_clauses)
    tested = (rows.series == _WORST) == only_worst
    return samples("t = 0.17", rows.series, gain, least_gain(rows), tested)


def _gain_in_p(worst: bool, sweep: Stored) -> pd.DataFrame:
    rows = sweep.gains("best biases", "ppsz")
    rows = rows[(rows.series == _WORST) == worst]
    covered = 3 * rows.disjoint_clauses
    return samples("t = 0.17", rows.series, rows.gain / covered, least_gain(rows))


def _search_is_the_count_of_choices(counted: Stored) -> pd.DataFrame:
    rows = counted.gains("qw", "hkzz")
    M, W = rows.disjoint_clauses, rows[_WEIGHTS]
    arrangements = (gammaln(M + 1) - gammaln(W + 1).sum(axis=1)) / np.log(2)
    choices = arrangements + (M - rows.weight_3) * np.log2(3)
    return samples("n = 15", rows.series, rows.gain, M * np.log2(7) - choices)


def _search_gains_for_each_clause(exact: Stored) -> pd.DataFrame:
    rows = exact.gains("qw", "hkzz")
    w = rows[_WEIGHTS].div(rows.disjoint_clauses, axis=0)
    s_w = (1 - w.weight_3) * np.log2(3) - xlogy(w, w).sum(axis=1) / np.log(2)
    return samples("n = 2,500", rows.series, rows.gain / rows.disjoint_clauses, np.log2(7) - s_w)


PAPER = Paper(
    "qin-watanabe",
    "Qin and Watanabe, An improvement of the biased-PPSZ algorithm for the 3SAT problem (2022)",
    (
        Claim(
            name="Equation 4 maximises equation 5",
            place="Section 3, equations 4 and 5",
            statement="The best bias of a type is the share of its guesses that should be false.",
            form="Take the biases that hkzz finds by equation 4, and multiply their log-odds by a "
            "factor. Equation 5, from guesses that are counted on other orders, is at no factor "
            "higher than at 1. The factor 0 is plain PPSZ.",
            quantity="equation 5 over PPSZ's, bits",
            relation="≤",
            margin=0,
            x="factor",
            headline=(_EVEN, 1.25),
            sweeps=("prefix-counts",),
            evidence=_best_biases_are_best,
        ),
        Claim(
            name="Equation 6: the gain by weights",
            place="Equations 6 and 8, and appendix A",
            statement="The best biases gain at least Δ(t, w) for each variable of a disjoint "
            "clause. That depends on the weight vector w, and nearly vanishes at the worst one.",
            form="The gain is taken over PPSZ at the same D = 3, on layered formulas. Fewer "
            "variables are forced there than in the limit, so Δ(t, w) is still a lower bound. "
            "The worst vector, (0.66, 0.16, 0.18), has a claim of its own.",
            quantity="gain for each variable, bits",
            relation="≥",
            margin=0.002,
            x=_VECTOR,
            headline=("t = 0.17", _ONES),
            sweeps=("prefix-counts",),
            evidence=partial(_gain_of_equation_6, False),
            note="Δ(t, w) is satlab's repeat of their numerical analysis. They state only one of "
            "the bounds that it needs, and the others were inferred.",
            logarithmic=True,
        ),
        Claim(
            name="Equation 6 at the worst vector",
            place="Section 5.2",
            statement="At the worst weight vector, the gain is tiny but not zero.",
            form="As for the other vectors, but with no margin, since any would exceed the gain.",
            quantity="gain for each variable, bits",
            relation="≥",
            margin=0,
            x=_VECTOR,
            headline=("t = 0.17", _WORST),
            sweeps=("prefix-counts",),
            evidence=partial(_gain_of_equation_6, True),
        ),
        Claim(
            name="Equation 9: the gain in p",
            place="Section 5.1, equation 9",
            statement="The best biases raise the exponent of PPSZ's success probability by at "
            "least Δ(t, w) for each variable of a disjoint clause.",
            form="The paper proves this for Jensen's lower bound on p. Here it is asked of p "
            "itself, at D = 3 and n = 144, which is more than the paper proves.",
            quantity="gain for each variable, bits",
            relation="≥",
            margin=0.002,
            x=_VECTOR,
            headline=("t = 0.17", _ONES),
            sweeps=("qin-watanabe",),
            evidence=partial(_gain_in_p, False),
            logarithmic=True,
        ),
        Claim(
            name="Equation 9 at the worst vector",
            place="Section 5.2 and Table 1",
            statement="Even at the worst weight vector, the biases gain on PPSZ. That gain is the "
            "step from PPSZ's ε = 0.386295 to 0.386241.",
            form="As for the other vectors. The predicted gain is about a hundredth of a bit.",
            quantity="gain for each variable, bits",
            relation="≥",
            margin=0,
            x=_VECTOR,
            headline=("t = 0.17", _WORST),
            sweeps=("qin-watanabe",),
            evidence=partial(_gain_in_p, True),
        ),
        Claim(
            name="Algorithm 4: its exact gain",
            place="Section 4",
            statement="With the right weight vector, their search succeeds with probability "
            "1/(M!/(W1! W2! W3!) · 3^(W1 + W2)) on M disjoint clauses, where HKZZ's has 7^−M.",
            form="With one solution both are exact at every n. The two searches are counted, and "
            "their ratio is tested. With only three to five clauses, the vectors are met roughly.",
            quantity="gain over HKZZ's search, bits",
            relation="=",
            margin=0.2,
            x=_VECTOR,
            headline=("n = 15", _WORST),
            sweeps=("searches-counted",),
            evidence=_search_is_the_count_of_choices,
        ),
        Claim(
            name="Equation 10: search against HKZZ's",
            place="Equations 7 and 10",
            statement="Their search pays s_w bits for a disjoint clause, where HKZZ's pays log₂ 7. "
            "It gains nothing only at w = (3/7, 3/7, 1/7).",
            form="The gain is at least log₂ 7 − s_w at every n. Both searches are measured by the "
            "method exact, on about 620 disjoint clauses.",
            quantity="gain for each clause, bits",
            relation="≥",
            margin=0.025,
            x=_VECTOR,
            headline=("n = 2,500", _WORST),
            sweeps=("searches-exact",),
            evidence=_search_gains_for_each_clause,
        ),
    ),
)
