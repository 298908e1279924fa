"""The numbers that figures draw, against values that are worked out here."""

import json
import math
import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.integrate import quad
from scipy.stats import ttest_1samp

import satlab
from harness.analysis.analysis import Analysis
from harness.config.reader import read_sweep
from harness.figures.catalog import charts
from harness.figures.drawing import draw
from harness.report.run_page import own_plots
from harness.report.summary import print_summary
from support.commands import run, sweep
from support.results import joined, results, summary

pytestmark = pytest.mark.filterwarnings("ignore:What has no value")

approx = pytest.approx
SIZES, DEPTHS = np.array([12, 16]), [1, 4]


def proven(D, k):
    """A tree of height 2 has k clauses."""
    if k > D:
        return 1 - 1 / k
    return 1 - quad(lambda r: (r + (1 - r) * r ** (k - 1)) ** (k - 1), 0, 1)[0]


def limit(k):
    return quad(lambda p: (p ** (1 / (k - 1)) - p) / (1 - p), 0, 1)[0]


def tree_share(D, k):
    return 1 - sum(1 / (s * ((k - 1) * s + 1)) for s in range(1, D + 1))


def walk(k):
    return math.log2(2 * (k - 1) / k)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    config = {
        "instances": {"family": "layered", "k": [3, 4], "n": SIZES.tolist(), "count": 2},
        "solvers": [
            {"name": "schoening", "measure": {"method": "exact"}},
            {"name": "ppsz", "D": DEPTHS},
        ],
        "measure": {"method": "guided", "trials": 1000},
        "plots": [{"x": "k", "y": "Epsilon"}, {"y": "p", "where": {"D": 7}}],
    }
    run(config, out := tmp_path_factory.mktemp("run"))
    return out


def drawn(source, name=None, **options):
    axes = Figure().subplots()
    if name:
        satlab.figure(source, name, axes, **options)
    else:
        satlab.plot(source, ax=axes, **options)
    return axes


def lines(axes, name):
    """The x and y of each line with this label or id."""
    named = [line for line in axes.lines if name in (line.get_label(), line.get_gid())]
    return np.array([line.get_xydata().T for line in named])


def intervals(axes):
    return np.array([part[:, 1] for part in axes.collections[0].get_segments()])


def legend(axes):
    return [" ".join(text.get_text().split()) for text in axes.get_legend().get_texts()]


@pytest.mark.parametrize("k", [3, 4])
def test_against_n_the_bounds_are_those_of_each_depth_and_width(folder, k):
    bounds = np.outer([walk(k), proven(1, k), proven(4, k)], -SIZES)
    means = satlab.load(folder).query("k == @k and D == 4").groupby("n").log2_p.mean()
    for name in None, "curves":
        axes = drawn(folder, name, where={"k": k})
        assert lines(axes, "proven")[:, 1] == approx(bounds)
        assert lines(axes, "limit") == approx(np.array([[SIZES, -limit(k) * SIZES]]))
        assert lines(axes, "ppsz D=4") == approx(np.array([[SIZES, means]]))
        assert not any("S(D)" in text for text in legend(axes))

    axes = drawn(folder, "instances", where={"k": k, "D": 4})
    assert lines(axes, "proven")[0, 1] == approx(bounds[2])
    assert lines(axes, "limit")[0, 1] == approx(-limit(k) * SIZES)
    assert lines(axes, "fit")[0, 1] == approx(means.to_numpy())
    floors = satlab.load(folder).query("k == @k and D == 4").groupby("n").log2_p_floor.min()
    assert lines(axes, "floor")[0, 1] == approx(floors.to_numpy())


