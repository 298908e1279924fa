"""Schöning's walk from starts that are chosen by looking at the solution."""

from harness.papers.probes.starts import FromDistance, FromSubcube, FromTilt

__all__ = ["FromDistance", "FromSubcube", "FromTilt"]
