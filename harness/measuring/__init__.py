"""One row: a solver setting on an instance, by one method."""
