"""The counts in a recorded table: totals with a line for each formula, or a log of runs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import fsum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harness.lengths import Lengths, histograms
from harness.tables.spreadsheets import Layout, Sheet, read_sheet
from solvers.core.errors import InputError
from solvers.core.notices import step
from solvers.core.text import name_of, read_text

_MAX_BYTES = 512 << 20
_MOST = 10**18  # trials, and steps or seconds in all
_COUNTS, _COSTS = ("trials", "successes"), ("seconds_per_trial", "steps_per_trial")
_UNITS = "seconds", "steps"
_TOTALS = Layout(("file", *_COUNTS), (*_COSTS, "instance"))
_LOG = Layout(("file", "solved"), (*_UNITS, "instance"))
_OUTCOMES = {
    **dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", f"{1:.18e}"), True),
    **dict.fromkeys(("0", "0.0", "false", "f", "no", "n", f"{0:.18e}"), False),
}


class Count(NamedTuple):
    """The trials on one formula."""

    file: str
    trials: int
    successes: int
    seconds_per_trial: float | None
    steps_per_trial: float | None
    instance: str | None  # the hash of the formula, if it is known
    place: str  # the file and the first line, for a message
    lengths: tuple[Lengths, ...] = ()  # of a log: in seconds, and in steps


def read_counts(path: Path) -> list[Count]:
    with step(f"reading {name_of(path)}", "this grows with its size"):
        sheet = read_sheet(read_text(path, _MAX_BYTES), name_of(path), [_TOTALS, _LOG])
        if not sheet.lines:
            raise InputError(f"{sheet.name}: there is no line below the header")
        layout = _LOG if "solved" in sheet.columns else _TOTALS
        for column in layout.required:
            if "" in sheet.columns[column]:
                place = sheet.place(sheet.columns[column].index(""))
                raise InputError(f"{place}: {column} is empty; fill it in, or delete the line")
        return list(_of_log(sheet) if layout is _LOG else _of_totals(sheet))


def _of_totals(sheet: Sheet) -> Iterator[Count]:
    values = _numbers(sheet, [*_COUNTS, *_COSTS], whole=_COUNTS)
    for row, file in enumerate(sheet.columns["file"]):
        place, (trials, successes) = sheet.place(row), (int(values[own][row]) for own in _COUNTS)
        if not 1 <= trials <= _MOST:
            raise InputError(f"{place}: trials must be from 1 to {_MOST:.0e}")
        if successes > trials:
            raise InputError(
                f"{place}: {successes:,} successes are more than the {trials:,} trials"
            )
        for column in _COSTS:
            if values[column][row] <= 1 / _MOST or values[column][row] > _MOST / trials:
                raise InputError(
                    f"{place}: {column} must be above 0, and at most {_MOST:.0e} over the trials; "
                    "leave the cell empty if it is not known"
                )
        seconds, steps = (_known(values[column][row]) for column in _COSTS)
        yield Count(file, trials, successes, seconds, steps, sheet.columns["instance"][row], place)


def _of_log(sheet: Sheet) -> Iterator[Count]:
    values, solved, runs = _numbers(sheet, _UNITS), _outcomes(sheet), defaultdict(list)
    for row, name in enumerate(zip(sheet.columns["file"], sheet.columns["instance"], strict=True)):
        runs[name].append(row)
    for (file, instance), rows in runs.items():
        successes, means, lengths = np.flatnonzero(solved[rows]), [], []
        for unit in _UNITS:
            own = _checked_lengths(sheet, unit, rows, values[unit][rows])
            means.append(fsum(own) / len(rows) or None)  # `fsum` does not depend on the order
            lengths.append(
                Lengths.of(*histograms(own, successes)) if means[-1] else Lengths((), ())
            )
        (seconds, steps), place = means, sheet.place(rows[0])
        yield Count(file, len(rows), len(successes), seconds, steps, instance, place, (*lengths,))


def _outcomes(sheet: Sheet) -> np.ndarray:
    cells = sheet.columns["solved"]
    known = {cell: _OUTCOMES.get(cell.casefold()) for cell in dict.fromkeys(cells)}
    for cell, outcome in known.items():
        if outcome is None:
            raise InputError(
                f"{sheet.place(cells.index(cell))}: solved must be true or false, yes or no, "
                f"or 1 or 0, not {cell!r:.40}"
            )
    return np.array([known[cell] for cell in cells])


def _checked_lengths(sheet: Sheet, unit: str, rows: list[int], lengths: np.ndarray) -> np.ndarray:
    """Return the lengths of one formula's runs, or no lengths if the log has none for it."""
    if (is_empty := np.isnan(lengths)).all():
        return lengths[:0]
    if is_empty.any():
        raise InputError(
            f"{sheet.place(rows[is_empty.argmax()])}: {unit} is empty, though other runs on this "
            f"formula have it; for a run that failed, give the {unit} until it was stopped"
        )
    if lengths.sum() > _MOST:
        place = sheet.place(rows[lengths.argmax()])
        raise InputError(f"{place}: the {unit} on a formula must add up to at most {_MOST:.0e}")
    return lengths


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _numbers(
    sheet: Sheet, columns: Sequence[str], whole: Sequence[str] = ()
) -> dict[str, np.ndarray]:
    from harness.tables.numbers import numbers  # PyArrow is slow to import

    return numbers(sheet, columns, whole)
