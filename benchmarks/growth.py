"""How often `satlab.growth` rejects the true model and the wrong ones, in simulated sweeps."""

import sys

import numpy as np
from scipy.stats import gumbel_r, norm, t

import satlab
from harness.analysis.growth import SCALES
from harness.report.terminal import print_table

WIDE, NARROW = np.array([50, 100, 200, 400, 800]), np.array([100, 150, 200, 250])
# Each model rises by 12 bits from n = 50 to n = 800, as a cost of n³ does.
SLOPES = {name: 12 / (scale(800) - scale(50)) for name, scale in SCALES.items()}
SHAPES = {"normal": norm(), "Gumbel": gumbel_r(), "Student, 3": t(3)}


def rates(
    rng: np.random.Generator,
    repeats: int,
    sizes: np.ndarray,
    count: int,
    shape: str = "normal",
    growing: bool = False,
    unsolved: float = 0,
) -> tuple[float, float, float]:
    """The shares of rejected true models, of rejected wrong ones, and of covered slopes.

    log₂ of the cost has a standard deviation of 1, or with `growing` of √(n/200). The most
    expensive formulas of a sweep, a share `unsolved` of them, get an infinite cost.
    """
    n, noise, found = np.repeat(sizes, count), SHAPES[shape], []
    spread = (np.sqrt(n / 200) if growing else 1) / noise.std()
    for repeat in range(repeats):
        true = list(SCALES)[repeat % len(SCALES)]
        logs = SLOPES[true] * SCALES[true](n) + spread * (noise.rvs(len(n), rng) - noise.median())
        logs[logs > np.quantile(logs, 1 - unsolved)] = np.inf
        fitted = satlab.growth(n, 2**logs).set_index("model")
        covered = fitted.slope_low[true] < SLOPES[true] < fitted.slope_high[true]
        found.append((fitted.rejected[true], fitted.rejected.drop(true).mean(), covered))
    true_rejected, wrong_rejected, coverage = np.mean(found, axis=0)
    return true_rejected, wrong_rejected, coverage


def main(seed: int = 2, repeats: int = 3000) -> None:
    cases = [
        *((WIDE, count, "normal", False, 0.0) for count in (1, 2, 3, 5, 10, 20, 40, 100)),
        *((WIDE, count, shape, True, 0.0) for count in (1, 5, 40) for shape in SHAPES),
        *((WIDE, count, "normal", False, share) for count in (5, 40) for share in (0.1, 0.3)),
        (NARROW, 10, "normal", False, 0.0),
    ]
    rng, rows = np.random.default_rng(seed), []
    for sizes, *rest in cases:
        shares = (f"{share:.1%}" for share in rates(rng, repeats, sizes, *rest))
        rows.append((f"{sizes[0]} to {sizes[-1]}", *rest, *shares))
    given = "n", "formulas", "scatter", "grows with n", "unsolved"
    print_table((*given, "true model rejected", "wrong ones rejected", "slope covered"), rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
