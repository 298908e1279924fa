"""A hash of a module's source, which tells when its compiled kernels are out of date."""

import re
from functools import cache
from pathlib import Path

from solvers.core.hashing import digest

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^\s*from (solvers\.[\w.]+) import ([\w, ]*)", re.MULTILINE)


@cache
def text_fingerprint(module: str) -> str:
    """Changes with any edit to the module or to a satlab module that it imports, however deep."""
    found = [module]
    for name in found:
        found += [other for other in dict.fromkeys(_imports(name)) if other not in found]
    return digest(*(_text(name) for name in sorted(found)))


@cache
def _path(module: str) -> Path | None:
    path = _ROOT.joinpath(*module.split("."))
    path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    return path if path.is_file() else None


@cache
def _text(module: str) -> str:
    path = _path(module)
    return path.read_text(encoding="utf-8") if path else ""


@cache
def _imports(module: str) -> list[str]:
    """In `from a import b`, either a or a.b may be the module that matters."""
    names = []
    for source, members in _IMPORT.findall(_text(module)):
        imported = [member.split()[0] for member in members.split(",") if member.strip()]
        modules = [f"{source}.{name}" for name in imported if _path(f"{source}.{name}")]
        names += modules or [source]
    return [name for name in names if _path(name)]
