"""Hashes of source code, which tell when compiled kernels or stored results are out of date."""

import ast
import hashlib
import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^\s*from ((?:solvers|generators)\.[\w.]+) import ([\w, ]*)", re.MULTILINE)


def text_fingerprint(module: str) -> str:
    """Changes with any edit to the module or to a satlab module that it imports, however deep."""
    return digest(*(_text(name) for name in _closure(module)))


@cache
def code_fingerprint(module: str) -> str:
    """The same, but blind to comments, docstrings, layout and bounds, which change no trial."""
    names = [name for name in _closure(module) if not name.startswith("solvers.bounds")]
    return digest(*(bare_code(_text(name)) for name in names))


def digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:20]


def _path(module: str) -> Path:
    return _ROOT.joinpath(*module.split(".")).with_suffix(".py")


@cache
def _text(module: str) -> str:
    return _path(module).read_text(encoding="utf-8")


@cache
def _imports(module: str) -> list[str]:
    names = []
    for source, members in _IMPORT.findall(_text(module)):
        names += [source, *(f"{source}.{member.split()[0]}" for member in _split(members))]
    return [name for name in names if _path(name).is_file()]


def _split(members: str) -> list[str]:
    return [member for member in members.split(",") if member.strip()]


def _closure(module: str) -> list[str]:
    found = [module]
    for name in found:
        found += [other for other in dict.fromkeys(_imports(name)) if other not in found]
    return sorted(found)


@cache
def bare_code(source: str) -> str:
    """Python source without its comments, docstrings and layout."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        documented = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
        if documented and ast.get_docstring(node) is not None:  # type: ignore[arg-type]
            del node.body[0]  # type: ignore[attr-defined]
    return ast.unparse(tree)
