"""PPSZ against D: the guessed share beside its prediction, and ε beside its proven bound."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from harness.analysis.analysis import Analysis
from harness.analysis.fits import Fit
from harness.analysis.parameters import SOLVER, parameters, without
from harness.analysis.points import with_caveat
from harness.analysis.readings import LIMIT, MISSING, PREDICTED, PROVEN, at_largest_size, shared
from harness.figures.axes import crowds
from harness.figures.chart import BAND, Chart, Panel, Reference, figure, point_table
from harness.measuring.quantities import QUANTITIES
from solvers.bounds import classic

_SHARE, _FITTED, _LONE = "guessed share E[G]/n", "fitted ε", "−log₂ p / n at the largest n"
_CAPTION = (
    "S(D) predicts the guessed share E[G]/n where critical clauses form trees, "
    "and tends to the dotted line. "
    "The band below it is Jensen's gap, E[G]/n + log₂ p / n, at the largest size that gives both. "
    "The dashed steps are the ε that is proven at each D."
)


@figure("depth", "depth")
def depths(analysis: Analysis) -> Iterator[Chart]:
    points = analysis.points
    depth = points.groupby("label").ppsz_depth.transform("max")
    points = points.assign(ppsz_depth=depth)[depth.notna() & points.included]
    if points.empty:
        return
    own = [name for name, side in parameters(points).items() if side == SOLVER]
    names = without(
        points, SOLVER, [name for name in own if (points[name] == points.ppsz_depth).all()]
    )
    fits, panels = {(fit.series, fit.label): fit for fit in analysis.fits}, []
    for (series, name), rows in points.groupby([points.series, names], sort=False):
        settings = rows.drop_duplicates("label").sort_values("ppsz_depth")
        if settings.ppsz_depth.nunique() > 1:
            title = f"{with_caveat(name, rows.caveat.iloc[0])} on {series}"
            shown = [fits[series, label] for label in settings.label]
            panels.append(_panel(title, settings.ppsz_depth.to_numpy(int), shown, rows))
    yield Chart("depth", panels, _CAPTION, looks=[_SHARE, _FITTED, _LONE])


def _panel(title: str, D: np.ndarray, fits: list[Fit], rows: pd.DataFrame) -> Panel:
    lines = {
        _SHARE: {d: fit.guessed_share.point for d, fit in zip(D, fits, strict=True)},
        _FITTED: {d: fit.epsilon for d, fit in zip(D, fits, strict=True)},
        _LONE: {
            d: at_largest_size(fit.rows, QUANTITIES["epsilon_at_n"])[1]
            for d, fit in zip(D, fits, strict=True)
            if fit.slope.line is None
        },
    }
    known = {
        name: own for name, own in lines.items() if any(p.kind != MISSING for p in own.values())
    }
    tables = [
        point_table(name, list(own), *zip(*own.values(), strict=True))
        for name, own in known.items()
    ]
    share = np.array([fit.guessed_share.point.value for fit in fits])
    gap, references = np.array([fit.jensen_gap.point.value for fit in fits]), []
    if not np.isnan(gap).all():
        references.append(Reference(BAND, "Jensen's gap", D, share, _SHARE, low=share - gap))
    if not np.isnan(k := shared(rows.clause_width.dropna())):
        with_floor = bool(rows.floor_epsilon[rows.status == "ok"].notna().all())
        references += _theory(D, int(k), _SHARE in known, with_floor)
    points = pd.concat(tables) if tables else point_table([], [], [])
    return Panel(
        title, "D", "bits per variable", points, references, unjoined=[_SHARE], log_x=crowds(D)
    )


def _theory(depths: np.ndarray, k: int, with_share: bool, with_floor: bool) -> Iterator[Reference]:
    D = np.union1d(np.arange(depths.min(), min(depths.max(), 256) + 1), depths).tolist()
    if with_share:
        yield Reference(PREDICTED, "prediction S(D)", D, [classic.guessed_share(d, k) for d in D])
    if with_floor:
        bounds = [classic.ppsz_at_depth(d, k) for d in D]
        yield Reference(PROVEN, "proven bound on ε", D, bounds, shape="steps")
    name = f"{classic.ppsz(k):.3f}, the limit as D → ∞" + ("" if k == 3 else f" for k = {k}")
    yield Reference(LIMIT, name, [D[0], D[-1]], [classic.ppsz(k)] * 2)
