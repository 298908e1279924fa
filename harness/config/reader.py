"""From a config to a `Sweep`, with every mistake refused before any work starts."""

import glob
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from harness.config import grid
from harness.config.catalog import Catalog
from harness.config.grid import items, located, only, split, text
from harness.config.sweep import FILES, Origin, Series, Setting, Sweep
from harness.config.yaml import MAX_BYTES, Node, from_python, parse_yaml
from harness.instances import STRUCTURE, Size, census_budget
from harness.measuring.request import Measure, Seeded
from solvers.dimacs import read_dimacs
from solvers.parameters import Named, Parameters, Positive, as_text, choose, fold
from solvers.solutions import CENSUS_BUDGET
from solvers.text import name_of, printable, read_text

MAX_ROWS = 1_000_000

_KEYS = "name", "seed", "plugins", "instances", "solvers", "measure", "compare"
_FAMILY_KEYS = "family", "count", "label", "measure"
_FILE_KEYS = "files", "label", "measure", "conflicts"
_EXTENSION = re.compile(r"(?<=.)\.ya?ml(\..*)?$", re.IGNORECASE)
_SUFFIXES = tuple(f".{kind}{z}" for kind in ("cnf", "dimacs") for z in ("", ".gz", ".xz", ".bz2"))


class _Counts(Parameters):
    count: Annotated[Positive, Field(le=MAX_ROWS)] = 1
    conflicts: Positive = CENSUS_BUDGET


def read_sweep(config: str | Path | Mapping[str, Any]) -> Sweep:
    """Paths are relative to the config file, or for a mapping to the current folder."""
    if isinstance(config, Mapping):
        return _Reader(from_python(dict(config), "config"), Path()).sweep("sweep")
    root, path = parse_yaml(read_text(config, MAX_BYTES), name_of(config)), Path(config)
    name = "sweep" if str(config) == "-" else printable(_EXTENSION.sub("", path.name))
    return _Reader(root, path.expanduser().parent).sweep(name)


