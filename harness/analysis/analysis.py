"""The stored results of one run or of several, with what follows from them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from harness.analysis import fits, pairs, slopes
from harness.analysis.columns import FAMILY, completed, parameters, swept, text_of
from harness.analysis.points import caveats, distinct, points, with_caveat
from harness.analysis.quantities import QUANTITIES
from harness.analysis.statistics import MEDIAN
from harness.instances import STRUCTURE
from harness.measuring.record import MEAN_RUN_ONLY, OLD_GUIDED
from harness.store.tables import read_manifest, read_table, writing
from solvers.core.errors import InputError
from solvers.core.text import printable, some_of

_KINDS = {pa.int64(): int, pa.float64(): float, pa.bool_(): bool}


class Analysis:
    """With several runs, each label ends in its run's name. `results` replaces the stored ones."""

    def __init__(self, folders: Sequence[Path], results: pd.DataFrame | None = None) -> None:
        self.folders = list(folders)
        self.manifests = [read_manifest(folder) for folder in folders]
        names = [printable(folder.resolve().name) for folder in folders]
        differ = len(set(names)) == len(names)
        self.names = [name if differ else f"{name} {i + 1}" for i, name in enumerate(names)]
        self.whole = self  # of which this is a part
        self._kinds: dict[str, set[type]] = {}
        if results is None:
            results = self.table("results")
        if self.has("instances") and ("clause_width" not in results or len(folders) > 1):
            results = results.assign(clause_width=results.instance.map(self._by_instance("k")))
        self.results = completed(results.reset_index(drop=True))
        self.series: list[str] = list(self.results.series.unique())
        self.labels: list[str] = list(self.results.label.unique())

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
            for field in stored.schema if name == "results" else ():
                self._kinds.setdefault(field.name, set()).add(_KINDS.get(field.type, str))
            part = stored.to_pandas()
            if len(self.folders) > 1 and "label" in part:
                part = part.assign(setting=part.label, label=part.label + f" [{run}]", run=run)
            parts.append(part)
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
                known = f"; the values are {some_of(present)}" * bool(present)
                raise InputError(f"no row has {column} = {absent[0]}{known}")
            rows = rows[texts.isin(asked)]
        return self.part(self.results.index.isin(rows.index))

    def part(self, chosen: pd.Series | np.ndarray) -> "Analysis":
        if chosen.all():
            return self
        part = Analysis(self.folders, self.results[chosen])
        part.whole, part._kinds = self.whole, self._kinds
        return part

    @cached_property
    def swept(self) -> dict[str, str]:
        return swept(self.results)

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

    @property
    def title(self) -> str:
        return " and ".join(self.names) if len(self.names) > 1 else self.manifests[0]["name"]

    def shown(self, label: str) -> str:
        """A label with its caveat, since a figure travels without the page around it."""
        return with_caveat(label, self.whole._caveats.get(label))

    @cached_property
    def _caveats(self) -> dict[str, str]:
        return caveats(self.results)

    @cached_property
    def distinct(self) -> pd.DataFrame:
        """The results without the rows of duplicate formulas."""
        return distinct(self.results, ["label", "method"])

    @cached_property
    def points(self) -> pd.DataFrame:
        return points(self.results)

    def _by_instance(self, column: str) -> pd.Series:
        table = self.table("instances", ["instance", column])
        return table.drop_duplicates("instance").set_index("instance")[column]

    @cached_property
    def fits(self) -> pd.DataFrame:
        return self._with_parameters(fits.fits(self.points))

    @cached_property
    def slopes(self) -> pd.DataFrame:
        return self._with_parameters(slopes.slopes(self.points))

    @cached_property
    def _parameters(self) -> dict[str, str]:
        """For the name of each parameter in the fits, its column in the results."""
        taken = {*fits.COLUMNS, *slopes.COLUMNS}
        return {
            f"{'family' if side == FAMILY else 'solver'}_" * (name in taken) + name: name
            for name, side in parameters(self.results).items()
        }

    def _with_parameters(self, table: pd.DataFrame) -> pd.DataFrame:
        keys, each = ["series", "label"], self.results.drop_duplicates(["series", "label"])
        values = pd.DataFrame({k: each[name] for k, name in self._parameters.items()}, each.index)
        return table.astype(each[keys].dtypes).merge(each[keys].join(values), "left", keys)

    def _kind(self, parameter: str) -> type:
        kinds = self._kinds.get(self._parameters[parameter], {str})
        return float if kinds == {int, float} else next(iter(kinds)) if len(kinds) == 1 else str

    def columns(self, own: Mapping[str, type]) -> dict[str, type]:
        """Those of the fits or the slopes as they are stored: their own, and the parameters."""
        return {**own, **{name: self._kind(name) for name in self._parameters}}

    @cached_property
    def _comparison(self) -> tuple[list[tuple[str, str]], pd.Series | None]:
        """Each setting against the baseline, or between runs against itself in the first."""
        compare, wanted = self.manifests[0]["compare"] if self.manifests else {}, []
        if len(self.folders) > 1:
            for labels in self.results.groupby("setting", sort=False).label.unique():
                wanted += [(label, labels[0]) for label in labels[1:]]
            compare = {}
        if not wanted and self.labels:
            baseline = compare.get("baseline", self.labels[0])
            wanted = [(label, baseline) for label in self.labels if label != baseline]
        return wanted, self._by_instance(compare["per"]) if "per" in compare else None

    @cached_property
    def _pairing(self) -> tuple[pd.DataFrame, list[tuple[str, str]], pd.Series | None]:
        """A part keeps the baselines of the whole."""
        wanted, per = self.whole._comparison
        wanted = [pair for pair in wanted if pair[0] in self.labels]
        absent = {baseline for _, baseline in wanted} - set(self.labels)
        others = self.whole.points[self.whole.points.label.isin(absent)]
        both = pd.concat([self.points, others], ignore_index=True) if absent else self.points
        return both, wanted, per

    @cached_property
    def pairs(self) -> pd.DataFrame:
        return pairs.pairs(*self._pairing)

    @cached_property
    def gains(self) -> pd.DataFrame:
        """The points that are paired, each with its `gain` over the baseline."""
        found, keys = pairs.differences(*self._pairing), ["series", "label", "instance"]
        gain, reach = found.difference, found.reach
        found = found[keys].assign(gain=gain, gain_low=gain - reach, gain_high=gain + reach)
        return self.points.merge(found, on=keys)

    @cached_property
    def warnings(self) -> list[str]:
        """What a reader must know before using any number."""
        results, found = self.results, []
        for name, manifest in zip(self.names, self.manifests, strict=True):
            if not manifest["finished"]:
                found.append(
                    f"The run {name} is not finished; it has {manifest['rows']:,} rows in all."
                )
        if len(self.folders) > 1 and len(self.pairs) == 0:
            found.append("Nothing is paired, since the runs share no measured formula.")
        found += self.of_the_estimators()
        found += self._of_the_formulas()
        found += self._of_the_bends()
        ok = results.status == "ok"
        for chosen, what in (
            (results.below_floor, "below a proven floor"),
            (results.status == "error", "failed"),
            (results.status == "skipped", "skipped"),
            (ok & results.rough, "with only a rough estimate, which is in no fit"),
            (
                ok & ~(results.reliable | results.rough | results.below_floor),
                "unreliable, and in no fit",
            ),
            (ok & results.reliable & results.log2_p.isna(), "with an upper limit only"),
        ):
            if chosen.any():
                first = results[chosen].iloc[0]
                rows = f"{chosen.sum():,} row" + "s" * bool(chosen.sum() > 1)
                found.append(
                    f"{rows} {what}. The first is {first.label} on {first.source}: {first.reason}"
                )
        return found

    def of_the_estimators(self) -> Iterator[str]:
        """The warnings on rows that an earlier release has measured."""
        results = self.results
        guided = (results.estimator == OLD_GUIDED).sum() if "estimator" in results else 0
        timed = sum(MEAN_RUN_ONLY in reason for reason in results.reason.dropna())
        for count, what in (
            (guided, f"the estimator {OLD_GUIDED}, whose p may be far too low"),
            (timed, "seconds to solution from the mean run alone, which may be too low"),
        ):
            if count:
                rows = f"{count:,} rows have" if count > 1 else "1 row has"
                yield f"{rows} {what}. `satlab run --remeasure` measures such rows again."

    def _of_the_formulas(self) -> Iterator[str]:
        repeated = self.points[self.points.sources > 1].drop_duplicates(["series", "formula"])
        if len(repeated):
            first, results = repeated.iloc[0], self.results
            same = results[(results.instance == first.instance) & (results.label == first.label)]
            names = same.source[same.series == first.series].unique()
            count = int((repeated.sources - 1).sum())
            yield (
                f"{count:,} duplicate{'s' * (count > 1)} left out of the fits and pairs, where "
                f"a formula counts once. The first is {names[1]}, the same as {names[0]}."
            )
        for series in self.fits.series[fits.mixes_widths(self.fits)].unique():
            yield (
                f"The fit of {series} mixes clause widths, though ε depends on the width. "
                "For a fit each, give each width an entry with a `label` of its own."
            )

    def _of_the_bends(self) -> Iterator[str]:
        table = self.slopes
        usual = table.statistic == table.quantity.map(lambda name: QUANTITIES[name].statistic)
        bent = table[(usual | (table.statistic == MEDIAN)) & table.bends.astype(bool)]
        if count := len(bent.drop_duplicates(["series", "label"])):
            first = bent.iloc[0]
            yield (
                f"The points bend for {count:,} of the series and settings, so a slope there "
                "depends on the sizes and should not be extrapolated. The first is "
                f"{first.label} on {first.series}: the slope of {first.quantity} goes from "
                f"{first.slope_first:z.2g} at n = {first.n_min:.0f} to {first.slope_last:z.2g} at "
                f"n = {first.n_max:.0f}."
            )

    def save(self, folder: Path) -> None:
        for name, table, columns in (
            ("fits", self.fits, self.columns(fits.COLUMNS)),
            ("slopes", self.slopes, self.columns(slopes.COLUMNS)),
            ("pairs", self.pairs, pairs.COLUMNS),
        ):
            with writing(folder / f"{name}.parquet", columns) as writer:
                for row in table[list(columns)].astype(object).to_numpy():
                    cells = zip(columns.items(), row, strict=True)
                    writer.add({k: None if pd.isna(v) else kind(v) for (k, kind), v in cells})
