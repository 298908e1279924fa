"""`bounds` and `list`."""

import json
import re
from pathlib import Path
from typing import Any

from harness.config.catalog import Catalog, defaults, summary
from harness.report.terminal import print_table
from solvers.bounds import table
from solvers.dimacs import read_dimacs
from solvers.formula import Formula
from solvers.parameters import as_text, words
from solvers.patterns import analyse


def bounds(k: int, as_json: bool) -> None:
    rows = table.bounds(k)
    if as_json:
        print(json.dumps([row.as_dict() for row in rows], indent=1))
        return
    cells = [
        (
            row.name,
            f"{row.epsilon:.8f}" if row.recomputed else "",
            f"{2**row.epsilon:.7f}" if row.recomputed else "cited only",
            row.published_base or "",
            row.source,
        )
        for row in rows
    ]
    print_table(("name", "recomputed ε", "recomputed base", "published base", "source"), cells)
    details = [(row.name, key, _brief(value)) for row in rows for key, value in row.details.items()]
    if details:
        print_table(("name", "detail", "value"), details)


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
            print(f"  {name}: {summary(kind)}")
            for key, default in defaults(kind).items():
                value = "(required)" if default is ... else as_text(default)
                others = [
                    word for word in words(kind.model_fields[key].annotation) if word != default
                ]
                print(f"      {key} = {value}" + f"  (or {', '.join(others)})" * bool(others))
        print()


def _brief(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_brief(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_brief, value))
    return f"{value:.8g}" if isinstance(value, float) else str(value)
