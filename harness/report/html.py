"""Writing a self-contained page, with its figures as files beside it."""

import base64
import io
from collections import Counter
from pathlib import Path
from typing import Any

import jinja2

from harness.figures.canvas import style
from harness.figures.chart import Chart
from harness.figures.drawing import draw
from harness.running.pools import Pool
from harness.store.files import remove_drafts, replacing, write_text

PAGE = "report.html"

_DPI = 150
_FIGURES_FOR_A_WORKER = 4  # fewer would not repay its start

Shown = dict[str, str]  # a figure, as the macro `show` takes it


def save(chart: Chart, path: Path) -> Shown:
    """As PNG and PDF. Returns what a page needs to show it."""
    image = io.BytesIO()
    with style():
        figure = draw(chart)
        figure.set_dpi(_DPI)
        # With any layout engine, even "none", each file would be drawn twice.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        figure.savefig(image, format="png", dpi=_DPI)
        with replacing(path.with_suffix(".pdf"), durable=False) as file:
            figure.savefig(file, format="pdf", dpi=2 * _DPI, metadata={"CreationDate": None})
    with replacing(path.with_suffix(".png"), durable=False) as file:
        file.write(image.getvalue())
    width, data = f"{figure.get_figwidth() * 100:.0f}", base64.b64encode(image.getvalue()).decode()
    return {"width": width, "data": data}


class Page:
    def __init__(self, folder: Path, jobs: int | None = None) -> None:
        self.folder, self._jobs, self._used = folder, jobs, Counter[str]()
        self._waiting: list[tuple[Chart, Shown]] = []

    def figure(self, chart: Chart) -> Shown:
        """`write` saves it under figures/, and completes what this returns."""
        self._used[chart.name] += 1
        number = self._used[chart.name]
        name = chart.name if number == 1 else f"{chart.name}_{number}"
        self._waiting.append((chart, {"name": name, "caption": chart.caption}))
        return self._waiting[-1][1]

    def _save_figures(self) -> None:
        folder = self.folder.absolute() / "figures"
        calls = [(chart, folder / shown["name"]) for chart, shown in self._waiting]
        try:
            saved = Pool(self._jobs).call_each(save, calls, _FIGURES_FOR_A_WORKER)
        finally:
            remove_drafts(folder)  # of workers that were stopped
        for (_, shown), image in zip(self._waiting, saved, strict=True):
            shown |= image

    def write(self, template: str, **values: Any) -> Path:
        """`template` is a path under harness/."""
        self._save_figures()
        environment = jinja2.Environment(
            loader=jinja2.PackageLoader("harness", "."),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
        )
        write_text(self.folder / PAGE, environment.get_template(template).render(**values))
        return self.folder / PAGE