@pytest.mark.parametrize("k", [3, 4])
def test_against_depth_the_share_has_its_prediction_and_epsilon_its_bound(folder, k):
    rows = satlab.load(folder).query("k == @k and D > 0")
    means = rows.groupby(["n", "D"])[["log2_p", "mean_guesses"]].mean()
    epsilon = (means.log2_p[12] - means.log2_p[16]).to_numpy() / 4
    share, gap = means.mean_guesses[16].to_numpy() / 16, means.sum(axis=1)[16].to_numpy() / 16

    axes, every = drawn(folder, "depth", where={"k": k}), [1, 2, 3, 4]
    assert lines(axes, "guessed share E[G]/n")[0] == approx(np.array([DEPTHS, share]))
    assert lines(axes, "fitted ε")[0, 1] == approx(epsilon)
    assert lines(axes, "predicted")[0] == approx(np.array([(D, tree_share(D, k)) for D in every]).T)
    assert lines(axes, "proven")[0, 1] == approx([proven(D, k) for D in every])
    assert lines(axes, "limit")[0, 1] == approx(limit(k))
    (band,) = (part for part in axes.collections if part.get_gid() == "band")
    assert np.unique(band.get_paths()[0].vertices[:, 1]) == approx(np.sort([*share, *share - gap]))

    axes = drawn(folder, x="D", y="guessed_share", where={"k": k})
    assert lines(axes, "ppsz")[0, 1] == approx(share)
    assert lines(axes, "predicted")[0, 1] == approx([tree_share(D, k) for D in DEPTHS])

    axes = drawn(folder, x="D", y="epsilon", where={"k": k})
    fits = satlab.load(folder, "fits").query("k == @k and D > 0")
    assert lines(axes, "ppsz")[0, 1] == approx(epsilon)
    assert intervals(axes) == approx(fits[["epsilon_low", "epsilon_high"]].to_numpy())
    assert lines(axes, "proven")[0, 1] == approx([proven(D, k) for D in DEPTHS])
    assert len(lines(axes, "predicted")) == 0
    assert fits.guessed_share.to_numpy() == approx(share)


def test_the_exponents_stand_beside_their_own_bounds(folder):
    axes = drawn(folder, "epsilon", where={"k": 4})
    fitted, _, bounds, limits = (line.get_xdata() for line in axes.lines)
    assert list(fitted) == approx(list(satlab.load(folder, "fits").query("k == 4").epsilon))
    assert list(bounds) == approx([walk(4), proven(1, 4), proven(4, 4)])
    assert list(limits) == approx([np.nan, limit(4), limit(4)], nan_ok=True)


@pytest.mark.parametrize("k", [3, 4])
def test_the_forcing_curves_are_those_of_the_clause_width(folder, k):
    axes = drawn(folder, "forcing", where={"k": k})
    ((r, curve),) = lines(axes, "limit")
    forced = np.zeros(len(r))
    for _ in range(3000):
        forced = (r + (1 - r) * forced) ** (k - 1)
    assert curve == approx(forced, abs=2e-3)
    assert 1 - np.trapezoid(curve, r) == approx(limit(k), abs=1e-4)
    assert len(lines(axes, "also")) == (k == 3)
    for r, curve in lines(axes, "also"):  # (x ∨ ¬a ∨ ¬b) or (x ∨ ¬a ∨ ¬c) has become a unit
        assert curve == approx(r * (1 - (1 - r) ** 2))


def test_the_config_s_plots_are_drawn_and_its_parameters_are_typed_in_the_fits(folder):
    warnings = []
    (chart,) = own_plots(Analysis([folder]), warnings)
    assert lines(draw(chart).axes[0], "proven")[0] == approx(np.array([[3, 4], [walk(3), walk(4)]]))
    assert "Plot 2 of the config is not drawn: no row has D = 7" in warnings[0]
    schema = pq.read_schema(folder / "fits.parquet")
    assert [schema.field(name).type for name in ("D", "k", "pick")] == ["int64", "int64", "string"]


def test_a_walk_is_drawn_at_each_cutoff_of_its_ladder(folder):
    ladder = satlab.load(folder, "cutoffs").query("n == 16 and series == 'layered k=3'")
    medians = ladder.pivot(index="cutoff", columns="source", values="log2_steps_to_solution")
    medians = medians.median(axis=1, skipna=False).dropna()
    axes = drawn(folder, "cutoffs", where={"k": 3})
    ((cutoffs, steps),) = lines(axes, "schoening")
    assert (cutoffs[-1], len(lines(axes, "proven"))) == (48, 0)
    assert dict(zip(cutoffs, np.log2(steps), strict=True)) == approx(medians.to_dict())
    rows = satlab.load(folder).query("k == 3 and D == 4")
    for unit in ("steps", "seconds"):
        medians = rows.groupby("n")[f"log2_{unit}_to_solution"].median()
        assert lines(drawn(folder, unit, where={"k": 3}), "ppsz D=4")[0, 1] == approx(
            list(2**medians)
        )


