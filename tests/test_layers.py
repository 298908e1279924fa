import ast
from graphlib import TopologicalSorter

from solvers import SOLVERS
from support.data import ROOT

# Each of these imports only from those before it.
LAYERS = [
    *(f"solvers.{name}" for name in ("core", "kernels", "cnf", "engines")),
    "solvers",
    "generators",
    *(f"harness.{name}" for name in ("installation", "text", "randomness", "lengths")),
    *(f"harness.{name}" for name in ("instances", "tables")),
    *(f"harness.{name}" for name in ("measuring", "config", "store", "running", "analysis")),
    *(f"harness.{name}" for name in ("figures", "report", "papers", "api", "commands", "cli")),
    "harness",
    "satlab",
]
FILES = [
    file
    for package in ("satlab", "harness", "generators", "solvers")
    for file in ROOT.glob(f"{package}/**/*.py")
]
MODULES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for file in FILES
}


def imported(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        for member in node.names if isinstance(node, ast.ImportFrom | ast.Import) else ():
            source = getattr(node, "module", member.name)
            inner = f"{source}.{member.name}"
            yield inner if inner in MODULES else source


def layer(module):
    return max((name for name in LAYERS if f"{module}.".startswith(f"{name}.")), key=len)


def test_imports_run_one_way():
    upward = [
        (module, other)
        for module, file in MODULES.items()
        for other in imported(file)
        if other in MODULES and LAYERS.index(layer(other)) > LAYERS.index(layer(module))
    ]
    assert upward == []
    assert {name for name in MODULES if layer(name) == "harness"} == {"harness", "harness.__main__"}
    assert set(map(layer, MODULES)) == set(LAYERS)


def test_no_modules_import_each_other_in_a_circle():
    order = TopologicalSorter({name: set(imported(file)) for name, file in MODULES.items()})
    assert set(order.static_order()) > set(MODULES)


def test_the_top_of_solvers_holds_the_algorithms_and_the_registry():
    modules = {file.stem for file in ROOT.glob("solvers/*.py")}
    assert modules - set(SOLVERS) == {"__init__", "registry"}
