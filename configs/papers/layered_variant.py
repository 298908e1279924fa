"""The formulas on which Hertli's Lemma 3.3 and Observation 4.4 are tight."""

from harness.papers.probes.layered_variant import LayeredVariant

__all__ = ["LayeredVariant"]
