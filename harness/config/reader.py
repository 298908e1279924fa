"""From a config to a `Sweep`, with every mistake refused before any work starts."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import Field

from generators.family import Family
from generators.layered import Layered
from harness.config import columns, grid
from harness.config.bundle import Bundle
from harness.config.catalog import Catalog
from harness.config.files import File, Finder, Location, sources
from harness.config.grid import items, located, only, split, text
from harness.config.plots import read_plot
from harness.config.sweep import (
    FILES,
    WORKING_FOLDER,
    InstanceSpec,
    Series,
    Setting,
    Sweep,
    check_tables,
)
from harness.config.yaml import MAX_BYTES, Node, from_python, parse_yaml, with_plain_spaces
from harness.instances import STRUCTURE, Size, listing_budget, sets_its_budget
from harness.measuring.methods.registry import Measure, method_of
from harness.measuring.request import Seeded
from solvers.base import Algorithm
from solvers.base.ppsz import PpszSolver
from solvers.cnf.dimacs import read_formulas
from solvers.cnf.formula import Formula
from solvers.cnf.given import as_formula
from solvers.cnf.sets import member_name
from solvers.cnf.solutions import LISTING_BUDGET
from solvers.core.errors import InputError
from solvers.core.parameters import Component, Parameters, Positive, as_text, choose, fold
from solvers.core.text import at_home, name_of, printable, read_text, some_of, warn

C = TypeVar("C", bound=Component)

MAX_ROWS = 1_000_000

_KEYS = "name", "seed", "plugins", "instances", "solvers", "measure", "compare", "plots"
_FAMILY_KEYS = "family", "count", "label", "measure"
_FILE_KEYS = "files", "label", "measure", "conflicts", "solvers"
_EXTENSION = re.compile(r"(?<=.)\.ya?ml(\..*)?$", re.IGNORECASE)


class _Counts(Parameters):
    count: Annotated[Positive, Field(le=MAX_ROWS)] = 1
    conflicts: Positive = LISTING_BUDGET


def read_sweep(config: str | Path | Mapping[str, Any]) -> Sweep:
    """Paths are relative to the config file, or for a mapping to the current folder."""
    if isinstance(config, Mapping):
        return _Reader(from_python(dict(config), "config"), Path()).sweep("sweep")
    written, path = read_text(config, MAX_BYTES), at_home(config)
    name = "sweep" if str(config) == "-" else printable(_EXTENSION.sub("", path.name))
    try:
        return _Reader(parse_yaml(written, name_of(config)), path.parent).sweep(name)
    except InputError:
        # Only now, since in a config that is valid such a space is part of a label or a path.
        if (plain := with_plain_spaces(written)) == written:
            raise
    return _Reader(parse_yaml(plain, name_of(config)), path.parent).sweep(name)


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
        self.warned: set[str] = set()
        self.formulas: list[Formula] = []
        self.finder = Finder(folder)
        self.locations: dict[int, Location] = {}  # by the id of a formula that was read

    def sweep(self, default_name: str) -> Sweep:
        name = text(self.keys["name"], "name") if "name" in self.keys else default_name
        self.plugins(self.entries("plugins", required=False))
        self.settings = [s for entry in self.entries("solvers") for s in self.solver_entry(entry)]
        specs = [s for entry in self.instance_entries() for s in self.instance_entry(entry)]
        compare = self.compare()
        self.finder.warn_of_the_rest()
        resolved = {"name": name, "seed": self.seed, **self.resolved, "compare": compare}
        if plots := self.plots(specs):
            resolved["plots"] = plots
        files, specs = self.catalog.files, self.with_sources(specs)
        check_tables(
            self.settings, [(s.source, s.formula.digest if s.formula else None) for s in specs]
        )
        return Sweep(
            name,
            self.seed,
            specs,
            self.settings,
            compare,
            plugins=list(dict.fromkeys(filter(None, files.values()))),
            classes=[kind.name for kind, plugin in files.items() if plugin is None],
            formulas=self.formulas,
            folder=self.folder,
            resolved=resolved,
        )

    def plugins(self, nodes: list[Node]) -> None:
        """In a run's config.yaml, `{class: NAME}` stands for a class given as an object."""
        for node in nodes:
            if not isinstance(node.value, dict):
                given = node.value
                if not isinstance(given, type):
                    given = self.folder / at_home(text(node, "a plugin's file"))
                with located(node):
                    self.catalog.add(given)
        own = {kind.name for kind in self.catalog.files}
        for node in (node for node in nodes if isinstance(node.value, dict)):
            for name in only(node, ["class"], "a plugin").values():
                if name.text not in own:
                    raise node.refuse(
                        f"{name.text!r} was defined in a Python session; save its class in a file, "
                        "and add the file to `plugins`"
                    )

    def component(self, node: Node, base: type[C]) -> tuple[type[C], dict[str, Node]]:
        """The class of a solver or family, and its parameters if it was given as an object."""
        given = node.value
        kind = type(given) if isinstance(given, Component) else given
        if not isinstance(kind, type):
            if base is Family:
                return _choose(node, self.catalog.families, "family"), {}
            return _choose(node, self.catalog.solvers, "solver"), {}
        if not issubclass(kind, base):
            wanted = "family" if base is Family else "solver"
            raise node.refuse(f"{kind.__name__} is not a {wanted}")
        with located(node):
            self.catalog.add(kind)
        values = {} if given is kind else {k: getattr(given, k) for k in given.model_fields_set}
        return kind, {key: Node(value, node.place) for key, value in values.items()}

    def instance_entries(self) -> list[Node]:
        """In a dict, `instances` may hold formulas in place of entries."""
        entries = self.entries("instances")
        if _is_clause_list(self.keys["instances"]):
            entries = [self.keys["instances"]]
        return [e if isinstance(e.value, dict) else Node({FILES: e}, e.place) for e in entries]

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
        measure = _measure(own)
        names = items(own["name"], "name")
        for name in names:
            kind, given = self.component(name, Algorithm)
            _refuse_stray_limits(params, kind.model_fields)
            points, swept = grid.grid(entry, params, kind)
            for point in points:
                solver = grid.parse(kind, entry, _overridden(given, point), kind.name)
                with located(entry):
                    solver = method_of(solver).located(solver, self.folder)
                bundle = self.catalog.bundle(solver)
                label = self.label(entry, own, bundle, swept, "solver", len(names) > 1)
                resolved = {"name": solver.name, **solver.params, "label": label}
                if bundle.program_hash:  # `params` leaves out where its files lie
                    resolved[WORKING_FOLDER] = dict(solver)[WORKING_FOLDER]
                self.resolved["solvers"].append(resolved | {"measure": measure.given()})
                yield Setting(label, bundle, measure)

    def instance_entry(self, entry: Node) -> Iterator[InstanceSpec]:
        own, params = split(entry, (*_FAMILY_KEYS, FILES), "an entry of instances")
        if "family" not in own and FILES not in own and "formulas" in params:
            entry = Node(
                {FILES if k == "formulas" else k: v for k, v in entry.value.items()}, entry.place
            )
            own[FILES] = params.pop("formulas")
        if (FILES in own) == ("family" in own):
            raise entry.refuse(
                "an entry of instances needs either `family` and `n`, or `files`; "
                f"this one has {', '.join([*own, *params]) or 'no key'}"
            )
        measure = self.measure.overridden_by(_measure(own))
        if FILES in own:
            yield from self.files(entry, only(entry, _FILE_KEYS, "an entry with files"), measure)
            return
        names = items(own["family"], "family")
        if "solvers" not in self.component(names[0], Family)[0].model_fields:
            chosen, params = split(Node(params, entry.place), ("solvers",), "this entry")
            own |= chosen
        settings = self.chosen_settings(own)
        count = grid.parse(_Counts, entry, _some(own, "count"), "this entry").count
        size_keys, params = split(Node(params, entry.place), ("n",), "this entry")
        sizes = [
            grid.parse(Size, entry, p, "this entry").n for p in grid.grid(entry, size_keys, Size)[0]
        ]
        points, swept = grid.grid(entry, params, self.component(names[0], Family)[0])
        self.add_rows(entry, settings, measure, len(names) * len(points) * len(sizes) * count)
        for name, point in ((name, point) for name in names for point in points):
            kind, given = self.component(name, Family)
            _refuse_stray_limits(params, kind.model_fields)
            budget = {} if "conflicts" in kind.model_fields else _some(point, "conflicts")
            values = {key: node for key, node in point.items() if key not in budget}
            family = grid.parse(kind, entry, _overridden(given, values), kind.name)
            with located(entry):
                family = family.load(self.folder)
                for n in sizes:
                    family.check(n)
            for warning in *family.warnings(), *_depth_warnings(family, sizes, settings):
                warn(f"{entry.place}: {warning}")
            bundle = self.catalog.bundle(family)
            label = self.label(entry, own, bundle, swept, "series", len(names) > 1)
            resolved = {"family": family.name, **family.params, "n": list(sizes), "count": count}
            conflicts = listing_budget(family)
            if budget:
                conflicts = grid.parse(_Counts, entry, budget, "this entry").conflicts
                resolved["conflicts"] = conflicts
            is_given = bool(budget) or sets_its_budget(family)
            series = Series(label, bundle, measure, conflicts, settings, is_given)
            self.note_series(resolved | {"label": label}, series)
            for n in sizes:
                for index in range(count):
                    yield InstanceSpec(series, f"{label} n={n} #{index}", self.seed, n, index)

    def files(self, entry: Node, own: dict[str, Node], measure: Measure) -> Iterator[InstanceSpec]:
        conflicts = grid.parse(_Counts, entry, _some(own, "conflicts"), "this entry").conflicts
        label = text(own["label"], "label") if "label" in own else FILES
        self.claim(entry, "series", label, FILES)
        nodes = [own[FILES]] if _is_clause_list(own[FILES]) else items(own[FILES], FILES)
        patterns = [node for node in nodes if node.text or node.value is None]
        selections = [self.finder.find(node) for node in patterns]
        files = list(dict.fromkeys(file for found in selections for file in found.files))
        formulas = []
        for node in (node for node in nodes if not node.text and node.value is not None):
            with located(node):
                formulas.append(as_formula(node.plain()))
        self.formulas += formulas
        settings = self.chosen_settings(own)
        self.add_rows(entry, settings, measure, len(files) + len(formulas))
        given = [*(found.pattern for found in selections), *formulas]
        resolved = {FILES: given, "label": label} | dict.fromkeys(
            _some(own, "conflicts"), conflicts
        )
        series = Series(label, None, measure, conflicts, settings, "conflicts" in own)
        self.note_series(resolved, series)
        read = self.read(files)
        if not read and not formulas:
            names = some_of([member_name(*file) for file in files])
            raise entry.refuse(f"no formula is in {names}")
        self.add_rows(entry, settings, measure, len(read) - len(files))
        for formula in read:
            yield InstanceSpec(series, "", self.seed, formula.n, formula=formula)
        for formula in formulas:
            yield InstanceSpec(series, f"{formula.digest}.cnf", self.seed, formula.n, 0, formula)

    def read(self, files: list[File]) -> list[Formula]:
        """A file that is named in several ways is taken once."""
        read: dict[Location, Formula] = {}
        empty = []
        for path, members in files:
            found = read_formulas(path.absolute() if str(path) == "-" else path, members)
            _check_if_stored(path, found.values())
            read |= {self.finder.location(path, name): found[name] for name in found}
            empty += [member_name(path, members)] * (not found)
        if read and empty:
            warn(f"no formula is in {some_of(empty)}")
        self.locations |= {id(formula): location for location, formula in read.items()}
        return list(read.values())

    def with_sources(self, specs: list[InstanceSpec]) -> list[InstanceSpec]:
        """Name the files, which takes knowing all of them."""
        names = sources(self.locations.values())
        return [
            spec if spec.source else replace(spec, source=names[self.locations[id(spec.formula)]])
            for spec in specs
        ]

    def label(
        self,
        entry: Node,
        own: dict[str, Node],
        bundle: Bundle[Any],
        swept: list[str],
        kind: str,
        several: bool,
    ) -> str:
        named = bundle.value
        shown = [key for key in named.params if fold(key) in map(fold, swept)]
        label = named.describe(always=shown)
        if "label" in own:
            values = [f"{key}={as_text(named.params[key])}" for key in shown]
            label = " ".join([text(own["label"], "label"), *[named.name] * several, *values])
        self.claim(entry, kind, label, f"{named.identity} {bundle.version}")
        return label

    def claim(self, entry: Node, kind: str, label: str, identity: str) -> None:
        if self.meanings.setdefault((kind, label), identity) != identity:
            raise entry.refuse(f"the label {label!r} already stands for another {kind}; change one")

    def chosen_settings(self, own: dict[str, Node]) -> tuple[Setting, ...]:
        """Those that an entry's `solvers` names, by label or else by solver, or all of them."""
        if "solvers" not in own:
            return tuple(self.settings)
        options: dict[str, list[Setting]] = {}
        for setting in self.settings:
            options.setdefault(setting.solver.value.name, []).append(setting)
        options |= {
            a.label: [b for b in self.settings if b.label == a.label] for a in self.settings
        }
        nodes = items(own["solvers"], "solvers")
        chosen = [s for node in nodes for s in _choose(node, options, "solver of this config")]
        return tuple(setting for setting in self.settings if setting in chosen)

    def note_series(self, resolved: dict[str, Any], series: Series) -> None:
        if len(series.settings) < len(self.settings):
            resolved["solvers"] = list(dict.fromkeys(setting.label for setting in series.settings))
        self.resolved["instances"].append(resolved | {"measure": series.measure.given()})

    def add_rows(
        self, entry: Node, settings: Iterable[Setting], measure: Measure, instances: int
    ) -> None:
        for setting in settings:
            self.rows += instances * len(setting.requests(measure))
            own = measure.overridden_by(setting.measure)
            if (message := own.without_energy(setting.solver.value)) and message not in self.warned:
                self.warned.add(message)
                warn(message)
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

    def plots(self, specs: list[InstanceSpec]) -> list[dict[str, Any]]:
        if not (entries := self.entries("plots", required=False)):
            return []
        series = {spec.series.label: spec.series.params for spec in specs}
        settings = {setting.label: setting.solver.value.params for setting in self.settings}
        return [read_plot(entry, columns.Parameters(series, settings).types) for entry in entries]


