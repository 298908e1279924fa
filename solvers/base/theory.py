"""What is proven and predicted for a setting, and which subclasses inherit that."""

from functools import cache
from typing import NamedTuple

# A subclass may override these and still be the same algorithm.
_DESCRIPTIVE = {
    *("name", "source", "caveat", "cheaper_trials", "check", "results_version"),
    *("added_parameters", "list_parameters", "plain_trial", "describe"),
    *("theory", "epsilon", "floor_epsilon", "predicted_share", "predicted_epsilon"),
}


class Theory(NamedTuple):
    """The theory of a setting on formulas of one size and clause width."""

    bound: float | None = None  # the ε of the proven 2^(-εn)
    bound_is_limit: bool = False  # that holds only as D grows
    floor: float | None = None  # the ε that is proven at this very n and D
    branch_bound: float | None = None  # an ε that one branch alone has, without D growing
    share: float | None = None  # S(D), the share of the variables that PPSZ is predicted to guess
    depth: int | None = None  # that D, if it is the same at every n
    fair_ppsz: bool = False  # a trial is just PPSZ with fair guesses, so that p = E[2^-G]
    weighted_order: bool = False  # it is PPSZ in an order for which none of PPSZ's theory holds

    @property
    def proven(self) -> float | None:
        """The least ε that holds for this very setting."""
        own = self.floor if self.floor is not None or self.bound_is_limit else self.bound
        return min((bound for bound in (own, self.branch_bound) if bound is not None), default=None)

    @property
    def limit(self) -> float | None:
        return self.bound if self.bound_is_limit else None

    def without_claims(self) -> "Theory":
        """What is left for another algorithm that is built on this one."""
        return Theory(
            bound_is_limit=self.bound_is_limit,
            fair_ppsz=self.fair_ppsz and self.weighted_order,
            weighted_order=self.weighted_order,
        )


def is_from_satlab(kind: type) -> bool:
    """Whether the class is satlab's, or one that satlab's classes derive from."""
    return kind.__module__.partition(".")[0] in ("solvers", "pydantic", "builtins")


def owner_of(kind: type, name: str) -> type:
    """The class from which this one has that attribute."""
    return next(own for own in kind.__mro__ if name in vars(own))


@cache
def changes_the_algorithm(kind: type, since: type | None = None) -> bool:
    """Whether the class, or a further base, overrides a part of the algorithm of the base `since`.

    By default, that is its first built-in base.
    """
    original = next(own for own in kind.__mro__ if is_from_satlab(own))
    parts = {name for name in dir(original) if not name.startswith(("_", "model_"))} - _DESCRIPTIVE
    unchanged = (since or original).__mro__
    return any(parts & vars(own).keys() for own in kind.__mro__ if own not in unchanged)
