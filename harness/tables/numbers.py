"""The numbers in a table's cells, with a decimal point or a decimal comma, which is not guessed."""

from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from harness.tables.spreadsheets import Sheet
from solvers.core.errors import InputError

_MARKS = {".": "a decimal point", ",": "a decimal comma"}


def numbers(
    sheet: Sheet, columns: Sequence[str], whole: Collection[str] = ()
) -> dict[str, np.ndarray]:
    """The columns, with NaN for an empty cell. No number is negative, and all have one mark."""
    cells = [cell for row in zip(*map(sheet.columns.get, columns), strict=True) for cell in row]
    texts, is_whole = pa.array(cells), np.tile([own in whole for own in columns], len(sheet.lines))
    is_filled = np.asarray(pc.not_equal(texts, ""))
    values = np.array([_values(texts, mark) for mark in _MARKS])  # by mark and cell
    values[is_whole & (values % 1 != 0)] = np.nan
    fits = ~np.isnan(values)
    # Where commas separate the cells and no number has one, a point is a decimal one.
    by_points = sheet.separator == "," and not pc.any(pc.match_substring(texts, ",")).as_py()

    def refuse(index: int, message: str) -> InputError:
        row, column = divmod(index, len(columns))
        return InputError(f"{sheet.place(row)}: {columns[column]} {message}")

    for index in np.flatnonzero(is_filled & ~(fits[0] if by_points else fits.any(axis=0)))[:1]:
        kind = "a whole number" if is_whole[index] else "a number"
        raise refuse(index, f"must be {kind} from 0 on, not {cells[index]!r:.40}")
    if len(telling := np.flatnonzero(fits[0] != fits[1])):
        mark = int(fits[1, telling[0]])
        for index in telling[~fits[mark, telling]][:1]:
            raise InputError(
                f"{sheet.place(index // len(columns))}: {cells[index]!r} needs "
                f"{list(_MARKS.values())[1 - mark]}, but {cells[telling[0]]!r} before it does not "
                "have one; write all numbers alike"
            )
        values = values[[mark]]
    least, most = values.min(axis=0), values.max(axis=0)
    for index in np.flatnonzero((least < most) & (is_whole | (not by_points)))[:1]:
        raise refuse(
            index,
            f"is {cells[index]!r}, which may be {least[index]:.15g} or {most[index]:.15g}; "
            "save the table with no thousands separators, or other decimals",
        )
    return dict(zip(columns, least.reshape(-1, len(columns)).T, strict=True))


def _values(texts: pa.Array, mark: str) -> np.ndarray:
    """The number that each cell holds if this is the decimal mark, or NaN.

    A number with an exponent has no thousands separators.

    >>> [_values(pa.array(["1.234,5", "2.500e-06"]), mark).tolist() for mark in ".,"]
    [[nan, 2.5e-06], [1234.5, nan]]
    """
    between = r"[{}'’\s\p{{Zs}}]".format("," if mark == "." else ".")
    grouped = rf"[1-9]\d{{0,2}}({between}\d{{2,3}})*{between}\d{{3}}([{mark}]\d*)?"
    plain = rf"((0|[1-9]\d*)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d{{1,3}})?"
    valid = pc.if_else(pc.match_substring_regex(texts, rf"^\+?({grouped}|{plain})$"), texts, "nan")
    valid = pc.replace_substring(
        pc.replace_substring_regex(valid, rf"^\+|{between}", ""), mark, "."
    )
    return np.minimum(np.asarray(pc.cast(valid, pa.float64())), 1e300)
