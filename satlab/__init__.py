"""Measure randomized 3-SAT algorithms against their proven bounds.

These names are the whole public API. `docs/commands.md` describes them.
"""

try:
    from harness.installation import VERSION as __version__
except ModuleNotFoundError as error:  # `harness` itself checks for `solvers` and `generators`
    raise ImportError(
        f"a file or folder of yours named harness hides satlab's package of that name ({error}); "
        "rename it"
    ) from None

from generators.family import Family, NotCertified
from generators.registry import FAMILIES
from harness.api.formulas import generate, measure
from harness.api.growth import growth
from harness.api.orders import critical_clauses, forced, solutions, successful_orders
from harness.api.plotting import figure, plot
from harness.api.runs import merge, run
from harness.api.tracing import trace
from harness.store.loading import load
from solvers.base import Solver
from solvers.base.combined import CombinedSolver
from solvers.base.ppsz import BiasedSolver, OrderSolver
from solvers.base.walks import BreakSolver, FlipSolver, WalkSolver
from solvers.cnf.dimacs import parse_dimacs, read_dimacs, to_dimacs
from solvers.cnf.formula import Formula
from solvers.cnf.structure import disjoint_clauses
from solvers.core.errors import InputError, Unsupported
from solvers.engines.ppsz.guessing import Typing
from solvers.engines.ppsz.proofs import implies, proof
from solvers.engines.start import Group
from solvers.engines.walk.hook import FlipRule
from solvers.registry import SOLVERS, make_solver

Biasing = BiasedSolver
Walking = WalkSolver

__all__ = [
    "FAMILIES",
    "SOLVERS",
    "BiasedSolver",
    "Biasing",
    "BreakSolver",
    "CombinedSolver",
    "Family",
    "FlipRule",
    "FlipSolver",
    "Formula",
    "Group",
    "InputError",
    "NotCertified",
    "OrderSolver",
    "Solver",
    "Typing",
    "Unsupported",
    "WalkSolver",
    "Walking",
    "__version__",
    "critical_clauses",
    "disjoint_clauses",
    "figure",
    "forced",
    "generate",
    "growth",
    "implies",
    "load",
    "make_solver",
    "measure",
    "merge",
    "parse_dimacs",
    "plot",
    "proof",
    "read_dimacs",
    "run",
    "solutions",
    "successful_orders",
    "to_dimacs",
    "trace",
]
