"""The formulas on which the walk's bounds are tight to the last digit."""

from harness.papers.probes.sorted_cycle import SortedCycle

__all__ = ["SortedCycle"]
