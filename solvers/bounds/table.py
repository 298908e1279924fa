"""Every bound, recomputed where the sources allow, beside its published figure."""

from dataclasses import asdict, dataclass, field
from math import log2
from typing import Any

from solvers.bounds import balls, barrier, biased, classic, combined, published, walks
from solvers.engines.patterns import Pattern
from solvers.hssw import PATTERNS
from solvers.istt import REASSIGN, TABLES

_DANTSIN = "Dantsin and others, 2002; deterministic"


@dataclass(frozen=True)
class Bound:
    """Success 2^(-epsilon·n), so time base^n. Unless `recomputed`, it is the published one."""

    name: str
    epsilon: float
    published_base: float | None
    source: str
    recomputed: bool = True
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def status(self) -> str:
        if not self.recomputed:
            return "cited only"
        return "reconstructed" if published.RUNS[self.name].reconstructed else "runs"

    def as_dict(self) -> dict[str, Any]:
        runs = published.RUNS.get(self.name)
        cited = {name: year for name, year, _, _ in published.CITED}
        return {
            **{"name": self.name, "epsilon": self.epsilon, "base": 2**self.epsilon},
            **asdict(self),
            "status": self.status,
            "year": runs.year if runs else cited[self.name],
            "solver": runs and runs.solver,
            "params": runs and dict(runs.params),
        }


def bounds(k: int = 3) -> list[Bound]:
    """For k other than 3, only the algorithms that take k-CNF."""
    for_3 = {"ppz": 1.588, "walk": 1.334, "ppsz": 1.307031, "ball": 1.5, 0: 1.839, 1: 1.618}
    printed = for_3 if k == 3 else {}
    general = [
        Bound("naive", 1.0, 2.0, "every assignment"),
        *(
            Bound(
                "monien_speckenmeyer" + "_autarky" * autarky,
                classic.monien_speckenmeyer(k, autarky),
                printed.get(autarky),
                f"Monien and Speckenmeyer, {1985 if autarky else 1979}; deterministic",
            )
            for autarky in (False, True)
        ),
        Bound("ball_search", balls.epsilon("plain", k), printed.get("ball"), _DANTSIN),
        Bound("ppz", classic.ppz(k), printed.get("ppz"), "Paturi, Pudlák and Zane, 1997"),
        Bound("schoening", classic.schoening(k), printed.get("walk"), "Schöning, 1999"),
        Bound(
            "ppsz",
            classic.ppsz(k),
            printed.get("ppsz"),
            "Paturi, Pudlák, Saks and Zane, 1998, for one solution; Hertli, 2011, for any number",
        ),
    ]
    if k != 3:
        return general
    cited = [Bound(name, log2(base), base, text, False) for name, _, base, text in published.CITED]
    walk_line = [*_walk_line(), *_strings(), *_combinations()]
    return [*general[:-1], *walk_line, general[-1], *_ppsz_line(), *_better_balls(), *cited]


def describe(pattern: Pattern) -> dict[str, Any]:
    """λ is a fraction unless its denominator is too long to be the exact optimum."""
    exact = pattern.lambda_.denominator < 10**12
    return {
        "lambda": str(pattern.lambda_ if exact else float(pattern.lambda_)),
        "mu": str(pattern.mu),
        "outcome": pattern.outcome(),
        "base": 1 / pattern.outcome(),
    }


def _walk_line() -> list[Bound]:
    epsilon, worst = walks.rolf_program()
    patterns = walks.rolf_patterns()
    details = {
        "lambda": {name: str(pattern.lambda_) for name, pattern in patterns.items()},
        "mu": {name: str(pattern.mu) for name, pattern in patterns.items()},
        "worst_count_per_variable": {name: count for name, count in worst.items() if count},
    }
    return [
        Bound(
            "hssw",
            walks.hssw(),
            1.3302,
            "Hofmeister, Schöning, Schuler and Watanabe, 2002",
            details={"base_with_the_reconstructed_6^m_search": 2 ** walks.hssw(6)},
        ),
        Bound("rolf", epsilon, 1.32971, "Rolf, diploma thesis, 2003", details=details),
    ]


def _strings() -> list[Bound]:
    return [
        Bound(name, walks.strings(length), base, source, details={"θ": walks.strings_theta(length)})
        for name, length, base, source in (
            ("strings_1", 1, None, "the 6^m search, which the slides credit to Baumer and Schuler"),
            ("strings_2", 2, 1.3290, "for the bound of Baumer and Schuler, 2003"),
            ("strings", None, 1.32793, "for the bound of Rolf, 2003"),
        )
    ]


def _better_balls() -> list[Bound]:
    found = []
    for rule, base, source in (
        ("dantsin", 1.481, _DANTSIN),
        ("kutzkov_scheder", 1.439, "for the bound of Kutzkov and Scheder, 2010; deterministic"),
    ):
        details = {"leaves_for_each_unit_of_radius": balls.growth(rule)}
        found.append(Bound(f"ball_search_{rule}", balls.epsilon(rule), base, source, True, details))
    return found


def _combinations() -> list[Bound]:
    slides = published.SLIDES_CLAUSE_GAIN, published.SLIDES_SUBCUBE_GAIN
    optimal = TABLES["optimal"]
    details = {
        "reassign_factors": [str(factor) for factor in combined.reassign_factors(REASSIGN)],
        "base_from_the_slides_247/191": 2 ** combined.istt_from_gains(*slides, 6),
        "base_with_satlab's_7^m_search": 2 ** combined.istt(REASSIGN, 7),
        "base_with_the_optimal_table": {
            kind: 2 ** combined.istt(optimal, patterns) for kind, patterns in PATTERNS.items()
        },
    }
    source = "Iwama, Seto, Takai and Tamaki, 2010; with REassign and the 6^m search reconstructed"
    return [
        Bound(
            "iwama_tamaki",
            combined.iwama_tamaki(),
            1.32216,
            "Iwama and Tamaki; Rolf's analysis, 2005",
        ),
        Bound("istt", combined.istt(REASSIGN, 6), published.ISTT_BASE, source, details=details),
    ]


def _ppsz_line() -> list[Bound]:
    hertli = barrier.hertli()
    source = "Hertli, 2014; Unique 3-SAT; PPSZ's ε less 10^-24, and he rounds both to 1.308"
    found = [Bound("hertli", classic.ppsz(3) - hertli["gain"], 1.308, source, details=hertli)]
    for name, worst, epsilon, base, authors in (
        (
            "hkzz",
            biased.hkzz(),
            published.HKZZ_EPSILON,
            1.306995,
            "Hansen, Kaplan, Zamir and Zwick, 2019",
        ),
        ("qw", biased.qw(), published.QW_EPSILON, 1.306984, "Qin and Watanabe, 2022"),
    ):
        details = {"published_epsilon": epsilon, "weights": list(worst.weights), "t": worst.t}
        found.append(Bound(name, worst.epsilon, base, f"{authors}; Unique 3-SAT", details=details))
    return found
