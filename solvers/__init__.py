"""Formulas, DIMACS, the algorithms and their bounds. The names below are the public API."""

from importlib import import_module
from typing import Any

# Each is imported on first use, because Numba takes longer to load than `satlab --help` may.
_HOMES = {
    "Biasing": "biased_ppsz",
    "Formula": "formula",
    "Group": "engines.start",
    "InputError": "errors",
    "SOLVERS": "registry",
    "Solver": "solver",
    "Typing": "engines.ppsz.guessing",
    "Unsupported": "errors",
    "Walking": "schoening",
    "disjoint_clauses": "structure",
    "implies": "engines.ppsz.implication",
    "make_solver": "registry",
    "parse_dimacs": "dimacs",
    "read_dimacs": "dimacs",
    "to_dimacs": "dimacs",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'solvers' has no attribute {name!r}")
    return getattr(import_module(f"solvers.{_HOMES[name]}"), name)
