"""The built-in families by name. `CONTRIBUTING.md` says how to add one."""

from generators.copies import Copies
from generators.critical import Critical
from generators.cycle import Cycle
from generators.family import Family
from generators.layered import Layered
from generators.one_critical import OneCritical
from generators.planted import Planted
from generators.planted_unique import PlantedUnique
from generators.random import Random
from generators.wide import Wide
from generators.xorsat import Xorsat

_KINDS = Random, Planted, PlantedUnique, Xorsat, Critical, OneCritical, Layered, Cycle, Wide, Copies

FAMILIES: dict[str, type[Family]] = {kind.name: kind for kind in _KINDS}
