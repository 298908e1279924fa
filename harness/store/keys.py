"""The keys under which the journal holds instances and rows.

A key is a hash of what the entry means, so it stays the same from one release or Python to the
next. The rows of a group differ only in their request, and so can build on each other's batches.
"""

from harness.config.sweep import FILES, InstanceSpec
from harness.instances import Instance, has_budget
from harness.measuring.request import Request
from solvers.core.hashing import digest

INSTANCES = "instances"  # the group that holds them

# Raise this only if stored rows are wrong, or their batches cannot be added to new ones. It makes
# every stored row stale.
_SAMPLING = "1"


def of_spec(spec: InstanceSpec, version: str | None = None) -> str:
    """`version` replaces that of the family."""
    family, conflicts = spec.series.family, spec.series.conflicts
    if family is None:
        return digest(FILES, spec.formula.digest if spec.formula else "", str(conflicts))
    draw = spec.seed, spec.n, spec.index
    identity = family.value.identity
    if "conflicts" in spec.series.params and not has_budget(family.value):
        identity += family.value.params_json  # `identity` leaves out any field of that name
    return of_instance(identity, version or family.version, *draw, conflicts)


def of_instance(identity: str, version: str, seed: int, n: int, index: int, conflicts: int) -> str:
    return digest(identity, version, f"{seed} {n} {index}", str(conflicts))


def of_group(seed: int, instance: Instance, identity: str, version: str) -> str:
    """What is known of the solutions is part of it, since the methods depend on that."""
    known = str(instance.count), str(instance.satisfiable)
    return digest(_SAMPLING, str(seed), instance.digest, identity, version, *known)


def of_row(group: str, request: Request) -> str:
    return digest(group, repr(tuple(request)))


def read_instance(entry: str) -> tuple[str, Instance]:
    """The checksum of an instance's file, and the instance, from its entry in the journal."""
    checksum, _, text = entry.partition(" ")
    return checksum, Instance.from_json(text)
