"""CSV files as spreadsheets save them, in any country."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from difflib import get_close_matches
from typing import NamedTuple

from solvers.core.errors import InputError
from solvers.core.parameters import fold
from solvers.core.text import warn

_SEPARATORS = ",;\t|"
_MARKS = {".": "a decimal point", ",": "a decimal comma"}


class Line(NamedTuple):
    place: str  # the file and the line, for a message
    cells: dict[str, str]  # by column; an empty cell is left out


class Sheet(NamedTuple):
    separator: str
    lines: list[Line]


def read_sheet(text: str, name: str, required: Sequence[str], optional: Sequence[str]) -> Sheet:
    """The header is the first line with all `required` columns. Other columns are passed over."""
    nearest: list[str] = []
    for separator in _SEPARATORS:
        rows = _rows(text, name, separator)
        for place, cells in rows:
            header = [fold(cell) for cell in cells]
            nearest = max(nearest, [own for own in required if own in header], key=len)
            if set(required) <= set(header):
                wanted = _wanted_columns(place, header, [*required, *optional])
                return Sheet(
                    separator, [_line(*row, wanted, len(header), separator) for row in rows]
                )
    lacking = ", ".join(column for column in required if column not in nearest)
    raise InputError(
        f"{name}: the header must name the columns {', '.join(required)}"
        + (f", and lacks {lacking}" if nearest else "; save the table as CSV")
    )


def _rows(text: str, name: str, separator: str) -> Iterator[tuple[str, list[str]]]:
    """Those that are not empty."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    first = 1
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield f"{name}, line {first}", [cell.strip() for cell in cells]
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {first}: {error}; is a quote left open?") from None


def _wanted_columns(place: str, header: list[str], known: list[str]) -> dict[str, int]:
    for column in header:
        if column in known and header.count(column) > 1:
            raise InputError(f"{place}: the column {column} is there twice; keep one")
        absent = [own for own in known if own not in header]
        near = [own for own in absent if own.startswith(f"{column}_")]
        if column not in known and (near := near or get_close_matches(column, absent, 1, 0.8)):
            warn(f"{place}: the column {column!r} is passed over. Did you mean {near[0]}?")
    return {column: index for index, column in enumerate(header) if column in known}


def _line(
    place: str, cells: list[str], wanted: dict[str, int], columns: int, separator: str
) -> Line:
    if any(line.count(separator) > 1 for cell in cells for line in cell.splitlines()[1:]):
        raise InputError(f"{place}: a cell takes in the next line of the table; close its quote")
    if any(cells[columns:]):
        raise InputError(
            f"{place}: there are more cells than the header has; put quotes around a cell that "
            "holds the separator"
        )
    padded = cells + [""] * columns
    return Line(place, {column: padded[index] for column, index in wanted.items() if padded[index]})


def numbers(
    sheet: Sheet, columns: Sequence[str], whole: Collection[str]
) -> list[dict[str, Decimal]]:
    """Of each line, and never negative. The sheet has one decimal mark, which is not guessed."""
    cells = [(line, column) for line in sheet.lines for column in columns if column in line.cells]
    marks, settled_by = set(_MARKS), ""
    # Where commas separate the cells and no number has one, a point is a decimal one.
    by_points = sheet.separator == "," and not any("," in own.cells[name] for own, name in cells)
    for line, column in cells:
        text = line.cells[column]
        own = {mark for mark in _MARKS if _value(text, mark, column in whole) is not None}
        if by_points and "." not in own:
            own = set()
        if not own:
            kind = "a whole number" if column in whole else "a number"
            raise InputError(f"{line.place}: {column} must be {kind} from 0 on, not {text!r:.40}")
        if not own & marks:
            raise InputError(
                f"{line.place}: {text!r} needs {_MARKS[own.pop()]}, but {settled_by} does not have "
                "one; write all numbers alike"
            )
        if own < marks:
            marks, settled_by = own, f"{text!r} before it"
    for line, column in cells:
        text = line.cells[column]
        values = sorted({_value(text, mark, column in whole) or Decimal() for mark in marks})
        if len(values) > 1 and (column in whole or not by_points):
            raise InputError(
                f"{line.place}: {column} is {text!r}, which may be {values[0].normalize():f} or "
                f"{values[1]:f}; save the table with no thousands separators, or other decimals"
            )
    mark = "." if "." in marks else ","
    return [
        {
            c: _value(line.cells[c], mark, c in whole) or Decimal()
            for c in columns
            if c in line.cells
        }
        for line in sheet.lines
    ]


def _value(text: str, mark: str, whole: bool) -> Decimal | None:
    """The number that a cell holds if this is the decimal mark, or None.

    >>> [str(_value("1.234,5", mark, False)) for mark in ".,"]
    ['None', '1234.5']
    """
    between = "[{}'’\\s]".format("," if mark == "." else ".")
    grouped = rf"[1-9][0-9]{{0,2}}(?:{between}[0-9]{{2,3}})*{between}[0-9]{{3}}"
    form = rf"\+?({grouped}|[1-9][0-9]*|0?)(?:[{mark}]([0-9]*))?(?:[eE]([+-]?[0-9]{{1,3}}))?"
    if not (found := re.fullmatch(form, text)) or not (found[1] or found[2]):
        return None
    digits = re.sub("[^0-9]", "", found[1])
    value = Decimal(f"{digits or 0}.{found[2] or 0}e{found[3] or 0}")
    return None if whole and value != value.to_integral_value() else value
