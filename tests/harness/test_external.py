"""The solver `external`, with shell scripts standing in for programs."""

import json
import shutil
import signal
import sys
import tempfile
from pathlib import Path
from unittest import mock

import psutil
import pytest
from scipy import stats

import harness
from harness.api.runs import merge
from harness.config.yaml import parse_yaml
from solvers import Formula, InputError, parse_dimacs
from solvers.core import limits
from solvers.engines import timed
from support import brute
from support.commands import assert_same_numbers, run, satlab, start, wait_until, write
from support.data import ROOT

FORMULA = [[1, 2], [-1, 2], [-2, -3]]
SOLVES = "echo s SATISFIABLE; echo v 1 2; echo v -3 0; exit 10"
# One child stays in the program's process group, and on Linux one leaves its session.
SPAWNS = (
    "sleep 600 & echo $! > pids.new; touch $TMPDIR/litter; "
    + "setsid sleep 600 & echo $! >> pids.new; " * (sys.platform == "linux")
    + "echo $$ >> pids.new; mv pids.new pids; "
)
HANGS = SPAWNS + "trap '' TERM INT; wait"


@pytest.fixture(autouse=True)
def nothing_is_left(here, monkeypatch):
    (here / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(here / "tmp"))
    monkeypatch.setenv("TMPDIR", str(here / "tmp"))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    yield
    assert not leftovers()


@pytest.fixture(autouse=True)
def all_programs_are_loaded(monkeypatch):
    """So that no first run is repeated."""
    monkeypatch.setattr(timed, "_warmed", mock.MagicMock(__contains__=lambda *_: True))


def leftovers():
    pids = Path("pids").read_text().split() if Path("pids").exists() else []
    return [*filter(psutil.pid_exists, map(int, pids)), *Path("tmp").glob("satlab-*")]


def program(script, path="solver"):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(f"#!/bin/sh\n{script}\n")
    Path(path).chmod(0o755)
    return [f"./{Path(path).name}", "{file}", "{seed}"]


def measure(script, timeout=600, params=(), formula=FORMULA, **options):
    params = {"command": [*program(script), "{result}"], "timeout": timeout, **dict(params)}
    return harness.measure(formula, "external", params, **{"trials": 3} | options)


def config(command, **more):
    Path("f.cnf").write_text("p cnf 3 3\n1 2 0\n-1 2 0\n-2 -3 0\n")
    return {
        "instances": [{"files": str(Path("f.cnf").absolute())}],
        "solvers": [{"name": "external", "command": command} | more],
        "measure": {"trials": 3},
    }


def test_each_trial_is_a_run_with_its_own_seed():
    script = f"echo $2 >> seeds; [ $(($2 % 4)) = 0 ] && {{ {SOLVES}; }}; echo s UNKNOWN"
    row = measure(script, trials=60)
    seeds = [*map(int, Path("seeds").read_text().split())]
    assert (row["method"], row["trials"], len(set(seeds))) == ("count", 60, 60)
    assert row["successes"] == sum(seed % 4 == 0 for seed in seeds)
    assert stats.binomtest(row["successes"], 60, 0.25).pvalue > 0.001
    assert (row["reason"], row["caveat"]) == (None, None)
    measure(script)
    assert [*map(int, Path("seeds").read_text().split())] == seeds + seeds[:3]


def test_the_program_gets_the_formula_and_the_words_as_they_are():
    words = ["a b", "$(touch x); *", "{other}", "", "--in={file}"]
    command = [program('cp "${5#--in=}" got.cnf; printf "%s\\n" "$@" > words')[0], *words]
    row = harness.measure(FORMULA, "external", {"command": command}, trials=1)
    assert Path("words").read_text().split("\n")[:4] == words[:4]
    assert Path("got.cnf").read_text() == "p cnf 3 3\n1 2 0\n-1 2 0\n-2 -3 0\n"
    assert row["caveat"] == "is given no seed"


