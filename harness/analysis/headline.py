"""Which fits a report opens with."""

import json
from typing import NamedTuple

import numpy as np

from harness.analysis.analysis import Analysis
from harness.analysis.fits import Fit
from harness.analysis.publications import Publication
from harness.analysis.readings import PROVEN

_MOST_SERIES = 4  # that a table can show side by side


class Algorithm(NamedTuple):
    """A setting with its fits of ε, on formulas of one clause width."""

    label: str
    fits: list[Fit]

    @property
    def publication(self) -> Publication | None:
        return next((fit.publication for fit in self.fits if fit.publication), None)

    @property
    def depth(self) -> int | None:
        """The parameter D of a published algorithm, if it has one that is a number."""
        depth = json.loads(self.fits[0].measured.params.iloc[0]).get("D")
        return depth if self.publication and isinstance(depth, int) else None

    @property
    def proven_if_other(self) -> float:
        """The ε that is proven for this setting on all these formulas, unless it was published."""
        proven = float(np.max([fit.bounds[PROVEN] for fit in self.fits]))
        return np.nan if self.publication and self.publication.epsilon == proven else proven


def led_by_cost(analysis: Analysis) -> list[Fit]:
    return [fit for fit in analysis.fits if fit.leads_with_cost]


def compared_series(analysis: Analysis) -> list[str]:
    """The first few series in n. One with a single solver yields to those that compare several."""
    solvers = analysis.points[analysis.points.in_series].groupby("series", sort=False).solver
    counts = solvers.nunique()
    return list(counts.index[counts >= min(2, counts.max())][:_MOST_SERIES])


def algorithms(analysis: Analysis) -> list[Algorithm]:
    """The settings on the compared series, without those that lead with their cost."""
    series, groups = compared_series(analysis), dict[tuple[str, float], list[Fit]]()
    for fit in analysis.fits:
        if fit.series in series and len(fit.measured) and not fit.leads_with_cost:
            width = fit.measured.clause_width.fillna(0).max()
            groups.setdefault((fit.label, width), []).append(fit)
    return [Algorithm(label, fits) for (label, _), fits in groups.items()]
