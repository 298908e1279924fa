"""This copy of satlab: its version, and whether Python finds all of its packages."""

from importlib.util import find_spec
from pathlib import Path

VERSION = "0.3.0"


def check_packages() -> None:
    """satlab's packages have common names, so a file in the user's own folder can hide one."""
    root = Path(__file__).resolve().parents[1]
    for name in ("solvers", "generators"):
        found = find_spec(name)
        if found and found.origin and Path(found.origin).resolve() != root / name / "__init__.py":
            raise ImportError(
                f"{found.origin} hides satlab's package `{name}`; give yours another name, "
                f"such as my_{name}"
            )
