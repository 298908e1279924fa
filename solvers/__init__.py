"""The algorithms, with the formulas, engines and bounds that they need.

Users import these names from `satlab`. They stay importable from here, where they were released.
"""

from importlib import import_module
from typing import Any

# Each is imported on first use, because Numba takes longer to load than `satlab --help` may.
_MODULES = {
    "BiasedSolver": "base.ppsz",
    "BreakSolver": "base.walks",
    "Formula": "cnf.formula",
    "Group": "engines.start",
    "InputError": "core.errors",
    "SOLVERS": "registry",
    "Solver": "base",
    "Typing": "engines.ppsz.guessing",
    "Unsupported": "core.errors",
    "WalkSolver": "base.walks",
    "disjoint_clauses": "cnf.structure",
    "implies": "engines.ppsz.proofs",
    "make_solver": "registry",
    "parse_dimacs": "cnf.dimacs",
    "read_dimacs": "cnf.dimacs",
    "to_dimacs": "cnf.dimacs",
}
_ALIASES = {"Biasing": "BiasedSolver", "Walking": "WalkSolver"}

__all__ = [*_MODULES, *_ALIASES]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'solvers' has no attribute {name!r}")
    name = _ALIASES.get(name, name)
    return getattr(import_module(f"solvers.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
