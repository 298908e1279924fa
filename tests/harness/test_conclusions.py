"""The rows of these cases are right, and the report must draw only what follows from them."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import satlab as api
from harness.analysis.analysis import Analysis
from harness.analysis.standings import standings
from harness.figures.catalog import charts
from harness.report import headline
from harness.report.exports import to_latex
from harness.report.findings import findings
from support.commands import run, satlab, sweep
from support.data import DATA
from support.results import joined, results, summary

pytestmark = pytest.mark.usefixtures("here")

approx = pytest.approx
CASES = DATA / "cases" / "conclusions"
SECONDS = "log2_seconds_to_solution"


def concluded(config):
    """What the terminal says, in one line and without the caveat of every label."""
    status, out, _ = satlab("run", CASES / config, "--out", "out", "-j", 1, "--no-report")
    assert status == 0
    return " ".join(out.split()).replace(" (recorded elsewhere)", "")


def stored():
    return Analysis([Path("out")])


def legend(axes):
    return [" ".join(text.get_text().split()) for text in axes.get_legend().get_texts()]


@pytest.mark.slow
def test_each_algorithm_stands_beside_its_published_curve():
    config = (CASES / "papers.yaml").read_text().replace("[20, 30, 40, 50]", "[12, 16, 20]")
    Path("papers.yaml").write_text(config.replace("count: 5", "count: 2"))
    run("papers.yaml")
    analysis, walk, at_depth_3 = stored(), math.log2(4 / 3), 39 / 70
    bases = {"ppz": 2 ** (2 / 3), "ppsz": 1.307031, "hkzz": 1.306995, "qw": 1.306984}
    bases |= {"hertli": 1.307031, "schoening": 4 / 3, "hssw": 1.330258, "rolf": 1.32971}
    bases |= {"iwama_tamaki": 1.32215, "istt": 1.32113}
    proven = dict.fromkeys(["ppsz", "hkzz", "qw", "hertli"], at_depth_3)
    # HSSW's worst number m of independent clauses solves 7^m = (4/3)^(n - 3m) (7/3)^m.
    hssw = math.log2(7) * walk / (math.log2(3) + 3 * walk)
    proven |= {"iwama_tamaki": walk, "istt": hssw}

    (chart,), table = charts("success", analysis), headline.exponents(analysis)
    for (name, base), panel, row in zip(bases.items(), chart.panels, table.rows, strict=True):
        assert panel.title.split()[0] == row[0].split()[0] == name
        slopes = {own.name: own.y[-1] / own.x[-1] for own in panel.references}
        assert -slopes["published bound"] == approx(math.log2(base), abs=3e-6)
        assert float(row[2].split()[0]) == approx(math.log2(base), abs=3e-6)
        assert -slopes.get("bound proven at this setting", 0) == approx(proven.get(name, 0))
        assert row[3] == (f"{proven[name]:.3f} at D = 3" if name in proven else "")
        rows = analysis.results.query("solver == @name and family == 'planted_unique'")
        points, fit = panel.points.query("line == 'planted_unique'"), panel.references[0]
        assert list(points.value) == approx(list(rows.groupby("n").log2_p.mean()))
        assert fit.y == approx(np.polyval(np.polyfit(rows.n, rows.log2_p, 1), fit.x))
    assert len(list(charts("overview", analysis.of_series(["planted_unique"])))) == 1


def test_every_page_of_a_crowded_figure_has_its_bounds():
    table = joined(results([10, 20], [-1.0, -i], f"s{i}") for i in range(2, 15))
    other = results([10, 20], [-1.0, -2], "other", bound_epsilon=0.7)
    first, second = charts("overview", Analysis([], joined([table, other])))
    assert [own.y.tolist() for own in first.panels[0].references] == [[-5, -10]]
    assert [own.y.tolist() for own in second.panels[0].references] == [[-5, -10], [-7, -14]]


def test_a_solver_is_not_called_faster_after_its_failures_are_dropped():
    said = concluded("unsolved-dropped/s.yaml")
    assert "The fastest at n = 40 is steady" in said
    assert "6 of 10 by brittle" in said
    assert "brittle, takes at least 5.0 times as long" in said
    rows = api.load("out").query("n == 40")
    least = rows[SECONDS].fillna(rows[f"{SECONDS}_low"]).groupby(rows.label).mean()
    pair = api.load("out", "pairs").query("n == 40").iloc[0]
    assert pair.seconds_gain_high == approx(least.steady - least.brittle)
    assert np.isnan([pair.seconds_gain, pair.seconds_gain_low]).all()


@pytest.mark.slow
def test_where_p_is_one_the_growth_of_the_cost_leads():
    said = concluded("long-cutoff.yaml")
    assert said.startswith("Growth of the median cost")
    assert "0.000" not in said
    medians = api.load("out").groupby("n").log2_steps_to_solution.median()
    slope = (medians[40] - medians[20]) / 20
    (row,) = headline.costs(stored()).rows
    assert float(row[3].split()[0]) == approx(slope, abs=0.006)
    assert "steps to solution & " + row[3].split()[0] in to_latex(stored())
    ((panel,),) = (chart.panels for chart in charts("growth", stored()))
    assert list(panel.points.value) == approx(list(medians))
    assert satlab("report", "out").status == 0
    page = Path("out/report.html").read_text()
    assert re.findall("<h2[^>]*>(.*?)<", page)[0] == "Growth of the median cost"


def test_a_power_law_is_named_and_a_contradicted_fit_is_rejected():
    said = concluded("growth/s.yaml")
    assert re.search(r"p of cubic, one growth model survives: power law n\^-(2\.9|3\.0)", said)
    assert "p of wall, the bounds at n = 50 and 60 reject the exponential fit" in said
    table = api.load("out", "growth").query("quantity == 'log2_p' and not rejected")
    assert table.groupby("label").model.agg(list).to_dict() == {
        "cubic": ["power"],
        "steady": ["exponential", "root_exponential"],
    }
    cells = [row[-1].split()[0] for row in headline.exponents(stored()).rows]
    assert cells == ["0.151", "rejected", "rejected"]


@pytest.mark.parametrize("config", ["s.yaml", "control.yaml"])
def test_no_interval_of_a_pair_is_narrower_than_the_error_of_measurement(config):
    assert "0.91 (0.15 to 5.7)" in concluded(f"zero-width/{config}")


def test_no_interval_of_a_fit_is_narrower_than_the_error_of_measurement():
    n = np.repeat([20, 40], 4)
    (fit,) = summary(results(n, -0.3 * n), "fits").itertuples()
    assert fit.epsilon_high - fit.epsilon == approx(math.hypot(0.1 / 2, 0.1 / 2) / 20)


def test_a_formula_that_was_not_run_is_neither_solved_nor_unsolved():
    said = concluded("not-run/s.yaml")
    assert "4 of 4 (1 not run) by chip" in said
    assert "The fastest is chip" in said
    assert "roughly 1,000 times as long (the geometric mean over 4 shared formulas)" in said
    assert 2 ** api.load("out", "pairs").seconds_gain[0] == approx(1000)
    (chart,) = charts("scatter", stored())
    assert (len(chart.panels[0].points), chart.omitted) == (4, ["1 not run and left out"])


def test_without_seconds_the_ranking_is_by_steps():
    said = concluded("steps-only/s.yaml")
    assert "The fastest is A, with 433 steps" in said
    assert "B 20,500" in said


@pytest.mark.slow
def test_an_undecided_formula_is_not_called_satisfiable():
    assert "Of 2 files, 1 satisfiable and 1 undecided" in concluded("undecided/s.yaml")


def test_an_undecided_formula_is_satisfiable_once_any_solver_solves_it():
    failing = results([9, 9], [-1, np.nan], "a", undecided=[False, True], not_run=False)
    solving = failing.assign(label="b", log2_p=-1.0)
    assert Analysis([], failing).points.undecided.tolist() == [False, True]
    assert not Analysis([], joined([failing, solving])).points.undecided.any()


def test_with_some_unsolved_formulas_the_fit_is_that_of_the_median():
    n = np.repeat([20, 40, 60], 5)
    log2_p = -0.3 * n + np.tile([np.nan, -0.5, 0, 0.5, 1], 3)
    table = results(n, log2_p, log2_p_high=np.where(np.isnan(log2_p), -0.3 * n - 2, log2_p + 0.1))
    (finding,) = findings(Analysis([], table))
    assert "no fit" not in finding.text
    assert float(finding.table.rows[0][3]) == approx(0.3)
    assert "median" in finding.table.rows[0][-1]


OUTCOMES = st.one_of(st.integers(0, 9), st.just("unsolved"), st.just("not run"))
FORMULAS = st.tuples(st.sampled_from([10, 20]), st.tuples(OUTCOMES, OUTCOMES, OUTCOMES))


def rank_of_a(formulas, family):
    tables = []
    for index, label in enumerate("bac"):
        n, own = [n for n, _ in formulas], pd.Series([row[index] for _, row in formulas])
        seconds = pd.to_numeric(own, errors="coerce")
        known = {SECONDS: seconds, f"{SECONDS}_low": seconds.fillna(3), "undecided": False}
        table = results(n, seconds * 0 - 1, label, family=family, m=np.arange(len(n)) ** 2, **known)
        not_run = own == "not run"
        tables.append(table.assign(not_run=not_run, status=np.where(not_run, "skipped", "ok")))
    ranked = standings(Analysis([], joined(tables)).points).ranked
    return [own.label for own in ranked].index("a")


@pytest.mark.slow
@settings(max_examples=150)
@given(st.lists(FORMULAS, max_size=5), FORMULAS, st.sampled_from(["x", "files"]))
def test_an_unsolved_formula_never_improves_a_rank(formulas, added, family):
    formulas = [(10, (1, 2, 3)), (20, (3, 2, 1)), (20, (5, 5, 5)), *formulas]
    n, (first, _, last) = added
    more = [*formulas, (n, (first, "unsolved", last))]
    assert rank_of_a(more, family) >= rank_of_a(formulas, family)


def spread_out():
    return results(np.repeat([10, 20], 21), np.r_[np.linspace(-3, -1, 21), np.linspace(-8, -4, 21)])


@pytest.mark.parametrize("calls", [[["median", "q10", "q90"]], ["median", "q10", "q90"]])
def test_several_statistics_on_one_axes_are_each_named(calls):
    axes = Figure().subplots()
    for statistic in calls:
        api.plot(spread_out(), ax=axes, statistic=statistic)
    lines = {line.get_label(): line.get_ydata().tolist() for line in axes.lines}
    expected = {"median": [-2, -6], "10% quantile": [-2.8, -7.6], "90% quantile": [-1.2, -4.4]}
    for name, values in expected.items():
        assert lines[f"a, {name}"] == approx(values)
    assert sorted(legend(axes)) == sorted([*(f"a, {name}" for name in expected), "proven bound"])
    assert axes.get_ylabel() == "log₂ p"


def test_a_panel_of_a_family_is_titled_once():
    table = joined(
        results([20, 40], [-k, -3 * k], family=family, series=f"{family} k={k}", k=k)
        for family in ("layered", "cycle")
        for k in (3, 4)
    )
    axes = Figure().subplots(2)
    api.plot(table, x="k", y="epsilon", col="family", ax=axes)
    assert [own.get_title() for own in axes] == ["layered", "cycle"]


def test_a_distant_bound_does_not_flatten_the_data():
    table = joined(
        results([10_000], [log2_p], series=f"x ratio={ratio}", ratio=ratio, bound_epsilon=0.415)
        for ratio, log2_p in ((2.0, -0.5), (2.5, -6.0))
    )
    axes = Figure().subplots()
    api.plot(table, x="ratio", ax=axes)
    assert -7 < axes.get_ylim()[0] < -6
    assert "proven bound (off the scale)" in legend(axes)


def test_a_figure_says_which_formulas_it_leaves_out():
    table = results([9] * 3, [-1, -2, np.nan], status=["ok", "ok", "unsat"])
    axes = Figure().subplots()
    with pytest.warns(UserWarning, match="1 unsatisfiable left out"):
        api.plot(table, ax=axes)
    assert "formulas: 1 unsatisfiable left out" in legend(axes)


def test_measure_aligns_its_values():
    file = CASES / "not-run/cnf/f0.cnf"
    out = satlab(
        "measure", file, "--solver", "schoening", "--set", "cutoff=50", "--method", "count"
    )
    assert "log2_steps_at_best_cutoff_high " in out.out
    assert len({re.match(r"\S+ +", line).end() for line in out.out.splitlines()}) == 1


def test_a_plot_in_a_config_takes_a_list_of_statistics():
    run(
        sweep(solvers="naive", measure={"method": "exact"}, plots={"statistic": ["mean", "Median"]})
    )
    assert stored().manifests[0]["plots"][0]["statistic"] == ["mean", "median"]
