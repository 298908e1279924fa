import re
import shutil

import pytest

import harness
from solvers import to_dimacs
from support import brute
from support.chance import assert_counts, assert_guides, exact, plain_biased_p
from support.commands import assert_same_numbers, run, satlab, sweep
from support.data import ROOT, reference

EXAMPLES = {"plugins": sorted(ROOT.glob("examples/*.py"))}
FORMULA = reference("unique.cnf")


def test_probsat_agrees_with_its_markov_chain():
    def flip(alpha, rng):
        violated = brute.violated(FORMULA, alpha)
        options = [alpha ^ {x, -x} for x in rng.choice(violated)]
        breaks = [len(set(brute.violated(FORMULA, new)) - set(violated)) for new in options]
        return rng.choices(options, [(0.9 + count) ** -2.06 for count in breaks])[0]

    p = brute.local_search(FORMULA, 7, flip)
    assert_counts(p, FORMULA, "probsat", {"steps_per_variable": 1}, **EXAMPLES)
    assert exact(FORMULA, "probsat", {"cutoff": 7}, **EXAMPLES) == pytest.approx(p, rel=1e-12)


def test_a_guess_rule_gets_all_three_methods():
    def chance_of_true(v, history):
        balance = sum((v in c) - (-v in c) for c in FORMULA.clauses if not set(c) & set(history))
        return 0.7 if balance > 0 else 0.2 if balance < 0 else 0.5

    p = plain_biased_p(FORMULA, 1, chance_of_true)
    params = {"D": 1, "biases": {"negative": 0.8, "positive": 0.3}}
    assert exact(FORMULA, "voting_ppsz", params, **EXAMPLES) == pytest.approx(p)
    assert_counts(p, FORMULA, "voting_ppsz", params, **EXAMPLES)
    assert_guides(p, FORMULA, "voting_ppsz", params, **EXAMPLES)


def test_a_start_distribution_gets_all_three_methods():
    (model,), at_once = brute.models(FORMULA), 1
    for x in model:
        balance = sum((x in c) - (-x in c) for c in FORMULA.clauses)
        at_once *= 0.7 if balance > 0 else 0.3 if balance < 0 else 0.5
    assert exact(FORMULA, "majority_walk", {"steps_per_variable": 0}, **EXAMPLES) == pytest.approx(
        at_once
    )
    p = exact(FORMULA, "majority_walk", **EXAMPLES)
    assert_counts(p, FORMULA, "majority_walk", **EXAMPLES)
    assert_guides(p, FORMULA, "majority_walk", **EXAMPLES)


@pytest.mark.slow
def test_the_example_sweep_is_the_same_on_two_workers(here):
    shutil.copytree(ROOT / "examples", "examples")
    config = here / "examples/sweep.yaml"
    config.write_text(
        config.read_text().replace("[12, 16, 20]", "12").replace("count: 4", "count: 1")
    )
    results = run(config, "one")
    assert set(results.status) == {"ok"}
    assert_same_numbers(results, run(config, "two", jobs=2))


@pytest.mark.slow
def test_an_edit_invalidates_the_rows_of_that_file_alone(here, capsys):
    plugin = here / "mine.py"
    source = (ROOT / "examples/majority_walk.py").read_text()
    config = sweep(plugins="mine.py", solvers=["schoening", "majority_walk"])

    def rows_after(text):
        plugin.write_text(text)
        return run(config)[["solver", "row", "seconds", "p"]]

    first = rows_after(source)
    assert rows_after("# a comment\n" + source).equals(first)
    changed = (rows_after(source.replace("balance[v] > 0", "balance[v] < 0")) != first).any(axis=1)
    assert list(changed) == list(first.solver == "majority_walk")
    assert "8 because the code of majority_walk has changed" in capsys.readouterr().err


def test_a_plugins_name_wins_over_a_built_in_one(here):
    (here / "mine.py").write_text(
        "from satlab import Solver\nclass A(Solver):\n    name = 'PPZ'\n"
        "    def trial(self, formula, rng): return None\n"
    )
    config = sweep(solvers="ppz", measure={"method": "count", "trials": 2000})
    assert run(config).successes.all()
    assert not run(config | {"plugins": "mine.py"}).successes.any()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x = (", "SyntaxError"),
        ("\nimport absent_module", "mine.py, line 2"),
        ("x = 1", "defines no solver"),
        (
            "from satlab import Solver\nclass A(Solver): name = 'a'\nclass B(A): name = 'A'",
            "is taken",
        ),
    ],
)
def test_a_broken_file_is_a_clear_error(here, source, message):
    (here / "mine.py").write_text(source)
    status, _, err = satlab("list", "--plugin", "mine.py")
    assert status == 2
    assert message in err


TYPED = "def typing(self, formula): return Typing(['a', 'b'], lambda v, prefix, values, data: {})"


@pytest.mark.parametrize(
    ("base", "body", "message"),
    [
        ("WalkSolver", "def trial(self, formula, rng): ...", "would never run"),
        ("WalkSolver", "def strat(self, formula): ...", "does not define `start`"),
        ("WalkSolver", "def start(self, formula): ...", "a list of groups, not None"),
        (
            "WalkSolver",
            "def start(self, f): return [Group(1, [0.3, 0.7])]",
            "a group is written as",
        ),
        (
            "WalkSolver",
            "def start(self, f): return [Group([1], np.random.dirichlet([1, 1]))]",
            "differs from call to call",
        ),
        (
            "BiasedSolver",
            "def typing(self, f): return Typing('a', min, np.random.randint(9, size=(9, 9)))",
            "differs from call to call",
        ),
        ("BiasedSolver", TYPED.format("np.random.randint(2)"), "must not draw random numbers"),
        ("BiasedSolver", TYPED.format("'a'"), "return an integer"),
        ("BiasedSolver", TYPED.format("2"), "neither -1 nor an index"),
        ("Solver", "def trial(self, formula, rng): return [1, -2]", "returned [1, -2]"),
        ("Solver", "def trial(self, formula, rng): return [][0]", "range (mine.py, line 5)"),
        ("Solver", "def trial(self, formula, rng): self.a = 1", "in local variables"),
        ("Solver", "def __init__(self): ...", "cannot have an `__init__`"),
        ("Solver", "noise = 0.5", "needs a type"),
    ],
)
def test_a_beginners_mistake_gives_one_line_and_no_number(here, base, body, message):
    head = f"import numpy as np\nfrom solvers import *\nclass Mine({base}):\n    name = 'mine'\n"
    (here / "mine.py").write_text(f"{head}    {body}\n")
    arguments = "measure", "-", "--plugin", "mine.py", "--solver", "mine", "--trials", 100
    status, out, err = satlab(*arguments, stdin=to_dimacs(FORMULA).encode())
    err = re.sub(r"satlab: \d+ s: .*\n", "", err)  # notices, if compiling takes long
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_a_family_that_breaks_its_promise_gives_no_instance(here):
    source = (ROOT / "examples/majority_walk.py").read_text()
    (here / "mine.py").write_text(source.replace('"odd_true"', '"odd_true"\n    unique = True'))
    with pytest.raises(RuntimeError, match="promises one solution"):
        harness.generate("odd_true", 10, {"ratio": 1}, plugins=["mine.py"])
