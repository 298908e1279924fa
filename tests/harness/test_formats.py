"""Runs stored by earlier releases. Never regenerate a fixture: add one for each new format."""

import json
import re
import shutil

import pandas as pd
import pytest

import harness
from harness.analysis.analysis import Analysis
from harness.api.runs import merge
from harness.running.runner import Runner
from harness.store.journal import Journal
from harness.store.parquet import FORMAT, read_manifest
from support.chance import SIGMAS
from support.commands import assert_same_numbers, run, satlab, sweep, write
from support.data import DATA

STORED = sorted(DATA.glob("format-*"))


def as_stored(folder, table="results"):
    """Except that the rows of earlier estimators of `guided` are marked."""
    stored = pd.read_parquet(folder / f"{table}.parquet")
    if "outdated" in stored and read_manifest(folder)["format"] < 4:
        stored["outdated"] |= (stored.method == "guided") & (stored.status == "ok")
    return stored


def as_released(rows):
    """A later release may add a note on few runs, and an empty entry to `series_parts`."""
    reasons = rows.reason.str.replace(r"(; )?\d+ runs say little.*400 or more", "", regex=True)
    rows = rows.assign(reason=reasons.mask(reasons == ""))
    if "series_parts" not in rows:
        return rows
    parts = ({k: v for k, v in json.loads(text).items() if v} for text in rows.series_parts)
    return rows.assign(series_parts=list(map(json.dumps, parts)))


@pytest.fixture(params=STORED, ids=lambda path: path.name)
def folder(here, request):
    return shutil.copytree(request.param, here / "old")


@pytest.fixture
def no_work(monkeypatch):
    def refuse(*_):
        raise AssertionError("stored work is being done again")

    monkeypatch.setattr(Runner, "run", refuse)


def test_each_format_has_a_stored_run():
    assert {read_manifest(path)["format"] for path in STORED} == set(range(1, FORMAT + 1))


def test_every_table_opens_whole(folder):
    tables = [path.stem for path in folder.glob("*.parquet")]
    assert len(tables) >= 6
    for table in tables:
        stored = as_stored(folder, table)
        assert len(stored)
        pd.testing.assert_frame_equal(harness.load(folder, table)[stored.columns], stored)


@pytest.mark.slow
@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_its_report_has_the_same_fits(here, version):
    folder = shutil.copytree(DATA / f"format-{version}", here / "old")
    stored = harness.load(folder, "fits")
    assert satlab("report", folder).status == 0
    again = harness.load(folder, "fits")[stored.columns]
    # Formats 1 and 2 took the variance from 2,000 resamples, which have an error of their own.
    ends = list(stored.filter(regex="^(epsilon|intercept)_(low|high)")) if version < 3 else []
    noted = stored.note.notna()  # a later release may find more to say
    assert list(again.pop("note")[noted]) == list(stored.pop("note")[noted])
    pd.testing.assert_frame_equal(again.drop(columns=ends), stored.drop(columns=ends))
    for end in ends:
        now, before = (list(fits[end] - fits[end.rpartition("_")[0]]) for fits in (again, stored))
        assert now == pytest.approx(before, rel=0.03, nan_ok=True)


@pytest.mark.slow
def test_resuming_computes_nothing_and_keeps_every_value(folder, no_work, capsys):
    stored, version = as_stored(folder), read_manifest(folder)["versions"]["satlab"]
    for _ in range(2):
        resumed = run(folder / "config.yaml", folder)
        # A solver with several branches has gained the bound of its best one.
        same = stored.columns.drop(["proven_epsilon"] * ("istt" in set(stored.solver)))
        pd.testing.assert_frame_equal(*map(as_released, (resumed[same], stored[same])))
        assert set(resumed.satlab_version) == {version}
    old = resumed.outdated.sum()
    said = capsys.readouterr().err.splitlines()
    assert len(said) == (2 if old else 0)
    assert all(f"{old} rows have" in line and "--remeasure" in line for line in said)


@pytest.mark.slow
@pytest.mark.parametrize("version", [1, 2, 3])
def test_older_guided_rows_are_named_and_measured_again_on_request(here, version):
    folder = shutil.copytree(DATA / f"format-{version}", here / "old")
    stored, command = as_stored(folder), ("run", folder / "config.yaml", "--out", folder, "-j", 1)
    old = harness.load(folder).outdated
    assert list(old) == list((stored.method == "guided") & (stored.status == "ok"))
    assert satlab("report", folder).err.count("may be far too low") == 1
    assert "may be far too low" in (folder / "report.html").read_text()
    assert satlab(*command, "--no-report").err.count("may be far too low") == 1
    assert f"{old.sum()} to compute" in satlab(*command, "--dry-run", "--remeasure").out

    assert "too low" not in satlab(*command, "--no-report", "--remeasure").err
    again, fresh = harness.load(folder), run(folder / "config.yaml", "fresh")
    assert_same_numbers(again[old].drop(columns="row"), fresh[old].drop(columns="row"))
    assert {"guided-3"} <= set(again.estimator[old]) <= {"guided-3", "count"}
    kept = map(as_released, (again[~old][stored.columns], stored[~old]))
    pd.testing.assert_frame_equal(*kept, check_dtype=False)
    assert list(harness.load(folder / "history/001").log2_p[old]) == list(stored.log2_p[old])


