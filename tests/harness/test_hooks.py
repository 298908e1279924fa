"""A user's hook takes effect or is refused, and a changed algorithm has no bound of another's."""

import json
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

import satlab as api
from harness.config.catalog import Catalog
from solvers.engines.start import Start
from support.chance import exact
from support.commands import run, satlab
from support.data import DATA

pytestmark = pytest.mark.usefixtures("here")

CASES = DATA / "cases" / "plugins"
FORMULA = api.read_dimacs(CASES / "f.cnf")
SMALL = api.generate("planted_unique", 7)
SOLVERS = api.SOLVERS


def measured(plugin, *options, solver="x"):
    arguments = "--plugin", CASES / plugin, "--solver", solver, "--method", "exact", "--json"
    return satlab("measure", CASES / "f.cnf", *arguments, *options)


def subclass(*bases, **members):
    return type("Mine", bases, {"name": "mine", "__module__": __name__, **members})


@pytest.mark.parametrize(
    ("plugin", "words"),
    [
        ("walk_with_weight.py", ["the `weight` of X would never run", "satlab.BreakSolver"]),
        ("probsat_with_weight.py", ["the `weight` of X would never run", "inherits `log_weight`"]),
        ("two_flip_rules.py", ["cannot subclass both BreakSolver and FlipSolver"]),
    ],
)
def test_a_hook_that_would_be_ignored_is_refused_by_name(plugin, words):
    status, out, err = measured(plugin)
    assert (status, out) == (2, "")
    assert all(word in err for word in words)


@pytest.mark.parametrize(
    "weight",
    [
        lambda self, breaks, k, base=9: 1,
        lambda self, breaks: 1,
        staticmethod(lambda breaks, k: 1),
        classmethod(lambda cls, breaks, k: 1),
        cache(lambda self, breaks, k: 1),
    ],
)
def test_an_ignored_hook_is_refused_however_it_is_written(weight):
    with pytest.raises(api.InputError, match="`weight` of Mine would never run"):
        exact(SMALL, subclass(SOLVERS["schoening"], weight=weight))


def test_a_hook_behind_one_of_satlab_s_is_refused():
    class Mixin:
        def start(self, formula):
            return [api.Group([1], [0.9, 0.1])]

    fair = staticmethod(lambda breaks, k: 1)
    with pytest.raises(api.InputError, match="BreakSolver comes before that class"):
        exact(SMALL, subclass(api.BreakSolver, Mixin, weight=fair))
    first = subclass(Mixin, api.BreakSolver, weight=fair)
    assert exact(SMALL, first) == pytest.approx(exact(SMALL, subclass(Mixin, api.WalkSolver)))


def test_a_helper_that_this_formula_does_not_need_is_no_hook():
    def start(self, formula):
        return [self.weight(clause, 1) for clause in formula.clauses if len(clause) == 9]

    mine = subclass(api.WalkSolver, start=start, weight=lambda self, clause, k: None)
    assert exact(SMALL, mine) == exact(SMALL, "schoening")


def test_a_subclass_may_replace_weight_by_log_weight():
    parent = subclass(api.BreakSolver, weight=lambda self, breaks, k: 9.0**-breaks)
    child = subclass(parent, log_weight=lambda self, breaks, k: 0.0)
    assert exact(SMALL, child) == pytest.approx(exact(SMALL, "schoening"))


def test_a_misspelt_hook_gets_a_warning():
    status, _, err = measured("misspelt.py")
    assert (status, "`greedy` of X is never called; did you mean `greed`?" in err) == (0, True)


def test_a_helper_that_is_called_keeps_working_in_silence(capsys):
    def greedy(self, least, k):
        return 1 if least == 0 else 0.5

    with_helper = subclass(api.BreakSolver, greedy=greedy, greed=lambda s, b, k: s.greedy(b, k))
    assert exact(SMALL, with_helper) == exact(SMALL, "walksat")
    walk = subclass(api.WalkSolver, weight=lambda s, a, b: [], start=lambda s, f: s.weight(1, 2))
    assert exact(SMALL, walk) == exact(SMALL, "schoening")
    assert "never called" not in capsys.readouterr().err


def test_a_hook_of_another_branch_is_no_mistake():
    mine = subclass(SOLVERS["hssw"], start=lambda self, formula: [])
    assert exact(SMALL, mine(branch="search")) == exact(SMALL, "hssw", {"branch": "search"})


