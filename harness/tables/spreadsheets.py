"""The cells of a CSV file, as spreadsheets, NumPy, R and pandas write it."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from itertools import islice
from typing import NamedTuple

from solvers.core.errors import InputError
from solvers.core.parameters import fold
from solvers.core.text import warn

_SEPARATORS = ",;\t| "
_MISSING = frozenset(("NA", "NaN", "nan", "N/A", "#N/A", "<NA>", "null", "NULL", "None"))
_END = "\uffff"  # after the text, so that a quote which is left open takes it in
_MOST_ABOVE_HEADER = 10_000  # lines
_OF_TIME = re.compile(r"time|sec|duration")

_Row = tuple[int, list[str]]  # the number of its first line, and its cells


class Sheet(NamedTuple):
    name: str
    separator: str
    lines: list[int]  # the number in the file of each row
    columns: dict[str, list[str]]  # a missing value is the empty text

    def place(self, row: int) -> str:
        return f"{self.name}, line {self.lines[row]}"


class Layout(NamedTuple):
    """The columns of one kind of table."""

    required: Sequence[str]
    optional: Sequence[str]


def read_sheet(text: str, name: str, layouts: Sequence[Layout]) -> Sheet:
    """The header is the first line with a layout's required columns. Others are passed over."""
    nearest, lacking = 0, list[str]()
    for separator in _SEPARATORS:
        rows = _rows(text, name, separator)
        for line, cells in islice(rows, _MOST_ABOVE_HEADER):
            header = [fold(cell) for cell in (cells[0].removeprefix("#"), *cells[1:])]
            header = header[1:] if cells[0] == "#" and separator == " " else header
            for required, optional in layouts:
                if not (absent := [own for own in required if own not in header]):
                    known = [*required, *optional]
                    wanted = _wanted_columns(f"{name}, line {line}", header, known)
                    sheet = Sheet(name, separator, [], {column: [] for column in known})
                    _fill(sheet, rows, wanted, len(header))
                    return sheet
                if len(required) - len(absent) > nearest:
                    nearest, lacking = len(required) - len(absent), absent
    raise InputError(
        f"{name}: the header must name the columns "
        + ", or else ".join(", ".join(layout.required) for layout in layouts)
        + (f", and lacks {', '.join(lacking)}" if nearest else "; save the table as CSV")
    )


def _rows(text: str, name: str, separator: str) -> Iterator[_Row]:
    """The rows that are not empty."""
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=separator, skipinitialspace=True)
    first = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith(_END):
                if cells == [_END]:
                    return
                raise csv.Error("the file ends within a cell")
            if any(cells := [cell.strip() for cell in cells]):
                yield first, cells
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {first}: {error}; close its quote") from None


def _wanted_columns(place: str, header: list[str], known: list[str]) -> dict[str, int]:
    absent = [own for own in known if own not in header]
    for column in header:
        if column in known and header.count(column) > 1:
            raise InputError(f"{place}: the column {column} is there twice; keep one")
        near = [own for own in absent if _OF_TIME.search(column) and own.startswith("seconds")]
        near = near or [own for own in absent if own.startswith(f"{column}_")]
        near = near or [own for own in absent if column == "flips" and own.startswith("steps")]
        if column not in known and (near := near or get_close_matches(column, absent, 1, 0.8)):
            warn(f"{place}: the column {column!r} is passed over. Did you mean {near[0]}?")
    return {column: index for index, column in enumerate(header) if column in known}


def _fill(sheet: Sheet, rows: Iterator[_Row], wanted: dict[str, int], width: int) -> None:
    """All rows must have the same number of cells. They may all lack the last columns."""
    count = 0
    for line, cells in rows:
        sheet.lines.append(line)
        if any(sheet.separator in cell.partition("\n")[2] for cell in cells if "\n" in cell):
            raise InputError(
                f"{sheet.place(-1)}: a cell takes in the next line of the table; close its quote"
            )
        # R's write.table numbers the rows, and gives that column no name.
        if len(cells) == width + 1 and cells[0] == str(len(sheet.lines)):
            del cells[0]
        if len(cells) > width:
            raise InputError(
                f"{sheet.place(-1)}: there are more cells than the header has; put quotes around "
                "a cell that holds the separator"
            )
        if len(cells) != (count := count or len(cells)):
            short, fewer = (-1, len(cells)) if len(cells) < count else (0, count)
            raise InputError(
                f"{sheet.place(short)}: there are only {fewer} of the header's {width} cells; "
                "if the line is not cut off, add a separator for each empty cell"
            )
        for column, values in sheet.columns.items():
            cell = cells[index] if (index := wanted.get(column, width)) < count else ""
            values.append("" if cell in _MISSING else cell)
