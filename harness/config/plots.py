"""What to plot against what, as `satlab.plot` and the key `plots` take it."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Self

from harness.config.grid import items, located, only, text
from harness.config.yaml import Node
from harness.instances import STRUCTURE
from harness.measuring.quantities import GEOMETRIC_MEAN, QUANTITIES, STATISTICS, quantity
from harness.measuring.record import COLUMNS
from solvers.core.errors import InputError
from solvers.core.parameters import KeyedError, choose

CUTOFF = "cutoff"  # a parameter where it is swept, and else the column of cutoffs.parquet


@dataclass(frozen=True)
class PlotSpec:
    x: str = "n"
    y: str = "log2_p"
    hue: str | None = None
    col: str | None = None
    statistic: str | list[str] | None = None
    where: Mapping[str, list[Any]] = field(default_factory=dict)

    @property
    def splits(self) -> list[str]:
        """The columns that tell points apart."""
        return list(dict.fromkeys(name for name in (self.x, self.hue, self.col) if name))

    @property
    def statistics(self) -> list[str]:
        if isinstance(self.statistic, list | tuple):
            return list(self.statistic)
        return [] if self.statistic is None else [self.statistic]

    def checked(self, columns: Mapping[str, type]) -> Self:
        """With each name spelt as in `columns`, which are those of the results."""
        known = {**STRUCTURE, **columns}
        numeric = [name for name, kind in known.items() if kind in (int, float)]
        exact = {
            "x": _choose("x", self.x, [*known, CUTOFF], "column for x"),
            "y": _choose("y", self.y, [*QUANTITIES, *numeric], "numeric quantity for y"),
            "where": {_choose("where", k, known, "column"): v for k, v in self.where.items()},
        }
        for key in ("hue", "col"):
            if (name := getattr(self, key)) is not None:
                exact[key] = _choose(key, name, known, f"column for {key}")
        names = [_choose("statistic", name, STATISTICS, "statistic") for name in self.statistics]
        exact["statistic"] = names[0] if len(set(names)) == 1 else list(dict.fromkeys(names))
        spec = replace(self, **exact)  # type: ignore[arg-type]
        what = quantity(spec.y)
        if GEOMETRIC_MEAN in spec.statistics and not what.logs:
            raise KeyedError("statistic", f"{spec.y} has no {GEOMETRIC_MEAN}; use mean or median")
        if what.slope and "n" in spec.splits:
            raise KeyedError(
                "y",
                f"{spec.y} is a slope against n, so it has no value at one n; plot it against a "
                f"parameter, or plot {'epsilon_at_n' if what.slope < 0 else what.column} against n",
            )
        return spec

    def given(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value}


def as_lists(where: Mapping[str, Any] | None) -> dict[str, list[Any]]:
    if where is not None and not isinstance(where, Mapping):
        raise InputError('`where` must map columns to values, as in {"solver": "ppsz"}')
    return {
        name: list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        for name, value in (where or {}).items()
    }


def read_plot(entry: Node, parameters: Mapping[str, type]) -> dict[str, Any]:
    """An entry of `plots`, in a sweep whose results will have these parameters as columns."""
    keys = only(entry, [key.name for key in fields(PlotSpec)], "a plot")
    names = {key: node for key, node in keys.items() if key not in ("where", "statistic")}
    given: dict[str, Any] = {key: text(node, key) for key, node in names.items()}
    if statistic := keys.get("statistic"):
        given["statistic"] = [text(node, "statistic") for node in items(statistic, "statistic")]
    if where := keys.get("where"):
        if not isinstance(where.value, dict):
            raise where.refuse("where must be a mapping, as in where: {solver: ppsz}")
        given["where"] = {k: [v.plain() for v in items(n, k)] for k, n in where.value.items()}
    with located(entry, keys):
        return PlotSpec(**given).checked({**parameters, **COLUMNS}).given()


def _choose(key: str, name: object, options: Iterable[str], kind: str) -> str:
    if not isinstance(name, str):
        raise KeyedError(key, f"{key} must be one name, as text")
    try:
        return choose(name, {option: option for option in options}, kind)
    except InputError as error:
        raise KeyedError(key, str(error)) from None
