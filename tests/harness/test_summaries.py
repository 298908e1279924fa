"""Summaries hide nothing, and rest on stored facts and not on names."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import satlab as api
from harness.analysis.analysis import Analysis
from harness.config.columns import Parameters
from harness.config.columns import joined as whole_name
from harness.figures.catalog import charts
from harness.measuring.quantities import QUANTITIES, Quantity
from harness.report.findings import findings
from harness.report.summary import print_summary
from harness.store.migrations.tables import current_results
from solvers import Formula
from support.commands import run, satlab, sweep, write
from support.data import SELF_CONTAINED
from support.results import joined, results, summary

pytestmark = pytest.mark.usefixtures("here")

approx = pytest.approx
SECONDS = "log2_seconds_to_solution"


def drawn(table, **options):
    axes = Figure().subplots()
    api.plot(table, ax=axes, **options)
    return {line.get_label(): line.get_xydata().T for line in axes.lines if not line.get_gid()}


@pytest.mark.slow
def test_a_proven_bound_is_no_limit_because_its_solver_has_a_depth():
    solvers = [{"name": "iwama_tamaki", "branch": ["walk", "ppsz"]}]
    rows = run(sweep(solvers=solvers, measure={"method": "count", "trials": 10}))
    walk, ppsz = (rows[rows.branch == branch].iloc[0] for branch in ("walk", "ppsz"))
    assert (walk.proven_epsilon, math.isnan(walk.limit_epsilon)) == (approx(math.log2(4 / 3)), True)
    assert ppsz.limit_epsilon == approx(2 * math.log(2) - 1)
    assert ppsz.proven_epsilon > ppsz.limit_epsilon


@pytest.mark.slow
def test_what_is_guessed_of_older_rows_is_what_new_ones_store():
    solvers = [
        *SELF_CONTAINED,
        {"name": "ppsz", "D": [2, "log"]},
        {"name": "istt", "branch": "walk"},
    ]
    instances = {"family": "random", "n": 8, "ratio": [2, 3.5], "satisfiable": True}
    stored = run(
        sweep(instances=instances, solvers=solvers, measure={"method": "count", "trials": 9})
    )
    facts = ["estimator", "outdated", "proven_epsilon", "limit_epsilon", "fair_ppsz", "ppsz_depth"]
    # Formats 1 and 2 did not give a solver the bound of its best branch.
    stored = stored[~stored.label.isin(["hkzz", "qw", "iwama_tamaki", "istt"])]
    guessed = current_results(stored.drop(columns=[*facts, "label_parts", "series_parts"]))
    pd.testing.assert_frame_equal(guessed[facts], stored[facts], check_dtype=False)
    for name in "label_parts", "series_parts":
        said = [
            [{k: v for k, v in json.loads(t).items() if v} for t in own[name]]
            for own in (guessed, stored)
        ]
        assert said[0] == said[1]


@pytest.mark.slow
def test_a_family_s_parameter_named_d_leaves_the_figure_of_depths(here):
    class Deep(api.Family):
        name, unique = "deep", False
        D: int = 7

        def generate(self, n, rng):
            return Formula(n, [(x, -(x % n + 1), -((x + 1) % n + 1)) for x in range(1, n + 1)])

    config = sweep(instances={"family": Deep, "n": [6, 8]}, solvers={"name": "ppsz", "D": [1, 3]})
    run(config | {"measure": {"method": "exact"}})
    (chart,) = charts("depth", Analysis([here / "out"]))
    assert chart.panels[0].points.x.tolist() == [1, 3]


def test_every_swept_parameter_is_drawn():
    names = list("abcde")
    settings = [dict.fromkeys(names, 0), *(dict.fromkeys(names, 0) | {name: 1} for name in names)]
    table = joined(
        results([9, 9], [-3.0, -4], f"s{i}", params=json.dumps(own), **own)
        for i, own in enumerate(settings)
    )
    assert {chart.name for chart in charts("sweep", Analysis([], table))} == {
        f"sweep-log2-p-{name}" for name in names
    }


def test_joined_runs_give_a_whole_line_for_each_colour():
    first, second = (
        results([8, 10], values, seed=seed) for seed, values in ((1, [-1.0, -2]), (2, [-3.0, -5]))
    )
    second["log2_p_high"] -= [0.05, -0.05]  # each run has the narrower interval once
    both = pd.concat([first.assign(version="old"), second.assign(version="new")])
    for hue, names in ("seed", ["seed=1", "seed=2"]), ("version", ["version=old", "version=new"]):
        found = drawn(both, hue=hue)
        assert [found[name].tolist() for name in names] == [
            [[8, 10], [-1, -2]],
            [[8, 10], [-3, -5]],
        ]


def test_joined_runs_that_use_one_label_for_two_settings_keep_both():
    both = joined(
        results([8, 10], [-c, -2.0 * c], "mine", params=json.dumps({"cutoff": c})) for c in (3, 5)
    )
    assert {name: xy[1].tolist() for name, xy in drawn(both).items()} == {
        "mine cutoff=3": [-3, -6],
        "mine cutoff=5": [-5, -10],
    }


@pytest.mark.slow
def test_any_dataframe_of_results_gives_the_same_figure_and_baseline():
    solvers, measure = ["naive", "ppz", {"name": "ppsz", "D": [2, "log"]}], {"method": "exact"}
    rows = run(sweep(solvers=solvers, measure=measure, compare={"baseline": "ppz"}))
    frames = [
        rows.convert_dtypes(),
        rows.astype({"label": "category", "series": "category"}).set_index("source", drop=False),
        *(
            pd.read_parquet("out/results.parquet", dtype_backend=b)
            for b in ("numpy_nullable", "pyarrow")
        ),
    ]
    for y in "log2_p", "gain":
        expected = drawn("out", y=y)
        assert ("ppz" in expected) == (y != "gain")
        for found in (drawn(rows, y=y), *(drawn(frame, y=y, baseline="ppz") for frame in frames)):
            assert list(found) == list(expected)
            assert np.allclose(list(found.values()), list(expected.values()))


def test_settings_are_compared_by_their_cost_too():
    steps = np.array([10.0, 12, 11])
    dear, cheap = (
        results([9] * 3, log2_p, label, log2_steps_to_solution=own)
        for log2_p, label, own in ((-1.0, "dear", steps), (-3.4, "cheap", steps - [0.5, 0.6, 0.7]))
    )
    (pair,) = summary(joined([dear, cheap]), "pairs").itertuples()
    assert (pair.difference, pair.steps_gain) == approx((-2.4, 0.6))
    assert pair.steps_gain_high - pair.steps_gain == approx(4.3027 * 0.1 / 3**0.5, rel=1e-4)


def test_a_series_gets_one_cutoff_and_the_cost_at_it():
    instances = {"family": "critical", "n": 11, "per_variable": 12, "count": 5}
    run(
        sweep(
            instances=instances,
            solvers={"name": "schoening", "cutoff": 150},
            measure={"method": "exact"},
        )
    )
    ladder = api.load("out", "cutoffs").query("cutoff > 0")
    medians = ladder.groupby("cutoff").log2_steps_to_solution.median()
    (best,) = api.load("out", "best_cutoffs").itertuples()
    assert (best.cutoff, best.log2_steps, best.at_limit) == (
        medians.idxmin(),
        approx(medians.min()),
        False,
    )


def test_unsolved_instances_count_as_infinite_at_a_series_best_cutoff():
    instances = {"family": "planted_unique", "n": 20, "count": 15}
    measure = {"method": "count", "trials": 150}
    run(sweep(instances=instances, solvers={"name": "schoening", "cutoff": 40}, measure=measure))
    (best,) = api.load("out", "best_cutoffs").itertuples()
    ladder = api.load("out", "cutoffs").query("cutoff > 0").fillna(np.inf)
    there = ladder[ladder.cutoff == best.cutoff].log2_steps_half_2
    assert best.cutoff == ladder.groupby("cutoff").log2_steps_half_1_high.median().idxmin()
    assert np.isinf(there).any()
    assert 0 < np.isinf(there).sum() < len(there) / 2
    # Their limits may lie below the median, which is then known only to be at least that of these.
    limits = ladder[ladder.cutoff == best.cutoff].log2_steps_half_2_low
    least = there.where(np.isfinite(there), limits).median()
    assert there[np.isfinite(there)].median() <= least <= there.median()
    assert (best.log2_steps_low if np.isnan(best.log2_steps) else best.log2_steps) == approx(
        least, abs=0.05
    )


def benchmark():
    """Five files of no series. `walk` leaves two unsolved, and is the faster on the others."""
    files = {"n": [50, 50, 60, 70, 70], "m": [100, 400, 90, 300, 900], "family": "files"}
    walk = results(
        label="walk",
        log2_p=[-1, np.nan, -2, -3, np.nan],
        **files,
        **{SECONDS: [-5, np.nan, -7, -6, np.nan]},
    )
    walk["log2_p_high"] = walk.log2_p_high.fillna(-9)
    return joined(
        [results(label="cdcl", log2_p=-4.0, **files, **{SECONDS: [1, 2, 0, 3, -1]}), walk]
    )


def test_files_that_form_no_series_get_counts_a_cactus_and_a_scatter_but_no_exponent():
    analysis = Analysis([], benchmark())
    (finding,) = findings(analysis)
    assert [(row[0], row[2]) for row in finding.table.rows] == [
        ("cdcl", "5 of 5"),
        ("walk", "3 of 5"),
    ]
    assert analysis.summary("fits")[0].epsilon.isna().all()
    assert (
        analysis.slopes,
        list(charts("overview", analysis)),
        list(charts("curves", analysis)),
    ) == ([], [], [])

    (cactus,), (scatter,) = (next(charts(name, analysis)).panels for name in ("cactus", "scatter"))
    walk = cactus.points[cactus.points.line == "walk"]
    assert (walk.x.tolist(), np.log2(walk.value).tolist()) == ([1, 2, 3], [-7, -6, -5])
    assert np.log2(scatter.points[["x", "value"]]).to_numpy().tolist() == [
        [1, -5],
        [2, 5],
        [0, -7],
        [3, -6],
        [-1, 5],
    ]
    assert (scatter.points.kind == "unsolved").tolist() == [False, True, False, False, True]


def test_files_whose_clauses_grow_with_n_form_a_series():
    table = results([20, 20, 50, 50], [-2.0, -2, -5, -5], family="files", m=[91, 91, 218, 218])
    assert summary(table, "fits").epsilon[0] == approx(0.1)


@pytest.mark.parametrize(
    ("lead", "words"),
    [(3, "takes roughly 8.0 times as long"), (0.01, "not clearly faster than slow")],
)
def test_the_findings_name_the_fastest_and_the_distance_to_each_bound(lead, words):
    n, noise = np.repeat([20, 40], 5), np.tile([0.0, 0.2, -0.2, 0.1, -0.1], 2)
    slow = results(n, -0.49 * n, "slow", **{SECONDS: n / 10 + lead + noise})
    analysis = Analysis([], joined([slow, results(n, -0.2 * n, "quick", **{SECONDS: n / 10})]))
    (finding,) = findings(analysis)
    for said in (
        "at n = 40 is quick, with 16 s",
        words,
        "For slow, ε is close to the proven bound",
        "For quick, ε lies 0.30 below",
    ):
        assert said in finding.text
    left, right = next(charts("overview", analysis)).panels
    assert left.points.value.tolist() == approx([-9.8, -19.6, -4, -8])
    assert [own.y.tolist() for own in left.references] == [[-10, -20]]
    assert right.points.value.tolist()[2:] == approx([4, 16])


def test_a_finding_claims_no_more_than_the_interval_of_epsilon():
    (finding,) = findings(Analysis([], results([20, 20, 40, 40], [-6.0, -14, -17, -27])))
    assert "For a, ε is too uncertain to compare with the proven bound" in finding.text


def test_the_terminal_keeps_to_100_columns(capsys):
    n = np.repeat([20, 40, 60], 2)
    log2_p = np.where(n < 60, -0.3 * n, np.nan)
    print_summary(
        Analysis(
            [],
            joined(
                results(n, log2_p, f"{name} " * 9, **{SECONDS: n}) for name in ("first", "other")
            ),
        )
    )
    lines = capsys.readouterr().out.splitlines()
    assert 80 < max(map(len, lines)) <= 100
    assert "60" in "".join(lines[4:])


def test_an_outside_program_is_shown_by_its_name_and_what_sets_it_apart():
    commands = [
        ["/opt/bin/picosat", "-s", "{seed}", "{file}"],
        *(["kissat", mode, "{file}"] for mode in ("--sat", "--plain")),
    ]
    settings = {f"external command={json.dumps(own)}": {"command": own} for own in commands}
    named = Parameters({}, settings | {"mine": {"command": commands[0]}}).of_label
    shown = [whole_name(json.loads(own["label_parts"])) for own in named.values()]
    assert shown == ["picosat", "kissat --sat", "kissat --plain", "mine"]


def test_a_new_quantity_needs_only_its_entry(monkeypatch):
    def odds(rows):
        return tuple(2 ** -rows[name] for name in ("log2_p", "log2_p_high", "log2_p_low"))

    monkeypatch.setitem(QUANTITIES, "odds", Quantity("odds", "1/p", derive=odds, from_p=True))
    config = sweep(solvers="naive", measure={"method": "exact"}, plots={"y": "odds"})
    assert (
        satlab("run", write("s.yaml", config), "--out", "out", "-j", 1, "--no-report").status == 0
    )
    assert drawn("out", y="odds")["naive"][1] == approx([2**10, 2**14])
