"""A run folder whose files are damaged or missing resumes to the same numbers."""

import random
import shutil
from pathlib import Path

import pandas as pd
import pytest

import harness
from harness.store.journal import Journal
from harness.store.parquet import TABLES
from support.commands import CLOCKED, assert_same_numbers, run, satlab, sweep, write
from support.data import DATA

pytestmark = pytest.mark.usefixtures("here")

CONFIG = sweep(
    instances=[{"family": "planted_unique", "n": [8, 10]}, [[1, 2], [-1, 3]]],
    measure={"method": "count", "trials": 300},
)
RESUME = "run", "s.yaml", "--out", "out", "--jobs", 1, "--no-report"


def flip(path, rng):
    data = bytearray(path.read_bytes())
    data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
    path.write_bytes(data)


def truncate(path, rng):
    path.write_bytes(path.read_bytes()[: rng.randrange(path.stat().st_size)])


def delete(path, _):
    path.unlink()


def without_times(folder, name):
    table = harness.load(folder, name).drop(columns=CLOCKED, errors="ignore")
    return table[~table.quantity.str.contains("seconds")] if "quantity" in table else table


@pytest.fixture
def whole():
    """A finished run with two parts in its journal."""
    write("s.yaml", CONFIG)
    run(CONFIG | {"instances": CONFIG["instances"][:1]}, "whole")
    run("s.yaml", "whole")
    assert len(list(Path("whole/journal").iterdir())) > 1
    return Path("whole")


@pytest.mark.slow
@pytest.mark.parametrize("damage", [flip, truncate, delete])
def test_any_damage_to_any_file_is_repaired_or_named(whole, damage):
    rng, files = random.Random(1), sorted(own for own in whole.rglob("*") if own.is_file())
    for file in (own.relative_to(whole) for own in files if own.stat().st_size):
        shutil.rmtree("out", ignore_errors=True)
        damage(shutil.copytree(whole, Path("out")) / file, rng)
        status, _, err = satlab(*RESUME)
        if status:
            assert (status, file.name in err) == (2, True), err
            continue
        for name in TABLES:
            pd.testing.assert_frame_equal(without_times("out", name), without_times(whole, name))


def test_every_flipped_bit_in_the_journal_is_detected(whole):
    rng, part = random.Random(1), min((whole / "journal").iterdir())
    data = part.read_bytes()
    for _ in range(200):
        flip(part, rng)
        assert Journal(whole / "journal").damaged == [part]
        part.write_bytes(data)


def test_a_damaged_part_is_set_aside_and_the_others_are_kept(whole):
    part = max((shutil.copytree(whole, Path("out")) / "journal").iterdir())
    flip(part, random.Random(1))
    assert f"{part} is damaged; resume" in satlab("merge", "out", "--out", "merged").err
    status, _, err = satlab(*RESUME)
    assert (status, f"{part} is damaged, and is now in" in err) == (0, True)
    assert "because a part of the folder journal/ is missing or damaged" in err
    assert ", 0 of them stored" not in err
    assert Path("out/journal/damaged", part.name).exists()
    for folder in "out", "out/history/001":
        assert_same_numbers(harness.load(folder), harness.load(whole))


def test_a_missing_journal_or_manifest_is_named_as_the_cause(whole):
    shutil.rmtree(shutil.copytree(whole, Path("out")) / "journal")
    assert "6 because a part of the folder journal/ is missing" in satlab(*RESUME).err
    Path("out/run.json").unlink()
    assert "run.json is missing. To rebuild it" in satlab("report", "out").err
    assert "6 of them stored" in satlab(*RESUME).err


def test_a_damaged_table_is_not_loaded(whole):
    table, expected = whole / "results.parquet", harness.load(whole)
    data, rng, refused = table.read_bytes(), random.Random(1), 0
    pages = len(data) - 8 - int.from_bytes(data[-8:-4], "little")  # the footer has no checksum
    for _ in range(30):
        table.write_bytes(data[:pages])
        flip(table, rng)
        table.write_bytes(table.read_bytes() + data[pages:])
        try:
            pd.testing.assert_frame_equal(harness.load(whole), expected)
        except ValueError as error:
            refused += "results.parquet: cannot be read: it is damaged" in str(error)
    assert refused > 5


def test_a_stored_formula_that_the_stored_config_names_is_checked(whole):
    (stored,) = (own for own in whole.glob("instances/*") if "p cnf 3 2" in own.read_text())
    stored.write_text(stored.read_text().replace("-1 3", "-1 2"))
    status, _, err = satlab("run", whole / "config.yaml", "--out", whole)
    assert (status, f"{stored.name} is damaged" in err) == (2, True)


@pytest.mark.slow
def test_a_damaged_part_of_an_earlier_release_is_set_aside(capsys):
    folder = shutil.copytree(DATA / "format-3", Path("out"))
    truncate(part := max(folder.glob("journal/*")), random.Random(1))
    results = run(folder / "config.yaml")
    assert f"{part} is damaged" in capsys.readouterr().err
    assert results.complete.all()


def test_a_run_with_nothing_left_to_do_rewrites_nothing(whole):
    def written():
        return {own: own.stat().st_mtime_ns for own in whole.rglob("[!.]*") if own.is_file()}

    before = written()
    run("s.yaml", whole)
    assert written() == before
    assert set(run(CONFIG | {"solvers": [{"name": "ppsz", "label": "x"}]}, whole).label) == {"x"}
