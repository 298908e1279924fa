"""The randomized processes behind the solvers, each with its ways of being measured."""
