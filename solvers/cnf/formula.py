"""CNF formulas in one normal form."""

import hashlib
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from solvers.cnf import flat
from solvers.core.errors import InputError

MAX_VARIABLES = 10_000_000
MAX_CLAUSES = 20_000_000

Clause = tuple[int, ...]


class Formula:
    """A CNF formula over the variables 1..n, with literals signed as in DIMACS.

    Tautologies, repeated literals and repeated clauses are dropped. Clauses keep their order, and
    the literals of each are sorted by variable. An assignment is a Boolean array in which variable
    v has index v - 1.

    >>> Formula(3, [(2, -1, 2), (1, -1), (-1, 2), (3,)]).clauses
    ((-1, 2), (3,))

    Kernels read two flat arrays: clause c is `codes[offsets[c]:offsets[c + 1]]`, where the code of
    a literal is twice its variable's index, plus one if it is negated.
    """

    n: int
    codes: np.ndarray
    offsets: np.ndarray

    def __init__(self, n: int, clauses: Iterable[Iterable[int]]) -> None:
        listed = [list(clause) for clause in clauses]
        literals = np.array([literal for clause in listed for literal in clause])
        if literals.size and literals.dtype.kind not in "iu":
            raise InputError("literals must be whole numbers, such as 3 or -3")
        self._normalise(n, literals, np.array([len(clause) for clause in listed], np.int64))

    @classmethod
    def from_flat(cls, n: int, literals: np.ndarray, widths: np.ndarray) -> Self:
        """Build from all literals in a row and the width of each clause."""
        formula = cls.__new__(cls)
        formula._normalise(n, literals, widths)
        return formula

    @classmethod
    def from_table(cls, n: int, table: np.ndarray) -> Self:
        """Build from an array with a row of literals for each clause."""
        return cls.from_flat(n, table.ravel(), np.broadcast_to(table.shape[1], len(table)))

    def _normalise(self, n: int, literals: np.ndarray, widths: np.ndarray) -> None:
        if not 0 <= n <= MAX_VARIABLES:
            raise InputError(f"a formula has 0 to {MAX_VARIABLES:,} variables, not {n:,}")
        if len(widths) > MAX_CLAUSES:
            raise InputError(f"{len(widths):,} clauses are more than the limit of {MAX_CLAUSES:,}")
        codes, offsets = np.empty(len(literals), np.int32), flat.offsets_of(widths)
        kept_widths, size, m = np.empty(len(widths), np.int32), 0, 0
        for _, span, own in flat.blocks(offsets):
            part, own = _sorted_codes(n, literals[span], own)
            codes[size : size + len(part)], kept_widths[m : m + len(own)] = part, own
            size, m = size + len(part), m + len(own)
        del offsets
        self.n, self.codes, self.offsets = int(n), codes[:size], flat.offsets_of(kept_widths[:m])
        first = flat.first_occurrences(self.codes, self.offsets)
        if not first.all():
            self.codes = self.codes[np.repeat(first, kept_widths[:m])]
            self.offsets = flat.offsets_of(kept_widths[:m][first])

    @property
    def m(self) -> int:
        return len(self.offsets) - 1

    @property
    def widths(self) -> np.ndarray:
        return np.diff(self.offsets)

    @cached_property
    def width(self) -> int:
        """The width of the widest clause: the k of k-CNF."""
        return int(self.widths.max(initial=0))

    @cached_property
    def has_empty_clause(self) -> bool:
        return bool((self.widths == 0).any())

    @property
    def owners(self) -> np.ndarray:
        """The clause of each entry of `codes`."""
        return np.repeat(np.arange(self.m), self.widths)

    @property
    def literals(self) -> np.ndarray:
        """`codes` as signed literals."""
        return signed(self.codes)

    @cached_property
    def clauses(self) -> tuple[Clause, ...]:
        literals = self.literals.tolist()
        return tuple(tuple(literals[a:b]) for a, b in pairwise(self.offsets.tolist()))

    @cached_property
    def digest(self) -> str:
        """A hash of the content, the same on every machine."""
        content = hashlib.sha256()
        for array in (np.array([self.n, self.m]), self.offsets, self.codes):
            for first in range(0, len(array), flat.BLOCK):
                content.update(array[first : first + flat.BLOCK].astype("<i8").tobytes())
        return content.hexdigest()[:20]

    def true_literals(self, assignment: ArrayLike) -> np.ndarray:
        """For each entry of `codes`, whether the assignment makes it true."""
        values = np.asarray(assignment)
        if values.shape != (self.n,) or not ((values == 0) | (values == 1)).all():
            raise InputError(f"an assignment must hold {self.n} values, each true or false")
        return values[self.codes >> 1] != (self.codes & 1)

    def weights(self, assignment: ArrayLike) -> np.ndarray:
        """The number of true literals in each clause."""
        return np.bincount(self.owners[self.true_literals(assignment)], minlength=self.m)

    def satisfied_by(self, assignment: ArrayLike) -> bool:
        return bool(self.weights(assignment).all())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<Formula n={self.n} m={self.m} {self.digest}>"

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "clauses"}


def signed(codes: np.ndarray) -> np.ndarray:
    """Codes as the literals of DIMACS."""
    return ((codes >> 1) + 1) * (1 - 2 * (codes & 1))


def _sorted_codes(
    n: int, literals: np.ndarray, widths: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The codes and widths of these clauses, without tautologies and repeated literals."""
    literals = literals.astype(np.int64)
    wrong = (literals == 0) | (literals > n) | (literals < -n)
    if wrong.any():
        raise InputError(f"literal {literals[wrong][0]} names no variable from 1 to {n}")
    codes = 2 * (np.abs(literals) - 1) + (literals < 0)
    keys = np.sort((np.repeat(np.arange(len(widths)), widths) << 32) | codes)
    keys = keys[np.diff(keys, prepend=-1) != 0]
    owner, keep = keys >> 32, np.ones(len(widths), bool)
    keep[owner[1:][keys[1:] >> 1 == keys[:-1] >> 1]] = False
    return keys[keep[owner]] & 0xFFFFFFFF, np.bincount(owner, minlength=len(widths))[keep]
