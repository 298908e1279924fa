"""Seconds can be set against each other only if they come from one kind of processor."""

import pandas as pd

from harness.measuring.record import BETWEEN_PROCESSORS


def processors(rows: pd.DataFrame) -> list[str]:
    """Those that are known to have measured these rows."""
    lists = rows.processor.dropna().unique()
    return sorted({name for text in lists for name in text.split(BETWEEN_PROCESSORS)})


def pooling_note(rows: pd.DataFrame) -> str:
    """Empty unless the seconds of these rows come from several kinds."""
    count = len(processors(rows[rows.seconds_per_trial.notna()]))
    return f"seconds pooled from {count} kinds of processor" if count > 1 else ""
