"""The solver `recorded`: counts from a table, beside satlab's own rows."""

import csv
import io
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import harness
from harness.analysis.analysis import Analysis
from harness.figures.catalog import charts
from harness.tables.counts import CountTable
from solvers import InputError, to_dimacs
from support.commands import run, satlab, write

FILES = {"a.cnf": 8, "b.cnf": 9}
TABLE = """file,trials,successes,seconds_per_trial,steps_per_trial
a.cnf,2000000,1500,0.00125,1234.5
b.cnf,1000,0,2.5e-07,
"""
SAYS = [("a.cnf", 2_000_000, 1500, 0.00125, 1234.5), ("b.cnf", 1000, 0, 2.5e-7, None)]


@pytest.fixture(autouse=True)
def formulas(here):
    Path("set").mkdir()
    for name, n in FILES.items():
        Path("set", name).write_text(to_dimacs(harness.generate("planted", n)))


def config(table=TABLE, **more):
    Path("counts.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
    solvers = [{"name": "recorded", "table": "counts.csv", "label": "chip"}]
    return {"instances": [{"files": "set"}], "solvers": solvers} | more


def read(table):
    config(table)
    return [count[:5] for count in CountTable.read(Path("counts.csv")).counts]


def test_a_line_gives_a_marked_row_with_its_interval_and_its_costs():
    a, b = run(config()).itertuples()
    assert (a.method, a.estimator, a.caveat) == ("count", "recorded", "recorded elsewhere")
    assert (a.trials, a.successes, a.p) == (2_000_000, 1500, 0.00075)
    interval = stats.binomtest(1500, 2_000_000).proportion_ci()
    assert (2**a.log2_p_low, 2**a.log2_p_high) == pytest.approx(tuple(interval))
    restarts = 6137.924  # ln 0.01 / ln(1 - 0.00075)
    assert 2**a.log2_seconds_to_solution == pytest.approx(0.00125 * restarts)
    assert 2**a.log2_steps_to_solution == pytest.approx(1234.5 * restarts)
    assert pd.isna([a.reason, a.processor, b.log2_p, b.steps_per_trial]).all()
    assert (b.p, b.reason) == (0, "no success, so only an upper limit")


def test_steps_need_no_seconds_and_a_formula_with_no_line_is_skipped():
    a, b = run(config("file,trials,successes,steps_per_trial\na.cnf,10,10,7\n")).itertuples()
    assert (2**a.log2_steps_to_solution, a.steps_per_trial) == pytest.approx((7, 7))
    assert pd.isna([a.seconds_per_trial, a.log2_seconds_to_solution]).all()
    assert "only if all trials are equally long" in a.reason
    assert (b.status, b.reason) == ("skipped", "the table has no line for this formula")


@pytest.mark.slow
@pytest.mark.parametrize("naming", ["source", "stored file", "generated file"])
def test_a_table_of_counted_rows_gives_the_same_fits(naming):
    instances = [{"family": "planted_unique", "n": [8, 10, 12], "count": 3}]
    own = {"name": "schoening", "measure": {"method": "count", "trials": 3000}}
    rows = run({"instances": instances, "solvers": [own]})
    names = {"source": rows.source, "stored file": "out/instances/" + rows.instance + ".cnf"}
    names["generated file"] = [f"{n}-{index % 3}.cnf" for index, n in enumerate(rows.n)]
    for name in names["generated file"]:
        n, index = name.removesuffix(".cnf").split("-")
        Path(name).write_text(satlab("generate", "planted_unique", "--n", n, "--index", index).out)
    both = config(rows.assign(file=names[naming]).to_csv(), instances=instances)
    both["solvers"].insert(0, own)
    run(both)
    counted, recorded = (row for _, row in harness.load("out", "fits").iterrows())
    for column in "epsilon", "epsilon_low", "epsilon_high", "epsilon_hardest", "instances":
        assert recorded[column] == counted[column]
    slopes = harness.load("out", "slopes").query("quantity == 'log2_seconds_to_solution'")
    assert set(slopes.label) == {"schoening", "chip"}
    pairs = harness.load("out", "pairs")
    assert (set(pairs.difference), set(pairs.caveat)) == ({0}, {"recorded elsewhere"})


def saved(separator=",", mark=".", quoting=csv.QUOTE_MINIMAL):
    text, (header, *lines) = io.StringIO(), csv.reader(TABLE.splitlines())
    rows = [[name, *(cell.replace(".", mark) for cell in cells)] for name, *cells in lines]
    csv.writer(text, delimiter=separator, quoting=quoting).writerows([header, *rows])
    return text.getvalue()


@pytest.mark.parametrize(
    "table",
    [
        saved(";", ","),
        saved("\t").encode("utf-16"),
        saved("|", quoting=csv.QUOTE_ALL).encode("utf-8-sig"),
        saved(",", ","),
        "sep=;\n" + saved(";"),
        "Counts, of the chip; run 3,,,,\n,,,,\n\n" + TABLE.replace("\nb", "\n,,,,\n\nb") + ",,,,\n",
        TABLE.replace("file,trials", "FILE , Trials").replace("_per_trial", " per Trial"),
        TABLE.replace(",", " , ").replace("\n", ",,\r\n"),
        TABLE.replace("2000000", '"2,000,000"').replace("1000", '"1,000"'),
        saved(";", ",").replace("2000000", "2.000.000").replace("1000", "1.000"),
        saved(";", ",").replace("2000000", "2\N{NBSP}000\N{NBSP}000").replace("1500", "1,50E+03"),
        TABLE.replace("1500", "1500.0")
        .replace("file", "note,file")
        .replace("\na", '\n"x\ny",a')
        .replace("\nb", "\n,b"),
        saved("\t").replace("2.5e-07", "2.500e-07"),
        "# " + TABLE.replace(",\n", ",nan\n"),  # NumPy's savetxt
        "# " + TABLE.replace(",\n", ",nan\n").replace(",", " ").replace("1000", "1.000000e+03"),
        TABLE.replace("file", '"","file"')
        .replace("a.cnf", '"1","a.cnf"')  # R's write.csv
        .replace("b.cnf", '"2","b.cnf"')
        .replace(",\n", ",NA\n"),
        TABLE.replace("a.cnf", '"1","a.cnf"')
        .replace("b.cnf", '"2","b.cnf"')  # R's write.table
        .replace(",\n", ",NA\n")
        .replace(",", " "),
        pd.read_csv(io.StringIO(TABLE)).to_csv(na_rep="<NA>"),
    ],
)
def test_the_table_says_the_same_however_it_is_saved(table):
    assert read(table) == SAYS


HEADER = "file;trials;successes;seconds_per_trial\n"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (HEADER + "a.cnf;9;1\n\nc.cnf;9;1", "line 4: 'c.cnf' is no formula of the sweep"),
        (HEADER + "old_b.cnf;9;1", "line 2: .* Did you mean 'b.cnf'"),
        (HEADER + "old/b.cnf;9;1\nnew/b.cnf;9;2", "line 3: .* is on line 2 too"),
        (HEADER + "a.cnf;9;1;0.5\nb.cnf;9;1", "line 3: there are only 3 of the header's 4 cells"),
        (HEADER + "a.cnf;9;1\nb.cnf;9;1;0.5", "line 2: there are only 3"),
        (HEADER + 'a.cnf;9;1;0.5\nb.cnf;9;1;"0.5', "line 3: .* quote"),
        (HEADER + "a.cnf;NA;1", "line 2: trials is empty"),
        (TABLE.replace("0.00125,1234.5", "1,25,"), "line 2: there are more cells"),
        (HEADER + "a.cnf;9;1\nb.cnf;9;1\nA.CNF;9;2", "line 4: .* is on line 2 too"),
        (HEADER + "a.cnf;9;1\nset/a.cnf;9;2", "line 3: .* is on line 2 too"),
        (HEADER + "a.cnf;9;10", "line 2: 10 successes are more than the 9 trials"),
        (HEADER + "a.cnf;0;0", "line 2: trials must be from 1"),
        (HEADER + "a.cnf;9;", "line 2: successes is empty"),
        (HEADER + "a.cnf;9;0.5", "line 2: successes must be a whole number"),
        (HEADER + "a.cnf;9;-1", "line 2: successes must be a whole number"),
        (HEADER + "a.cnf;9;1;2 ms", "line 2: seconds_per_trial must be a number"),
        (HEADER + "a.cnf;9;1;0", "line 2: seconds_per_trial must be above 0"),
        (HEADER + "a.cnf;1.000;1", "line 2: trials is '1.000', which may be 1 or 1000"),
        (HEADER + "a.cnf;9;1;1,250", "line 2: .* may be 1.25 or 1250"),
        (HEADER + "a.cnf;9;1;0,5\nb.cnf;9;1;0.5", "line 3: '0.5' needs a decimal point"),
        ("file,trials,successes,seconds_per_trial\na.cnf,9,1,0,5", "line 2: there are more cells"),
        ("file,trials,successes,Trials\na.cnf,9,1,9", "line 1: the column trials is there twice"),
        ("file,trials,successes\na.cnf,100000,12.375", "line 2: successes must be a whole number"),
        ("file,trials,successes,x\na.cnf,5,000,410", "line 2: successes must be a whole number"),
        ('file,trials,successes,x\na.cnf,9,1,"cold\nb.cnf,9,1', "line 2: .* close its quote"),
        ("file,runs,successes\na.cnf,9,1", "and lacks trials"),
        (HEADER, "no line below the header"),
        (b"PK\x03\x04" + bytes(40), "counts.csv"),
    ],
)
def test_a_mistake_is_named_with_its_line_before_any_work(table, message):
    with pytest.raises(InputError, match=message):
        run(config(table))
    assert not Path("out").exists()


