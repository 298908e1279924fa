"""Numbers as text, and users' text made harmless for each medium."""

import math
import re
import textwrap
import unicodedata
from typing import Any

RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")  # for superscripts


def visible(text: object) -> str:
    """Control characters could steer a terminal or break a line, so they are spelt out."""
    return "".join(
        repr(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") else char
        for char in str(text)
    )


def visible_lines(text: str) -> str:
    return "\n".join(map(visible, text.split("\n")))


def wrapped(text: object, width: int) -> str:
    """At most three lines. Long labels differ at their ends, so the middle is cut."""
    shown = visible(text)
    if len(shown) > 2 * width:
        shown = f"{shown[: width - 1]}…{shown[-width:]}"
    return textwrap.fill(shown, width, break_on_hyphens=False)


def for_csv(value: Any) -> Any:
    """A spreadsheet would run text that begins like a formula."""
    return (
        f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value) else value
    )


def slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")[:40]


def counted(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"


def listed(names: list[str]) -> str:
    """
    >>> listed(["a", "b", "c"])
    'a, b and c'
    """
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def number(value: float | None, digits: int = 3) -> str:
    return "" if value is None or value != value else f"{value:z.{digits}f}"


def interval(low: float | None, high: float | None, digits: int = 3) -> str:
    return f"[{number(low, digits)}, {number(high, digits)}]" if number(low) else ""


def measured(value: float, low: float, high: float, digits: int = 3) -> tuple[str, str]:
    """A value and its interval, down to the second digit of the interval's half-width.

    `digits` serves where there is no interval, or one of no width.

    >>> measured(-12.3456, -14.1, -10.6), measured(0.386294, 0.38601, 0.38658)
    (('-12.3', '[-14.1, -10.6]'), ('0.38629', '[0.38601, 0.38658]'))
    """
    digits, whole = decimals(low, high, digits), math.isfinite(low) and math.isfinite(high)
    return number(value, digits), interval(low, high, digits) if whole else ""


def decimals(low: float, high: float, otherwise: int) -> int:
    if 1e-9 < (half_width := (high - low) / 2) < math.inf:
        return min(6, max(0, 1 - math.floor(math.log10(half_width))))
    return otherwise


def power(log2_value: float, digits: int = 2) -> str:
    """2 to this power, to some significant digits, however far from 1 it is.

    >>> power(10), power(-3), power(2000)
    ('1,000', '0.12', '1.1e602')
    """
    if not math.isfinite(log2_value):
        return ""
    if -10 < log2_value < 19:
        value = float(f"{2**log2_value:.{digits}g}")
        return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(value)))}f}"
    exponent, rest = divmod(log2_value * math.log10(2), 1)
    mantissa, _, carry = f"{10**rest:.{digits - 1}e}".partition("e")
    return f"{mantissa}e{int(exponent) + int(carry)}"