@pytest.mark.parametrize(
    "script",
    [
        r"printf 'c s UNKNOWN\r\ns SATISFIABLE\r\nv -1 2 -3 0\r\n'",
        "echo v 2 -3 0; echo s SATISFIABLE; echo s UNKNOWN >&2",  # variable 1 is free
        SPAWNS + SOLVES,  # its children hold the pipes open
        SOLVES.replace("exit 10", "exit 30"),  # clasp
        SOLVES.replace("exit 10", "kill -SEGV $$"),
        "echo s UNKNOWN; " + SOLVES,
        "echo v 1 2 -3 0; exit 1",
        "echo SATISFIABLE; printf 'SAT\\n1 2 -3 0\\n' > $3; exit 10",  # MiniSat
        f"({SOLVES}) > $3",
    ],
)
def test_a_right_model_is_a_success(script):
    assert measure(script)["successes"] == 3


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        (SPAWNS + "kill -SEGV $$", "crashed with signal 11"),
        ("echo no such option >&2; exit 1", "exit status 1: no such option"),
        ("echo SATISFIABLE; exit 10", 'or "{result}" if it writes a file'),
        ("echo v 1 2 3 0", "wrong model"),
        ("echo s UNSATISFIABLE; echo v 1 2 -3 0; exit 20", "but the formula has a solution"),
        ("exit 10", "printed no `s` line"),
        ("printf 'SAT\\n1 2 3 0\\n' > $3; exit 10", "wrong model"),
        ("echo UNSAT > $3; exit 20", "UNSATISFIABLE, but the formula has a solution"),
        ("echo s UNKNOWN; kill -SEGV $$", "crashed with signal 11"),
        (
            "echo '*** unknown option'",
            "in 3 of 3 runs, and its last words were: *** unknown option",
        ),
        ("head -c 17000000 /dev/zero > $3", "more than 16 MiB"),
        ("echo s SATISFIABLE; exit 10", "no model"),
        ("echo s SATISFIABLE; echo v 1 2 3 0", "wrong model: it fails 1 of 3 clauses"),
        ("echo s SATISFIABLE; echo v 2 0", "wrong model: it fails 1 of 3 clauses"),
        ("echo s SATISFIABLE; echo v 2 -3 3 0", "variable 3 both values"),
        ("echo s SATISFIABLE; echo v 2 -3 4 0", "4 names no variable"),
        ("echo s SATISFIABLE; echo v 2 -3 x 0", "not one list of literals"),
        ("echo s UNSATISFIABLE; exit 20", "UNSATISFIABLE, but the formula has a solution"),
        ("echo s UNKNOWN; echo s UNSATISFIABLE", "unclear answer"),
        ("echo s UNKNOWN; exit 10", "answered UNKNOWN, but exited with status 10"),
        (SPAWNS + "yes", "more than 16 MiB"),
        ("yes >&2", "more than 16 MiB"),
        ("kill -KILL $$", "`ulimit -t` kills its long runs, set `give_up: -9`"),
        ("exit 137", "set `give_up: 137`"),
        ("echo ASSIGNMENT FOUND; echo 1 2 -3", "may print its model in another form"),
    ],
)
def test_a_fault_gives_a_row_that_says_so(script, reason):
    row = measure(script)
    assert (row["status"], row["p"]) == ("error", None)
    assert reason in row["reason"]


@pytest.mark.parametrize(
    ("script", "give_up"),
    [
        ("echo s INDETERMINATE; exit 15", None),  # CryptoMiniSat
        ("echo s UNKNOWN; exit 1", None),  # clasp
        ("echo c UNKNOWN", None),  # CaDiCaL
        ("echo 'c UNKNOWN best(41) current(42)'", None),  # probSAT
        ("echo INDETERMINATE", None),  # MiniSat
        ("echo INDET > $3", None),
        ("echo s UNKNOWN; echo v 1 2 3 0", None),  # with its best assignment
        ("exit 124", None),  # the command `timeout`
        ("echo s SATISFIABLE; echo v 1; exit 124", None),
        ("kill -XCPU $$", None),  # ulimit -t
        ("exit 152", None),  # the same behind a shell
        ("kill -KILL $$", -9),
        ("echo s CURRENT BEST; echo v 1 2 3 0", None),  # YalSAT
        ("echo ASSIGNMENT NOT FOUND", None),  # Walksat
        ("echo no luck", 0),
        ("exit 3", [1, 3]),
    ],
)
def test_giving_up_is_a_failed_trial(script, give_up):
    row = measure(script, params={"give_up": give_up})
    assert (row["status"], row["trials"], row["successes"]) == ("ok", 3, 0)
    unusual = give_up is None and ("exit" in script or "kill" in script)
    assert (
        row["reason"].count(";") == row["reason"].count("3 of 3 runs gave up with the") == unusual
    )


