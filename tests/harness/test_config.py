import gzip
import json

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.config.reader import read_sweep
from harness.measuring.request import Request
from solvers import InputError
from support.commands import run, satlab, sweep, write
from support.data import DATA, INPUTS, ROOT

TEXT = (INPUTS / "exponent.yaml").read_text()


def read(tmp_path, text):
    (path := tmp_path / "sweep.yaml").write_bytes(
        text if isinstance(text, bytes) else text.encode()
    )
    return read_sweep(path)


def requests(found):
    return [
        request
        for spec in {s.series: s for s in found.specs}.values()
        for _, request in found.measurements(spec)
    ]


@pytest.mark.parametrize("number", ["1e4", "1.0e4", "10_000", "1E+4", "010000"])
def test_ten_thousand_however_it_is_written(tmp_path, number):
    assert requests(read(tmp_path, TEXT.replace("1e4", number))) == [Request("count", 10_000)]


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        ("# Schöning\n" + TEXT).encode("latin-1"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.upper().encode(),
        gzip.compress(TEXT.encode(), mtime=0),
    ],
    ids=range(6),
)
def test_a_config_as_people_save_it(tmp_path, data):
    assert read(tmp_path, data).resolved == read(tmp_path, TEXT).resolved


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_accents_survive_a_byte_of_another_encoding(tmp_path, encoding):
    data = b"# \xe9\ninstances: {family: random, n: 8}\nsolvers: ppz\n"
    assert read(tmp_path, data + "name: Schöning’s".encode(encoding)).name == "Schöning’s"


def test_an_assumed_code_page_is_a_warning(tmp_path, capsys):
    read(tmp_path, TEXT + "name: Пример")
    assert not capsys.readouterr().err
    read_sweep(DATA / "cases/code-page/cp1251.yaml")
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert "cp1251.yaml, line 1: this is not UTF-8, so Windows-1252 was assumed" in err


@pytest.mark.parametrize("space", ["\xa0", "\u202f", " \u200b"])
def test_odd_spaces_in_the_layout_are_spaces(tmp_path, space):
    assert read_sweep(DATA / "cases/messages/nbsp.yaml").seed == 1
    text = "seed: 1 # one\ninstances:\n  - {family: planted, n: [8, 9]}\nsolvers: naive \n"
    assert read(tmp_path, text.replace(" ", space)).resolved == read(tmp_path, text).resolved
    assert read(tmp_path, f"{text}name: a,{space}b").name == f"a,{space}b"


@pytest.mark.parametrize("path", [r"C:\Users\me", r"sets\uf20", r"sets\a.cnf", "sets\\"])
def test_a_backslash_in_double_quotes_is_named(tmp_path, path):
    text = (DATA / "cases/messages/winpath.yaml").read_text().replace(r"C:\Users\me\sat", path)
    with pytest.raises(InputError, match=r"line 2: .*backslash in double quotes.*single quotes"):
        read(tmp_path, text)


def test_leading_zeros_are_not_octal():
    assert [spec.n for spec in read_sweep(INPUTS / "leading-zero.yaml").specs] == [8, 10]


@pytest.mark.parametrize("quote", ["", "'"])
def test_bias_keys_stay_distinct(tmp_path, quote):
    biases = {"0": 0.1, "00": 0.2, "01": 0.3, "1": 0.4}
    solver = f"{{name: hkzz, biases: {json.dumps(biases).replace(chr(34), quote)}}}"
    assert read(tmp_path, TEXT.replace("ppz", solver)).settings[0].solver.value.biases == biases


def test_solver_names_in_any_spelling():
    settings = read_sweep(INPUTS / "solver-spelling.yaml").settings
    assert [setting.label for setting in settings] == ["ppsz", "schoening"]


def test_lists_and_ranges_are_swept_and_the_nearest_measure_wins():
    found = read_sweep(
        sweep(
            instances=[
                {
                    "family": "random",
                    "n": {"from": 20, "to": 50, "step": 15},
                    "ratio": [3, 4],
                    "measure": {"trials": 7},
                }
            ],
            solvers=[{"name": "ppsz", "D": [1, "log"]}, {"name": "ppz", "measure": {"trials": 9}}],
            measure={"method": "count", "trials": 5},
        )
    )
    assert [spec.n for spec in found.specs] == [20, 35, 50] * 2
    assert [setting.label for setting in found.settings] == ["ppsz D=1", "ppsz D=log", "ppz"]
    assert requests(found) == [Request("count", trials) for trials in (7, 7, 9)] * 2


def test_files_are_relative_to_the_config(here):
    (folder := here / "my sweeps [1]" / "données").mkdir(parents=True)
    for name in ("a b.cnf", "C.CNF", "notes.txt"):
        (folder / name).write_bytes((INPUTS / "clean.cnf").read_bytes())
    for files, names in (("données", ["C.CNF", "a b.cnf"]), ("données/a*.cnf", ["a b.cnf"])):
        config = write(folder.parent / "s.yaml", sweep(instances=[{"files": files}]))
        assert [spec.source for spec in read_sweep(config).specs] == names


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("colon-range", "line 2: '20:50:10' is not a number; write a range as n: {from: 20, to"),
        ("repeated-key", "line 5: the key 'solvers' is repeated"),
        ("boolean-number", "line 4: trials of measure must be"),
        ("misspelt-key", "line 4: 'trails' is not a known key of measure. Did you mean 'trials'?"),
    ],
)
def test_a_wrong_config_gets_one_message_before_any_work(here, name, message):
    status, out, err = satlab("run", INPUTS / f"{name}.yaml")
    assert (status, out, err.count("\n"), list(here.iterdir())) == (2, "", 1, [])
    assert f"{name}.yaml, {message}" in err


_BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(9))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        pytest.param(_BOMB, "limit of 200,000 values", id="aliases"),
        pytest.param("[" * 5000, "deeper than the limit", id="nesting"),
        pytest.param("#" * (2 << 20), "limit of 1 MiB", id="size"),
        ("a: &a [*a]", "no earlier anchor"),
        ("", "empty"),
        (TEXT.replace("[ppz]", "[{name: ppz, trials: 5}]"), "belongs under `measure`"),
        (TEXT.replace("[ppz]", "[{name: ppsz, D:2}]"), "space after its colon"),
        ("solvers: ppz\ninstances:\n  family: random\n  n: 10, 20", "needs brackets"),
        ("solvers: ppz\ninstances: {file: a.cnf}", "this one has file"),
        ("solvers: ppz\ninstances: {files: .}", "no formula is in '.' or its subfolders"),
        (
            TEXT.replace("[ppz]", "[ppz, {name: ppsz, D: [2, 4]}]") + "compare: {baseline: ppsz}",
            "mean 'ppsz D=2'",
        ),
        ("a: !!python/object/apply:os.getcwd []", "not supported"),
        (
            TEXT.replace("count: 1", "count: 600000").replace("[ppz]", "[ppz, ppsz]"),
            "limit of 1,000,000",
        ),
        (TEXT.replace("n: 10", "n: {from: 10, to: 1e9}"), "limit of 100,000"),
        (TEXT.replace("n: 10", "n: 4, ratio: 20"), "only 28 exist"),
        (TEXT.replace("ppz", "{name: ppsz, D: 0}"), "D of ppsz must be"),
        (TEXT.replace("ppz", "{name: hkzz, biases: {02: 0.1}}"), "'02' is not a known type"),
        (
            TEXT.replace("[ppz]", "[{name: [ppz], label: a}, {name: ppsz, label: a}]"),
            "already stands",
        ),
        ("{solvers: ppz, instances: {files: nothing*}}", "no formula matches"),
    ],
)
def test_limits_and_mistakes_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "path",
    sorted(
        {*ROOT.glob("configs/*.yaml"), *ROOT.glob("configs/published/*.yaml")}
        - {ROOT / "configs/satlib.yaml"}
    ),
    ids=lambda p: p.name,
)
def test_the_shipped_configs_are_valid(path):
    assert read_sweep(path).name == path.stem


_VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-2, 12)
    | st.floats()
    | st.sampled_from(["", "ppz", "log", "count", "random"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["name", "family", "n", "from", "to", "D", "files", "label"]),
            inner,
            max_size=3,
        )
    ),
    max_leaves=6,
)
_PLACES = [
    *((key,) for key in ("name", "seed", "instances", "solvers", "measure", "compare", "plugins")),
    *(("instances", 0, key) for key in ("family", "n", "count", "ratio", "k", "label", "measure")),
    *(("measure", key) for key in ("method", "trials", "precision", "seconds")),
    ("solvers", 0),
]


def valid_or_refused(tmp_path, text):
    try:
        return read(tmp_path, text).rows > 0
    except InputError as error:
        return "sweep.yaml" in str(error)


@pytest.mark.slow
@pytest.mark.parametrize("place", _PLACES, ids=str)
@given(value=_VALUES)
def test_any_value_anywhere_gives_a_sweep_or_our_own_error(tmp_path, place, value):
    parent = config = sweep()
    for key in place[:-1]:
        parent = parent[key]
    parent[place[-1]] = value
    assert valid_or_refused(tmp_path, json.dumps(config))


@given(
    st.integers(0, len(TEXT)),
    st.integers(0, 5),
    st.text("{}[]:,-&*!|>'\"%#?\t\n\\ 0e\x85é", max_size=4),
)
def test_damaged_text_gives_a_sweep_or_our_own_error(tmp_path, place, length, piece):
    assert valid_or_refused(tmp_path, TEXT[:place] + piece + TEXT[place + length :])


def test_an_entry_of_instances_can_choose_its_solvers(here):
    instances = [
        {"family": "planted", "n": 6, "solvers": ["ppsz", "naive"]},
        {"family": "critical", "n": 6, "solvers": "ppsz D=2"},
    ]
    config = sweep(instances=instances, solvers=["naive", "ppz", {"name": "ppsz", "D": [1, 2]}])
    config["measure"] = {"method": "exact"}
    expected = {"planted": ["naive", "ppsz D=1", "ppsz D=2"], "critical": ["ppsz D=2"]}
    for source in (config, "out/config.yaml"):
        assert run(source).groupby("series").label.agg(list).to_dict() == expected
    assert satlab("merge", "out", "--out", "merged", "--no-report").status == 0
    instances[0]["solvers"] = "pzz"
    assert "Did you mean 'ppz'" in satlab("run", write("s.yaml", config)).err


def test_every_family_takes_a_budget_of_conflicts(here):
    def solutions(**budget):
        instances = [{"family": "planted", "n": 60, **budget}]
        results = run({"instances": instances, "solvers": ["cadical"]})
        assert not results.undecided[0]
        return results.solutions[0]

    assert solutions() >= 1
    assert pd.isna(solutions(conflicts=1))
    assert pd.isna(run("out/config.yaml", "again").solutions[0])
