"""DIMACS CNF, in and out."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from solvers.cnf import flat, sets
from solvers.cnf.formula import MAX_CLAUSES, MAX_VARIABLES, Formula, signed
from solvers.core import packing
from solvers.core.errors import InputError
from solvers.core.text import decode, name_of, read_bytes

MAX_BYTES = 512 << 20

_COMMENT = re.compile(r"^[^\S\n]*[cC].*", re.MULTILINE)
_TRAILER = re.compile(r"^[^\S\n]*%[^\S\n]*$", re.MULTILINE)
_HEADER = re.compile(r"p\s+cnf\s+([0-9]{1,100})\s+([0-9]{1,100})\s*", re.IGNORECASE)
_NEXT_HEADER = re.compile(r"\s*+([pP].*)")
_LINE, _WORD, _SPACE = re.compile(r"\S.*"), re.compile(r"\S+"), re.compile(r"\s")
_NUMBERS = re.compile(r"(?:\s*+[-+]?+[0-9]{1,18}+(?!\S))*+\s*+")
_CHUNK = 1 << 22


def read_dimacs(path: str | Path) -> Formula:
    r"""Read a formula from a DIMACS file.

    Parameters
    ----------
    path
        The file, or `-` for standard input. It may be compressed with gzip, xz, lzma or bzip2. A
        tar or zip archive must hold one formula, or the path must name one, as in set.zip/a.cnf.

    Returns
    -------
    A `Formula`. `InputError` is raised if the file is missing or has a mistake.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "a.cnf").write_text("p cnf 2 1\n1 -2 0\n")
    ...     read_dimacs(Path(folder, "a.cnf")).clauses
    ((1, -2),)
    """
    file, wanted = sets.split_at_archive(path)
    found = _contents(file, wanted)
    if not found:
        raise InputError(f"{name_of(file)}: it holds no formula" + f" {wanted!r}" * bool(wanted))
    if len(found) > 1:
        example = sets.member_name(file, found[0][0])
        advice = "unpack it first" if str(file) == "-" else f"name one, as in '{example}'"
        raise InputError(f"{name_of(path)}: it holds {len(found):,} formulas; {advice}")
    name = sets.member_name(file, found[0][0])
    return parse_dimacs(_text(found.pop()[1], name), name)


def read_formulas(path: str | Path, wanted: str = "") -> dict[str, Formula]:
    """The formulas of an archive by their paths in it, or that of a plain file under ""."""
    formulas = {}
    for member, data in _contents(path, wanted):
        name = sets.member_name(path, member)
        formulas[member] = parse_dimacs(_text(data, name), name)
    return dict(sorted(formulas.items()))


def _contents(path: str | Path, wanted: str) -> list[tuple[str, bytes]]:
    data = read_bytes(path, MAX_BYTES)
    if packing.is_archive(data):
        found = list(sets.formula_members(data, name_of(path), wanted, MAX_BYTES))
        return [member for member in found if member[0] == wanted] or found  # a name, or a pattern
    if wanted:
        raise InputError(f"{name_of(path)}: it is no folder or archive, so it holds no {wanted!r}")
    return [("", data)]


def _text(data: bytes, name: str) -> str:
    """Only comments can hold anything but ASCII, so their code page needs no warning."""
    with packing.reading(name):
        return decode(data)


def parse_dimacs(text: str, name: str = "the formula") -> Formula:
    r"""Read a formula from text in the DIMACS format.

    Parameters
    ----------
    text
        The text. The counts in its header must be right, since a wrong one is a sign of damage.
    name
        What an error message calls the text.

    Returns
    -------
    A `Formula`. `InputError` is raised for a mistake in the text.

    Examples
    --------
    >>> parse_dimacs("c an example\np cnf 3 2\n1 -2 0\n2 3 0\n").clauses
    ((1, -2), (2, 3))
    """
    text = _COMMENT.sub("", text)

    def refuse(position: int, cause: str) -> InputError:
        line = text.count("\n", 0, position) + 1
        return InputError(f"{name}, line {line}: {cause}")

    first = _LINE.search(text)
    if first is None:
        raise InputError(f"{name}: there is no header 'p cnf VARIABLES CLAUSES'")
    header = _HEADER.fullmatch(first[0])
    if header is None:
        found = f"found {first[0][:40]!r}"
        raise refuse(first.start(), f"expected the header 'p cnf VARIABLES CLAUSES', {found}")
    n, m = int(header[1]), int(header[2])
    for count, limit, what in ((n, MAX_VARIABLES, "variables"), (m, MAX_CLAUSES, "clauses")):
        if count > limit:
            raise refuse(first.start(), f"{count:,} {what} are more than the limit of {limit:,}")

    start = first.end()
    while (line := _NEXT_HEADER.match(text, start)) and (again := _HEADER.fullmatch(line[1])):
        if (int(again[1]), int(again[2])) != (n, m):
            differs = f"a second header {line[1].strip()!r} differs from {first[0].strip()!r}"
            raise refuse(line.start(1), f"{differs}; keep the right one")
        start = line.end()

    if trailer := _TRAILER.search(text, start):  # SATLIB ends its files with % and 0
        if text[trailer.end() :].strip() not in ("", "0"):
            raise refuse(trailer.start(), "% ends the formula, but more text follows it")
        text = text[: trailer.start()]
    pieces = [np.zeros(0, np.int32)]
    while start < len(text):
        space = _SPACE.search(text, start + _CHUNK)
        end = space.start() if space else len(text)
        valid = _NUMBERS.match(text, start, end)
        if valid and (word := _WORD.search(text, valid.end(), end)):
            if _HEADER.match(text, word.start()):
                cause = "a second header follows clauses; keep one formula to a file"
                raise refuse(word.start(), cause)
            raise refuse(word.start(), f"{word[0][:40]!r} is not a literal, such as 3 or -3")
        numbers = np.array(text[start:end].split(), np.int64)
        for index in np.flatnonzero(np.abs(numbers) > n)[:1]:
            word = next(islice(_WORD.finditer(text, start), index, None))
            raise refuse(word.start(), f"literal {word[0]} is beyond the header's {n} variables")
        pieces.append(numbers.astype(np.int32))
        start = end

    numbers = np.concatenate(pieces)
    if len(numbers) and numbers[-1] != 0:
        numbers = np.append(numbers, 0)
    widths = np.diff(np.flatnonzero(numbers == 0), prepend=-1) - 1
    if len(widths) == m + 1 and widths[-1] == 0:
        widths = widths[:-1]  # a lone 0 after the last clause
    if len(widths) != m:
        raise refuse(
            first.start(),
            f"the header declares {m} clauses, but the file holds {len(widths)}; "
            "check that it is complete and that every clause ends with 0",
        )
    return Formula.from_flat(n, numbers[numbers != 0], widths)


def to_dimacs(formula: Formula, comments: Iterable[str] = ()) -> str:
    r"""Write a formula in the DIMACS format.

    Parameters
    ----------
    formula
        A `Formula`.
    comments
        Lines of text to put before the header.

    Returns
    -------
    The text.

    Examples
    --------
    >>> to_dimacs(Formula(2, [(1, -2)]), ["an example"])
    'c an example\np cnf 2 1\n1 -2 0\n'
    """
    return "".join(dimacs_pieces(formula, comments))


def dimacs_pieces(formula: Formula, comments: Iterable[str] = ()) -> Iterator[str]:
    """The text a few megabytes at a time, for writing a large formula."""
    yield from (f"c {line}\n" for comment in comments for line in comment.splitlines())
    yield f"p cnf {formula.n} {formula.m}\n"
    for _, span, widths in flat.blocks(formula.offsets):
        lines = {width: "%d " * width + "0\n" for width in np.unique(widths).tolist()}
        template = "".join(map(lines.__getitem__, widths.tolist()))
        yield template % tuple(signed(formula.codes[span]).tolist())
