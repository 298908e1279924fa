import re

import pytest

from support.data import ROOT


@pytest.mark.parametrize(
    ("package", "above"),
    [
        ("solvers", "generators|harness"),
        ("solvers/kernels", "solvers.engines"),
        ("generators", "harness"),
        ("harness/measuring", "harness.(config|running|store|analysis|report|commands)"),
        ("harness/store", "harness.(running|analysis|report|commands)"),
    ],
)
def test_imports_run_one_way(package, above):
    files, upward = list(ROOT.glob(f"{package}/**/*.py")), rf"(?m)^\s*(from|import) ({above})\b"
    assert files
    assert [file for file in files if re.search(upward, file.read_text("utf-8"))] == []
