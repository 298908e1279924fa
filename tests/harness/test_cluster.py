"""A real Dask scheduler and two workers on loopback. The workers see none of the sweep's files."""

import json
import shutil
import socket
import subprocess
import sys

import pytest

import harness
from harness.running import cluster as cluster_module
from support.commands import assert_same_numbers, run, satlab, start, sweep, wait_until, write
from support.data import DATA, ROOT

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path_factory):
    folder, processes = tmp_path_factory.mktemp("cluster"), []

    def dask(*arguments):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", "dask", *arguments, *local, "--scheduler-file", "s.json"]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        dask("scheduler", "--port", "0")
        for _ in range(2):
            dask("worker", "--nthreads", "1", "--no-nanny")
        with distributed.Client(scheduler_file=folder / "s.json", set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield json.loads((folder / "s.json").read_text())["address"], processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_numbers(here, cluster):
    address, (_, worker, _) = cluster
    shutil.copy(ROOT / "examples/majority_walk.py", "mine.py")
    shutil.copy(DATA / "reference/unique.cnf", "a.cnf")
    instances = [
        {"family": ["critical", "odd_true"], "n": 40, "count": 2},
        {"family": "copies", "file": "a.cnf", "n": 14},
        {"files": "a.cnf"},
    ]
    measure = {"method": "count", "trials": 400_000}
    config = sweep(
        plugins="mine.py", instances=instances, solvers=["majority_walk", "ppz"], measure=measure
    )
    local = run(config, "local")
    process = start(
        "run", write("s.yaml", config), "--out", "out", "--scheduler", address, "--no-report"
    )
    wait_until(lambda: any(here.glob("out/instances/*.cnf")) or process.poll() is not None)
    worker.kill()
    assert not json.loads((here / "out/run.json").read_text())["finished"]
    _, err = process.communicate(timeout=240)
    assert process.returncode == 0, err
    assert_same_numbers(harness.load("out"), local)


ENDLESS = """
import time
from satlab import Solver

class Endless(Solver):
    name = "endless"
    sleeps: bool

    def trial(self, formula, rng):
        while True:
            if self.sleeps:
                time.sleep(10**6)
"""


@pytest.mark.slow
def test_an_endless_trial_ends_as_it_does_locally(here, cluster):
    (here / "endless.py").write_text(ENDLESS)
    solvers = [{"name": "endless", "sleeps": [False, True]}]
    instances = [{"family": "planted", "n": 6}]
    config = sweep(
        plugins="endless.py", instances=instances, solvers=solvers, measure={"seconds": 1}
    )
    remote = run(config, "remote", scheduler=cluster[0], jobs=None)
    assert set(remote.status) == {"skipped"}
    assert_same_numbers(remote, run(config, "local"))


def test_an_absent_scheduler_is_a_clear_error(here, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        status, _, err = satlab("run", write("s.yaml", sweep()), "--scheduler", address)
    assert status == 2
    assert "no Dask scheduler answers" in err
