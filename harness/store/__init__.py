"""The run folder. Its format is described in docs/results.md."""
