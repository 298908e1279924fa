"""The journal's rows of formats 1 to 3, in which one record served all methods."""

import json
import re
from typing import Any

from harness.store import keys
from harness.store.journal import ALIASES, Journal

Stored = dict[str, Any]

NOT_IN_TABLE, TOO_WIDE = "the table has no line for this formula", "is made for clauses of at most"
# Events were stored as sentences.
_EVENTS = {
    "satlab was suspended": "suspended",
    "no time to repeat": "cold",
    "was cut off": "cut_off",
    r"the timeout of (\S+) s": r"timeout \1",
    r"gave up with the status (\S+)": r"gave_up \1",
    "answered UNSATISFIABLE": "unsatisfiable",
    "printed no `s` line": "unanswered",
    "did not print their steps": "no_steps",
}


def migrate_rows(journal: Journal) -> None:
    """A run that was resumed or merged may hold rows of any format, so each is told by its keys."""
    for key, text in list(journal.states.items()):
        group = journal.group_of[key]
        is_row = group != keys.INSTANCES and not group.startswith(ALIASES)
        if is_row and text.startswith('{"method":'):
            journal.put(key, group, json.dumps(_row(json.loads(text)), separators=(",", ":")))


def _row(old: Stored) -> Stored:
    method = "recorded" if old.get("recorded") else old["method"]
    whole, tail = _statistics(old["whole"]), _statistics(old["tail"])
    if method != "count":  # its direct trials were timed where it began
        whole["processors"] = [old["processor"]] if old.get("processor") else []
        tail = tail and tail | {"processors": []}
    notes = [_note(old["reason"])] if old["reason"] else []

    # The estimators of `guided` may be too low, and formats 1 and 2 kept no times of single runs.
    is_guided = method == "guided"
    clocked, parts = not old.get("counts_work", True), [whole, tail or {}]
    mean_run_only = (
        clocked
        and old.get("cost") is not None
        and any(part.get("successes") for part in parts)
        and not any(part.get("solved_lengths") for part in parts)
    )
    is_ok = old["status"] == "ok"
    costs = {key: old.get(key) for key in ("cutoff", "first_phase", "timeout")}
    costs |= {"samples": old.get("cost"), "clocked": clocked, "is_migrated": True}
    return (
        {"method_name": method, "versions": ["0.1.0"]}
        | old
        | {
            "whole": whole,
            "tail": tail,
            "notes": notes + [["MEAN_RUN_ONLY", []]] * (is_ok and mean_run_only),
            "outdated": is_ok and (is_guided or mean_run_only),
            "plan": _plan(method, old) if is_ok or not is_guided else None,
            "guesses": old["facts"],
            "costs": None if old.get("cost") is None else costs,
        }
    )


def _note(reason: str) -> list[Any]:
    if reason == NOT_IN_TABLE:
        return ["NOT_IN_TABLE", []]
    return ["OUT_OF_SCOPE" if TOO_WIDE in reason else "MESSAGE", [reason]]


def _plan(method: str, old: Stored) -> Stored | None:
    pilot = _statistics(old.get("pilot"))
    if old["log2_p"] is not None:  # of `exact` or `work`
        return {"log2_p": old["log2_p"], "curve": old.get("exact_curve", []), "direct": pilot}
    if not old["work_per_trial"]:
        return None
    if method == "count":
        return {"n": old["n"], "work_per_trial": old["work_per_trial"]}
    coins = old["guide"].get("coins")
    tuning = {"proposal": {"scattered": False}}  # the row gets no more populations, so any will do
    return {
        "n": old["n"],
        "learnt": [tuning, coins and [[], coins["survival"]]],
        "work_per_particle": old["work_per_trial"],
        "work_per_direct_trial": old.get("work_per_real_trial", 0),
        "pilot": pilot,
        "generation": old.get("generation", 1),
    }


def _statistics(old: Stored | None) -> Any:
    """The fields kept their names, and each method ignores those that are not its own."""
    if old is None:
        return None
    most_spread = 0.25 if old.get("heavy_tails") else 1e9
    new = {"cpu_seconds": old["seconds"], "most_spread": most_spread} | old
    new["events"] = {_event(text): count for text, count in old.get("notes", {}).items()}
    by_cutoff = "successes_within", "log_sums_within", "log_moments_within"
    if old["trials"]:  # format 1 recorded nothing by cutoff
        new |= {key: old.get(key) or None for key in by_cutoff}
    halves = [_statistics(half) for half in old.get("halves", ())]
    if not halves and any(old.get(key) for key in by_cutoff):
        halves = [new, new]  # format 2 chose a cutoff and gave its cost from the same trials
    nested = {"direct": _statistics(old.get("real")), "second": _statistics(old.get("second"))}
    return new | nested | {"halves": halves}


def _event(text: str) -> str:
    matches = ((re.search(pattern, text), name) for pattern, name in _EVENTS.items())
    return next((found.expand(name) for found, name in matches if found), text)
