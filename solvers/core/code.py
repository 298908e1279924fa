"""Hashes of users' code. Their rows are stored under these, so that an edit makes them stale."""

import ast
import inspect
import re
import sys
import sysconfig
import textwrap
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property, partial
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from pydantic import BaseModel

from solvers.core.hashing import digest

_OWN_PACKAGES = "satlab", "harness", "generators", "solvers"
_LIBRARY_FOLDERS = {Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")}


@cache
def source_hash(source: str) -> str:
    """Ignores comments, docstrings and layout, and is the same on every version of Python."""
    return digest(_spelt_out(ast.parse(source)))


def _spelt_out(node: Any) -> str:
    """`ast.dump` would do, but newer Pythons add empty fields and empty parts of f-strings."""
    if isinstance(node, list):
        return f"[{','.join(map(_spelt_out, node))}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = dict(ast.iter_fields(node))
    if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
        fields["body"] = node.body[1:]
    if isinstance(node, ast.JoinedStr):
        fields["values"] = [part for part in node.values if getattr(part, "value", None) != ""]
    if not fields.get("is_lazy"):  # every import has this field from Python 3.15 on
        fields.pop("is_lazy", None)
    kept = {name: value for name, value in fields.items() if value is not None and value != []}
    parts = (f"{name}={_spelt_out(value)}" for name, value in sorted(kept.items()))
    return f"{type(node).__name__}({','.join(parts)})"


class LiveCode:
    """A class or function that was given as an object, say from a notebook, with all that it uses.

    That takes in the user's own functions, classes and global values, however indirectly they are
    reached. Installed libraries count by name only.
    """

    def __init__(self, kind: Callable[..., object]) -> None:
        self.modules: set[ModuleType] = set()  # the user's, in which any of the code is defined
        self.portable = True  # the hash is the same with other versions of Python and NumPy
        self._seen: dict[int, object] = {}
        self.hash = digest(*self._parts(kind))

    def _parts(self, value: Any) -> Iterator[str]:
        if isinstance(value, property):
            value = value.fget
        elif isinstance(value, cached_property):
            value = value.func
        elif isinstance(value, MethodType):
            value = value.__func__, value.__self__
        elif isinstance(value, partial):
            value = value.func, value.args, value.keywords
        elif not isinstance(value, type | FunctionType | ModuleType):
            value = getattr(value, "__wrapped__", value)  # static methods, Numba, caches

        if isinstance(value, ModuleType):
            yield value.__name__
        elif isinstance(value, type | FunctionType) and not self._is_users(value.__module__):
            yield value.__qualname__
            if isinstance(value, FunctionType) and hasattr(value, "__wrapped__"):
                yield from self._parts(value.__wrapped__)
        elif isinstance(value, str | bytes | int | float | complex | None):
            yield ascii(value)
        elif isinstance(value, set | frozenset):
            yield from sorted(digest(*self._parts(item)) for item in value)
        elif isinstance(value, tuple):
            yield f"{len(value)} items"
            for item in value:
                yield from self._parts(item)
        elif id(value) in self._seen:
            yield f"seen as {list(self._seen).index(id(value))}"
        else:
            self._seen[id(value)] = value
            yield from self._contents(value)

    def _contents(self, value: Any) -> Iterator[str]:
        if isinstance(value, FunctionType):
            yield from self._function(value)
        elif isinstance(value, type):
            fields = value.model_fields if issubclass(value, BaseModel) else {}
            private = getattr(value, "__private_attributes__", {})
            own = {k: v for k, v in vars(value).items() if _is_written_by_hand(k, v)}
            defaults = {name: (entry.default,) for name, entry in private.items()}
            yield from self._parts((value.__bases__, tuple(fields), own, defaults))
        elif isinstance(value, list | dict):
            yield from self._parts(tuple(value.items() if isinstance(value, dict) else value))
        elif self._is_users(type(value).__module__) and hasattr(value, "__dict__"):
            yield from self._parts((type(value), vars(value)))
        else:
            self.portable = False
            import joblib  # it is slow to import, and seldom needed

            yield joblib.hash(value)

    def _function(self, function: FunctionType) -> Iterator[str]:
        codes = list(nested_codes(function.__code__))
        try:
            if function.__name__ == "<lambda>":  # its source is a whole line, with other code in it
                raise OSError
            yield source_hash(textwrap.dedent(inspect.getsource(function.__code__)))
        except (OSError, SyntaxError):  # typed at a prompt, so only the bytecode is left
            self.portable = False
            for code in codes:
                constants = tuple(c for c in code.co_consts if not isinstance(c, CodeType))
                yield from self._parts((code.co_code, code.co_names, constants))
        names = sorted({name for code in codes for name in code.co_names})
        used = {name: function.__globals__[name] for name in names if name in function.__globals__}
        for module in [value for value in used.values() if isinstance(value, ModuleType)]:
            if self._is_users(module.__name__):
                used |= {f"{module.__name__}.{k}": v for k, v in vars(module).items() if k in names}
        cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
        yield from self._parts((used, cells, function.__defaults__, function.__kwdefaults__))

    def _is_users(self, name: str | None) -> bool:
        module = sys.modules.get(name or "")
        if name == "__main__" or module is None:
            return True
        file = getattr(module, "__file__", None)
        if file is None or module.__name__.partition(".")[0] in _OWN_PACKAGES:
            return False
        if _is_library(module.__name__.partition(".")[0], Path(file)):
            return False
        self.modules.add(module)
        return True


def _is_library(package: str, file: Path) -> bool:
    """One may lie anywhere, as after `pip install --target`. An installer leaves a record of it.
    Failing that, machine code shows that it is none to be sent along."""
    if _LIBRARY_FOLDERS & set(file.parents) or {"site-packages", "dist-packages"} & set(file.parts):
        return True
    if any(package in _installed_in(folder) for folder in {*file.parents, *file.resolve().parents}):
        return True
    own = [module for name, module in list(sys.modules.items()) if name.startswith(f"{package}.")]
    files = [file, *(vars(module).get("__file__") for module in own if module)]
    return any(str(name).endswith(tuple(EXTENSION_SUFFIXES)) for name in files)


@cache
def _installed_in(folder: Path) -> set[str]:
    """The names of the packages and modules."""
    names = set()
    with suppress(OSError):
        for record in folder.glob("*.dist-info/RECORD"):
            lines = record.read_text("utf-8", "replace").splitlines()
            names |= {re.split(r"[/.]", line)[0] for line in lines}
    return names


def _is_written_by_hand(name: str, value: object) -> bool:
    """Python and pydantic put attributes of their own on a class."""
    if name in ("__annotate__", "__annotate_func__"):  # from Python 3.14 on
        return False
    added = name.startswith(("__", "_abc_", "model_"))
    return not added or isinstance(value, FunctionType)


def nested_codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_codes(constant)