def test_a_path_may_end_in_the_name_of_its_formula():
    rows = run(config(HEADER + "sets/small/a.cnf;9;1\nC:\\sets\\b.cnf;9;2"))
    assert rows.successes.tolist() == [1, 2]


def test_a_file_beside_the_table_must_be_the_formula_of_that_name():
    Path("a.cnf").write_text(Path("set/b.cnf").read_text())
    with pytest.raises(InputError, match=r"line 2: 'a\.cnf' is another formula in the sweep"):
        run(config())


def test_a_name_that_fits_two_files_but_for_its_case_is_refused():
    Path("set/b.cnf").rename("set/A.cnf")
    if len(list(Path("set").iterdir())) < 2:
        pytest.skip("this file system ignores case")
    with pytest.raises(InputError, match=r"line 2: this may be 'A\.cnf' or 'a\.cnf'"):
        run(config(HEADER + "a.cnf;9;1"))


def test_counts_do_not_pass_to_another_seeds_formula_in_silence(capsys):
    more, line = {"instances": [{"family": "planted", "n": 8}]}, "planted n=8 #0;9;1"
    (row,) = run(config(HEADER + line, **more)).itertuples()
    assert "only the formula's name" in row.reason
    run(config(HEADER + line, **more, seed=7))
    assert "and with it the formula that a name" in capsys.readouterr().err
    pinned = f"file;trials;successes;instance\n{line};{row.instance}"
    assert run(config(pinned, **more), "pinned").reason.isna().all()
    with pytest.raises(InputError, match="is another formula in the sweep"):
        run(config(pinned, **more, seed=7), "pinned")


