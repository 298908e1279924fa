"""A new flip rule for the walk. It is written in plain Python, and runs at compiled speed."""

from satlab import BreakSolver


class ProbSat(BreakSolver):
    """Schöning's walk with probSAT's flip rule: prefer a variable that breaks few clauses.

    This is the polynomial rule of Balint and Schöning (SAT 2012). With cb = 0 it is the plain walk.
    It takes the place of the built-in `probsat`, which changes to an exponential rule from k = 4.
    """

    name = "probsat"

    cb: float = 2.06
    eps: float = 0.9

    def weight(self, breaks: int, k: int) -> float:
        return (self.eps + breaks) ** -self.cb
