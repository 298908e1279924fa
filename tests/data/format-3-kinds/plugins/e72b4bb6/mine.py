from satlab import Solver


class Hopeful(Solver):
    name = "hopeful"

    def trial(self, formula, rng):
        return rng.random(formula.n) < 0.5
