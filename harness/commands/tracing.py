"""`trace`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from harness.api import tracing
from harness.commands.single import options, parameters
from harness.report.terminal import print_table
from harness.text import visible
from solvers.core.errors import InputError
from solvers.core.notices import step

_FORMATS = ".png", ".pdf", ".svg"


def trace(
    file: str,
    solver: str,
    sets: list[str],
    follow: bool,
    figure: Path | None,
    limits: Mapping[str, str | None],
    plugins: list[Path],
) -> None:
    if figure is not None and figure.suffix.lower() not in _FORMATS:
        raise InputError(f"--figure needs a file that ends in {', '.join(_FORMATS)}, not {figure}")
    given = options(limits)
    table = tracing.trace(file, solver, parameters(sets), follow=follow, plugins=plugins, **given)
    with step("laying out the table", "this grows with its steps"):
        lines = (map(_text, line) for line in table.itertuples(index=False))
        print_table(list(table.columns), [list(line) for line in lines])
    print(visible(table.attrs["summary"]))
    if figure is not None:
        with step("drawing the figure"):
            _save(table, figure.expanduser())


def _text(value: Any) -> str:
    """
    >>> _text([(1, -2), (3,)]), _text(True), _text(None)
    ('(1 -2) (3)', 'true', '')
    """
    if isinstance(value, list):
        return " ".join(map(_text, value))
    if isinstance(value, tuple):
        return f"({' '.join(map(str, value))})"
    return "" if pd.isna(value) else str(value).lower()


def _save(table: pd.DataFrame, path: Path) -> None:
    from harness.figures.canvas import style  # Matplotlib is slow to import
    from harness.figures.drawing import draw
    from harness.figures.traces import trace_chart

    with style():
        draw(trace_chart(table)).savefig(path, dpi=150)