def test_a_best_cutoff_at_the_limit_is_a_lower_limit():
    best = {"best_cutoff": [20, 30, 30], "best_cutoff_high": 30}
    table = results([9] * 3, -3.0, **best, best_cutoff_at_limit=[False, True, True])
    assert lines(drawn(table, y="best_cutoff"), "lower limit").ravel().tolist() == [9, 30]


def test_instances_that_all_agree_keep_the_interval_of_their_measurements():
    table = joined(results([9] * 3, 0.0, label, log2_p_high=0.0) for label in "ab")
    assert intervals(drawn(table)).tolist() == [[-0.1 / 3, 0]]  # three formulas bound p together
    assert Analysis([], table).pairs.difference_high[0] == approx(0.05 * 2**0.5)


def test_a_parameter_may_have_the_name_of_a_derived_column():
    table = joined(results([10, 20], [-1.0, -g], f"a{g}") for g in (2, 3))
    table = table.assign(gain=[2, 2, 3, 3], epsilon=[5, 5, 7, 7])
    fits = summary(table, "fits")
    assert (list(Analysis([], table).gains.gain), list(fits.parameter_gain)) == ([0, -1], [2, 3])
    assert list(fits.epsilon) == approx([0.1, 0.2])
    assert list(fits.solver_epsilon) == [5, 7]


def test_each_instance_is_drawn_against_its_structure(folder):
    rows = satlab.load(folder).query("D == 4 and k == 3")
    rows = rows.merge(satlab.load(folder, "instances")[["instance", "disjoint_clauses"]])
    axes = drawn(folder, x="disjoint_clauses", where={"D": 4, "k": 3})
    found = sorted(map(tuple, lines(axes, "ppsz D=4")[0].T))
    assert found == sorted(zip(rows.disjoint_clauses, rows.log2_p, strict=True))


def test_the_histograms_weigh_their_formulas_alike(monkeypatch):
    counted = {"successes": [30, 300, 90, None], "mean_guesses_success": [2, 3, 9, None]}
    table = results([10, 10, 10, 20], -3.0, mean_guesses=[4, 5, None, 12], **counted)
    analysis = Analysis([], table.assign(row=table.instance))
    histograms = analysis.results[["row", "series", "source", "label", "instance", "n"]]
    histograms = joined(
        [
            histograms.assign(guesses=[4, 5, 11, 12], orders=[50, 70, 0, 50], successes=0),
            histograms.assign(guesses=[2, 3, 9, 9], orders=0, successes=[30, 300, 90, 0]),
        ]
    )
    monkeypatch.setattr(analysis, "table", lambda *_, **__: histograms)
    found = [
        {int(x): y for x, y in line.get_xydata() if y}
        for name in ("guesses", "guesses-of-successes")
        for line in draw(next(charts(name, analysis))).axes[0].lines
    ]
    assert found == [{12: 1}, {2: 0.5, 3: 0.5}, {4: 0.5, 5: 0.5}]


NOISE = np.array([-1.0, 0, 0.5, 2, 0.2])


def by_ratio(sizes=(30,), label="walk", gain=0):
    return joined(
        results(
            n,
            log2_p,
            label,
            series=f"x ratio={ratio}",
            ratio=ratio,
            log2_steps_to_solution=5 - log2_p,
        ).assign(instance=lambda rows, n=n, ratio=ratio: rows.instance + f" {n} {ratio}")
        for ratio in (3, 4)
        for n in sizes
        for log2_p in [NOISE - n * ratio / 10 + gain]
    )