def _is_clause_list(node: Node) -> bool:
    def is_clause(item: Node) -> bool:
        return isinstance(item.value, list) and all(type(x.value) is int for x in item.value)

    return isinstance(node.value, list) and bool(node.value) and all(map(is_clause, node.value))


def _overridden(given: dict[str, Node], written: dict[str, Node]) -> dict[str, Node]:
    """An object's parameters, with those that its entry gives in any letter case on top."""
    folded = set(map(fold, written))
    return {key: value for key, value in given.items() if fold(key) not in folded} | written


def _check_if_stored(path: Path, formulas: Iterable[Formula]) -> None:
    """In a run's folder instances/, a file is named after the hash of its formula."""
    in_a_run = path.parent.name == "instances" and (path.parent.parent / "journal").is_dir()
    is_stored = in_a_run and re.fullmatch(r"[0-9a-f]{20}\.cnf", path.name)
    if is_stored and [formula.digest for formula in formulas] != [path.stem]:
        raise InputError(
            f"{name_of(path)} is damaged, since its formula has another hash than its name says; "
            "the run's original config restores it"
        )


def _depth_warnings(family: Family, sizes: list[int], settings: Iterable[Setting]) -> list[str]:
    """One warning, for the largest size at which a solver's D is too large for `layered`."""
    solvers = [own for setting in settings if isinstance(own := setting.solver.value, PpszSolver)]
    solvers = [own for own in solvers if own.params.get("branch") not in ("search", "walk")]
    if type(family) is not Layered or not solvers:
        return []
    found = (
        family.warning_for_depth(n, max(own.depth(n) for own in solvers)) for n in sorted(sizes)
    )
    return list(filter(None, found))[-1:]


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
