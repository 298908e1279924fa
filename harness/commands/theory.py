"""`bounds` and `list`."""

import json
import re
import textwrap
from pathlib import Path
from typing import Any

from harness.config.catalog import Catalog
from harness.report.terminal import print_table
from harness.text import visible
from solvers.bounds import table
from solvers.cnf.dimacs import read_dimacs
from solvers.cnf.formula import Formula
from solvers.core.parameters import as_text, summary, words
from solvers.engines.patterns import analyse

_WIDTH = 100


def bounds(k: int, as_json: bool) -> None:
    found = table.bounds(k)
    if as_json:
        print(json.dumps([bound.as_dict() for bound in found], indent=1))
        return
    cells = [
        (
            bound.name,
            f"{bound.epsilon:.8f}" if bound.recomputed else "",
            f"{2**bound.epsilon:.7f}" if bound.recomputed else "cited only",
            bound.published_base or "",
            f"{bound.status}: {bound.source}" if bound.recomputed else bound.source,
        )
        for bound in sorted(found, key=lambda bound: -bound.epsilon)
    ]
    print_table(("name", "ε", "base", "published", "source"), cells, width=_WIDTH)
    details = [(b.name, key, _brief(value)) for b in found for key, value in b.details.items()]
    if details:
        print_table(("name", "detail", "value"), details, width=_WIDTH)
    print(
        "A trial succeeds with probability 2^(-εn), so the time is base^n. Both are recomputed "
        "here."
    )
    if k == 3:
        print("A reconstruction runs too. It was made to reach a bound, and not from its paper.")


def pattern(given: str, as_json: bool) -> None:
    if re.fullmatch(r"(?:[\s,;]*+-?[0-9]{1,9}+(?![^\s,;]))++[\s,;]*", given):
        clauses = [
            [int(x) for x in part.split()]
            for part in re.split(r"[,;]|\b0\b", given)
            if part.strip()
        ]
    else:
        clauses = [list(clause) for clause in read_dimacs(given).clauses]
    # Only the variables that occur belong to the pattern.
    names = {v: i + 1 for i, v in enumerate(sorted({abs(x) for clause in clauses for x in clause}))}
    formula = Formula(len(names), [[names[x] if x > 0 else -names[-x] for x in c] for c in clauses])
    found = table.describe(analyse(formula))
    if as_json:
        print(json.dumps(found))
    else:
        print_table(list(found), [[_brief(value) for value in found.values()]])


def catalog(plugins: list[Path]) -> None:
    known = Catalog(plugins)
    for title, kinds in (("Solvers", known.solvers), ("Families", known.families)):
        print(f"{title}\n")
        for name, kind in kinds.items():
            print(_indented(f"{name}: {summary(kind)}", 2))
            for key, field in kind.model_fields.items():
                default = (
                    None if field.is_required() else field.get_default(call_default_factory=True)
                )
                line = f"{key} = {'(required)' if field.is_required() else as_text(default)}"
                if others := [word for word in words(field.annotation) if word != default]:
                    line += f"  (or {', '.join(others)})"
                print(_indented(f"{line:<28}  {field.description or ''}".rstrip(), 6, 36))
        print()


def _indented(text: str, first: int, later: int = 4) -> str:
    indents = {"initial_indent": " " * first, "subsequent_indent": " " * later}
    return textwrap.fill(visible(text), _WIDTH, **indents)  # type: ignore[arg-type]


def _brief(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_brief(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_brief, value))
    return f"{value:.8g}" if isinstance(value, float) else str(value)
