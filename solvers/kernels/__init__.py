"""Compiled building blocks that the engines and solvers share."""
