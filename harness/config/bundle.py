"""A solver or family together with its code, in a form that can be sent to any worker."""

import pickle
from functools import cached_property
from typing import Any, Generic, TypeVar

import cloudpickle

from generators.registry import FAMILIES
from harness.config.plugins import Plugin
from harness.installation import VERSION
from solvers.base import Algorithm
from solvers.core.code import LiveCode
from solvers.core.errors import InputError
from solvers.core.parameters import Component
from solvers.registry import SOLVERS

T = TypeVar("T", bound=Component)


class Bundle(Generic[T]):
    """`value` is the solver or family. Its class is built in, from a plugin, or a user's object.

    `version` is what, beside its name and parameters, its stored results are named after.
    """

    def __init__(self, value: T, plugin: Plugin | None = None) -> None:
        kind = type(value)
        self.value, self.plugin, self._sent_by = value, plugin, VERSION
        self.built_in = is_built_in(kind)
        self.portable = True  # see `LiveCode`
        self._recipe: Any
        if self.built_in:
            self._recipe, self.version = value, version_of(kind)
        elif plugin is not None:
            self._recipe = kind.__name__, dict(value), value.__pydantic_private__
            self.version = version_of(kind, plugin.code_hash)
        else:
            self._recipe, code = _pickled_with_its_code(value)
            self.version, self.portable = version_of(kind, code.hash), code.portable
        self.program_hash = value.program_hash if isinstance(value, Algorithm) else ""
        self.version = f"{self.version} {self.program_hash}".strip()

    def __getstate__(self) -> dict[str, Any]:
        return {key: item for key, item in vars(self).items() if key != "value"}

    @cached_property
    def value(self) -> T:
        """A worker rebuilds it on first use, so that a failure spoils only the rows that use it."""
        if self._sent_by != VERSION:
            raise RuntimeError(f"a worker has satlab {VERSION}; install {self._sent_by} there too")
        if self.built_in:
            return self._recipe
        if self.plugin is None:
            return pickle.loads(self._recipe)
        name, values, private = self._recipe
        kind: Any = next(kind for kind in self.plugin.classes() if kind.__name__ == name)
        value = kind.model_construct(**values)
        value.__pydantic_private__ = private
        return value


def is_built_in(kind: type) -> bool:
    return kind in (*SOLVERS.values(), *FAMILIES.values())


def version_of(kind: type[Component], code_hash: str = "") -> str:
    """It changes when the `results_version` of the class or of any of its bases is raised."""
    raised = sum(vars(base).get("results_version", 1) - 1 for base in kind.__mro__)
    return f"{1 + raised} {code_hash}".strip()


def _pickled_with_its_code(value: Component) -> tuple[bytes, LiveCode]:
    """A worker may lack the user's modules, or hold an older copy, so they are sent as well."""
    registered = []
    try:
        code = LiveCode(type(value))
        for module in code.modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                registered.append(module)
        return cloudpickle.dumps(value), code
    except (pickle.PicklingError, TypeError, ValueError) as error:
        raise InputError(
            f"{type(value).__name__} cannot be sent to the workers, because of a global value "
            f"that it uses: {error!s:.200}"
        ) from None
    finally:
        for module in registered:
            cloudpickle.unregister_pickle_by_value(module)
