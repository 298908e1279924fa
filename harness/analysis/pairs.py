"""Paired comparisons: two settings on the same instances, so that the instances' spread cancels."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from harness.analysis.machines import pooling_note
from harness.analysis.missing import comparable
from harness.analysis.points import caveats
from harness.analysis.readings import point, readings
from harness.analysis.rows import BASELINE_P
from harness.measuring.cost import with_limits
from harness.measuring.quantities import QUANTITIES

_MEANS = with_limits("difference", "steps_gain", "seconds_gain")
COLUMNS: dict[str, type] = {
    **dict.fromkeys(("family", "series", "label", "baseline", "per", "caveat"), str),
    "uses_solution": bool,
    **dict.fromkeys(("n", "instances"), int),
    **dict.fromkeys(_MEANS, float),
}
# Each gain is a difference in this quantity.
GAINS = {
    "gain": QUANTITIES["log2_p"],
    "steps_gain": QUANTITIES["log2_steps_to_solution"],
    "seconds_gain": QUANTITIES["log2_seconds_to_solution"],
}
_PAIR = ["family", "series", "label", "baseline", "n"]


def pairs(
    points: pd.DataFrame, wanted: Iterable[tuple[str, str]], per: pd.Series | None = None
) -> pd.DataFrame:
    """For each (label, baseline) and size: the mean gains, with their intervals.

    Where one side has unsolved formulas, a mean has only a bound. `per` maps an instance to a
    number that divides its gain in log2 p. A complete solver's steps are not set against a
    probability.
    """
    each, rows = gains(points, wanted, per), []
    known = {name: readings(each, QUANTITIES[name]) for name in GAINS}
    groups = each.groupby(_PAIR, sort=False).indices
    for pair, chosen in sorted(groups.items(), key=lambda item: item[1][0]):
        means = (point(known[name].of(chosen), QUANTITIES[name]) for name in GAINS)
        rows.append([*pair, len(chosen), *(cell for mean in means for cell in mean.as_columns())])
    table = pd.DataFrame(rows, columns=[*_PAIR, "instances", *_MEANS])
    table = table.dropna(how="all", subset=_MEANS, ignore_index=True)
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
    """The points on the satisfiable formulas that both sides were run on, with their gains."""
    both = beside_baseline(comparable(points), wanted)
    if per is not None:
        scale = both.instance.map(per).astype(float).replace(0, np.nan)
        both = both.assign(**{name: both[name] / scale for name in with_limits("gain")})
        both = both[scale.notna()]
    return both


def beside_baseline(rows: pd.DataFrame, wanted: Iterable[tuple[str, str]]) -> pd.DataFrame:
    """Each row with its gains over the baseline's row on the same formula.

    Formulas match by hash. The baseline's row may be from a series of another name, if it has none
    in the same series. Then one with an estimate is preferred.
    """
    rows = rows[rows.instance.notna()].reset_index(drop=True)
    places = rows[["instance", "label", "series", "reliable", "log2_p"]].assign(
        place=rows.index, by_work=rows.method == "work"
    )
    names = pd.DataFrame(list(wanted), columns=["label", "baseline"], dtype=rows.label.dtype)
    matches = places.merge(names, on="label").merge(
        places.rename(columns={"label": "baseline"}),
        on=["instance", "by_work", "baseline"],
        suffixes=("", "_base"),
    )
    merit = 2 * (matches.series == matches.series_base)
    merit += matches.reliable_base & matches.log2_p_base.notna()
    matches = matches.loc[merit.sort_values(ascending=False, kind="stable").index]
    matches = matches.drop_duplicates(["series", "label", "baseline", "instance"]).sort_index()

    found = {"baseline": matches.baseline.to_numpy(), BASELINE_P: matches.log2_p_base.to_numpy()}
    for name, what in GAINS.items():
        every = readings(rows, what)
        own, base = (every.of(matches[side].to_numpy()) for side in ("place", "place_base"))
        gain = own.minus(base) if what.higher_is_better else base.minus(own)
        found |= dict(zip(with_limits(name), gain.as_columns(), strict=True))
    paired = rows.iloc[matches.place].rename(columns={"baseline": "parameter_baseline"})
    return paired.reset_index(drop=True).assign(**found)
