"""The stored results of one run or of several, with what follows from them."""

import json
from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from harness.analysis import fits, pairs, restarting, slopes
from harness.analysis.parameters import FAMILY, parameters, swept, text_of
from harness.analysis.points import caveats, distinct, points, with_caveat
from harness.analysis.rows import prepared, with_parts
from harness.analysis.slopes import Slope
from harness.config.columns import joined
from harness.instances import STRUCTURE
from harness.measuring.quantities import MEDIAN
from harness.store.migrations.runs import current_table
from harness.store.parquet import SUMMARIES, read_manifest, read_table, writing
from solvers.core.errors import InputError
from solvers.core.parameters import choose
from solvers.core.text import printable, some_of

_KINDS = {pa.int64(): int, pa.float64(): float, pa.bool_(): bool}


class Analysis:
    """With several runs, each label ends in its run's name. `results` replaces the stored ones."""

    def __init__(
        self,
        folders: Sequence[Path],
        results: pd.DataFrame | None = None,
        baseline: str | None = None,
    ) -> None:
        self.folders = list(folders)
        self.manifests = [read_manifest(folder) for folder in folders]
        names = [printable(folder.resolve().name) for folder in folders]
        differ = len(set(names)) == len(names)
        self.names = [name if differ else f"{name} {i + 1}" for i, name in enumerate(names)]
        self.whole = self  # of which this is a part
        self._kinds: dict[str, set[type]] = {}
        if results is None:
            results, compare = self.table("results"), self.manifests[0]["compare"]
        else:
            compare = results.attrs.get("compare", {})
        self.results = prepared(results)
        self.compare: dict[str, str] = {} if len(folders) > 1 else dict(compare)
        if baseline is not None:
            labels = {label: label for label in self.labels}
            self.compare["baseline"] = choose(str(baseline), labels, "label for the baseline")

    @property
    def series(self) -> list[str]:
        return list(self.results.series.unique())

    @property
    def labels(self) -> list[str]:
        return list(self.results.label.unique())

    @property
    def title(self) -> str:
        return " and ".join(self.names) if len(self.names) > 1 else self.manifests[0]["name"]

    def has(self, name: str) -> bool:
        return any((folder / f"{name}.parquet").exists() for folder in self.folders)

    def table(
        self, name: str, columns: list[str] | None = None, keys: list[str] | None = None
    ) -> pd.DataFrame:
        """Runs that were stored before the table existed are passed over."""
        if not self.folders:
            raise InputError(f"this needs {name}.parquet, so give the run's folder as the source")
        parts = []
        for folder, run in zip(self.folders, self.names, strict=True):
            path = folder / f"{name}.parquet"
            if name != "results" and not path.exists() and self.has(name):
                continue
            stored = read_table(path, columns, keys)
            part = current_table(folder, name, stored.to_pandas())
            if name == "results":
                for field in stored.schema:
                    self._kinds.setdefault(field.name, set()).add(_KINDS.get(field.type, str))
            parts.append(_of_run(part, run) if len(self.folders) > 1 else part)
        return pd.concat(parts, ignore_index=True)

    def where(self, wanted: Mapping[str, Sequence[Any]]) -> "Analysis":
        """The part in which each of these columns has one of these values."""
        rows = self.with_structure(self.results, list(wanted))
        for column, values in wanted.items():
            texts = rows[column].map({v: text_of(v) for v in rows[column].dropna().unique()})
            if f"{column}_text" in rows:
                texts = texts.astype(object).fillna(rows[f"{column}_text"])
            present, asked = list(texts.dropna().unique()), list(map(text_of, values))
            if absent := [text for text in asked if text not in present]:
                known = f"; the values are {some_of(present)}" if present else ""
                raise InputError(f"no row has {column} = {absent[0]}{known}")
            rows = rows[texts.isin(asked)]
        return self.part(self.results.index.isin(rows.index))

    def part(self, chosen: pd.Series | np.ndarray) -> "Analysis":
        if chosen.all():
            return self
        part = copy(self)
        for name, member in vars(Analysis).items():
            if isinstance(member, cached_property):
                vars(part).pop(name, None)
        part.results = self.results[chosen].reset_index(drop=True)
        return part

    def of_series(self, names: Sequence[str]) -> "Analysis":
        return self.part(self.results.series.isin(names))

    def with_structure(self, rows: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
        """With those of the columns that are in instances.parquet. A parameter k comes first."""
        for name in columns:
            if name == "k":
                k = rows.get("k", rows.clause_width).fillna(rows.clause_width)
                # A formula that could not be made must still count against its series.
                rows = rows.assign(k=k.fillna(k.groupby(rows.series).transform("max")))
            elif name in STRUCTURE and name not in rows:
                rows = rows.assign(**{name: rows.instance.map(self._by_instance(name))})
        return rows

    def shown(self, label: str) -> str:
        """A label with its caveat, since a figure travels without the page around it."""
        return self.whole._shown[label]

    @cached_property
    def swept(self) -> dict[str, str]:
        return swept(self.results)

    @cached_property
    def distinct(self) -> pd.DataFrame:
        """The results without the rows of duplicate formulas."""
        return distinct(self.results, ["label", "method"])

    @cached_property
    def points(self) -> pd.DataFrame:
        return points(self.results)

    @cached_property
    def fits(self) -> list[fits.Fit]:
        return fits.fits(self.points)

    @cached_property
    def slopes(self) -> list[slopes.Slope]:
        return slopes.slopes(self.points)

    @property
    def medians(self) -> list[Slope]:
        return [own for own in self.slopes if own.statistic == MEDIAN]

    @cached_property
    def pairs(self) -> pd.DataFrame:
        return pairs.pairs(*self._pairing(self.results))

    @cached_property
    def gains(self) -> pd.DataFrame:
        """The points that are paired, each with its gains over the baseline."""
        return self.gains_by([])

    def gains_by(self, splits: list[str]) -> pd.DataFrame:
        """The same within each value of these columns, which may tell joined runs apart."""
        parts = (
            [rows for _, rows in self.results.groupby(splits, dropna=False)]
            if splits
            else [self.results]
        )
        return pd.concat([pairs.gains(*self._pairing(rows)) for rows in parts], ignore_index=True)

    @cached_property
    def best_cutoffs(self) -> pd.DataFrame:
        """The table of cutoffs has many lines for each result, so a large one is read in parts."""
        if not self.has("cutoffs") or self.points.empty:
            return pd.DataFrame(columns=list(restarting.COLUMNS))
        cells = self.points.groupby(["series", "label", "n"], sort=False).ngroup()
        parts = min(10, 1 + len(cells) // 10_000)
        found = [
            line
            for _, own in self.points.groupby(cells * parts // (cells.max() + 1))
            for line in restarting.best_cutoffs(
                own, self.table("cutoffs", restarting.READ, own.row.dropna().tolist())
            )
        ]
        return pd.DataFrame(found, columns=list(restarting.COLUMNS))

    def summary(self, name: str) -> tuple[pd.DataFrame, dict[str, type]]:
        """A table that follows from the results, with the types of its columns."""
        if name == "pairs":
            return self.pairs, pairs.COLUMNS
        if name == "best_cutoffs":
            return self.best_cutoffs, restarting.COLUMNS
        if name == "fits":
            return self._with_parameters([fits.as_row(fit) for fit in self.fits], fits.COLUMNS)
        if name == "growth":
            rows = [row for own in self.medians for row in slopes.as_growth_rows(own)]
            return self._with_parameters(rows, slopes.GROWTH_COLUMNS)
        return self._with_parameters([slopes.as_row(own) for own in self.slopes], slopes.COLUMNS)

    def save(self, folder: Path) -> None:
        for name in reversed(SUMMARIES):  # the last needs the most memory, so no fit is held yet
            table, columns = self.summary(name)
            with writing(folder / f"{name}.parquet", columns) as writer:
                for row in table[list(columns)].astype(object).to_numpy():
                    cells = zip(columns.items(), row, strict=True)
                    writer.add({k: None if pd.isna(v) else kind(v) for (k, kind), v in cells})

    @cached_property
    def _shown(self) -> dict[str, str]:
        each, known = self.results.drop_duplicates("label"), caveats(self.results)
        return {
            label: with_caveat(joined(json.loads(parts)), known.get(label))
            for label, parts in zip(each.label, each.label_parts, strict=True)
        }

    def _by_instance(self, column: str) -> pd.Series:
        table = self.table("instances", ["instance", column])
        return table.drop_duplicates("instance").set_index("instance")[column]

    def _with_parameters(
        self, rows: list[dict[str, Any]], own: dict[str, type]
    ) -> tuple[pd.DataFrame, dict[str, type]]:
        keys, each = ["series", "label"], self.results.drop_duplicates(["series", "label"])
        values, columns = each[keys], dict(own)
        for column, side in parameters(self.results).items():
            name = column
            if column in fits.COLUMNS or column in slopes.COLUMNS or column in own:
                name = f"{'family' if side == FAMILY else 'solver'}_{column}"
            values = values.assign(**{name: each[column]})
            kinds = self._kinds.get(column.removeprefix("parameter_"), {str})
            columns[name] = (
                float if kinds == {int, float} else next(iter(kinds)) if len(kinds) == 1 else str
            )
        table = pd.DataFrame(rows, columns=list(own)).astype(each[keys].dtypes)
        return table.merge(values, "left", keys), columns

    @cached_property
    def _wanted_pairs(self) -> list[tuple[str, str]]:
        """Each setting against the baseline, or between runs against itself in the first."""
        if len(self.folders) > 1 and "baseline" not in self.compare:
            runs = self.results.groupby("setting", sort=False).label.unique()
            if wanted := [(label, labels[0]) for labels in runs for label in labels[1:]]:
                return wanted
        baseline = self.compare.get("baseline", next(iter(self.labels), ""))
        return [(label, baseline) for label in self.labels if label != baseline]

    def _pairing(
        self, results: pd.DataFrame
    ) -> tuple[pd.DataFrame, list[tuple[str, str]], pd.Series | None]:
        """A part keeps the baselines of the whole."""
        labels, whole = set(results.label), self.whole.points
        wanted = [pair for pair in self.whole._wanted_pairs if pair[0] in labels]
        own = self.points if results is self.results else points(results)
        if absent := {baseline for _, baseline in wanted} - labels:
            own = pd.concat([own, whole[whole.label.isin(absent)]], ignore_index=True)
        return (
            own,
            wanted,
            self._by_instance(self.compare["per"]) if "per" in self.compare else None,
        )


def _of_run(table: pd.DataFrame, run: str) -> pd.DataFrame:
    if "label_parts" in table:
        table = table.assign(label_parts=with_parts(table.label_parts, {"run": f"[{run}]"}))
    if "label" in table:
        table = table.assign(setting=table.label, label=table.label + f" [{run}]", run=run)
    return table
