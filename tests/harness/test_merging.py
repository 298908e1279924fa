"""Shards, and one run from several."""

import json
import shutil

import pandas as pd
import pytest

import satlab
from harness.running.runner import Runner
from harness.store.parquet import TABLES
from support.commands import CLOCKED, assert_same_numbers, run, sweep, write
from support.commands import satlab as command
from support.data import DATA, ROOT

pytestmark = pytest.mark.usefixtures("here")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_same_tables(first, second):
    for table in TABLES:
        pair = [satlab.load(folder, table) for folder in (first, second)]
        if table in ("slopes", "growth"):
            pair = [t[~t.quantity.isin(CLOCKED)] for t in pair]
        pd.testing.assert_frame_equal(*(t.drop(columns=CLOCKED, errors="ignore") for t in pair))


@pytest.mark.slow
def test_three_shards_in_any_order_equal_the_whole_run(here, monkeypatch):
    shutil.copytree(DATA / "reference", "files")
    instances = [{"family": "critical", "n": [9, 12], "count": 2}, {"files": "files/*.cnf"}]
    write(
        "s.yaml",
        sweep(instances=instances, solvers=["schoening", {"name": "ppsz", "D": [2, "log"]}]),
    )
    whole = run("s.yaml", "whole")
    for number in (1, 2, 3):
        assert command("run", "s.yaml", "--shard", f"{number}/3", "--jobs", 1).status == 0
    a, b, c = (f"runs/s-shard-{number}-of-3" for number in (1, 2, 3))
    assert [len(satlab.load(folder)) for folder in (a, b, c)] == [len(whole) / 3] * 3
    before = contents(here / "runs")

    assert (
        "Missing or unfinished: shard 2 of 3"
        in command("merge", c, a, "--out", "m", "--no-report").err
    )
    assert not json.loads((here / "m/run.json").read_text())["finished"]
    configs = set()
    for inputs, out in (([b], "m"), ([c, a, b, a], "m"), ([b, c, a], "n"), (["m", a], "o")):
        assert command("merge", *inputs, "--out", out, "--no-report")[::2] == (0, "")
        assert_same_tables(out, "whole")
        configs.add((here / out / "config.yaml").read_text())
    assert configs == {(here / "whole/config.yaml").read_text()}
    assert contents(here / "runs") == before

    monkeypatch.setattr(Runner, "run", None)  # nothing is left to compute
    assert_same_numbers(run("s.yaml", "m"), whole)


@pytest.mark.slow
def test_more_shards_than_rows_leave_some_empty():
    config = sweep(instances=[[[1, 2]]], measure={"method": "exact"})
    sizes = [len(run(config, f"s{number}", shard=f"{number}/3")) for number in (1, 2, 3)]
    assert sorted(sizes) == [0, 1, 1]
    assert_same_numbers(satlab.merge(["s1", "s2", "s3"], "m", report=False), run(config))


def test_runs_of_other_sizes_solvers_and_limits_are_pooled():
    def part(out, n, solvers, trials):
        instances = {"family": "critical", "n": n}
        return run(
            sweep(
                instances=instances, solvers=solvers, measure={"method": "count", "trials": trials}
            ),
            out,
        )

    part("a", [8, 10], ["ppz"], 500)
    part("b", [10, 12], ["ppz", {"name": "ppsz", "D": 2}], 900)
    merged = satlab.merge(["a", "b"], "m", report=False)
    assert list(zip(merged.n, merged.solver, merged.trials, strict=True)) == [
        (8, "ppz", 500),
        *((n, solver, 900) for n in (10, 12) for solver in ("ppz", "ppsz")),
    ]
    assert list(satlab.load("m", "fits").sizes) == [3, 2]


def test_runs_of_format_1_from_two_pythons_merge():
    merged = satlab.merge(sorted(DATA.glob("format-1-plugin-*")), "m", report=False)
    stored = satlab.load(DATA / "format-1-plugin-3.11")
    assert list(merged.successes) == list(stored.successes)
    assert set(run("m/config.yaml", "m").satlab_version) == {"0.1.0"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "conflict"),
    [
        ({"seed": 2}, "their seeds are 1 and 2"),
        (
            {"solvers": {"name": "ppz", "label": "mine"}},
            "the label 'mine' stands for different solvers",
        ),
        (
            {"plugins": "other.py"},
            "mine on planted_unique n=10 #0 was measured with different solver code",
        ),
    ],
)
def test_a_conflict_is_named_and_nothing_is_written(here, changes, conflict):
    source = (ROOT / "examples/majority_walk.py").read_text()
    (here / "mine.py").write_text(source)
    (here / "other.py").write_text(source.replace("balance[v] > 0", "balance[v] < 0"))
    config = sweep(plugins="mine.py", solvers={"name": "majority_walk", "label": "mine"})
    run(config, "a")
    run(config | changes, "b")
    status, _, err = command("merge", "a", "b", "--out", "m")
    assert (status, (here / "m").exists()) == (2, False)
    assert f"a and b cannot be merged: {conflict}" in err
    assert "would change the input" in command("merge", "a", "b", "--out", "a").err


@pytest.mark.parametrize("shard", ["0/3", "4/3", "3", "a/b"])
def test_a_wrong_shard_is_refused(shard):
    assert "I from 1 to N" in command("run", write("s.yaml", sweep()), "--shard", shard).err


def test_a_run_from_before_a_parameter_was_added_merges_with_a_new_one(here):
    config = sweep(instances=[{"family": "random", "n": 8}], solvers=["naive"])
    run(config, "old")
    new, stored = run(config, "new"), here / "old/config.yaml"
    assert "  poisson: false\n" in stored.read_text()
    stored.write_text(stored.read_text().replace("  poisson: false\n", ""))
    assert_same_numbers(satlab.merge(["old", "new"], "both", report=False), new)
