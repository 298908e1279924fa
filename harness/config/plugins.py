"""Plugins: users' Python files that define solvers and families."""

import ast
import builtins
import linecache
import sys
import traceback
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from threading import Lock
from types import ModuleType
from typing import Any, Self

from pydantic import PydanticUserError, ValidationError

from generators.family import Family
from solvers.base import Algorithm
from solvers.core.code import source_hash
from solvers.core.errors import InputError, ProgramError
from solvers.core.hashing import digest
from solvers.core.parameters import Component
from solvers.core.text import at_home, name_of, read_text

_MAX_BYTES = 16 << 20
_loading = Lock()
_plugin_files: set[str] = set()


@dataclass(frozen=True)
class Plugin:
    """It is sent to workers as text, so they need no shared file system."""

    path: str
    source: str
    helpers: tuple[tuple[str, str], ...] = ()  # the names and sources of its modules beside it

    @classmethod
    def read(cls, path: str | Path) -> Self:
        sources = {"": read_text(path, _MAX_BYTES)}
        waiting = list(sources.values())
        while waiting:
            for name in _imported(waiting.pop()) - sources.keys():
                if _is_helper(file := at_home(path).parent / f"{name}.py"):
                    sources[name] = read_text(file, _MAX_BYTES)
                    waiting.append(sources[name])
        return cls(name_of(path), sources.pop(""), tuple(sorted(sources.items())))

    @property
    def code_hash(self) -> str:
        return " ".join(map(source_hash, [self.source, *dict(self.helpers).values()]))

    @property
    def files(self) -> dict[str, str]:
        """The sources by the names of their files."""
        return {Path(self.path).name: self.source} | {f"{k}.py": text for k, text in self.helpers}

    def classes(self) -> list[type[Component]]:
        """Run the file, once in each process, and return its solvers and families.

        Those that it imports count only if they are in its `__all__`.
        """
        with _loading:
            return _execute(self)


def cause(error: BaseException) -> str:
    """One line for an error, with its file and line if it arose in a plugin."""
    plain = isinstance(error, InputError | ProgramError)
    text = str(error) if plain else f"{type(error).__name__}: {error}"
    if isinstance(error, ValidationError) and error.errors()[0]["type"] == "frozen_instance":
        text = "a solver cannot store anything on `self`; keep a trial's state in local variables"
    elif isinstance(error, PydanticUserError) and str(error.code).startswith("model-field-"):
        text = "a parameter needs a type, as in `noise: float = 0.5`"
    return text + place_in_plugin(error)


def place_in_plugin(error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if frame.filename in _plugin_files][-1:]
    return "".join(f" ({Path(frame.filename).name}, line {frame.lineno})" for frame in own)


def _imported(source: str) -> set[str]:
    with suppress(SyntaxError, ValueError):  # running the file will report it
        nodes = list(ast.walk(ast.parse(source)))
        names = {own.name for node in nodes if isinstance(node, ast.Import) for own in node.names}
        return names | {n.module for n in nodes if isinstance(n, ast.ImportFrom) and n.module}
    return set()


def _is_helper(file: Path) -> bool:
    """Whether the file exists, and no module elsewhere has its name."""
    if "." in file.stem or not file.is_file():
        return False
    found = find_spec(file.stem)
    return found is None or Path(found.origin or "").resolve() == file.resolve()


@cache
def _execute(plugin: Plugin) -> list[type[Component]]:
    """Run a plugin. Its helper modules are run from their stored text, so no edit is missed."""
    helpers, loaded = dict(plugin.helpers), dict[str, ModuleType]()

    def run(name: str, path: str, source: str) -> ModuleType:
        loaded[name] = module = ModuleType(f"satlab_plugin_{digest(path, repr(plugin))}")
        module.__file__, sys.modules[module.__name__] = path, module
        if helpers:
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": imported}
        linecache.cache[path] = 0, None, source.splitlines(keepends=True), path
        _plugin_files.add(path)
        exec(compile(source, path, "exec"), vars(module))
        return module

    def imported(name: str, *arguments: Any, **named: Any) -> ModuleType:
        if name not in helpers:
            return __import__(name, *arguments, **named)
        path = str(Path(plugin.path).with_name(f"{name}.py"))
        return loaded.get(name) or run(name, path, helpers[name])

    try:
        module = run("", plugin.path, plugin.source)
    except (Exception, SystemExit) as error:
        raise InputError(f"{plugin.path}: running it failed: {cause(error)}") from None
    classes = [
        kind
        for key, kind in vars(module).items()
        if isinstance(kind, type) and issubclass(kind, Algorithm | Family)
        if kind.__module__ == module.__name__ or key in getattr(module, "__all__", ())
        if isinstance(vars(kind).get("name"), str)
    ]
    if not classes:
        raise InputError(
            f"{plugin.path}: it defines no solver or family; subclass satlab.Solver or "
            'satlab.Family, and give the class a line such as name = "mine"'
        )
    return list(classes)
