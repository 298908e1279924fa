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
from harness.store.files import replacing, write_text

PAGE = "report.html"

_DPI = 150

Shown = dict[str, str]  # a figure, as the macro `show` takes it


class Page:
    def __init__(self, folder: Path) -> None:
        self.folder, self._used = folder, Counter[str]()

    def figure(self, chart: Chart) -> Shown:
        """Save it under figures/."""
        self._used[chart.name] += 1
        name = (
            chart.name if self._used[chart.name] == 1 else f"{chart.name}_{self._used[chart.name]}"
        )
        image, path = io.BytesIO(), self.folder / "figures" / name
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
        return {
            "name": name,
            "caption": chart.caption,
            "width": f"{figure.get_figwidth() * 100:.0f}",
            "data": base64.b64encode(image.getvalue()).decode(),
        }

    def write(self, template: str, **values: Any) -> Path:
        """`template` is a path under harness/."""
        environment = jinja2.Environment(
            loader=jinja2.PackageLoader("harness", "."),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
        )
        write_text(self.folder / PAGE, environment.get_template(template).render(**values))
        return self.folder / PAGE
