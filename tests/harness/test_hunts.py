"""`satlab hunt`, alone and against a baseline."""

import math
import re

import pytest

import harness
from harness.api import duel
from harness.api.duel import BETTER, SAME, UNDECIDED, WORSE, Worst
from harness.api.hunting import Hunt, Limits
from solvers import make_solver, parse_dimacs, read_dimacs
from solvers.cnf.solutions import list_solutions
from support import brute
from support.chance import exact
from support.commands import satlab
from support.data import ROOT

SMALL = "--n", 7, "--steps", 60, "--seconds", 999


def test_a_hunt_finds_a_harder_unique_formula_and_reports_its_true_value():
    status, out, _ = satlab("hunt", "--solver", "ppsz", "--n", 8, "--steps", 300, "--seconds", 999)
    formula = parse_dimacs(out)
    assert (status, len(brute.models(formula))) == (0, 1)
    typical = [
        exact(harness.generate("one_critical", 8, index=index), "ppsz") for index in range(20)
    ]
    assert exact(formula, "ppsz") < min(typical)
    assert f"log2 p = {harness.measure(formula, 'ppsz', method='exact')['log2_p']:.4f}" in out


@pytest.mark.slow
def test_a_duel_reports_the_true_values_of_both_solvers_on_both_winners(here):
    plugin = "--plugin", ROOT / "examples/degree_first.py"
    against = "--against", "ppsz", "--against-set", "D=1", "--against-out", "other.cnf"
    status, out, err = satlab("hunt", "--solver", "degree_first", *against, *plugin, *SMALL)
    winners = parse_dimacs(out), read_dimacs("other.cnf")
    assert (status, [len(brute.models(formula)) for formula in winners]) == (0, [1, 1])
    values = [
        math.log2(exact(formula, name, params, plugins=[plugin[1]]))
        for name, params in (("degree_first", {}), ("ppsz", {"D": 1}))
        for formula in winners
    ]
    assert re.findall(r"exact: log2 p = (\S+)", out) == [f"{value:.4f}" for value in values]
    gain = min(values[:2]) - min(values[2:])
    assert f"degree_first is better than ppsz D=1: log2 p differs by {gain:+.4f}" in err


def test_a_solver_is_no_better_than_itself_in_disguise():
    _, out, _ = satlab(
        "hunt", "--solver", "ppz", "--against", "ppsz", "--against-set", "D=1", *SMALL
    )
    assert "ppz is the same as ppsz D=1." in out


@pytest.mark.slow
def test_a_verdict_comes_with_the_caveats_and_with_unequal_cutoffs():
    few = "--n", 6, "--steps", 2
    out = satlab(
        "hunt",
        "--solver",
        "hssw",
        "--set",
        "search=6^m",
        "--set",
        "cutoff=5",
        "--against",
        "schoening",
        *few,
    ).out
    assert "each, hssw cutoff=5 search=6^m (reconstructed) is" in out
    assert "5 flips in one and 18 in the other" in out


def test_the_second_round_begins_at_the_harder_winner(monkeypatch):
    limits = Limits(n=7, seconds=999, steps=80)
    searches = duel.Duel([make_solver("ppz"), make_solver("ppsz", D=1)], limits)
    lucky, idle = searches.hunts
    monkeypatch.setattr(idle, "improvements", lambda: iter(()))
    first = math.log2(exact(idle.best.formula, "ppz"))
    list(searches.improvements())
    assert lucky.steps == 80
    assert lucky.best.log2_p <= idle.best.log2_p < first
    assert idle.best.log2_p == pytest.approx(math.log2(exact(idle.best.formula, "ppz")))


def row(log2_p, low, high, reliable=True):
    return {"log2_p": log2_p, "log2_p_low": low, "log2_p_high": high, "reliable": reliable}


@pytest.mark.parametrize(
    ("rows", "word"),
    [
        ([row(-3, -3.1, -2.9), row(-4.7, -4.8, -4.6)], BETTER),
        ([row(-3, -3.1, -2.9), row(-4.85, -4.95, -4.75)], UNDECIDED),
        ([row(-3, -3.1, -2.9), row(-5.3, -5.4, -5.2)], WORSE),
        ([row(-3, -3.1, -2.9), row(None, None, -9)], WORSE),
        ([row(-3, -3.1, -2.9), row(None, None, -2)], UNDECIDED),
        ([row(-3, -3.1, -2.9), row(-2, -3, 0, reliable=False)], UNDECIDED),
        ([row(-3, -3.1, -2.9), row(None, None, None, reliable=False)], UNDECIDED),
    ],
)
def test_the_verdict_rests_on_the_worse_formula_and_needs_the_intervals_apart(rows, word):
    assert duel.verdict(duel.worst(rows), Worst(-5, -5.1, -4.9)) == word
    assert duel.verdict(Worst(-5, -5, -5), Worst(-5, -5, -5)) == SAME


def test_the_winner_is_written_before_it_is_measured(monkeypatch):
    def fail(*_):
        raise OSError("out of luck")

    monkeypatch.setattr(Hunt, "measure_afresh", fail)
    status, out, err = satlab("hunt", "--solver", "ppz", "--against", "ppsz", *SMALL)
    assert (status, "out of luck" in err, len(brute.models(parse_dimacs(out)))) == (1, True, 1)


@pytest.mark.slow
def test_a_hunt_with_too_little_time_for_its_usual_start_still_has_a_winner():
    status, out, _ = satlab("hunt", "--solver", "ppz", "--n", 500, "--seconds", 0.01)
    assert (status, list_solutions(parse_dimacs(out)).count) == (0, 1)
    assert "measured afresh by guided: log2 p = -" in out
