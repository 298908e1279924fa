"""Figures. Each is a table of points and references, which one module draws."""
