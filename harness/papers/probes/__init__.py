"""Formulas and parts of algorithms that only the papers' claims need.

They use the engines directly. The sweeps load them through the plugins in `configs/papers/`. Raise
a class's `results_version` with any change to its results.
"""
