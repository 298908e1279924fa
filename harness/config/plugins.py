"""Plugins: users' Python files that define solvers and families."""

import linecache
import sys
import traceback
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from threading import Lock
from types import ModuleType
from typing import Self

from pydantic import PydanticUserError, ValidationError

from generators.family import Family
from solvers.base import Algorithm
from solvers.core.errors import InputError, ProgramError
from solvers.core.hashing import digest
from solvers.core.parameters import Component
from solvers.core.text import name_of, read_text

_MAX_BYTES = 16 << 20
_loading = Lock()
_plugin_files: set[str] = set()


@dataclass(frozen=True)
class Plugin:
    """It is sent to workers as text, so they need no shared file system."""

    path: str
    source: str

    @classmethod
    def read(cls, path: str | Path) -> Self:
        return cls(name_of(path), read_text(path, _MAX_BYTES))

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


@cache
def _execute(plugin: Plugin) -> list[type[Component]]:
    module = ModuleType(f"satlab_plugin_{digest(plugin.path, plugin.source)}")
    module.__file__, sys.modules[module.__name__] = plugin.path, module
    linecache.cache[plugin.path] = 0, None, plugin.source.splitlines(keepends=True), plugin.path
    _plugin_files.add(plugin.path)
    try:
        exec(compile(plugin.source, plugin.path, "exec"), vars(module))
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
