"""Runs stored by earlier releases. Never regenerate a fixture: add one for each new format."""

import json
import shutil

import pandas as pd
import pytest

import harness
from harness.store.tables import FORMAT, TABLES
from support.commands import assert_same_numbers, run, satlab, sweep, write
from support.data import DATA

pytestmark = pytest.mark.parametrize("version", range(1, FORMAT + 1))


@pytest.fixture
def folder(here, version):
    return shutil.copytree(DATA / f"format-{version}", here / "old")


def test_every_table_opens_whole(folder):
    for table in TABLES:
        stored = pd.read_parquet(folder / f"{table}.parquet")
        assert len(stored)
        pd.testing.assert_frame_equal(harness.load(folder, table)[stored.columns], stored)


def test_its_report_has_the_same_fits(folder):
    stored = harness.load(folder, "fits")
    assert satlab("report", folder).status == 0
    pd.testing.assert_frame_equal(harness.load(folder, "fits")[stored.columns], stored)


def test_running_it_again_loses_no_row(folder):
    stored = harness.load(folder)
    run(folder / "config.yaml", folder)
    kept = folder / "history/001"  # where the solvers' code has changed since
    assert_same_numbers(harness.load(kept if kept.exists() else folder)[stored.columns], stored)


def test_a_newer_format_is_refused_by_name(folder):
    write(folder / "run.json", json.loads((folder / "run.json").read_text()) | {"format": 99})
    for command in (("report", folder), ("run", write("s.yaml", sweep()), "--out", folder)):
        status, _, err = satlab(*command)
        assert status == 2
        assert "format version 99" in err
