"""Measurements of satlab itself: `make speed`, `make reach`, `make scale` and `make coverage`."""