class _Reader:
    def __init__(self, root: Node, folder: Path) -> None:
        if root.value is None:
            raise root.refuse("the config is empty; `satlab init` writes one to start from")
        self.root, self.folder, self.catalog = root, folder, Catalog()
        _refuse_stray_limits(split(root, _KEYS, "the config")[1])
        self.keys = only(root, _KEYS, "the config")
        self.seed = grid.parse(Seeded, root, _some(self.keys, "seed"), "the config").seed
        self.measure = _measure(self.keys)
        self.meanings: dict[tuple[str, str], str] = {}
        self.resolved: dict[str, list[Any]] = {"instances": [], "solvers": []}
        self.rows = 0

    def sweep(self, default_name: str) -> Sweep:
        name = text(self.keys["name"], "name") if "name" in self.keys else default_name
        plugins = []
        for node in self.entries("plugins", required=False):
            path = self.folder / Path(text(node, "a plugin's file")).expanduser()
            with located(node):
                plugins.append(self.catalog.add(path))
        self.settings = [s for entry in self.entries("solvers") for s in self.solver_entry(entry)]
        origins = [o for entry in self.entries("instances") for o in self.instance_entry(entry)]
        compare = self.compare()
        resolved = {"name": name, "seed": self.seed, **self.resolved, "compare": compare}
        return Sweep(
            name, self.seed, origins, self.settings, compare, plugins, self.folder, resolved
        )

    def entries(self, key: str, required: bool = True) -> list[Node]:
        if key not in self.keys and required:
            raise self.root.refuse(f"the config needs `{key}`; `satlab init` writes an example")
        present = required or (key in self.keys and self.keys[key].value)
        return items(self.keys[key], key) if present else []

    def solver_entry(self, entry: Node) -> Iterator[Setting]:
        if not isinstance(entry.value, dict):
            entry = Node({"name": entry}, entry.place)
        own, params = split(entry, ("name", "label", "measure"), "a solver")
        if "name" not in own:
            raise entry.refuse("a solver needs `name`, as in {name: ppsz, D: 2}")
        points, swept = grid.grid(entry, params)
        measure = _measure(own)
        names = items(own["name"], "name")
        for name in names:
            kind = _choose(name, self.catalog.solvers, "solver")
            _refuse_stray_limits(params, kind.model_fields)
            for point in points:
                solver = grid.parse(kind, entry, point, kind.name)
                label = self.label(entry, own, solver, swept, "solver", len(names) > 1)
                resolved = {"name": solver.name, **solver.params, "label": label}
                self.resolved["solvers"].append(resolved | {"measure": measure.given()})
                yield Setting(label, self.catalog.portable(solver), measure)

    def instance_entry(self, entry: Node) -> Iterator[Origin]:
        own, params = split(entry, (*_FAMILY_KEYS, FILES), "an entry of instances")
        if (FILES in own) == ("family" in own):
            raise entry.refuse(
                "an entry of instances needs either `family` and `n`, or `files`; "
                f"this one has {', '.join([*own, *params]) or 'no key'}"
            )
        measure = self.measure.overridden_by(_measure(own))
        if FILES in own:
            yield from self.files(entry, only(entry, _FILE_KEYS, "an entry with files"), measure)
            return
        count = grid.parse(_Counts, entry, _some(own, "count"), "this entry").count
        size_keys, params = split(Node(params, entry.place), ("n",), "this entry")
        sizes = [grid.parse(Size, entry, p, "this entry").n for p in grid.grid(entry, size_keys)[0]]
        points, swept = grid.grid(entry, params)
        names = items(own["family"], "family")
        self.add_rows(entry, measure, len(names) * len(points) * len(sizes) * count)
        for name, point in ((name, point) for name in names for point in points):
            kind = _choose(name, self.catalog.families, "family")
            _refuse_stray_limits(params, kind.model_fields)
            family = grid.parse(kind, entry, point, kind.name)
            with located(entry):
                family = family.load(self.folder)
                for n in sizes:
                    family.check(n)
            label = self.label(entry, own, family, swept, "series", len(names) > 1)
            series = Series(label, self.catalog.portable(family), measure, census_budget(family))
            resolved = {"family": family.name, **family.params, "n": list(sizes), "count": count}
            self.resolved["instances"].append(
                resolved | {"label": label, "measure": measure.given()}
            )
            for n in sizes:
                for index in range(count):
                    yield Origin(series, f"{label} n={n} #{index}", self.seed, n, index)

    def files(self, entry: Node, own: dict[str, Node], measure: Measure) -> Iterator[Origin]:
        conflicts = grid.parse(_Counts, entry, _some(own, "conflicts"), "this entry").conflicts
        label = text(own["label"], "label") if "label" in own else FILES
        self.claim(entry, "series", label, FILES)
        patterns = items(own[FILES], FILES)
        paths = list(dict.fromkeys(path for node in patterns for path in self.matches(node)))
        self.add_rows(entry, measure, len(paths))
        resolved = {FILES: [node.text for node in patterns], "conflicts": conflicts, "label": label}
        self.resolved["instances"].append(resolved | {"measure": measure.given()})
        series = Series(label, None, measure, conflicts)
        for path in paths:
            formula = read_dimacs(path.absolute() if str(path) == "-" else path)
            yield Origin(series, printable(path.name), self.seed, formula.n, formula=formula)

    def matches(self, node: Node) -> list[Path]:
        """A file, a folder of formulas, or a pattern. Systems differ in how they store accents."""
        written = str(Path(text(node, FILES)).expanduser())
        spellings = [written, *(unicodedata.normalize(form, written) for form in ("NFC", "NFD"))]
        for pattern in (*spellings, written.replace("\\", "/")):
            if found := _files(self.folder, pattern):
                return sorted(found)
        if os.path.isdir(self.folder / written):  # noqa: PTH112 (Path raises for a long name)
            deeper = Path(written, "**", "*.cnf").as_posix()
            raise node.refuse(f"no formula is in {written!r} itself; for subfolders write {deeper}")
        base = "" if Path(written).is_absolute() else f" in {name_of(self.folder.absolute())}"
        raise node.refuse(f"no formula matches {written!r}{base}")

    def label(
        self,
        entry: Node,
        own: dict[str, Node],
        named: Named,
        swept: list[str],
        kind: str,
        several: bool,
    ) -> str:
        shown = [key for key in named.params if fold(key) in map(fold, swept)]
        label = named.describe(always=shown)
        if "label" in own:
            values = [f"{key}={as_text(named.params[key])}" for key in shown]
            label = " ".join([text(own["label"], "label"), *[named.name] * several, *values])
        self.claim(entry, kind, label, named.identity)
        return label

    def claim(self, entry: Node, kind: str, label: str, identity: str) -> None:
        if self.meanings.setdefault((kind, label), identity) != identity:
            raise entry.refuse(f"the label {label!r} already stands for another {kind}; change one")

    def add_rows(self, entry: Node, measure: Measure, instances: int) -> None:
        self.rows += instances * sum(len(setting.requests(measure)) for setting in self.settings)
        if self.rows > MAX_ROWS:
            raise entry.refuse(
                f"{self.rows:,} rows are more than the limit of {MAX_ROWS:,}; split the sweep"
            )

    def compare(self) -> dict[str, str]:
        node = self.keys.get("compare", Node({}, ""))
        options: dict[str, Iterable[str]] = {
            "baseline": [s.label for s in self.settings],
            "per": STRUCTURE,
        }
        return {
            key: _choose(value, {option: option for option in options[key]}, f"value of {key}")
            for key, value in only(node, options, "compare").items()
        }


def _measure(keys: Mapping[str, Node]) -> Measure:
    node = keys.get("measure")
    if node is None or node.value is None:
        return Measure()
    return grid.parse(Measure, node, split(node, (), "measure")[1], "measure")


def _refuse_stray_limits(keys: Mapping[str, Node], allowed: Iterable[str] = ()) -> None:
    for key, node in keys.items():
        if fold(key) in set(Measure.model_fields).difference(map(fold, allowed)):
            raise node.refuse(f"{key} belongs under `measure`, as in measure: {{{key}: ...}}")


def _some(keys: Mapping[str, Node], name: str) -> dict[str, Node]:
    return {name: keys[name]} if name in keys else {}


def _choose(node: Node, options: Mapping[str, Any], kind: str) -> Any:
    name = text(node, f"a {kind}")
    with located(node):
        return choose(name, options, kind)


def _files(folder: Path, pattern: str) -> list[Path]:
    path = folder / pattern
    try:
        if path.is_dir():
            visible = (file for file in path.iterdir() if not file.name.startswith("."))
            return [file for file in visible if file.name.lower().endswith(_SUFFIXES)]
        if path.exists():
            return [path]
        names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 (may be absolute)
        return [folder / name for name in names if (folder / name).is_file()]
    except (OSError, ValueError):
        return []
