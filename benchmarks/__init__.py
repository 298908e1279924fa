"""Measurements of satlab itself: `make speed`, `make scale` and `make coverage`."""
