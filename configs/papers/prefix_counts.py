"""The expected numbers G_T^b in Qin and Watanabe's equations 4 to 6."""

from harness.papers.probes.prefix_counts import PrefixCounts

__all__ = ["PrefixCounts"]
