"""Slips, and other people's machines: their folders, caches, settings and libraries."""

import io
import json
import ntpath
import os
import stat
import subprocess
import sys
import zipfile
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest

import satlab
from harness.config.reader import read_sweep
from harness.figures.chart import Chart, Panel, point_table
from harness.report.html import save
from harness.store import folder as folders
from solvers.core.code import LiveCode
from solvers.core.limits import checkpoint
from support.commands import run, sweep, write
from support.commands import satlab as command
from support.data import DATA, ROOT

pytestmark = pytest.mark.usefixtures("here")

TINY = sweep(solvers=["naive"], measure={"method": "exact"})


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file() and path.name != ".lock")
    return {path: path.read_bytes() for path in files}


def python(code, **environment):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


def test_a_shard_is_refused_a_folder_that_holds_another_part():
    write("s.yaml", TINY)
    first, before = run("s.yaml", "one", shard="1/2"), contents("one")
    for options in ("2/2",), ("1/3",), ("2/2", "--dry-run"):
        status, _, err = command("run", "s.yaml", "--out", "one", "--shard", *options)
        assert status == 2
        assert "holds shard 1 of 2" in err
        assert "a folder of its own" in err
    assert contents("one") == before
    assert len(run("s.yaml", "one", shard="1/2")) == len(first)
    assert len(run("s.yaml", "one")) == 2 * len(first)
    with pytest.raises(satlab.InputError, match="holds a run that is not a shard"):
        run("s.yaml", "one", shard="1/2")


def test_shards_that_begin_together_are_told_the_cause():
    with folders.locked(Path("one")), pytest.raises(satlab.InputError, match="a folder of its own"):
        run(TINY, "one", shard="2/2")


@pytest.mark.parametrize("name", ["instances", "plugins", "history"])
def test_a_run_writes_into_no_folder_of_the_users(name):
    Path(name).mkdir()
    Path(name, "a.cnf").write_text("p cnf 1 1\n1 0\n")
    before = contents(".")
    with pytest.raises(satlab.InputError, match=f"would overwrite its {name}"):
        run(TINY | {"instances": {"files": name}}, ".")
    assert contents(".") == before


@pytest.mark.slow
def test_a_page_writes_into_no_folder_of_the_users():
    run(TINY, "a"), run(TINY | {"seed": 2}, "b")
    Path("thesis/figures").mkdir(parents=True)
    Path("thesis/figures/epsilon.pdf").write_text("mine")
    for arguments in ("report", "a", "b"), ("papers", "schuler"):
        status, _, err = command(*arguments, "--out", "thesis")
        assert (status, "would overwrite its figures" in err) == (2, True)
    assert list(contents("thesis").values()) == [b"mine"]
    assert [command("report", "a", "b", "--out", "both").status for _ in range(2)] == [0, 0]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("range", "needs a `step`"),
        ("seed", "less than 9223372036854775808, not 9223372036854775813"),
    ],
)
def test_a_slip_in_a_config_is_named(name, message):
    with pytest.raises(satlab.InputError, match=message):
        read_sweep(DATA / f"cases/slips/{name}.yaml")


def test_a_range_needs_no_step_if_steps_of_1_reach_its_end():
    entry = {"family": "random", "n": 9, "ratio": {"from": 0.5, "to": 2.5}}
    specs = read_sweep(sweep(instances=entry)).specs
    assert sorted({spec.series.params["ratio"] for spec in specs}) == [0.5, 1.5, 2.5]


def test_a_link_in_a_zip_is_as_in_a_tar_file(capsys):
    def zipped(links):
        with zipfile.ZipFile("set.zip", "w") as archive:
            archive.writestr("set/", "")
            archive.writestr("set/a.cnf", "p cnf 2 1\n1 0\n")
            for name, target in links.items():
                member = zipfile.ZipInfo(name)
                member.external_attr = (stat.S_IFLNK | 0o777) << 16
                archive.writestr(member, target)
        return read_sweep(sweep(instances={"files": "set.zip"})).specs

    links = {"set/b.cnf": "a.cnf", "c.cnf": "./set/b.cnf", "up": "set", "out.cnf": "../a.cnf"}
    specs = zipped(links)
    assert {spec.source: spec.n for spec in specs} == {"a.cnf": 2, "b.cnf": 2, "c.cnf": 2}
    assert "out.cnf" in capsys.readouterr().err
    with pytest.raises(satlab.InputError, match="circle"):
        zipped({"x.cnf": "y.cnf", "y.cnf": "x.cnf"})


@pytest.mark.skipif(sys.version_info < (3, 14), reason="an earlier Python refuses Zstandard")
def test_a_damaged_zstandard_zip_is_a_message():
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_ZSTANDARD) as archive:
        archive.writestr("a.cnf", "p cnf 2 1\n1 0\n")
    Path("set.zip").write_bytes(data.getvalue().replace(b"\x28\xb5\x2f\xfd", b"\x28\xb5\x2f\x00"))
    status, _, err = command("run", write("s.yaml", sweep(instances={"files": "set.zip"})))
    assert (status, "damaged" in err) == (2, True)


