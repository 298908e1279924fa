"""The names of a plot's panels and lines."""

import pandas as pd

from harness.analysis.parameters import FAMILY, SOLVER, text_of, without
from harness.analysis.points import with_caveat
from harness.config.plots import PlotSpec

_KINDS = "solver", "family"  # a setting's name begins with its solver, unless the user labelled it


def named(rows: pd.DataFrame, spec: PlotSpec, shown: list[str], by_size: bool) -> pd.DataFrame:
    """With each row's `_panel`, `_line` and `_hue`, and its place `_x`.

    What differs within a panel goes into the names of its lines, and the rest into its title. The
    parameters in `shown` are left out of the names, and `by_size` says that n tells lines apart.
    """
    settings = without(rows, SOLVER, shown, spec.x)
    caveats = rows.caveat.groupby(settings).first()
    settings = settings.map({name: with_caveat(name, text) for name, text in caveats.items()})
    names = {SOLVER: settings, FAMILY: without(rows, FAMILY, shown, spec.x)}
    if by_size or rows.n.nunique() == 1:
        names["n"] = _texts(rows, "n")
    asked = {name: names.get(name, _texts(rows, name)) for name in (spec.col, spec.hue) if name}
    parts = {
        name: texts
        for name, texts in (asked | names).items()
        if (name != spec.x or name == spec.col) and name not in _KINDS
    }

    nothing = pd.Series("", rows.index)
    panels = asked[spec.col] if spec.col else nothing
    in_line = [name for name, texts in parts.items() if texts.groupby(panels).nunique().max() > 1]
    if not in_line and SOLVER in parts and spec.col != SOLVER:
        in_line = [SOLVER]
    in_title = [parts[name] for name in parts if name not in in_line and name != spec.col]
    if spec.col:
        in_title.insert(0, panels)
    line, title = _listed([parts[name] for name in in_line], nothing), _listed(in_title, nothing)
    hue = asked[spec.hue] if spec.hue else line
    return rows.assign(
        _panel=title, _line=line, _hue=hue, _x=settings if spec.x == SOLVER else rows[spec.x]
    )


def _listed(texts: list[pd.Series], nothing: pd.Series) -> pd.Series:
    """Join each row's texts. One that only begins a later one is dropped, as a family's name."""

    def joined(parts: tuple[str, ...]) -> str:
        return ", ".join(
            part
            for index, part in enumerate(parts)
            if not any(f"{later} ".startswith(f"{part} ") for later in parts[index + 1 :])
        )

    rows = list(zip(*texts, strict=True))
    names = {parts: joined(parts) for parts in set(rows)}
    return pd.Series([names[parts] for parts in rows], nothing.index) if texts else nothing


def _texts(rows: pd.DataFrame, name: str) -> pd.Series:
    values = rows[name].astype(object)
    if f"{name}_text" in rows:
        values = values.where(values.notna(), rows[f"{name}_text"])
    prefix = "" if name in (*_KINDS, "method", SOLVER, FAMILY) else f"{name}="
    return (prefix + values.map(text_of)).astype(str)
