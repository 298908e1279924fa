"""A method that satlab does not have: the waiting time until each success."""

import math
from dataclasses import dataclass

from harness.measuring.method import Estimate, Prepared, SamplingMethod, Statistics
from harness.measuring.schedule import Schedule


@dataclass(frozen=True)
class Plan:
    at_once: int  # trials


@dataclass(frozen=True)
class Waits(Statistics):
    """`trials` counts the waits."""

    waited: int = 0


class Waiting(SamplingMethod):
    name, plan_type, statistics_type = "waiting", Plan, Waits

    def prepare(self, sampler, request):
        return Prepared(Plan(at_once=256), Waits())

    def schedule(self, plan):
        return Schedule([50])

    def batch(self, sampler, plan, index, size):
        rng, outcomes = sampler.rng("waiting", index), []
        while sum(outcomes) < size:
            outcomes += sampler.engine.run(rng, plan.at_once).solved.tolist()
        return Waits(size, waited=[i for i, solved in enumerate(outcomes, 1) if solved][size - 1])

    def estimate(self, plan, statistics):
        p = statistics.trials / statistics.waited
        error = math.sqrt((1 - p) / statistics.trials)
        half_width = 1.96 * error / math.log(2)
        log2_p = math.log2(p)
        return Estimate(log2_p, log2_p - half_width, log2_p + half_width, error, self.name)
