"""Hertli's Algorithm 4 alone, so that its chance of being right is a success probability."""

from harness.papers.probes.two_clauses import TwoClauses

__all__ = ["TwoClauses"]
