"""Tables on standard output. Every cell is plain text, whatever it holds."""

import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from harness.text import visible


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[object]], title: str = "", width: int = 1000
) -> None:
    """Empty columns are left out. In a file or a pipe, a line has at most `width` characters."""
    texts = [[visible(cell) for cell in row] for row in rows]
    shown = [index for index in range(len(headings)) if any(row[index] for row in texts)]
    if title:
        print(visible(title))
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index in shown:
        short = all(len(row[index]) <= (18 if " " in row[index] else 40) for row in texts)
        table.add_column(Text(visible(headings[index])), no_wrap=short, overflow="fold")
    for row in texts:
        table.add_row(*(Text(row[index]) for index in shown))
    console = Console(highlight=False)
    console.width = min(console.width, width) if sys.stdout.isatty() else width
    with console.capture() as captured:
        console.print(table)
    print("".join(line.rstrip() + "\n" for line in captured.get().splitlines()))
