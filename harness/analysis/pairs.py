"""Paired comparisons: two settings on the same instances, so that the instances' spread cancels."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from harness.analysis.machines import pooling_note
from harness.analysis.points import caveats, whole_sizes
from harness.measuring.cost import with_limits

COLUMNS: dict[str, type] = {
    **dict.fromkeys(("family", "series", "label", "baseline", "per", "caveat"), str),
    "uses_solution": bool,
    **dict.fromkeys(("n", "instances"), int),
    **dict.fromkeys(with_limits("difference", "steps_gain", "seconds_gain"), float),
}
# For each gain: the column that it is a difference of, and the sign that makes it a gain
GAINS = {
    "gain": ("log2_p", 1),
    "steps_gain": ("log2_steps_to_solution", -1),
    "seconds_gain": ("log2_seconds_to_solution", -1),
}
_PAIR = ["family", "series", "label", "baseline", "n"]


def pairs(
    points: pd.DataFrame, wanted: Iterable[tuple[str, str]], per: pd.Series | None = None
) -> pd.DataFrame:
    """For each (label, baseline) and size: the mean gains, with their intervals.

    `per` maps an instance to a number that divides its gain in log2 p. A complete solver's steps
    are not set against a probability.
    """
    each = gains(points, wanted, per)
    groups = each.groupby(_PAIR, sort=False)
    table = groups.size().to_frame("instances")
    for name in GAINS:
        mean = groups[name].mean().where(groups[name].count() == table.instances)
        # A lone instance has only the intervals of its two measurements. So have instances that do
        # not differ at all, as when every trial succeeded.
        error, own = groups[name].sem(), groups[f"{name}_high"].max() - mean
        student = stdtrit(np.maximum(table.instances - 1, 1).astype(float), 0.975) * error
        reach = student.where(error > 0, own)
        names = with_limits("difference" if name == "gain" else name)
        table = table.assign(**dict(zip(names, (mean, mean - reach, mean + reach), strict=True)))
    table = table.reset_index()
    caveat_of = caveats(points)
    informed = points.label[points.uses_solution].unique()
    on_several = bool(pooling_note(points))

    def caveat(pair: tuple[str, str]) -> str | None:
        pooling = pooling_note(points[points.label.isin(pair)]) if on_several else None
        return "; ".join(dict.fromkeys(filter(None, [*map(caveat_of.get, pair), pooling]))) or None

    table = table.assign(
        caveat=list(map(caveat, zip(table.label, table.baseline, strict=True))),
        uses_solution=table.label.isin(informed) | table.baseline.isin(informed),
        per=None if per is None else per.name,
    )
    return table[list(COLUMNS)]


def gains(
    points: pd.DataFrame, wanted: Iterable[tuple[str, str]], per: pd.Series | None = None
) -> pd.DataFrame:
    """The points that are paired, each with its gains, at the sizes where none is censored."""
    satisfiable = points[~points.unsat]
    satisfiable = satisfiable.assign(whole=satisfiable.index.isin(whole_sizes(points).index))
    both = beside_baseline(satisfiable, wanted, ["whole"])
    complete = (
        (both.whole & both.whole_base).groupby([both[name] for name in _PAIR]).transform("all")
    )
    both = both[complete.astype(bool)]
    if per is not None:
        scale = both.instance.map(per).astype(float).replace(0, np.nan)
        both = both.assign(**{name: both[name] / scale for name in with_limits("gain")})
    kept = dict.fromkeys([*points.columns, "baseline", *with_limits(*GAINS)])
    return both.dropna(subset="gain")[list(kept)]


def beside_baseline(
    rows: pd.DataFrame, wanted: Iterable[tuple[str, str]], flags: Sequence[str] = ()
) -> pd.DataFrame:
    """Each row with its gains over the baseline's on the same formula, and that row's `flags`.

    Formulas match by hash. The baseline's row may be from a series of another name, if it has none
    in the same series. Then one whose flags are true is preferred.
    """
    rows = rows[rows.instance.notna()]
    rows = rows.assign(_by_work=rows.method == "work")
    keys, measured = ["n", "instance", "_by_work"], with_limits(*(c for c, _ in GAINS.values()))
    base = rows[[*keys, "label", "series", *measured, *flags]].rename(columns={"label": "baseline"})
    names = pd.DataFrame(list(wanted), columns=["label", "baseline"], dtype=rows.label.dtype)
    own = rows.rename(columns={"baseline": "parameter_baseline"}).merge(names, on="label")
    both = own.merge(base, on=[*keys, "baseline"], suffixes=("", "_base"))
    ranks = pd.DataFrame(
        {"same": both.series == both.series_base, **{f: both[f"{f}_base"] for f in flags}}
    )
    best_first = ranks.sort_values(list(ranks), ascending=False, kind="stable").index
    both = both.loc[best_first].drop_duplicates([*_PAIR, "instance"]).sort_index()

    found: dict[str, pd.Series] = {}
    for name, (column, sign) in GAINS.items():
        gain = sign * (both[column] - both[f"{column}_base"])
        widths = (both[f"{column}_high{end}"] - both[f"{column}_low{end}"] for end in ("", "_base"))
        reach = np.hypot(*widths) / 2
        found |= dict(zip(with_limits(name), (gain, gain - reach, gain + reach), strict=True))
    return both.drop(columns="_by_work").assign(**found)
