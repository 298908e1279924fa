"""PPSZ combined with two other starts for the walk, as the last of ISTT's slides asks."""

from satlab import CombinedSolver, make_solver


class WithRolf(CombinedSolver):
    """PPSZ, and the walk from a start that satisfies Rolf's joint pairs of clauses."""

    name = "with_rolf"

    def start(self, formula):
        return make_solver("rolf").start(formula)


class WithBaumerSchuler(CombinedSolver):
    """PPSZ, and the walk from satlab's reconstruction of Baumer and Schuler's start."""

    name = "with_baumer_schuler"

    @property
    def caveat(self):
        return "reconstructed"

    def start(self, formula):
        return make_solver("hssw", search="6^m").start(formula)
