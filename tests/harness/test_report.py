import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import harness
from harness.analysis.analysis import Analysis
from harness.figures.canvas import style
from harness.figures.catalog import charts
from harness.figures.drawing import draw
from harness.report.latex import for_latex
from harness.report.methods import methods_paragraph
from solvers import to_dimacs
from support.commands import run, satlab, sweep
from support.data import SELF_CONTAINED

pytestmark = pytest.mark.usefixtures("here")

AWKWARD = "=1+1 <script>alert(1)</script> $x_\\frac & 50% [red]", "_hidden \x1b[31m ../../up"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.anchors, self.links, self.text = set(), set(), [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.anchors |= {value for name, value in attributes if name == "id"}
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.slow
@pytest.mark.renders
def test_the_page_is_self_contained_and_labels_stay_text(here):
    config = sweep(
        name=AWKWARD[0],
        solvers=[{"name": "ppz", "label": AWKWARD[1]}, {"name": "ppsz", "label": AWKWARD[0]}],
    )
    config["instances"][0]["label"] = AWKWARD[1]
    run(config)
    status, out, _ = satlab("report", "out")
    assert status == 0
    assert AWKWARD[0] in " ".join(out.split())
    assert "\x1b" not in out

    page = Page(here / "out/report.html")
    assert "script" not in page.tags
    assert AWKWARD[0] in page.text
    images = [link for link in page.links if not link.startswith("#")]
    assert all(link.startswith("data:image/png") for link in images)
    assert {link[1:] for link in page.links if link not in images} <= page.anchors
    assert (
        len(images)
        == len([*here.glob("out/figures/*.png")])
        == len([*here.glob("out/figures/*.pdf")])
        == 13
    )

    table = pd.read_csv("out/fits.csv")
    assert list(table.label) == [AWKWARD[1], "'" + AWKWARD[0]]
    assert list(table.epsilon) == pytest.approx(list(harness.load("out", "fits").epsilon))
    latex = (here / "out/fits.tex").read_text()
    assert r"\$x\_\textbackslash{}frac \& 50\%" in latex
    assert {
        len(re.findall(r"(?<!\\)&", line)) for line in latex.splitlines() if line.endswith(r"\\")
    } == {9}


def test_the_methods_paragraph_accounts_for_every_row(here):
    formulas = {"formulas": [[[1], [-1]]], "label": "contradiction"}
    config = sweep(solvers=["ppsz", "gsat"], seed=7)  # gsat has no importance sampling
    config["instances"].append(formulas)
    results = run(config)
    text = methods_paragraph(Analysis([here / "out"]))
    assert "ppsz and gsat, on planted_unique (4 formulas, n = 10 to 14) and contradiction" in text
    assert f"satlab {harness.installation.VERSION}, with the seed 7." in text
    assert re.findall(r"In (\d+) of 20 measurements, p was estimated (\w+)", text) == [
        ("8", "from"),
        ("4", "by"),
    ]
    assert "4 measurements were of unsatisfiable formulas" in text
    assert "4 measurements were without a reliable estimate" in text
    half_widths = (results.log2_p_high - results.log2_p_low)[results.status == "ok"] / 2
    assert f"half-width of {half_widths.median():.2f} bit" in text


def test_latex_is_ascii_whatever_the_label():
    assert for_latex("α=0.5, D≥3") == r"$\alpha$=0.5, D$\geq$3"
    assert for_latex("Scho\u0308ning í x₂ µ") == r"Sch\"{o}ning \'{\i} x\textsubscript{2} $\mu$"
    assert for_latex("漢％") == r"{[}U+6F22{]}\%"
    assert for_latex("".join(map(chr, range(0x3100)))).isascii()


def test_a_duplicate_is_drawn_once(here):
    formula = harness.generate("planted_unique", 8)
    (here / "copy.cnf").write_text(to_dimacs(formula))
    run(sweep(instances={"files": [formula, "copy.cnf"]}, solvers="ppz"))
    analysis = Analysis([here / "out"])
    (chart,) = charts("methods", analysis)
    assert len(draw(chart).axes[0].lines[0].get_xdata()) == 1


@pytest.mark.slow
def test_two_runs_are_compared_on_their_shared_instances(here):
    for out, D in (("a", 1), ("b", 3)):
        run(
            sweep(solvers=[{"name": "ppsz", "D": D, "label": "mine"}], measure={"method": "exact"}),
            out,
        )
    assert satlab("report", "a", "b").status == 0
    pairs, (a, b) = pd.read_parquet("a-vs-b/pairs.parquet"), map(harness.load, "ab")
    assert list(pairs.difference) == pytest.approx(list((b.log2_p - a.log2_p).groupby(a.n).mean()))
    assert "mine [b]" in Page(here / "a-vs-b/report.html").text


@pytest.mark.slow
def test_caveats_go_with_the_figures_and_the_pairs(here):
    tuned = {"name": "biased_ppsz", "biases": "best", "label": "tuned"}
    run(sweep(solvers=["ppsz", tuned, "hertli", "cadical"], measure={"trials": 1000}))
    pairs = harness.load("out", "pairs").drop_duplicates("label").set_index("label")
    assert pairs.uses_solution.to_dict() == {"tuned": True, "hertli": False}
    assert pairs.caveat["hertli"] == "many PPSZ runs a trial"
    analysis = Analysis([here / "out"])
    with style():
        for name in ("overview", "epsilon", "curves", "instances"):
            text = words_in(next(charts(name, analysis)))
            assert "tuned (uses the solution)" in text
            assert ("as D → ∞" in text) == (name != "overview")
        for name in ("guesses", "pairs"):
            assert "(uses the solution)" in words_in(next(charts(name, analysis)))


def words_in(chart):
    return " ".join(word for text in draw(chart).findobj(Text) for word in text.get_text().split())


def test_a_curve_breaks_at_a_censored_size(here):
    run(sweep(instances={"family": "critical", "n": [8, 9, 10, 11, 12]}, solvers="ppz"))
    analysis = Analysis([here / "out"])
    analysis.results.loc[analysis.results.n == 10, "reliable"] = False
    (chart,) = charts("curves", analysis)
    (line,) = (line for line in draw(chart).axes[0].lines if line.get_linestyle() == "-")
    assert list(np.isnan(line.get_ydata())) == [False, False, True, False, False]


def test_a_run_with_nothing_to_fit_has_a_report(here):
    run(sweep(instances=[{"family": "random", "n": 6, "ratio": 20}]), report=True)
    assert "1 unsatisfiable left out" in Page(here / "out/report.html").text


@pytest.mark.slow
def test_with_every_solver_nothing_is_clipped_or_covered(here):
    run(sweep(solvers=SELF_CONTAINED, measure={"method": "count", "trials": 20_000}))
    analysis = Analysis([here / "out"])
    with style():
        for name in ("overview", "epsilon", "curves", "pairs"):
            for figure in map(draw, charts(name, analysis)):
                figure.draw_without_rendering()
                boxes = [part.get_tightbbox() for part in (*figure.axes, *figure.legends)]
                for index, box in enumerate(boxes):
                    assert all(figure.bbox.padded(1).contains(*corner) for corner in box.corners())
                    assert not box.count_overlaps(boxes[:index])
                assert all(axes.get_xlabel() and axes.get_title() for axes in figure.axes)
