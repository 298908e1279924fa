"""Families of formulas, one module each. Subclass `Family` to add your own."""

from generators.family import Family, NotCertified
from generators.registry import FAMILIES

__all__ = ["FAMILIES", "Family", "NotCertified"]