@pytest.mark.slow
@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("unfinished", [False, True])
def test_new_populations_are_never_added_to_older_ones(here, unfinished, version):
    folder = shutil.copytree(DATA / f"format-{version}", here / "old")
    config = folder / "config.yaml"
    if unfinished:
        journal = Journal(folder / "journal")
        for key, text in list(journal.states.items()):
            if '"method":"guided"' in text and '"status":"ok"' in text:
                state = json.loads(text) | {"done": False, "tail": None}
                journal.put(key, journal.group_of[key], json.dumps(state))
        journal.save()
    else:
        config.write_text(config.read_text().replace("trials: 1000", "trials: 1500"))
    guided = "method == 'guided' and status == 'ok'"
    assert_same_numbers(*(run(config, out).query(guided) for out in (folder, "new")))


@pytest.mark.slow
def test_a_merge_keeps_the_newer_estimator(here):
    old = shutil.copytree(DATA / "format-2", here / "old")
    new = shutil.copytree(old, here / "new")
    config = new / "config.yaml"
    config.write_text(config.read_text().replace("trials: 1000", "trials: 900"))
    run(config, new)
    merged = merge([old, new], "both", report=False).query("status == 'ok'")
    assert set(merged.groupby(["estimator", "trials"]).groups) >= {
        ("guided-3", 900),
        ("count", 1000),
    }
    assert "guided-1" not in set(merged.estimator)


def test_older_timed_rows_say_that_they_hold_only_the_mean_run(here):
    folder = shutil.copytree(DATA / "format-3-kinds", here / "old")
    journal = Journal(folder / "journal")
    for key, text in list(journal.states.items()):
        journal.put(key, journal.group_of[key], re.sub(r'"\w+_lengths":{[^}]*},', "", text))
    journal.save()
    timed = "solver == 'hopeful' and successes > 0"
    assert "R times the mean run" in run(folder / "config.yaml", folder).query(timed).reason.iloc[0]
    assert run(folder / "config.yaml", folder, remeasure=True).query(timed).reason.isna().all()


@pytest.mark.parametrize("python", ["3.11", "3.13"])
def test_a_row_that_was_taken_out_in_format_1_comes_back(here, no_work, python):
    folder = shutil.copytree(DATA / f"format-1-plugin-{python}", here / "old")
    run(folder / "config.yaml", folder)
    shutil.copy(folder / "history/001/config.yaml", folder / "before.yaml")
    stored = as_stored(folder / "history/001")
    pd.testing.assert_frame_equal(run(folder / "before.yaml", folder)[stored.columns], stored)


def test_rows_of_format_1_that_never_reached_the_tables_are_kept(here, no_work):
    folder = shutil.copytree(DATA / "format-1", here / "old")
    stored = as_stored(folder)
    (folder / "results.parquet").unlink()
    pd.testing.assert_frame_equal(run(folder / "config.yaml", folder)[stored.columns], stored)


def test_a_plugin_that_was_edited_since_format_1_is_measured_afresh(here):
    folder = shutil.copytree(DATA / "format-1-plugin-3.11", here / "old")
    (plugin,) = folder.glob("plugins/*/mine.py")
    (folder / "new.py").write_text(plugin.read_text().replace("[0.3, 0.7]", "[0.7, 0.3]"))
    config = (folder / "config.yaml").read_text().replace(str(plugin.relative_to(folder)), "new.py")
    (folder / "new.yaml").write_text(config)
    results = run(folder / "new.yaml", folder)
    assert list(results.satlab_version == "0.1.0") == list(results.solver == "ppz")


@pytest.mark.slow
def test_a_row_of_format_1_can_be_extended(here):
    folder = shutil.copytree(DATA / "format-1", here / "old")
    config = folder / "config.yaml"
    config.write_text(config.read_text().replace("trials: 1000", "trials: 20000"))
    extended, fresh = (run(config, out).query("method == 'count'") for out in (folder, "fresh"))
    # A stored row keeps the batch sizes that it began with, and so has random streams of its own.
    assert list(extended.trials) == list(fresh.trials)
    errors = (2 * fresh.p * (1 - fresh.p) / fresh.trials.clip(lower=1)) ** 0.5
    assert (abs(extended.p - fresh.p) <= SIGMAS * errors).all()


def test_opening_a_run_writes_nothing_to_its_folder(folder):
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    assert len(harness.load(folder)) == len(Analysis([folder]).results)
    assert "0 to compute" in satlab("run", folder / "config.yaml", "--out", folder, "--dry-run").out
    assert {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()} == before


@pytest.mark.slow
def test_rows_of_format_3_are_extended_and_repeated_to_the_digit(here):
    """Release 0.3 made this run. The walks in `format-3` are from a kernel before that release."""
    folder = shutil.copytree(DATA / "format-3-kinds", here / "old")
    config, stored = folder / "config.yaml", as_stored(folder)
    same = stored.columns.drop(["satlab_version", "processor", "proven_epsilon"])
    again, released = (
        as_released(rows)[~stored.outdated] for rows in (run(config, "again"), stored)
    )
    costs = list(stored.filter(regex="log2_steps|best_cutoff"))  # a local search's are defined anew
    assert_same_numbers(again[same.drop(costs)], released[same.drop(costs)])
    changes = again.log2_steps_to_solution - released.log2_steps_to_solution
    assert changes.abs().max() < 0.1
    same = same.drop(costs)
    config.write_text(re.sub("trials: 1([05])00", r"trials: 2\g<1>00", config.read_text()))
    extended, fresh = run(config, folder), run(config, "longer")
    assert 0 < extended.outdated.sum() < stored.outdated.sum()  # those whose limits are as before
    assert_same_numbers(*(rows[same][~extended.outdated] for rows in (extended, fresh)))


def test_a_newer_format_is_refused_by_name(folder):
    write(folder / "run.json", json.loads((folder / "run.json").read_text()) | {"format": 99})
    for command in (("report", folder), ("run", write("s.yaml", sweep()), "--out", folder)):
        status, _, err = satlab(*command)
        assert status == 2
        assert "format version 99" in err