def test_a_point_is_of_one_size_and_its_interval_is_over_the_instances():
    table = by_ratio([30, 60])
    axes = drawn(table, x="ratio")
    assert lines(axes, "n=60")[0] == approx(np.array([[3, 4], NOISE.mean() - [18, 24]]))
    assert intervals(axes)[1] == approx(list(ttest_1samp(NOISE - 12, 0).confidence_interval()))
    assert lines(axes, "proven")[:, 1] == approx(np.array([[-15, -15], [-30, -30]]))
    axes = drawn(table, x="ratio", y="p")
    assert lines(axes, "n=30")[0, 1] == approx(np.mean(2**NOISE) * 2.0 ** np.array([-9, -12]))
    assert (lines(axes, "proven")[0, 1, 0], axes.get_yscale()) == (2**-15, "log")
    axes = drawn(table, y="steps_to_solution", hue="ratio")
    assert lines(axes, "ratio=4")[0, 1] == approx(2 ** (np.array([17, 29]) - np.median(NOISE)))
    assert lines(drawn(table, x="ratio", y="steps_exponent"), "walk")[0, 1] == approx([0.3, 0.4])


def test_what_is_no_sound_estimate_is_marked_and_not_joined():
    table = results(np.repeat([10, 20, 30, 40], 2), [-1.0, -3, -5, -7, -9, np.nan, -20, -22])
    table.loc[3, ["rough", "reliable"]] = True, False
    table.loc[5, "log2_p_high"] = -13
    table.loc[7, "status"] = "error"
    with pytest.warns(UserWarning, match="1 of 4 points are missing"):
        axes = drawn(table)
    assert lines(axes, "a")[0, 1] == approx([-2, np.nan, np.nan, np.nan], nan_ok=True)
    assert lines(axes, "unreliable estimate").ravel().tolist() == [20, -6]
    assert lines(axes, "upper limit").ravel().tolist() == [30, -11]
    assert {"unreliable estimate", "upper limit"} < set(legend(axes))
    assert lines(drawn(table.head(4), y="epsilon_at_n"), "unreliable estimate").ravel() == approx(
        [20, 0.3]
    )


def test_a_parameter_that_follows_x_does_not_break_the_line():
    table = joined(
        results([20, 40], [-k, -3 * k], series=f"x ratio={ratio} k={k}", k=k, ratio=ratio)
        for k, ratio in ((3, 4.267), (4, 9.931))
    )
    axes = drawn(table, x="k", y="epsilon")
    assert lines(axes, "a")[0] == approx(np.array([[3, 4], [0.3, 0.4]]))
    assert (axes.get_title(), list(Analysis([], table).swept)) == ("x (ratio with k)", ["k"])


def test_one_size_is_reported_against_the_swept_parameter(capsys):
    settings = [
        by_ratio(),
        by_ratio(label="small", gain=NOISE / 100),
        by_ratio(label="large", gain=-25),
    ]
    analysis = Analysis([], joined(settings))
    print_summary(analysis)
    printed = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "x ratio=4 walk 30 5 -11.7 [-13.0, -10.3] -15.0" in printed
    assert "x ratio=3 small 30 5 0.003 [-0.060, 0.067] 1.00 (0.993 to 1.01)" in printed
    assert not any("two sizes" in line for line in printed)

    success, cost = map(draw, charts("sweep", analysis))
    assert lines(success.axes[0], "large")[0, 1] == approx(NOISE.mean() - [34, 37])
    assert cost.axes[0].get_xlabel() == "ratio"
    small, large = draw(next(charts("pairs", analysis))).axes
    assert approx(np.array([[3, 4], [NOISE.mean() / 100] * 2])) == small.lines[0].get_xydata().T
    assert np.ptp(small.get_ylim()) < 0.2 < 25 < np.ptp(large.get_ylim())


