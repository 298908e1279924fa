"""The parts of a formula that have no variable in common."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from solvers.cnf import flat
from solvers.cnf.formula import Formula, signed
from solvers.core.limits import checkpoint


class Partition:
    """Variables are in one part if a clause or one of the `groups` joins them.

    A part's label is its lowest variable. Parts with no clause are left out. The formula has no
    empty clause.
    """

    def __init__(self, formula: Formula, groups: Sequence[np.ndarray] = ()) -> None:
        self.formula = formula
        members = np.concatenate([formula.codes >> 1, *groups]).astype(np.int32)
        sizes = np.append(formula.widths, np.array([len(group) for group in groups], np.int64))
        self.labels = lowest_joined(formula.n, members, sizes)  # by variable
        self._clause_labels = self.labels[formula.codes[formula.offsets[:-1]] >> 1]
        self._used = np.unique(members)

    @cached_property
    def sizes(self) -> dict[int, tuple[int, int]]:
        """By label: the variables and the clauses of each part."""
        labels, clauses = np.unique(self._clause_labels, return_counts=True)
        variables = np.bincount(self.labels[self._used])[labels]
        sizes = zip(variables.tolist(), clauses.tolist(), strict=True)
        return dict(zip(labels.tolist(), sizes, strict=True))

    def indices(self, variables: np.ndarray) -> np.ndarray:
        """The index of each of these variables within its part."""
        return self._indices[np.searchsorted(self._used, variables)]

    def __iter__(self) -> Iterator[tuple[int, Formula]]:
        """Each label and its part, with the variables renumbered and the clauses in their order."""
        order = np.argsort(self._clause_labels, kind="stable")
        codes, offsets = flat.select(self.formula.codes, self.formula.offsets, order)
        literals, first = signed(2 * self.indices(codes >> 1) + (codes & 1)), 0
        for label, (n, m) in self.sizes.items():
            checkpoint()
            span, first = offsets[first : first + m + 1], first + m
            yield label, Formula.from_flat(n, literals[span[0] : span[-1]], np.diff(span))

    @cached_property
    def _indices(self) -> np.ndarray:
        order = np.argsort(self.labels[self._used], kind="stable")
        indices, labels = np.empty(len(order), np.int64), self.labels[self._used][order]
        indices[order] = np.arange(len(order)) - np.searchsorted(labels, labels)
        return indices


def lowest_joined(n: int, members: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """For each variable, the lowest one to which a chain of these sets of variables leads."""
    labels, firsts = np.arange(n, dtype=np.int32), flat.offsets_of(sizes)[:-1]
    while len(members):
        own = labels[members]
        lowest = np.repeat(np.minimum.reduceat(own, firsts), sizes)
        if np.array_equal(own, lowest):
            break
        np.minimum.at(labels, own, lowest)
        while not np.array_equal(labels[labels], labels):
            labels = labels[labels]
    return labels
