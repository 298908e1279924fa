"""The Python API with objects in place of names and paths."""

import linecache
import subprocess
import sys
import typing

import numba
import numpy as np
import pytest
from pysat.formula import CNF, Atom, CNFPlus

import generators
import harness
import satlab
import solvers
from solvers.core.code import source_hash
from support.commands import assert_same_numbers, run, sweep
from support.commands import satlab as command

pytestmark = pytest.mark.usefixtures("here")

CLAUSES = [[1, 2], [-1, 3], [-2, -3]]

CELL = """
import satlab

def coins(rng, n):
    return rng.random(n) < CHANCE

class Coins(satlab.Solver):
    name = "coins"
    tries: int = 1

    def trial(self, formula, rng):
        return coins(rng, formula.n)

class Units(satlab.Family):
    name = "units"

    def generate(self, n, rng):
        return satlab.Formula(n, [[v] for v in range(1, n + 1)])

CHANCE = 0.9
"""


def run_cell(code, names=None, keep_source=True):
    """As IPython does, or without `keep_source` as the plain prompt does."""
    names, file = names or {"__name__": "__main__"}, f"<cell {hash(code)} {keep_source}>"
    if keep_source:
        linecache.cache[file] = len(code), None, code.splitlines(keepends=True), file
    exec(compile(code, file, "exec"), names)
    return names


def test_the_released_names_are_the_same_objects():
    for package in (solvers, generators, harness):
        assert set(package.__all__) <= set(dir(package))
        assert all(getattr(package, name) is getattr(satlab, name) for name in package.__all__)
    assert command("--version").out == f"satlab {satlab.__version__}\n"


def test_the_type_hints_of_the_functions_resolve():
    for function in (satlab.run, satlab.load, satlab.measure, satlab.generate, satlab.make_solver):
        assert "return" in typing.get_type_hints(function)


@pytest.mark.slow
def test_a_formula_in_any_form_is_the_same_formula(here):
    formula = satlab.Formula(3, CLAUSES)
    (here / "a.cnf").write_text(satlab.to_dimacs(formula))
    forms = [CLAUSES, np.array(CLAUSES), CNF(from_clauses=CLAUSES), here / "a.cnf", formula]
    options = {"solvers": "naive", "measure": {"method": "exact"}}
    for form in forms:
        assert satlab.measure(form, "naive", method="exact")["p"] == pytest.approx(1 / 4)
        for instances in (form, [form], {"formulas": form}, [{"files": [form]}]):
            assert list(run(sweep(instances=instances, **options)).instance) == [formula.digest]
    both = run(sweep(instances={"formulas": [CLAUSES, [[1]]], "label": "mine"}, **options))
    assert list(both.p) == pytest.approx([1 / 4, 1 / 2])
    assert_same_numbers(run("out/config.yaml", "again"), both)


def test_what_is_no_formula_is_refused():
    counted = CNFPlus()
    counted.append([[1, 2, 3], 1], is_atmost=True)
    unreadable = [(given, "a formula is a list of clauses") for given in (3, [1, 2], [["a"]])]
    for given, message in [*unreadable, ([[1, 0]], "literal 0"), (counted, "cardinality")]:
        with pytest.raises(satlab.InputError, match=message):
            satlab.measure(given, "naive")


@pytest.mark.slow
def test_a_solver_object_gives_the_rows_of_its_name():
    named = [{"name": "ppsz", "D": 2}, {"name": "schoening", "pick": ["random", "first"]}]
    given = [satlab.make_solver("ppsz", D=2), named[1] | {"name": satlab.SOLVERS["schoening"]}]
    assert_same_numbers(run(sweep(solvers=given), "a"), run(sweep(solvers=named), "b"))


@pytest.mark.slow
@pytest.mark.parametrize("keep_source", [True, False])
def test_classes_of_a_notebook_run_on_two_workers_and_edits_are_noticed(keep_source, capsys):
    def results(names):
        instances = {"family": names["Units"], "n": [2, 3]}
        config = sweep(instances=instances, solvers=[names["Coins"](tries=2), "naive"])
        return run(config | {"measure": {"method": "count", "trials": 3000}}, jobs=2)

    names = run_cell(CELL, keep_source=keep_source)
    first = results(names)
    assert list(first.p) == pytest.approx([0.81, 0.25, 0.729, 0.125], abs=0.035)
    assert results(run_cell("# again\n" + CELL, keep_source=keep_source)).equals(first)
    for edit, p in [("CHANCE = 0.5", 0.25), ("def coins(rng, n): return [True] * n", 1)]:
        assert results(run_cell(edit, names, keep_source)).p[0] == pytest.approx(p, abs=0.035)
        assert "2 because the code of coins has changed" in capsys.readouterr().err
    assert satlab.generate(names["Units"], 2).m == 2
    assert "was defined in a Python session" in command("run", "out/config.yaml").err


def test_a_class_needs_a_name_of_its_own_to_be_stored():
    class Variant(satlab.SOLVERS["ppz"]):
        pass

    with pytest.raises(satlab.InputError, match="Variant needs a name of its own"):
        run(sweep(solvers=[Variant]))


def test_the_hash_of_a_plugin_is_the_same_on_every_python():
    """The value was computed on Python 3.11, 3.12 and 3.13. Stored rows are named after it."""
    source = (
        "class A:\n    def f(self, *, a=None):\n        return f\"{a['b']!r:>{a}} é\", u'', []\n"
    )
    assert source_hash(source) == "895a8d9ec6d92bbed8a0"


@pytest.mark.parametrize(
    ("file", "package"), [("solvers", "satlab"), ("generators", "harness"), ("harness", "satlab")]
)
def test_a_users_file_that_hides_a_package_is_named(here, file, package):
    (here / f"{file}.py").write_text("x = 1")
    done = subprocess.run(
        [sys.executable, "-c", f"import {package}"], capture_output=True, text=True
    )
    assert file in done.stderr.splitlines()[-1]
    assert "hides satlab's package" in done.stderr.splitlines()[-1]


@pytest.mark.parametrize("read", ["LEAN", "TABLE[0]", "helper()"])
def test_a_guess_rule_follows_a_changed_global(read):
    names = {"__name__": "__main__", "numba": numba, "LEAN": 0, "TABLE": np.zeros(1, np.int64)}
    exec("helper = numba.njit(lambda: LEAN)", names)
    exec(f"def kind(variable, prefix, values, data): return {read}", names)

    class Leaning(satlab.BiasedSolver):
        name = "leaning"

        def typing(self, formula):
            return satlab.Typing(("to_true", "to_false"), names["kind"])

    formula = [[1, 2], [1, -2], [-1, 2], [3, 4], [3, -4], [-3, 4]]
    params = {"D": 1, "biases": {"to_true": 0.1, "to_false": 0.9}}
    for lean, p in (0, 0.81), (1, 0.01), (0, 0.81):
        names["LEAN"] = names["TABLE"][0] = lean
        assert satlab.measure(formula, Leaning, params, method="exact")["p"] == pytest.approx(p)


def test_a_composite_formula_of_python_sat_is_refused_by_name():
    x, y = Atom("x"), Atom("y")
    built = (x | y) & (~x | y) & (x | ~y) & (~x | ~y)
    built.clausify()
    for formula in built, CNF(from_clauses=[[1, 2]]) & CNF(from_clauses=[[-1], [-2]]):
        with pytest.raises(satlab.InputError, match="python-sat's And is not a CNF"):
            satlab.measure(formula, "naive")
    assert satlab.measure(list(built), "naive")["status"] == "unsat"