def test_a_status_for_giving_up_does_not_excuse_a_wrong_model():
    row = measure("echo s SATISFIABLE; echo v 1 2 3 0", params={"give_up": 0})
    assert (row["status"], "wrong model" in row["reason"]) == ("error", True)


def test_a_program_that_is_silent_only_when_it_fails_is_measured():
    row = measure(f"[ $(($2 % 4)) = 0 ] && {{ {SOLVES}; }}; true", trials=20)
    assert f"{20 - row['successes']} of 20 runs printed no `s` line" == row["reason"]


def test_a_program_that_never_answers_is_given_up_early_and_tried_again(monkeypatch):
    monkeypatch.setattr("harness.measuring.counts._SILENT_RUNS", 5)
    sweep = config(program("echo run >> log; . ./answer")) | {"measure": {"precision": 0.5}}
    Path("answer").write_text("echo usage: solver FILE >&2")
    (row,) = run(sweep).itertuples()
    assert (row.status, Path("log").read_text().count("run")) == ("error", 5)
    assert "its last words were: usage: solver FILE" in row.reason
    Path("answer").write_text(SOLVES)
    (row,) = run(sweep).itertuples()
    assert (row.status, row.p) == ("ok", 1)


STEPS = {"steps_pattern": r"^c flips: +(\S+)"}


def test_steps_are_read_from_the_output_and_have_a_cost_of_their_own():
    """One run in five takes 4,096 steps, and the others 2. All take the same time."""
    script = "echo c flips: 7; s=$(($2 % 5 ? 2 : 4096)); echo $s >> all; echo c flips: $s; "
    row = measure(script + SOLVES, params=STEPS, trials=40)
    steps = [*map(int, Path("all").read_text().split())]
    assert (row["steps"], row["steps_per_trial"]) == (sum(steps), sum(steps) / 40)
    assert 2 ** row["log2_steps_to_solution"] == pytest.approx(4096, rel=0.01)


@pytest.mark.parametrize("failed_try", ["c UNKNOWN best", "c flips: 30"])
def test_the_steps_of_a_programs_own_restarts_are_added_or_warned_of(failed_try):
    script = f"echo {failed_try}; echo {failed_try}; echo c flips: 7; {SOLVES}"
    last_only = measure(script, params=STEPS)
    assert last_only["steps_per_trial"] == 7
    assert "3 of 3 runs printed several tries" in last_only["reason"]
    restarts = {"restart_pattern": f"^{failed_try}", "restart_steps": 30}
    added = measure(script, params=STEPS | restarts)
    assert (added["steps_per_trial"], "several tries" in added["reason"]) == (67, False)
    with pytest.raises(InputError, match="need each other"):
        measure(script, params=STEPS | {"restart_steps": 30})


def test_a_run_of_no_steps_counts_as_one():
    row = measure("echo c flips: 0; " + SOLVES, params=STEPS)
    assert (row["steps_per_trial"], row["log2_steps_to_solution"]) == (1, 0)


def test_steps_that_some_runs_do_not_print_give_no_cost():
    script = f"[ $(($2 % 2)) = 0 ] && {{ echo c flips: 5; {SOLVES}; }}; echo s UNKNOWN"
    row = measure(script, params=STEPS, trials=10)
    assert (row["steps_per_trial"], row["log2_steps_to_solution"]) == (None, None)
    assert f"{10 - row['successes']} of 10 runs did not print their steps" in row["reason"]
    assert "nothing that `steps_pattern` matches" in measure(SOLVES, params=STEPS)["reason"]
    assert "'1.2M' as its steps" in measure("echo c flips: 1.2M; " + SOLVES, params=STEPS)["reason"]
    with pytest.raises(InputError, match="with one group"):
        measure(SOLVES, params={"steps_pattern": "flips"})


@pytest.mark.parametrize(
    ("n", "script", "same"),
    [
        (9, SOLVES, True),
        (9, "echo v 2 -3 $(($2 % 2 ? 1 : -1)) 0", False),
        (3, SOLVES, False),  # with two solutions, that may be chance
        (3, "echo c flips: 99; " + SOLVES, True),
        (9, "echo c flips: $2; " + SOLVES, False),
    ],
)
def test_runs_that_do_not_vary_with_the_seed_get_a_caveat(n, script, same):
    params = STEPS if "flips" in script else ()
    row = measure(script, params=params, formula=Formula(n, FORMULA), trials=8)
    assert row["caveat"] == ("runs do not vary with the seed" if same else None)


