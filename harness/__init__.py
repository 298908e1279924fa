"""From a config to results and a report.

Users import `run`, `measure`, `generate` and `load` from `satlab`. They stay importable from here,
where they were released.
"""

from importlib import import_module
from typing import Any

from harness.installation import check_packages

check_packages()

# Each is imported on first use, so that a command loads only what it needs.
_MODULES = {
    "run": "api.runs",
    "load": "store.loading",
    "measure": "api.formulas",
    "generate": "api.formulas",
}

__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'harness' has no attribute {name!r}")
    return getattr(import_module(f"harness.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
