"""The solvers and families that can be named: the built-in ones, and those of users' files."""

import inspect
import linecache
import sys
import traceback
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from threading import Lock
from types import ModuleType
from typing import Any, Generic, TypeVar

from pydantic import PydanticUserError, ValidationError

from generators.family import Family
from generators.registry import FAMILIES
from solvers.errors import InputError
from solvers.fingerprint import bare_code, code_fingerprint, digest
from solvers.parameters import Named, fold
from solvers.registry import SOLVERS
from solvers.solver import Algorithm
from solvers.text import name_of, read_text

T = TypeVar("T", bound=Named)

_MAX_BYTES = 16 << 20
_loading = Lock()


@dataclass(frozen=True)
class Plugin:
    """A user's Python file. It travels as text, so that workers need no shared file system."""

    path: str
    source: str

    def classes(self) -> list[type[Named]]:
        with _loading:
            return _execute(self)


@dataclass
class Portable(Generic[T]):
    """A solver or family setting in a form that can be sent to any worker."""

    setting: T
    plugin: Plugin | None = None

    def __getstate__(self) -> dict[str, Any]:
        if self.plugin is None:
            return vars(self)
        recipe = type(self.setting).__name__, dict(self.setting), self.setting.__pydantic_private__
        return {"plugin": self.plugin, "_recipe": recipe, "fingerprint": self.fingerprint}

    def __getattr__(self, attribute: str) -> Any:
        """Rebuild a user's setting on first use, so that a failure is its row's alone."""
        if attribute != "setting" or "_recipe" not in vars(self) or self.plugin is None:
            raise AttributeError(attribute)
        name, values, private = self._recipe
        kind: Any = next(kind for kind in self.plugin.classes() if kind.__name__ == name)
        self.setting = kind.model_construct(**values)
        self.setting.__pydantic_private__ = private
        return self.setting

    @cached_property
    def fingerprint(self) -> str:
        """Changes with the code that the setting runs."""
        return self._fingerprint_here()

    def checked(self) -> T:
        """The setting, unless this machine's satlab differs from the one that sent it."""
        if self.fingerprint != self._fingerprint_here():
            raise RuntimeError("a worker has another version of satlab or Python; install the same")
        return self.setting

    def _fingerprint_here(self) -> str:
        if self.plugin is None:
            return code_fingerprint(type(self.setting).__module__)
        package = "generators" if isinstance(self.setting, Family) else "solvers"
        return digest(bare_code(self.plugin.source), code_fingerprint(f"{package}.registry"))


class Catalog:
    def __init__(self, paths: Iterable[str | Path] = ()) -> None:
        self.solvers: dict[str, type[Algorithm]] = dict(SOLVERS)
        self.families: dict[str, type[Family]] = dict(FAMILIES)
        self.plugins: dict[type, Plugin] = {}
        for path in paths:
            self.add(path)

    def add(self, path: str | Path) -> Plugin:
        plugin = Plugin(name_of(path), read_text(path, _MAX_BYTES))
        for kind in plugin.classes():
            known: dict[str, Any] = self.families if issubclass(kind, Family) else self.solvers
            if kind not in self.plugins and fold(kind.name) in map(fold, known):
                raise InputError(f"{plugin.path}: the name {kind.name!r} is taken; choose another")
            known[kind.name], self.plugins[kind] = kind, plugin
        return plugin

    def portable(self, setting: T) -> Portable[T]:
        return Portable(setting, self.plugins.get(type(setting)))


def summary(kind: type[Named]) -> str:
    return inspect.cleandoc(kind.__doc__ or "").partition("\n")[0]


def defaults(kind: type[Named]) -> Mapping[str, Any]:
    """A parameter without a default has the value `...`."""
    fields = kind.model_fields.items()
    return {
        k: ... if f.is_required() else f.get_default(call_default_factory=True) for k, f in fields
    }


def cause(error: BaseException) -> str:
    """One line for an error, with its place if that is in a user's file."""
    text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    if isinstance(error, ValidationError) and error.errors()[0]["type"] == "frozen_instance":
        text = "a setting cannot be changed; keep a trial's state in local variables"
    elif isinstance(error, PydanticUserError) and str(error.code).startswith("model-field-"):
        text = "a parameter needs a type, as in `noise: float = 0.5`"
    return text + place_in_plugin(error)


def place_in_plugin(error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if frame.filename in _PLUGIN_FILES][-1:]
    return "".join(f" ({Path(frame.filename).name}, line {frame.lineno})" for frame in own)


_PLUGIN_FILES: set[str] = set()


@cache
def _execute(plugin: Plugin) -> list[type[Named]]:
    module = ModuleType(f"satlab_plugin_{digest(plugin.path, plugin.source)}")
    module.__file__, sys.modules[module.__name__] = plugin.path, module
    linecache.cache[plugin.path] = 0, None, plugin.source.splitlines(keepends=True), plugin.path
    _PLUGIN_FILES.add(plugin.path)
    try:
        exec(compile(plugin.source, plugin.path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{plugin.path}: running it failed: {cause(error)}") from None
    classes = [
        kind
        for kind in vars(module).values()
        if isinstance(kind, type) and issubclass(kind, Algorithm | Family)
        if kind.__module__ == module.__name__ and isinstance(vars(kind).get("name"), str)
    ]
    if not classes:
        raise InputError(
            f"{plugin.path}: it defines no solver or family; subclass solvers.Solver or "
            'generators.Family, and give the class a line such as name = "mine"'
        )
    return list(classes)
