"""The manual's examples run, and its links and lists are whole.

A block whose first line names a file is saved as that file. Blocks of `python` and `sh` are run.
Those of `py` and `console` need a cluster or an installation, and are not.
"""

import re
import shlex

import pytest

import generators
import harness
import solvers
from harness.measuring.record import COLUMNS
from support.commands import run, satlab, sweep
from support.data import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|yaml|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text(name):
    return (ROOT / name).read_text("utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(text(p))], ids=lambda p: p.name)
def test_the_examples_run(page, here):
    if "runs/default/results" in text(page):
        run(sweep(), "runs/default")
    for language, code in BLOCK.findall(text(page)):
        if file := re.match(r"# (\w+\.(?:py|yaml))\n", code):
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


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_column_parameter_and_public_name_is_described():
    kinds = [*solvers.SOLVERS.values(), *generators.FAMILIES.values()]
    public = [f"{m.__name__}.{name}" for m in (solvers, generators, harness) for name in m.__all__]
    for page, names in {
        "results": COLUMNS,
        "algorithms": [name for kind in kinds for name in (kind.name, *kind.model_fields)],
        "commands": public,
    }.items():
        described = re.findall(r"`([\w.]+)", text(f"docs/{page}.md"))
        assert not set(names) - set(described)