def test_a_shuffled_formula_is_the_same_one_and_makes_any_program_random():
    """The program answers with all variables true, a solution for 3 of 8 choices of signs."""
    script = "cat $1 >> shown; echo s UNKNOWN; echo v 1 2 3 0"
    formula = Formula(3, [(1, 2), (3,)])
    params = {"command": program(script)[:2], "shuffle": True}
    row = harness.measure(formula, "external", params, trials=80)
    shown = [parse_dimacs("p" + text) for text in Path("shown").read_text().split("p")[1:]]
    assert {len(brute.models(own)) for own in shown} == {3}
    assert len(set(shown)) > 30  # of 48
    assert row["successes"] == sum(own.satisfied_by([1, 1, 1]) for own in shown)
    assert (stats.binomtest(row["successes"], 80, 3 / 8).pvalue > 0.001, row["caveat"]) == (
        True,
        None,
    )


def test_the_cpu_time_of_a_program_and_its_children_stands_beside_its_time_on_the_clock():
    burn = f"{sys.executable} -I -S -c 'import time\nwhile time.process_time() < 0.05: pass'"
    row = measure(f"{burn}; sleep 0.1; {SOLVES}", trials=2)
    assert 0.05 <= row["cpu_seconds_per_trial"] < row["seconds_per_trial"] - 0.09


def test_the_first_run_of_a_program_is_made_again_and_only_that_counts(monkeypatch):
    monkeypatch.setattr(timed, "_warmed", set())
    script = (
        f"echo $2 >> seeds; [ -e loaded ] || {{ touch loaded; echo s UNKNOWN; exit; }}; {SOLVES}"
    )
    assert measure(script)["successes"] == 3
    seeds = Path("seeds").read_text().split()
    assert (len(seeds), seeds[0]) == (4, seeds[1])


def test_unsatisfiable_is_noted_where_the_truth_is_not_known():
    hard = harness.generate("random", 150, {"ratio": 4.6})
    params = {"command": program("echo s UNSATISFIABLE; exit 20")}
    row = harness.measure(hard, "external", params, trials=2, conflicts=1)
    assert "2 of 2 runs answered UNSATISFIABLE, which is not checked" in row["reason"]


@pytest.mark.slow
def test_the_commands_of_the_manual_run_and_vary_where_their_programs_are_installed():
    block = (ROOT / "docs/external.md").read_text("utf-8").split("```yaml")[1].split("```")[0]
    solvers = [
        own
        for own in parse_yaml(block, "the manual").plain()["solvers"]
        if shutil.which(own["command"][0])
    ]
    if not solvers:
        pytest.skip("none of the manual's programs is installed")
    instances = [{"family": "random", "n": 80, "satisfiable": True}]
    rows = run({"instances": instances, "solvers": solvers, "measure": {"trials": 6}})
    assert (set(rows.p), rows.caveat.count(), rows.steps_per_trial.min() > 10) == ({1}, 0, True)


def test_a_run_that_reaches_its_timeout_is_a_failed_trial():
    row = measure(HANGS, timeout=0.1)
    assert (row["status"], row["trials"], row["successes"]) == ("ok", 3, 0)
    assert "3 of 3 runs reached the timeout of 0.1 s" in row["reason"]


@pytest.mark.parametrize(
    ("script", "trials", "reason"),
    [
        (HANGS, 0, "not one trial finished within the time budget of 500 s; lower timeout"),
        (f"[ -e once ] && {{ {HANGS}; }}; touch once; {SOLVES}", 1, "a last run was cut off"),
    ],
)
def test_the_seconds_of_the_row_end_a_run(script, trials, reason, monkeypatch):
    monkeypatch.setattr(limits, "timer", lambda: 1000.0 * Path("pids").exists())
    row = measure(script, seconds=500)
    assert row["trials"] == trials
    assert reason in row["reason"]


