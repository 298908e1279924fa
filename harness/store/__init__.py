"""The run folder. Its format is described in docs/storage.md."""
