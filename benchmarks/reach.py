"""What a certified formula and an estimate of a tiny probability cost, on one core."""

import time
from typing import Any

import harness
from harness.report.terminal import print_table

HALF_A_BIT, ONE_BIT = 0.16, 0.32  # the precisions that give such an interval

CASES: list[tuple[str, int, str, dict[str, Any], str, float]] = [
    ("one_critical", 20, "ppsz", {}, "exact", 1),
    ("critical", 20, "schoening", {}, "exact", 1),
    ("critical", 200, "schoening", {}, "guided", HALF_A_BIT),
    ("planted_unique", 200, "schoening", {}, "guided", ONE_BIT),
    ("one_critical", 200, "ppz", {}, "guided", HALF_A_BIT),
    ("one_critical", 200, "ppsz", {}, "guided", HALF_A_BIT),
    ("planted_unique", 200, "ppsz", {}, "guided", HALF_A_BIT),
    ("one_critical", 100, "ppsz", {"D": "log"}, "guided", HALF_A_BIT),
    *(("critical", 200, name, {}, "guided", HALF_A_BIT) for name in ("hssw", "istt", "hkzz", "qw")),
]


def measured(
    family: str, n: int, solver: str, params: dict[str, Any], method: str, precision: float
) -> tuple[object, ...]:
    started = time.perf_counter()
    formula = harness.generate(family, n)
    making = time.perf_counter() - started
    row = harness.measure(formula, solver, params, method=method, precision=precision)
    return (
        f"{family}, n = {n}",
        f"{making:.1f}",
        row["label"],
        method,
        f"{row['log2_p']:.2f}",
        f"{(row['log2_p_high'] - row['log2_p_low']) / 2:.2f}",
        f"{row['seconds'] + row['setup_seconds']:.1f}",
        row["reason"] or "",
    )


if __name__ == "__main__":
    headings = "formula", "to certify, s", "solver", "method", "log2 p", "± bits", "seconds", "note"
    print_table(headings, [measured(*case) for case in CASES])