def test_ctrl_c_ends_the_program_before_it_reaches_the_caller(monkeypatch):
    def timer():
        if Path("pids").exists() and not Path("pressed").exists():
            Path("pressed").touch()
            signal.raise_signal(signal.SIGINT)
        return 0.0

    monkeypatch.setattr(limits, "timer", timer)
    with pytest.raises(KeyboardInterrupt):
        measure(HANGS)
    assert not leftovers()
    assert measure(SOLVES)["successes"] == 3


@pytest.mark.slow
def test_a_worker_that_is_killed_with_its_descendants_leaves_nothing():
    """That is how joblib stops its workers when the run gets SIGTERM or Ctrl-C."""
    path = write("sweep.yaml", config(program(HANGS), timeout=600))
    with start("run", path, "--jobs", 1, "--no-report") as process:
        wait_until(lambda: Path("pids").exists() or process.poll() is not None)
        assert len(leftovers()) > 2
        process.terminate()
        process.communicate()
    wait_until(lambda: not leftovers())


def test_a_changed_file_makes_the_rows_stale(capsys):
    program('echo run >> log; . "./$1"')
    Path("script.sh").write_text(SOLVES)
    Path("options.txt").touch()
    sweep = config(["./solver", "script.sh", "--with=options.txt", "{file}"])
    run(sweep)
    Path("solver").touch()
    run(sweep)
    assert Path("log").read_text().count("run") == 3
    for changed in map(Path, ("solver", "script.sh", "options.txt")):
        changed.write_text(changed.read_text() + "\n# edited")
        run(sweep)
        assert "1 because the program of external has changed" in capsys.readouterr().err
    assert Path("log").read_text().count("run") == 12


def test_a_program_that_changes_during_the_sweep_is_an_error():
    (row,) = run(config(program(f"echo '#' >> solver; {SOLVES}"))).itertuples()
    assert row.status == "error"
    assert row.reason.endswith("solver has changed since the measurement began")


def test_paths_start_at_the_config_and_a_stored_run_does_not_need_the_program():
    command = program("echo run >> log; . ./answer", "project/solver")
    Path("project/answer").write_text(SOLVES)
    sweep = config(command, timeout=[5, 6])
    path = write("project/sweep.yaml", sweep)
    whole = run(path, "whole")
    assert list(whole.successes) == [3, 3]
    run(path, "first", shard="1/2"), run(path, "deep/second", shard="2/2")

    shutil.move("project", "away")
    merged = merge(["first", "deep/second"], "a/b/merged", report=False)
    assert_same_numbers(merged, whole)
    assert json.loads(Path("a/b/merged/run.json").read_text())["finished"]

    shutil.move("away", "project")
    for folder in ("whole", "a/b/merged"):
        assert_same_numbers(run(f"{folder}/config.yaml", folder), whole)
    assert Path("project/log").read_text().count("run") == 12


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ('["no-such-solver", "{file}"]', "no program 'no-such-solver' in PATH"),
        ('["./absent", "{file}"]', "no program at"),
        ('["f.cnf", "{file}"]', "write ./f.cnf"),
        ('["./f.cnf", "{file}"]', "not executable"),
        ('["sh -e", "{file}"]', "each word as an item"),
        ('["sh", "script"]', 'with "{file}" for the formula'),
        ('"sh {file}"', "a list of words, each in quotes"),
        ("[sh, {file}]", "a list of words, each in quotes"),
        ('[sh, 1e3, "{file}"]', "a list of words, each in quotes"),
    ],
)
def test_a_mistake_in_the_command_is_refused_before_any_work(command, message):
    text = json.dumps(config("COMMAND")).replace('"COMMAND"', command)
    Path("sweep.yaml").write_text(text)
    with pytest.raises(InputError, match=r"sweep\.yaml") as refusal:
        run("sweep.yaml")
    assert message in str(refusal.value)
    assert not Path("out").exists()


def test_the_commands_for_one_formula_take_it():
    options = "f.cnf", "--solver", "external", "--set", f"command={json.dumps(program(SOLVES))}"
    config([])
    assert json.loads(satlab("measure", *options, "--trials", 2, "--json").out)["successes"] == 2
    assert satlab("solve", *options).out.endswith("s SATISFIABLE\nv 1 2 -3 0\n")
    Path("solver").write_bytes(b"\0 no program")
    for command in ("measure", "solve"):
        status, _, err = satlab(command, *options)
        assert status == 1
        assert "could not be started" in err
