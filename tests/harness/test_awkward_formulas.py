"""Every registered solver keeps its limits, by every method, on formulas of awkward shapes.

Each formula has a process of its own, with a cap on its memory. Time is that process's CPU time,
without compiling, and the bound is many times the limit. So this detects work that ignores the
limit, and does not measure speed.
"""

import json
import subprocess
import sys
import time

import numpy as np
import pytest

from harness.instances import Enumeration, Instance
from harness.measuring import row
from harness.measuring.methods.registry import Measure
from harness.measuring.record import record
from harness.measuring.sampler import Sampler
from solvers import Formula, make_solver
from solvers.core import limits
from support.data import ROOT, SELF_CONTAINED

SECONDS, MOST_SECONDS, MOST_BYTES = 0.1, 1.5, 3 << 30
MANY = 100_000


def of_table(table):
    table = np.array(table)
    return Formula.from_flat(int(np.abs(table).max()), table.ravel(), [table.shape[1]] * len(table))


FORMULAS = {
    "a huge clause": lambda: of_table([range(1, 10_001)]),
    "independent parts": lambda: of_table(np.arange(1, 3 * MANY + 1).reshape(-1, 3)),
    "a variable in every clause": lambda: of_table([(1, x, -x - 1) for x in range(2, MANY // 5)]),
    "only units": lambda: of_table(np.arange(1, MANY + 1)[:, None]),
    "no clauses": lambda: Formula(MANY, []),
}


def overruns(name, seconds=SECONDS):
    """The rows on one formula that take too long or too much memory."""
    import resource

    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    limits.timer = time.process_time
    formula = FORMULAS[name]()
    instance = Instance.of(formula, Enumeration(10**5))
    for solver in map(make_solver, SELF_CONTAINED):
        measure = Measure(method=["count", "guided", "exact", "auto"], seconds=seconds)
        for request in measure.requests(solver):
            sampler, started = Sampler(solver, formula, instance, 0), limits.clock()
            try:
                state = row.begin(sampler, request)
                row.advance(sampler, request, state)
                record(solver, instance, state)
            except MemoryError:
                yield f"{solver.name} by {request.method} ran out of memory"
            if (took := limits.clock() - started) > seconds + MOST_SECONDS:
                yield f"{solver.name} by {request.method} took {took:.1f} s"


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
@pytest.mark.parametrize("name", FORMULAS)
def test_every_solver_and_method_keeps_its_limits(name):
    paths = [str(ROOT), str(ROOT / "tests")]
    code = (
        f"import runpy, sys; sys.path[:0] = {paths}; runpy.run_path({__file__!r}, None, '__main__')"
    )
    done = subprocess.run([sys.executable, "-c", code, name], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == []


if __name__ == "__main__":
    print(json.dumps(list(overruns(sys.argv[1]))))
