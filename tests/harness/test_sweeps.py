"""What a run stores, and what it reuses."""

import json
import shutil

import pandas as pd
import pyarrow.parquet as pq
import pytest

import harness
from harness.measuring import row
from harness.store.folder import locked
from harness.store.parquet import TABLES
from solvers import SOLVERS, read_dimacs
from support.commands import assert_same_numbers, run, satlab, sweep, write
from support.data import DATA, INPUTS, satlib

pytestmark = pytest.mark.usefixtures("here")


@pytest.fixture
def sampled(monkeypatch):
    """The solver, n and size of each batch that is run."""
    batches, batch = [], row.batch

    def spy(sampler, request, state, index):
        size = state.schedule.size_within(index, request.trials)
        batches.append((sampler.solver.name, sampler.formula.n, size))
        return batch(sampler, request, state, index)

    monkeypatch.setattr(row, "batch", spy)
    return batches


def test_the_tables_are_plain_parquet(here):
    run(sweep(solvers=[{"name": "ppsz", "D": [1, 2, "log"]}, "cadical"]))
    results = pd.read_parquet("out/results.parquet")
    assert len(results) == 4 * 7
    assert set(results.query("D == 2").label) == {"ppsz D=2"}
    assert set(results.query("D_text == 'log'").label) == {"ppsz D=log"}
    assert results.query("method == 'count'").trials.eq(2000).all()
    for table in TABLES:
        assert pq.read_schema(f"out/{table}.parquet").metadata[b"satlab_format"] == b"4"
    for instance in results.instance:
        assert read_dimacs(f"out/instances/{instance}.cnf").digest == instance
    counted = results.query("method == 'count'").set_index("row").successes
    histogram = pd.read_parquet("out/guesses.parquet").groupby("row").successes.sum()
    assert (histogram[counted.index] == counted).all()


def test_forcing_by_place_is_r_squared_for_ppz_on_one_critical():
    run(
        sweep(
            instances=[{"family": "one_critical", "n": 30}],
            solvers=["ppz"],
            measure={"trials": 20_000},
        )
    )
    forcing = harness.load("out", "forcing")
    assert list(forcing.forced) == pytest.approx(list(forcing.place**2), abs=0.01)
    (instance,) = harness.load("out", "instances").itertuples()
    assert (instance.critical_min, instance.critical_max, instance.solutions) == (1, 1, 1)
    assert instance.weight_1 + instance.weight_2 + instance.weight_3 == instance.disjoint_clauses


@pytest.mark.real_worker
def test_workers_and_the_order_of_entries_change_no_number():
    config = sweep(measure={"method": ["count", "guided", "auto"], "precision": 0.05})
    alone = run(config, "one")
    config["solvers"].reverse()
    config["instances"][0]["n"].reverse()
    assert_same_numbers(alone, run(config, "two", jobs=2))


@pytest.mark.slow
def test_a_long_row_spread_over_workers_has_the_same_numbers():
    config = sweep(
        instances=[{"family": "critical", "n": 40}],
        solvers=["schoening"],
        measure={"method": "count", "trials": 3e6},
    )
    assert_same_numbers(run(config, "one"), run(config, "two", jobs=2))


def test_a_row_can_be_repeated_from_its_seed():
    row = run(sweep()).iloc[-1]
    formula = harness.generate(row.family, row.n, seed=row.seed, index=1)
    again = harness.measure(
        formula, row.solver, json.loads(row.params), method=row.method, trials=2000, seed=row.seed
    )
    assert (again["instance"], again["log2_p"]) == (row.instance, row.log2_p)


@pytest.mark.slow
def test_the_stored_config_repeats_the_run():
    shutil.copy(DATA / "reference/unique.cnf", "a.cnf")
    instances = [{"files": "*.cnf"}, {"family": "copies", "file": "a.cnf", "n": 14}]
    solvers = [
        {"name": "hkzz", "biases": {"00": 0.1}},
        {"name": "ppsz", "width": 3},
        {"name": "hertli", "constants": "paper"},
    ]
    first, again = run(sweep(instances=instances, solvers=solvers)), run("out/config.yaml", "again")
    assert_same_numbers(first.drop(columns="file"), again.drop(columns="file"))


@pytest.mark.slow
def test_an_edit_computes_only_what_is_new(sampled):
    run(sweep())
    sampled.clear()
    run(sweep())
    assert not sampled
    larger = sweep(solvers=["ppz", "schoening", "ppsz"])
    larger["instances"][0]["n"].append(16)
    resumed = run(larger)
    assert all(solver == "ppz" or n == 16 for solver, n, _ in sampled)
    assert_same_numbers(resumed, run(larger, "fresh"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({"method": "count", "trials": 300_000}, {"method": "count", "trials": 400_000}),
        ({"method": "guided", "precision": 0.01}, {"method": "guided", "precision": 0.007}),
    ],
)
def test_more_trials_build_on_the_stored_batches(sampled, before, after):
    def measured(measure, out="out"):
        return run(sweep(instances={"family": "planted_unique", "n": 14}, measure=measure), out)

    stored = measured(before).trials.sum()
    sampled.clear()
    resumed = measured(after)
    assert sum(size for *_, size in sampled) < resumed.trials.sum() - stored / 2
    assert_same_numbers(resumed, measured(after, "fresh"))
    assert_same_numbers(measured(before), measured(before, "fresh before"))


