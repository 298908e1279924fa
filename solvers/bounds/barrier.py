"""Hertli's gain over PPSZ, which needs more digits than a double has."""

from typing import Any

import mpmath as mp

from solvers.bounds import published


def hertli() -> dict[str, Any]:
    """The chain of his lemmas, evaluated at his constants.

    Lemma 4.5 computes with Δ2·n independent 2-clauses, where Observation 4.4 promises half as many.
    The gain follows the computation, and Dense's gain is also given with the half.
    """
    with mp.workdps(50):
        delta1, delta2, p_star = (
            mp.mpf(str(constant))
            for constant in (
                published.HERTLI_DELTA1,
                published.HERTLI_DELTA2,
                published.HERTLI_P_STAR,
            )
        )
        s = 2 * mp.log(2) - 1
        two_critical = _forced(lambda r: 2 * r**2 - r**3)  # Lemma 3.3
        short_critical = _forced(lambda r: r)

        saved = 2 + mp.log(mp.mpf(1) / 5, 2) / 5 + mp.log(mp.mpf(4) / 15, 2) * 4 / 5
        won, lost = delta2 * p_star**2 * saved, mp.quad(_tree, [0, p_star])
        dense = won - lost  # Lemma 4.5
        sparse = (short_critical - (1 - s)) / 30 - delta2 - _entropy(delta2)  # Lemma 4.7
        one_cc = min(dense, sparse)
        gain = min((two_critical - (1 - s)) * delta1, one_cc - delta1 - _entropy(delta1))  # 3.7
        return {
            "forced_with_two_critical_clauses": float(two_critical),
            "forced_with_a_short_critical_clause": float(short_critical),
            "gain_of_dense": float(dense),
            "gain_of_dense_with_half_the_2_clauses": float(won / 2 - lost),
            "gain_of_sparse": float(sparse),
            "gain": float(gain),
            "epsilon_in_full": mp.nstr(s - gain, 30),
        }


def _tree(r: Any) -> Any:
    return r**2 / (1 - r) ** 2


def _forced(direct: Any) -> Any:
    """The integral of max(direct, min(1, r²/(1 - r)²)), split where the two cross."""
    half = mp.mpf(1) / 2
    crossing = mp.findroot(lambda r: direct(r) - _tree(r), (half / 4, half), solver="anderson")
    return mp.quad(direct, [0, crossing]) + mp.quad(_tree, [crossing, half]) + half


def _entropy(p: Any) -> Any:
    return -(p * mp.log(p) + (1 - p) * mp.log1p(-p)) / mp.log(2)
