"""The report's figures by name. A function marked `@figure` in any module here is one."""

import pkgutil
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from harness.analysis.analysis import Analysis
from harness.figures.chart import FIGURES, Chart

for _module in pkgutil.iter_modules([str(Path(__file__).parent)]):
    import_module(f"{__package__}.{_module.name}")

__all__ = ["FIGURES", "charts"]


def charts(name: str, analysis: Analysis) -> Iterator[Chart]:
    """Each fits into one figure."""
    for chart in FIGURES[name].charts(analysis):
        yield from chart.pages()