@pytest.mark.slow
def test_another_seed_is_kept_apart_and_nothing_is_lost(sampled):
    first, second = run(sweep()), run(sweep(seed=2))
    assert_same_numbers(second, run(sweep(seed=2), "fresh"))
    assert_same_numbers(harness.load("out/history/001"), first)
    sampled.clear()
    assert_same_numbers(run(sweep()), first)
    assert not sampled


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"seed": 2}, "16 because the seed has changed"),
        ({"solvers": "ppsz"}, "8 because that setting of schoening is no longer in the config"),
        (
            {"measure": {"trials": 9}},
            "16 because the method or the limits under `measure` have changed",
        ),
        (
            {"instances": {"family": "planted_unique", "n": 10, "count": 2}},
            "8 because the formula is no longer in the config",
        ),
    ],
)
def test_rows_that_leave_the_tables_are_explained(capsys, changes, cause):
    run(sweep())
    run(sweep(**changes))
    assert capsys.readouterr().err.splitlines()[1:] == [f"  {cause}"]


@pytest.mark.slow
def test_a_new_version_of_a_solver_makes_its_rows_stale(capsys, monkeypatch, sampled):
    run(sweep())
    sampled.clear()
    monkeypatch.setattr(SOLVERS["ppsz"], "results_version", 2)
    run(sweep())
    assert {solver for solver, *_ in sampled} == {"ppsz"}
    assert "8 because ppsz gives other results in this release" in capsys.readouterr().err


def test_a_changed_file_is_measured_afresh(capsys):
    config = sweep(instances=[{"files": "a.cnf"}], solvers=["naive"], measure={"method": "exact"})
    for name, p in (("unique.cnf", 1 / 128), ("three-solutions.cnf", 3 / 128)):
        shutil.copy(DATA / "reference" / name, "a.cnf")
        assert list(run(config).p) == pytest.approx([p])
    assert "1 because the content of the file has changed" in capsys.readouterr().err


def test_a_damaged_instance_is_made_again(here):
    first = run(sweep())
    for path in here.glob("out/instances/*"):
        path.write_text("")
    assert_same_numbers(
        run(sweep(solvers=["schoening", "ppsz", "ppz"])).query("solver != 'ppz'"), first
    )


@pytest.mark.slow
def test_satlib_runs_and_its_unsatisfiable_files_bend_no_fit():
    quick = {"method": "count", "precision": 0.3}

    def fit(folders, out):
        files = [str(satlib(name)[0]) for name in folders]
        config = sweep(instances=[{"files": files}], solvers=["schoening"], measure=quick)
        results = run(config, out)
        assert list(results.status == "unsat") == list(results.source.str.startswith("uuf"))
        return harness.load(out, "fits").iloc[0]

    mixed, plain = fit(["uf20-91", "uf50-218", "uuf50-218"], "a"), fit(["uf20-91", "uf50-218"], "b")
    assert (mixed.epsilon, mixed.unsat) == (plain.epsilon, 20)


def test_an_uncertified_instance_is_an_error_row_and_the_sweep_goes_on():
    hard = {"family": "planted_unique", "n": 120, "conflicts": 5}
    config = write("s.yaml", sweep(instances=[hard, {"family": "critical", "n": 10}]))
    status, _, err = satlab("run", config, "--out", "out", "--jobs", 1, "--no-report")
    results = harness.load("out")
    assert status == 1
    assert "not certified" in err
    assert list(results.status) == ["error"] * 4 + ["ok"] * 4


def test_a_time_budget_ends_a_hopeless_row():
    measure = {"method": "count", "precision": 0.1, "seconds": 0.05}
    results = run(
        sweep(instances=[{"family": "one_critical", "n": 80}], solvers=["ppz"], measure=measure)
    )
    assert "time budget" in results.reason[0]


@pytest.mark.slow
def test_a_dry_run_writes_nothing_and_counts_what_is_stored(here):
    run(sweep(solvers=["ppsz"]))
    before = {path: path.read_bytes() for path in here.glob("out/**/*.*")}
    status, out, _ = satlab("run", write("s.yaml", sweep()), "--out", "out", "--dry-run")
    assert status == 0
    assert "16 rows: 8 stored in out, 8 to compute" in out
    assert "From a small sample" in out
    assert before == {path: path.read_bytes() for path in here.glob("out/**/*.*")}


def test_a_folder_in_use_is_refused(here):
    with locked(here / "out"):
        status, _, err = satlab("run", write("s.yaml", sweep()), "--out", "out")
    assert status == 2
    assert "in use" in err


def test_a_folder_of_other_files_is_not_overwritten(here):
    (here / "config.yaml").write_text("mine")
    assert satlab("run", write("s.yaml", sweep()), "--out", ".").status == 2
    assert (here / "config.yaml").read_text() == "mine"


def test_a_wrong_formula_stops_the_sweep_before_any_work(here):
    config = write(
        "s.yaml",
        sweep(instances=[{"family": "random", "n": 9}, {"files": str(INPUTS / "truncated.cnf")}]),
    )
    assert satlab("run", config, "--out", "out").status == 2
    assert not (here / "out").exists()