@pytest.mark.slow
def test_a_table_without_seconds_is_in_no_figure_of_seconds():
    sweep = config(HEADER + "a.cnf;9;8\nb.cnf;9;7")
    Path("set/b.cnf").write_text(to_dimacs(harness.generate("planted", 8, index=1)))
    run(sweep | {"solvers": ["ppz", "schoening", *sweep["solvers"]]})
    for name in "cactus", "scatter":
        (chart,) = charts(name, Analysis([Path("out")]))
        assert not any("chip" in f"{own.y} {own.points.line}" for own in chart.panels)


@pytest.mark.slow
def test_a_formula_that_no_family_gave_is_named_once_all_are_made():
    instances = [{"family": "planted", "n": 8}]
    path = write("s.yaml", config(HEADER + "set/a.cnf;9;1\nset/b.cnf;9;1", instances=instances))
    status, _, err = satlab("run", path, "--out", "out", "--no-report")
    assert (status, "line 3: 'set/b.cnf' is no formula of the sweep" in err) == (2, True)
    assert harness.load("out").successes.tolist() == [1]


def test_successes_on_an_unsatisfiable_formula_are_an_error():
    Path("set/a.cnf").write_text("p cnf 1 2\n1 0\n-1 0\n")
    first = run(config()).iloc[0]
    assert (first.status, "line 2: there are successes" in first.reason) == ("error", True)


@pytest.mark.parametrize("column", ["second per trial", "Seconds", "time(s)", "time_per_trial"])
def test_a_misspelt_optional_column_gets_a_warning(capsys, column):
    assert read(f"file,trials,successes,{column}\na.cnf,9,1,2")[0][3] is None
    assert "Did you mean seconds_per_trial?" in capsys.readouterr().err


def test_other_numbers_make_the_rows_stale_and_another_form_does_not(capsys):
    first = run(config())
    assert run(config(saved(";", ","))).row.tolist() == first.row.tolist()
    assert "leave the tables" not in capsys.readouterr().err
    assert run(config(TABLE.replace("1500", "1501"))).successes[0] == 1501
    assert "2 because the table counts.csv has changed" in capsys.readouterr().err
    assert harness.load("out/history/001").successes[0] == 1500
    again = run("out/config.yaml", "deep/again")
    assert again.row.tolist() == harness.load("out").row.tolist()


def test_files_with_one_formula_keep_their_own_lines():
    Path("set/b.cnf").write_text(Path("set/a.cnf").read_text())
    assert run(config()).trials.tolist() == [2_000_000, 1000]


def test_the_commands_for_one_formula():
    config()
    options = "set/a.cnf", "--solver", "recorded", "--set", "table=counts.csv"
    assert '"successes": 1500' in satlab("measure", *options, "--json").out
    assert "runs nothing" in satlab("solve", *options).err


@pytest.mark.slow
def test_text_from_the_table_stays_text():
    name, table = "=1+<script>x.cnf", "@<b>t.csv"
    Path("set/a.cnf").rename(f"set/{name}")
    sweep = config(HEADER + f"{name};9;0\nb.cnf;9;1")
    Path("counts.csv").rename(table)
    sweep["solvers"] = [{"name": "recorded", "table": table, "label": "=chip<i>"}]
    run(sweep, report=True)
    page = Path("out/report.html").read_text()
    assert "=1+&lt;script&gt;x.cnf" in page
    assert not any(tag in page for tag in ("<script>x", "<b>t", "chip<i>"))
    cells = [
        cell for row in csv.reader(Path("out/fits.csv").read_text().splitlines()) for cell in row
    ]
    assert {"'=chip<i>", "'@<b>t.csv"} <= set(cells)
