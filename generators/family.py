"""The base class of all families."""

import inspect
import json
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field

from solvers.cnf.formula import Formula
from solvers.core.parameters import Component, Positive

Conflicts = Annotated[
    Positive, Field(description="CaDiCaL's budget for certifying and enumerating solutions")
]

WithSolution = tuple[Formula, np.ndarray]


class Family(Component):
    """The base class of families: distributions on formulas, for each number of variables.

    A subclass sets `name` and defines `generate`. Its annotated fields are its parameters, and the
    first line of its docstring appears in `satlab list`. docs/extending.md has an example.
    """

    # Whether `generate` promises exactly one solution. satlab certifies that with CaDiCaL, unless
    # `generate` returns the solution too: then the family's word is taken.
    unique: ClassVar[bool] = False

    # Parameters that were added to a released family, and are None unless they are given. They get
    # a column only then, and a user's subclass may declare one with a meaning of its own.
    _options: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        super().__pydantic_init_subclass__(**kwargs)
        users = (own for own in cls.__mro__ if not own.__module__.startswith("generators."))
        taken = {name for own in users for name in inspect.get_annotations(own)}
        cls._options = tuple(name for name in cls._options if name not in taken)

    def _option(self, name: str) -> Any:
        return getattr(self, name) if name in self._options else None

    @property
    def params_json(self) -> str:
        named = json.loads(super().params_json)
        return json.dumps({key: named[key] for key in named if key in self.params}, sort_keys=True)

    @property
    def params(self) -> dict[str, Any]:
        absent = [name for name in self._options if getattr(self, name) is None]
        return {key: value for key, value in super().params.items() if key not in absent}

    @property
    def identity(self) -> str:
        """`conflicts` is left out: it limits certification, and never changes the formula."""
        return json.dumps(
            [self.name, json.loads(self.params_json) | {"conflicts": None}], sort_keys=True
        )

    def load(self, folder: Path) -> Self:
        """Read the files that the parameters name, which are relative to `folder`."""
        return self

    def warnings(self) -> list[str]:
        """About parameters that are valid, but probably not what the user means."""
        return []

    def check(self, n: int) -> None:
        """Raise `InputError` if no formula of the family has n variables."""

    def generate(self, n: int, rng: np.random.Generator) -> Formula | WithSolution:
        """A formula on n variables, or a pair of it and a solution as n truth values."""
        raise NotImplementedError(f"the family {self.name} does not define `generate`")


class NotCertified(RuntimeError):
    """A formula's promised property could not be established, so there is no instance."""