def test_a_stored_config_keeps_a_long_string():
    config = {"solvers": [{"command": "é\t" + "\\d+ \\" * 80}]}
    folders.write_config(Path(), config)
    assert folders.read_config(Path()) == config


def test_paths_on_different_drives_stay_absolute(monkeypatch):
    monkeypatch.setattr(os.path, "relpath", lambda *_: ntpath.relpath("C:/a", "D:/b"))
    assert folders.way_to(Path("a"), Path("b")) == str(Path("a").resolve())


@pytest.mark.renders
def test_the_report_looks_the_same_under_any_settings():
    points = point_table("a", [1, 2, 3], [1e-9, 1, 1e9])
    chart = Chart("a", [Panel("title", "x", "y", points, log_y=log) for log in (False, True)])
    own = {"axes.formatter.use_mathtext": True, "savefig.bbox": "tight", "axes.facecolor": "k"}
    with mpl.rc_context(own | {"font.size": 30, "axes.xmargin": 0.5}):
        styled = save(chart, Path("a"))
        assert mpl.rcParams["font.size"] == 30
    assert styled == save(chart, Path("a"))


USES_A_KERNEL = """
import numpy as np, solvers
from solvers.kernels import assignments
assignments.check_models(solvers.Formula(1, []), np.zeros((1, 1), np.int64), np.ones(1, bool))
print(assignments._all_satisfy.stats.cache_hits.total())
"""


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_filled_again(pattern):
    assert python(USES_A_KERNEL, NUMBA_CACHE_DIR="cache").stdout == "0\n"
    for file in Path("cache").rglob(pattern):
        file.write_bytes(b"")
    again, later = (python(USES_A_KERNEL, NUMBA_CACHE_DIR="cache") for _ in range(2))
    assert (again.stdout, "damaged" in again.stderr) == ("0\n", True)
    assert (later.stdout, later.stderr) == ("1\n", "")


@pytest.mark.slow
def test_a_full_cache_is_done_without():
    quota = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))\n"
    done = python(quota + USES_A_KERNEL, NUMBA_CACHE_DIR="cache", PYTHONDONTWRITEBYTECODE="1")
    assert (done.stdout, done.stderr.count("cannot be kept")) == ("0\n", 1)


@pytest.mark.slow
def test_an_empty_setting_for_the_cache_is_as_none(here):
    python(USES_A_KERNEL, NUMBA_CACHE_DIR="", XDG_CACHE_HOME="", HOME=str(here / "home"))
    assert [path.name for path in here.iterdir()] == ["home"]
    assert list(here.glob("home/.cache/satlab/*/*/*.nbc"))


def test_a_library_is_known_wherever_it_lies(here, monkeypatch):
    for name in "installed", "mine":
        Path(f"target/{name}_sat").mkdir(parents=True)
        Path(f"target/{name}_sat/__init__.py").write_text("def f():\n    return 1\n")
    Path("target/installed-1.dist-info").mkdir()
    Path("target/installed-1.dist-info/RECORD").write_text("installed_sat/__init__.py,,\n")
    monkeypatch.syspath_prepend(here / "target")
    import installed_sat
    import mine_sat

    assert (LiveCode(installed_sat.f).modules, LiveCode(mine_sat.f).modules) == (set(), {mine_sat})
    monkeypatch.setattr(np, "__file__", str(here / "built/numpy/__init__.py"))
    assert np not in LiveCode(np.isscalar).modules


def test_rows_that_go_stale_by_another_python_are_given_that_cause(capsys):
    def config(weights):
        class Mine(satlab.Solver):
            name = "mine"

            def trial(self, formula, rng):
                return rng.random(formula.n) < weights[0]

        return TINY | {"solvers": [Mine], "measure": {"trials": 2}}

    for folder, kind, cause in ("a", np.array, "has gone from 3.9.0"), ("b", list, "code of mine"):
        run(config(kind([0.5])), folder)
        manifest = json.loads(Path(folder, "run.json").read_text())
        manifest["versions"]["python"] = "3.9.0"
        write(Path(folder, "run.json"), manifest)
        run(config(kind([0.6])), folder)
        assert cause in capsys.readouterr().err


def test_the_advice_is_about_the_step_that_took_the_time(monkeypatch):
    def for_ever(*_):
        while True:
            checkpoint()

    formula = satlab.Formula(40, [(1, 2, 3)])
    monkeypatch.setattr("harness.measuring.methods.guided.prepare", for_ever)
    row = satlab.measure(formula, "schoening", method="guided", seconds=0.5)
    assert "preparing to draw solutions took the time" in row["reason"]
    assert "steps_per_variable" not in row["reason"]
