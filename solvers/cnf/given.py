"""A formula from any of the forms in which the Python API takes one."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

import pysat.formula

from solvers.cnf.dimacs import read_dimacs
from solvers.cnf.formula import Formula
from solvers.core.errors import InputError


class Cnf(Protocol):
    """python-sat's `CNF`."""

    nv: int
    clauses: list[list[int]]


FormulaLike = Formula | str | os.PathLike[str] | Cnf | Iterable[Sequence[int]]


def as_formula(given: Any) -> Formula:
    """A list of clauses has as many variables as the highest that occurs in it.

    >>> as_formula([[1, -3], [2]]).n
    3
    """
    if isinstance(given, Formula):
        return given
    if isinstance(given, str | os.PathLike):
        return read_dimacs(os.fspath(given))
    if isinstance(given, pysat.formula.Formula) and not isinstance(given, pysat.formula.CNF):
        raise InputError(
            f"python-sat's {type(given).__name__} is not a CNF, and the variables that its "
            "encoding adds would change p; give the clauses that you mean, such as list(formula)"
        )
    if getattr(given, "atmosts", None):
        raise InputError("the formula has cardinality constraints; encode them as clauses first")
    try:
        clauses = [list(clause) for clause in getattr(given, "clauses", given)]
        highest = max((abs(literal) for clause in clauses for literal in clause), default=0)
    except TypeError:
        raise InputError(
            "a formula is a list of clauses such as [[1, -2], [2, 3]], a python-sat CNF, "
            f"a DIMACS file's path or a Formula, not {given!r:.60}"
        ) from None
    return Formula(max(highest, getattr(given, "nv", 0)), clauses)
