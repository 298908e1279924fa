"""How often the intervals in slopes.parquet cover the true slope, in simulated sweeps."""

import numpy as np
from scipy.stats import gumbel_l, norm

from harness.analysis.lines import line
from harness.analysis.statistics import summarise
from harness.measuring.quantities import MEAN, MEDIAN, QUANTILES
from harness.report.terminal import print_table

SIZES, REPEATS = np.array([20, 40, 60, 80]), 1000
SPREADS = SIZES / 40  # of log₂ p between instances
COUNTS = {MEDIAN: (3, 10, 40), "q25": (8, 40), "q75": (8, 40), "q10": (20, 60), "q90": (20, 60)}


def coverage(statistic: str, count: int, shape=norm, censored: float = 0) -> float:
    """The hardest `censored` share of the instances has only an upper limit."""
    if statistic == MEAN:
        offsets = SPREADS**2 * np.log(2) / 2
    else:
        offsets = SPREADS * shape.ppf(QUANTILES[statistic])
    truth, covered = np.polyfit(SIZES, offsets, 1)[0], []
    for draws in shape.rvs(size=(REPEATS, len(SIZES), count), random_state=1):
        summaries = {}
        for n, spread, draw in zip(SIZES, SPREADS, draws, strict=True):
            values, limit = spread * draw, spread * shape.ppf(censored)
            least, most = np.where(values < limit, -np.inf, values), np.fmax(values, limit)
            if found := summarise(least, most, statistic):
                summaries[n] = found
        if len(summaries) > 1:
            fit = line(summaries)
            covered.append(fit.slope_low < truth < fit.slope_high)
    return float(np.mean(covered))


def main() -> None:
    cases = [
        (statistic, count, shape, censored)
        for statistic, counts in COUNTS.items()
        for count in counts
        for shape in (norm, gumbel_l)
        for censored in ((0, 0.2) if statistic == MEDIAN else (0,))
    ]
    cases += [(MEAN, count, norm, 0) for count in (5, 20, 100)]
    rows = [(*case[:2], case[2].name, case[3], f"{coverage(*case):.1%}") for case in cases]
    print_table(("statistic", "instances", "log₂ p", "censored", "covered"), rows)


if __name__ == "__main__":
    main()