@pytest.mark.parametrize(
    "kind",
    [
        Catalog(CASES / "inherited_bound.py").solvers["it_false"],
        subclass(SOLVERS["schoening"], limit=lambda self, n: 1),
        subclass(SOLVERS["schoening"], SOLVERS["walksat"]),
        subclass(SOLVERS["ppsz"], depth=lambda self, n: 1),
    ],
)
def test_a_subclass_that_changes_the_algorithm_inherits_no_bound(kind):
    row = api.measure(SMALL, kind, method="count", trials=10)
    claims = "bound_epsilon", "proven_epsilon", "limit_epsilon", "floor_epsilon", "predicted_share"
    assert {row[name] for name in claims} == {None} == {kind().epsilon(3, True)}


def test_a_subclass_keeps_the_bound_of_the_same_algorithm_or_states_its_own():
    walk = SOLVERS["schoening"]
    assert subclass(walk, helper=lambda self: 1)().theory(3, 9, True) == walk().theory(3, 9, True)

    class Own(walk):
        def limit(self, n):
            return 4 * n

        def epsilon(self, k, unique):
            return super().epsilon(k, unique) + 0.1

    assert Own().theory(3, 9, True).proven == pytest.approx(np.log2(4 / 3) + 0.1)
    assert subclass(Own)().theory(3, 9, True) == Own().theory(3, 9, True)
    assert subclass(Own, limit=lambda self, n: 1)().theory(3, 9, True).proven is None


@pytest.mark.slow
def test_an_ordinary_group_leaves_ppsz_and_the_walk_on_one_draw():
    fair = json.loads(measured("inherited_bound.py", solver="it_fair").out)
    assert fair["p"] == pytest.approx(exact(FORMULA, "iwama_tamaki"), rel=1e-12)


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_the_shared_draw_is_moved_to_a_group_with_the_fewest_flips(size):
    count = 2**size
    chances = np.random.default_rng(size).dirichlet(np.ones(count))
    (group,) = Start(size, [api.Group(range(1, size + 1), chances)]).coupled().groups
    assert group.moves.sum(axis=1) == pytest.approx(1)
    assert group.moves.mean(axis=0) == pytest.approx(chances)
    flips = np.bitwise_count(np.arange(count)[:, None] ^ np.arange(count))
    sums = np.vstack([np.kron(np.eye(count), np.ones(count)), np.tile(np.eye(count), count)])
    best = linprog(flips.ravel(), A_eq=sums, b_eq=[*[1 / count] * count, *chances])
    assert (group.moves * flips).sum() / count == pytest.approx(best.fun)


@pytest.mark.slow
def test_types_may_depend_on_the_formula():
    kind = Catalog(CASES / "types_by_formula.py").solvers["x"]
    name = kind().typing(SMALL).names[0]
    fair, biased = (exact(SMALL, kind(biases={name: b, "deg999": 0.9})) for b in (0.5, 0.9))
    assert fair == pytest.approx(exact(SMALL, "ppsz"))
    assert biased != pytest.approx(fair)
    assert measured("types_by_formula.py", "--set", "biases={deg17: 0.7}").status == 0


def test_a_misspelt_type_among_fixed_ones_is_still_refused():
    mine = subclass(api.BiasedSolver, typing=lambda s, f: SOLVERS["biased_ppsz"]().typing(f))
    with pytest.raises(api.InputError, match="Did you mean 'negative'"):
        api.measure(SMALL, mine(biases={"negatve": 0.7}))


@pytest.mark.slow
def test_a_flip_rule_may_set_its_weight_as_an_item():
    assert json.loads(measured("item_access.py").out)["p"] == pytest.approx(
        exact(FORMULA, "schoening")
    )


def test_a_family_s_own_conflicts_are_not_cadical_s_budget():
    instances = {"family": "fam", "conflicts": [1, 2], "n": 40}
    config = {"plugins": CASES / "own_conflicts.py", "instances": instances, "solvers": "schoening"}
    rows = run(config | {"measure": {"method": "count", "trials": 10}})
    assert (list(rows.conflicts), rows.instance.nunique()) == ([1, 2], 2)
    assert rows.solutions.notna().all()


def test_an_edit_to_a_module_beside_the_plugin_makes_its_rows_stale(capsys):
    shutil.copytree(CASES / "helper", "helper")
    Path("f.cnf").write_text(api.to_dimacs(SMALL))
    before = run("helper/s.yaml").p[0]
    Path("helper/helper.py").write_text("BASE = 1.0\n")
    assert run("helper/s.yaml").p[0] == pytest.approx(exact(SMALL, "schoening")) != before
    assert "the code of x has changed" in capsys.readouterr().err
    Path("helper/helper.py").unlink()
    assert run("out/config.yaml", "again").p[0] == api.load("out").p[0]
