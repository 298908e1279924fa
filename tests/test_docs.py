"""The manual's examples run, and its links and lists are whole.

A block whose first line names a file is saved as that file. Blocks of `python` and `sh` are run.
Those of `py` and `console` need a cluster or an installation, and are not.
"""

import doctest
import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest
import yaml

import satlab as api
from harness.analysis import fits
from harness.measuring.record import COLUMNS
from support.commands import run, satlab, sweep
from support.data import DATA, ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
RELEASED_PAGES = sorted(DATA.glob("manual-*/*.md"))
BLOCK = re.compile(r"^```(python|yaml|csv|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text(name):
    return (ROOT / name).read_text("utf-8")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[] if page == PAGES[0] else pytest.mark.slow)
        for page in (*PAGES, *RELEASED_PAGES)
        if BLOCK.search(text(page))
    ],
    ids=lambda page: f"{page.parent.name}/{page.name}".removeprefix(f"{ROOT.name}/"),
)
def test_the_examples_run(page, here):
    if "runs/default/results" in text(page):
        run(sweep(), "runs/default")
    for language, code in BLOCK.findall(text(page)):
        if file := re.match(r"# (\w+\.(?:py|yaml|csv))\n", code):
            (here / file[1]).write_text(code)
        elif language == "python":
            exec(code, {})
        else:
            assert language == "sh"
            for line in code.splitlines():
                command, _, target = line.partition(" > ")
                program, *arguments = shlex.split(command, comments=True)
                status, out, err = satlab(*arguments)
                assert (program, status) == ("satlab", 0), err
                assert out
                assert "skipped" not in err
                if target:
                    (here / target).write_text(out)


@pytest.mark.slow
@pytest.mark.parametrize(
    "folder", sorted(DATA.glob("manual-*/examples")), ids=lambda p: p.parent.name
)
def test_the_example_plugins_of_earlier_releases_run(folder, here):
    config = Path(shutil.copytree(folder, "examples"), "sweep.yaml")
    smaller = config.read_text().replace("[12, 16, 20]", "12").replace("count: 4", "count: 1")
    config.write_text(smaller)
    assert set(run(config).status) == {"ok"}


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_links_every_page_and_the_citation_has_this_version():
    assert not [page.name for page in PAGES[1:] if f"{page.name})" not in text("README.md")]
    assert yaml.safe_load(text("CITATION.cff"))["version"] == api.__version__


FUNCTIONS = [own for own in map(vars(api).get, api.__all__) if inspect.isfunction(own)]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda own: own.__name__)
def test_a_public_function_describes_its_parameters_and_has_an_example(function):
    _, _, rest = inspect.getdoc(function).partition("Parameters\n----------\n")
    parameters, _, rest = rest.partition("\nReturns\n")
    headings = [line for line in parameters.splitlines() if not line.startswith(" ")]
    assert set(re.findall(r"\w+", " ".join(headings))) == set(
        inspect.signature(function).parameters
    )
    assert f"{function.__name__}(" in rest.partition(">>>")[2]


@pytest.mark.slow
@pytest.mark.parametrize("function", [api.run, api.merge, api.load, api.plot, api.figure])
def test_the_examples_that_write_files_run(function, here):
    (example,) = doctest.DocTestFinder().find(function)
    assert doctest.DocTestRunner().run(example) == (0, len(example.examples))


def test_every_column_parameter_and_public_name_is_described():
    def with_parameters(kinds):
        return [name for kind in kinds.values() for name in (kind.name, *kind.model_fields)]

    for page, names in {
        "results": [re.sub("_(low|high)$", "", name) for name in (*COLUMNS, *fits.COLUMNS)],
        "algorithms": with_parameters(api.SOLVERS),
        "families": with_parameters(api.FAMILIES),
        "commands": api.__all__,
    }.items():
        described = re.findall(r"`([\w.]+)", text(f"docs/{page}.md"))
        assert not set(names) - set(described)
