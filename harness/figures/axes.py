"""The scales and ticks of a panel."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from harness.text import RAISED, wrapped


def crowds(values: ArrayLike, swept: bool = True) -> bool:
    """Whether they lie mostly at the low end of a wide range, and so need a logarithmic axis."""
    known = np.unique(np.asarray(values, float))
    wide = known[0] > 0 and known[-1] >= (8 if swept else 100) * known[0]
    return bool(wide and np.median(known) < 0.36 * known[-1])


def scale_x(axes: Axes, values: np.ndarray, is_logarithmic: bool) -> None:
    values = np.unique(values)
    whole = np.array_equal(values, values.round())
    if is_logarithmic:
        logarithmic(axes.xaxis, values)
        if (
            len(values) <= 8
            and values[-1] < 1000
            and (whole or np.array_equal(values, values.round(3)))
        ):
            axes.set_xticks(values, [f"{value:g}" for value in values])
            axes.xaxis.set_minor_locator(ticker.NullLocator())
    elif whole and axes.get_xscale() == "linear":
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)


def name_the_places(axes: Axes, names: list[str], horizontal: bool) -> None:
    plain: dict[str, Any] = {"parse_math": False, "usetex": False}
    if horizontal:
        axes.set_yticks(range(len(names)), [wrapped(name, 30) for name in names], **plain)
        axes.set_ylim(len(names) - 0.5, -0.5)
        return
    names = [wrapped(name, 22) for name in names]
    if max(map(len, names)) * len(names) > 30:
        plain |= {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
    axes.set_xticks(range(len(names)), names, **plain)
    axes.set_xlim(-0.5, len(names) - 0.5)


def logarithmic(axis: Any, values: np.ndarray) -> None:
    """Where the style has no mathematics, as in the report, the ticks are few and in plain text."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})
    if not mpl.rcParams["text.parse_math"]:
        known = np.log10(values[values > 0])
        decades = np.ptp(known) if len(known) else np.inf
        steps = (1,) if decades > (2.3 if axis.axis_name == "y" else 1.2) else (1, 2, 5)
        axis.set_major_locator(
            ticker.LogLocator(subs=steps) if decades > 0.7 else ticker.MaxNLocator(5)
        )
        axis.set_major_formatter(ticker.FuncFormatter(_tick))
        axis.set_minor_locator(ticker.NullLocator())


def _tick(value: float, _: object = None) -> str:
    """
    >>> [_tick(value) for value in (0.05, 2000, 1e4, 2.5e-7)]
    ['0.05', '2000', '10⁴', '2.5·10⁻⁷']
    """
    mantissa, _, exponent = f"{value:.5e}".partition("e")
    if -3 < int(exponent) < 4:
        return f"{value:g}"
    factor = f"{float(mantissa):g}·".removeprefix("1·")
    return f"{factor}10{str(int(exponent)).translate(RAISED)}"
