"""The PPSZ process with any depth of implication and any guess rule."""