def test_a_narrow_figure_follows_the_style_and_hides_nothing():
    table = joined([by_ratio(label="_my $\\walk$"), by_ratio(label="other", gain=-2)])
    own = {"figure.figsize": (3.4, 2.5), "axes.prop_cycle": "cycler(color=['teal', 'plum', 'tan'])"}
    with mpl.rc_context(own | {"font.size": 8}):
        before, axes = dict(mpl.rcParams), Figure(layout="constrained").subplots()
        axes.plot([3, 4], [-11, -12], color="teal", label="mine")
        axes.set_xlabel("α")
        assert satlab.plot(table, "ratio", ax=axes) is axes.figure
        made = satlab.plot(table, "ratio", col="label")
        assert all(mpl.rcParams[key] == before[key] for key in before if key != "backend")
        pyplot.close(made)
    assert (made.get_figwidth(), len(made.axes), axes.get_xlabel()) == (3.4, 2, "α")
    assert [line.get_color() for line in axes.lines[:3]] == ["teal", "plum", "tan"]
    assert legend(axes) == ["mine", "_my $\\walk$", "other", "proven bound"]
    for figure in axes.figure, made:
        figure.draw_without_rendering()
        corners = figure.get_tightbbox().transformed(figure.dpi_scale_trans).corners()
        assert figure.bbox.padded(1).count_contains(corners) == 4
    box = axes.get_legend().get_window_extent()
    assert not any(
        box.count_contains(axes.transData.transform(one.get_xydata())) for one in axes.lines
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": "ration"}, "Did you mean 'ratio'"),
        ({"y": "method"}, "'method' is not a known numeric quantity"),
        ({"hue": ["n"]}, "hue must be one name"),
        ({"y": "epsilon"}, "plot epsilon_at_n against n"),
        ({"x": "ratio", "y": "epsilon"}, "needs estimates at two sizes"),
        ({"x": "weight_1"}, "give the run's folder"),
        ({"y": "guessed_share"}, "no row has a value of guessed_share"),
        ({"statistic": "q90"}, "the 20 measured instances"),
        ({"where": {"ratio": 5}}, "the values are 3, 4"),
        ({"col": "ratio"}, "2 panels"),
        ({"name": "dept"}, "Did you mean 'depth'"),
        ({"name": "depth"}, "nothing for the figure"),
    ],
)
def test_a_mistake_is_named(options, message):
    with pytest.raises(satlab.InputError, match=message):
        drawn(by_ratio(), **options)


def test_a_config_s_plots_are_checked_before_any_work(tmp_path):
    text = "instances: {family: random, n: 9}\nsolvers: ppz\nplots:\n- {x: ratio}\n- y: p\n  x: D\n"
    (path := tmp_path / "s.yaml").write_text(text)
    with pytest.raises(satlab.InputError, match=r"line 6.*'D' is not a known column for x"):
        read_sweep(path)
    assert read_sweep(sweep(plots={"x": "d"})).resolved["plots"] == [{"x": "D", "y": "log2_p"}]
    with pytest.raises(satlab.InputError, match="lacks the columns"):
        satlab.plot(pd.DataFrame({"n": [1]}))


@pytest.mark.slow
def test_importing_satlab_does_not_import_matplotlib():
    code = "import satlab, sys; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_history_has_each_bound_by_year_beside_the_fitted_slope():
    settings = {
        "2003  rolf": ("rolf", {"branch": "all"}, 0.41),
        "1985  autarky": ("monien_speckenmeyer", {"autarky": True}, 0.69),
        "1979  plain": ("monien_speckenmeyer", {"autarky": False}, 0.88),
        "2010  ball": ("ball_search", {"rule": "kutzkov_scheder"}, 0.52),
        "1997  ppz": ("ppz", {}, 0.67),
        "1999  schoening": ("schoening", {}, 0.42),
        "none  branch": ("rolf", {"branch": "walk"}, 0.42),
        "none  walksat": ("walksat", {}, np.nan),
    }
    n = np.repeat([10, 20, 30], 2)
    tables = [
        results(
            n, -n * np.nan_to_num(bound, nan=1) / 2, name[6:], solver=solver, bound_epsilon=bound
        ).assign(params=json.dumps(params), clause_width=3)
        for name, (solver, params, bound) in settings.items()
    ]
    (chart,) = charts("history", Analysis([], joined(tables)))
    (points,), (bounds,) = zip(
        *((own.points, *own.references) for own in chart.panels), strict=True
    )
    names = sorted(settings)[:6]
    assert list(points.x) == list(bounds.x) == names
    assert list(bounds.y) == approx([settings[name][2] for name in names], abs=0.005)
    assert list(points.value) == approx([settings[name][2] / 2 for name in names])
    assert not list(charts("history", Analysis([], joined(tables[1:]))))
