"""The built-in solvers by name."""

from typing import Any

from solvers.ball_search import BallSearch
from solvers.base import Algorithm
from solvers.biased_ppsz import BiasedPpsz
from solvers.cadical import Cadical
from solvers.core.parameters import choose
from solvers.external import External
from solvers.fms import Fms
from solvers.gsat import Gsat
from solvers.hertli import Hertli
from solvers.hkzz import Hkzz
from solvers.hssw import Hssw
from solvers.istt import Istt
from solvers.iwama_tamaki import IwamaTamaki
from solvers.monien_speckenmeyer import MonienSpeckenmeyer
from solvers.naive import Naive
from solvers.novelty import Novelty
from solvers.ppsz import Ppsz
from solvers.ppz import Ppz
from solvers.probsat import Probsat
from solvers.qw import Qw
from solvers.recorded import Recorded
from solvers.rolf import Rolf
from solvers.schoening import Schoening
from solvers.schuler import Schuler
from solvers.strings import Strings
from solvers.wahlstroem import Wahlstroem
from solvers.walksat import Walksat
from solvers.walksat_tabu import WalksatTabu
from solvers.walksatlm import Walksatlm

_WALKS = Schoening, Hssw, Rolf, Strings, IwamaTamaki, Istt
_BASELINES = Gsat, Walksat, Probsat, Novelty, WalksatTabu, Walksatlm, Fms
_PPSZ = Ppz, Ppsz, BiasedPpsz, Hkzz, Qw, Hertli, Schuler
_COMPLETE = MonienSpeckenmeyer, BallSearch, Wahlstroem, Cadical

SOLVERS: dict[str, type[Algorithm]] = {
    kind.name: kind
    for kind in (Naive, *_PPSZ, *_WALKS, *_BASELINES, *_COMPLETE, External, Recorded)
}


def make_solver(name: str, /, **params: Any) -> Algorithm:
    """Make a built-in solver, and check its parameters.

    Parameters
    ----------
    name
        A name from `SOLVERS`, in any letter case.
    **params
        The solver's parameters. `satlab list` describes them.

    Returns
    -------
    The solver, for `measure` or a config. `InputError` is raised for a wrong name or value.

    Examples
    --------
    >>> make_solver("PPSZ", D=2).describe()
    'ppsz D=2'
    """
    kind = choose(name, SOLVERS, "solver")
    return kind.parse(params, kind.name)
