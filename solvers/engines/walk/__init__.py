"""Schöning's walk from any start distribution."""
