"""From a config to results and a report. `run`, `measure`, `generate` and `load` are the API."""

from importlib import import_module
from typing import Any

# Each is imported on first use, so that a command loads only what it needs.
_HOMES = {"run": "sweeps", "load": "store.tables", "measure": "single", "generate": "single"}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'harness' has no attribute {name!r}")
    return getattr(import_module(f"harness.{_HOMES[name]}"), name)
