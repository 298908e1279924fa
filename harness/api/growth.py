"""`growth`, for costs that were measured anywhere."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from harness.analysis.growth import COLUMNS, Censored, as_rows, fit_models
from harness.analysis.statistics import statistic_of, summarise
from harness.measuring.quantities import MEDIAN
from solvers.core.errors import InputError


def growth(n: ArrayLike, cost: ArrayLike) -> pd.DataFrame:
    """Fit three growth models to the median cost at each size, and test each of them.

    Parameters
    ----------
    n, cost
        The size and the cost of each formula. An infinite cost marks an unsolved formula, which
        is taken to cost more than every solved formula of its size or a smaller one.

    Returns
    -------
    A DataFrame with a row for each `model`: `exponential`, `root_exponential` and `power`. In
    these, log₂ of the median cost is `slope` times n, √n or log₂ n, plus `intercept`. `slope_low`
    and `slope_high` bound a 95% interval. A model is `rejected` if the `p_value` of its lack-of-fit
    test is below 0.01. The slopes are NaN if fewer than two sizes have a finite median.

    Examples
    --------
    >>> n = np.repeat([50, 100, 200, 400], 3)
    >>> fitted = growth(n, n**3 * np.tile([0.9, 1, 1.1], 4))
    >>> fitted.query("not rejected")[["model", "slope"]].round(3)
       model  slope
    2  power    3.0
    """
    sizes, costs = _positive_numbers("n", n), _positive_numbers("cost", cost)
    if len(sizes) != len(costs):
        raise InputError(
            f"n has {len(sizes)} entries and cost has {len(costs)}; give one for each formula"
        )
    if np.isinf(sizes).any() or len(np.unique(sizes)) < 2:
        raise InputError("growth needs formulas of at least two sizes, and every n must be finite")
    logs, known, censored = np.log2(costs), {}, {}
    for size in np.unique(sizes):
        most = logs[sizes == size]
        least = most.clip(max=logs[(sizes <= size) & np.isfinite(logs)].max(initial=-np.inf))
        if summary := summarise(least, most, MEDIAN):
            known[size] = summary
        else:
            censored[size] = Censored(statistic_of(least, MEDIAN), np.inf, len(most))
    return pd.DataFrame(as_rows(fit_models(known, censored)), columns=list(COLUMNS))


def _positive_numbers(name: str, given: ArrayLike) -> np.ndarray:
    try:
        values = np.asarray(given, float)
    except (TypeError, ValueError):
        values = np.zeros(())
    if values.ndim != 1:
        raise InputError(f"{name} must be a sequence of numbers, with one for each formula")
    for index in np.flatnonzero(~(values > 0))[:1]:
        advice = "; give inf for an unsolved formula, and drop one that was not run"
        raise InputError(
            f"entry {index} of {name} is {values[index]:g}, and must be a positive number"
            + (advice if name == "cost" and np.isnan(values[index]) else "")
        )
    return values
