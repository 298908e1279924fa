"""Figures as their authors printed them."""

from collections.abc import Mapping
from math import log2
from typing import NamedTuple

HKZZ_EPSILON = 0.386254
QW_EPSILON = 0.386241
ISTT_BASE = 1.32113

HERTLI_DELTA1 = 1e-21
HERTLI_DELTA2 = 6e-5
HERTLI_P_STAR = 8e-7

# Given y in the subcube C of a solution, PPSZ succeeds with 2^(-a·n - b·|C|). The text of the
# slides has a plus before b, with which their own balance would not come out.
SUBCUBE_A, SUBCUBE_B = 0.38770, 0.51854
SLIDES_CLAUSE_GAIN, SLIDES_SUBCUBE_GAIN = 64 / 63, 247 / 191

UNATTRIBUTED = "cited by Tamaki, 2010, with the author illegible; deterministic"

# name, year, base, source: figures that are only quoted, from a secondary source
CITED = [
    ("dantsin_1983", 1983, 1.769, "Dantsin, 1983; deterministic"),
    ("deterministic_1.579", None, 1.579, UNATTRIBUTED),
    ("deterministic_1.497", None, 1.497, UNATTRIBUTED),
    ("deterministic_1.476", None, 1.476, UNATTRIBUTED),
    ("deterministic_1.473", None, 1.473, UNATTRIBUTED),
    ("scheder_2008", 2008, 1.465, "Scheder, 2008; deterministic"),
    (
        "ppsz_1998_general",
        1998,
        1.362,
        "Paturi, Pudlák, Saks and Zane, 1998; any number of solutions",
    ),
    ("baumer_schuler", 2003, 1.3290, "Baumer and Schuler, 2003"),
    ("rolf_2003", 2003, 1.32793, "Rolf, 2003"),
    ("iwama_tamaki_2004", 2004, 1.3238, "Iwama and Tamaki, 2004; the first analysis"),
    ("tamaki", 2004, 1.32266, "Tamaki, 2004 or 2005; he gives both years"),
    ("scheder_2021", 2021, 1.306973, "Scheder, ECCC TR21-069; unchanged PPSZ on Unique 3-SAT"),
]


class Runs(NamedTuple):
    """The setting that has a bound, with the authors of that bound and its year."""

    year: int | None
    authors: str
    solver: str
    params: Mapping[str, object] = {}
    reconstructed: bool = False
    remarks: tuple[str, ...] = ()  # on what the bound holds for
    epsilon: float | None = None  # the published one, if the setting does not reach it


_MONIEN, _DANTSIN = "Monien, Speckenmeyer", "Dantsin and others"
_DEEP, _UNIQUE = "The limit as D grows", "Proven only for formulas with one solution"
_ISTT = "satlab's reconstruction of the step REassign has the limit 0.4024 instead"
_HERTLI = (
    "PPSZ's ε minus 10⁻²⁴. The measured ε cannot be compared with PPSZ's, since one trial of "
    "hertli runs PPSZ many times and may call a complete solver"
)

RUNS = {
    "naive": Runs(None, "", "naive"),
    "monien_speckenmeyer": Runs(1979, _MONIEN, "monien_speckenmeyer", {"autarky": False}),
    "monien_speckenmeyer_autarky": Runs(1985, _MONIEN, "monien_speckenmeyer", {"autarky": True}),
    "ppz": Runs(1997, "Paturi, Pudlák, Zane", "ppz"),
    "ppsz": Runs(1998, "Paturi, Pudlák, Saks, Zane", "ppsz", remarks=(_DEEP,)),
    "schoening": Runs(1999, "Schöning", "schoening"),
    "ball_search": Runs(2002, _DANTSIN, "ball_search", {"rule": "plain"}),
    "ball_search_dantsin": Runs(2002, _DANTSIN, "ball_search", {"rule": "dantsin"}),
    "hssw": Runs(2002, "Hofmeister, Schöning, Schuler, Watanabe", "hssw"),
    "rolf": Runs(2003, "Rolf", "rolf"),
    "strings_1": Runs(2003, "Baumer, Schuler", "strings", {"length": 1}, reconstructed=True),
    "strings_2": Runs(2003, "Baumer, Schuler", "strings", {"length": 2}, reconstructed=True),
    "strings": Runs(2003, "Rolf", "strings", {"length": "unlimited"}, reconstructed=True),
    "iwama_tamaki": Runs(2005, "Iwama, Tamaki 2004; Rolf", "iwama_tamaki", remarks=(_DEEP,)),
    "istt": Runs(
        2010,
        "Iwama, Seto, Takai, Tamaki",
        "istt",
        reconstructed=True,
        remarks=(_DEEP, _ISTT),
        epsilon=log2(ISTT_BASE),
    ),
    "ball_search_kutzkov_scheder": Runs(
        2010, "Kutzkov, Scheder", "ball_search", {"rule": "kutzkov_scheder"}, reconstructed=True
    ),
    "hertli": Runs(2014, "Hertli", "hertli", remarks=(_DEEP, _UNIQUE, _HERTLI)),
    "hkzz": Runs(2019, "Hansen, Kaplan, Zamir, Zwick", "hkzz", remarks=(_DEEP, _UNIQUE)),
    "qw": Runs(2022, "Qin, Watanabe", "qw", remarks=(_DEEP, _UNIQUE)),
}

# Rolf's table in section 2.1. For each type: its variables, λ and μ
ROLF_TYPES = {
    "n": (5, 27 / 110, 1 / 24),
    "p": (5, 81 / 331, 1 / 25),
    "nn": (4, 15 / 46, 1 / 12),
    "np": (4, 27 / 82, 1 / 12),
    "pp": (4, 27 / 83, 1 / 13),
    "3": (3, 3 / 7, 1 / 7),
}
