"""One run folder from several: the shards of a sweep, or runs from different machines.

It works on what is stored, so it needs none of the sweep's files and runs no plugin.
"""

import json
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.config.columns import Parameters
from harness.config.sweep import FILES, WORKING_FOLDER
from harness.measuring.methods.registry import METHODS
from harness.measuring.record import COLUMNS
from harness.measuring.state import RowState
from harness.store import folder as folders
from harness.store import keys
from harness.store.export import COMPANIONS
from harness.store.files import write_text
from harness.store.journal import Journal
from harness.store.migrations.runs import open_config, open_journal, result_rows
from harness.store.parquet import CONFIG, MANIFEST, read_manifest, read_table, writing
from solvers.core.errors import InputError
from solvers.core.hashing import digest
from solvers.core.text import name_of

Entry = dict[str, Any]  # of a table or a config


@dataclass(eq=False)
class _Run:
    folder: Path
    manifest: Entry
    config: Entry
    journal: Journal

    @classmethod
    def read(cls, folder: Path) -> "_Run":
        manifest = read_manifest(folder)
        if (
            not (folder / "journal").is_dir()
            and read_table(folder / "results.parquet")["row"].drop_null()
        ):
            raise InputError(f"{name_of(folder)} has no journal; give the whole run folder")
        journal = open_journal(folder)
        for path in journal.damaged:
            raise InputError(f"{name_of(path)} is damaged; resume that run before merging it")
        return cls(folder, manifest, open_config(folder), journal)

    def __str__(self) -> str:
        return name_of(self.folder)


def merge(inputs: Sequence[Path], out: Path) -> list[str]:
    """Returns warnings. A run that is already in `out` is merged too, so nothing is lost."""
    given = {folder.resolve(): folder for folder in inputs}
    for inside, folder in given.items():
        if out.resolve().is_relative_to(inside):
            raise InputError(f"--out would change the input {name_of(folder)}; choose another")
    runs = [_Run.read(given[folder]) for folder in sorted(given)]
    _choose_rows(runs, _config(runs, out))  # any conflict is named before `out` is made
    with folders.locked(out):
        if (out / CONFIG).exists():
            runs.append(_Run.read(out))
        config = _config(runs, out)
        rows = _choose_rows(runs, config)
        manifest, warnings = _manifest(runs, config, len(rows))
        if not (out / MANIFEST).exists():
            folders.save_manifest(out, manifest | {"finished": False})
        _copy_stored_work(runs, out)
        _write_tables(runs, rows, config, out)
        folders.write_config(out, config)
        folders.save_manifest(out, manifest)
    return warnings


def _conflict(first: _Run, second: _Run, what: str) -> InputError:
    return InputError(
        f"{first} and {second} cannot be merged: {what}. `satlab report` compares them instead"
    )


def _config(runs: list[_Run], out: Path) -> Entry:
    """The entries of all the configs, each once."""
    config: Entry = runs[0].config | {"plugins": [], "instances": [], "solvers": []}
    meanings: dict[tuple[str, str], tuple[Entry, _Run]] = {}
    for run in runs:
        if run.config["seed"] != config["seed"]:
            raise _conflict(
                runs[0], run, f"their seeds are {config['seed']} and {run.config['seed']}"
            )
        moved = run.config | {"instances": [_moved(run, out, e) for e in run.config["instances"]]}
        for key in ("plugins", "instances"):
            config[key] += [entry for entry in moved[key] if entry not in config[key]]
        back, known = folders.way_to(run.folder, out), _solvers(config)
        for entry, anywhere in zip(run.config["solvers"], _solvers(run.config), strict=True):
            config["solvers"] += [folders.run_from(back, entry)] * (anywhere not in known)
        for key in ("instances", "solvers"):
            for entry in run.config[key]:
                meaning = {"kind": entry.get("name") or entry.get("family"), **_params(entry)}
                meaning |= {"conflicts": None, "file": None}
                earlier, owner = meanings.setdefault((key, entry["label"]), (meaning, run))
                if earlier != meaning:
                    what = f"the label {entry['label']!r} stands for different {key} in them"
                    raise _conflict(owner, run, what)
    return config


def _solvers(config: Entry) -> list[Entry]:
    """The entries, without what differs from one run folder to the next."""
    return [{k: v for k, v in e.items() if k != WORKING_FOLDER} for e in config["solvers"]]


def _moved(run: _Run, out: Path, entry: Entry) -> Entry:
    """The entry with its paths starting from `out`, where the run's own formulas are copied."""
    if all(path.startswith("instances/") for path in entry.get(FILES, ["other"])):
        return entry
    moved = folders.seen_from(folders.way_to(run.folder, out), entry)
    if FILES in moved:
        return moved | {FILES: [os.path.normpath(path) for path in moved[FILES]]}
    return moved | {"file": os.path.normpath(moved["file"])} if "file" in moved else moved


def _params(entry: Entry) -> Entry:
    named = ("name",) if "family" not in entry else ("family", "n", "count", "solvers")
    own = {k: v for k, v in entry.items() if k not in (*named, "label", "measure", WORKING_FOLDER)}
    return {} if FILES in entry else own


def _choose_rows(runs: list[_Run], config: Entry) -> list[tuple[Entry, _Run]]:
    """Of the rows that measure the same thing, the furthest, in the order of the config."""
    chosen: dict[tuple[Any, ...], tuple[Entry, _Run]] = {}
    formulas: dict[tuple[str, str], tuple[str, _Run]] = {}
    for run in runs:
        for row in result_rows(run.folder):
            place = row["series"], row["source"]
            if row["instance"] and row["family"] != FILES:
                instance, owner = formulas.setdefault(place, (row["instance"], run))
                if instance != row["instance"]:
                    raise _conflict(owner, run, f"{row['source']} is another formula in each")
            key = *place, row["instance"], row["label"], row["method"]
            _check_agreement(*chosen.setdefault(key, (row, run)), row, run)
            chosen[key] = max(chosen[key], (row, run), key=lambda pair: _progress(pair[0]))

    # A row that failed before it had a formula or a method is replaced by any that did not.
    worked = {(*key[:2], key[3]) for key, (row, _) in chosen.items() if row["status"] != "error"}
    kept = [
        (row, run)
        for key, (row, run) in chosen.items()
        if (row["instance"] and METHODS[row["method"]].measures)
        or row["status"] != "error"
        or (*key[:2], key[3]) not in worked
    ]
    rank = _ranks(config)
    return sorted(kept, key=lambda pair: (*_place(rank, pair[0]), rank[pair[0]["label"],]))


def _progress(row: Entry) -> tuple[object, ...]:
    merits = row["complete"], not row["outdated"], row["residual_energy"] is not None
    return row["status"] != "error", *merits, row["trials"], row["row"] or ""


def _check_agreement(first: Entry, first_run: _Run, second: Entry, second_run: _Run) -> None:
    if first is second or "error" in (first["status"], second["status"]):
        return
    name = f"{first['label']} on {first['source']}"
    groups = [
        _group_names(run.journal, row["row"])
        for row, run in ((first, first_run), (second, second_run))
    ]
    if first["solutions"] == second["solutions"] and groups[0].isdisjoint(groups[1]):
        raise _conflict(
            first_run,
            second_run,
            f"{name} was measured with different solver code, or another program or table",
        )
    same = all(first.get(k) == second.get(k) for k in ("row", "trials", "status", "satlab_version"))
    values = [-math.inf if row["log2_p"] is None else row["log2_p"] for row in (first, second)]
    if same and not first["reason"] and not math.isclose(*values, rel_tol=1e-6, abs_tol=1e-9):
        raise _conflict(first_run, second_run, f"{name} has log2 p = {values[0]} and {values[1]}")


def _group_names(journal: Journal, key: str) -> set[str]:
    group = journal.group_of.get(key, "")
    return {group, *journal.alias_of.get(group, ())}


def _ranks(config: Entry) -> dict[tuple[str, ...], int]:
    def names() -> Iterator[tuple[str, ...]]:
        yield from ((entry["label"],) for entry in config["solvers"])
        for entry in config["instances"]:
            label = entry["label"]
            yield label, ""
            for n in entry["n"] if "family" in entry else ():
                yield from ((label, f"{label} n={n} #{i}") for i in range(entry["count"]))

    return {name: index for index, name in enumerate(dict.fromkeys(names()))}


def _place(rank: dict[tuple[str, ...], int], row: Entry) -> tuple[int, str]:
    return rank.get((row["series"], row["source"]), rank[row["series"], ""]), row["source"]


def _manifest(runs: list[_Run], config: Entry, rows: int) -> tuple[Entry, list[str]]:
    """The merged run is finished if the finished inputs hold every shard of each sweep."""
    have: dict[tuple[str, int], set[int]] = {}
    for run in runs:
        entries = [
            {k: v for k, v in e.items() if k not in (FILES, "file")}
            for e in run.config["instances"]
        ]
        whole = {
            "sweep": digest(json.dumps([entries, _solvers(run.config)])),
            "of": 1,
            "finished": [1],
        }
        if shard := run.manifest.get("shard"):
            whole |= {"of": shard["of"], "finished": [shard["number"]]}
        for part in run.manifest.get("parts") or [whole]:
            done = part["finished"] if "parts" in run.manifest or run.manifest["finished"] else []
            have.setdefault((part["sweep"], part["of"]), set()).update(done)
    complete = {sweep for (sweep, of), numbers in have.items() if len(numbers) == of}
    warnings = []
    for (sweep, of), numbers in have.items():
        if sweep not in complete:
            lacking = [str(number) for number in range(1, of + 1) if number not in numbers]
            listed = ", ".join(lacking[:20]) + ", ..." * (len(lacking) > 20)
            warnings.append(
                f"Missing or unfinished: shard {listed} of {of}."
                if of > 1
                else "A run is unfinished."
            )
    parts = [
        {"sweep": s, "of": of, "finished": sorted(numbers)}
        for (s, of), numbers in sorted(have.items())
    ]
    planned = max(run.manifest.get("shard", run.manifest)["rows"] for run in runs)
    merged = folders.manifest(config, max(rows, planned), finished=not warnings)
    # The numbers were measured where the inputs were.
    origin = {key: runs[0].manifest[key] for key in ("versions", "hardware")}
    return merged | origin | {"parts": parts}, warnings


def _copy_stored_work(runs: list[_Run], out: Path) -> None:
    """So that `satlab run` can carry on in the merged folder."""
    journal = open_journal(out)
    for run in runs:
        for path in (*run.folder.glob("instances/*.cnf"), *run.folder.glob("plugins/*/*")):
            target = out / path.relative_to(run.folder)
            if path.is_file() and not (
                target.exists() and target.stat().st_size >= path.stat().st_size
            ):
                write_text(target, path.read_text("utf-8", "replace"), durable=False)
        for key, text in run.journal.states.items():
            group, known = run.journal.group_of[key], journal.states.get(key)
            if known is None or (known != text and _rank(group, text) > _rank(group, known)):
                journal.put(key, group, text)
    journal.save()


def _rank(group: str, text: str) -> tuple[bool, bool, bool, float]:
    if group == keys.INSTANCES:
        _, instance = keys.read_instance(text)
        return True, True, not instance.cut_short, instance.cut_off_at or math.inf
    state = RowState.from_json(text)
    return state.status != "error", state.done, not state.outdated, state.total.trials


def _write_tables(
    runs: list[_Run], rows: list[tuple[Entry, _Run]], config: Entry, out: Path
) -> None:
    of_series = {entry["label"]: _params(entry) for entry in config["instances"]}
    of_label = {entry["label"]: _params(entry) for entry in config["solvers"]}
    parameters = Parameters(of_series, of_label)
    rank = _ranks(config)
    order = {
        (run, r["series"], r["source"], r["label"], r["row"]): i for i, (r, run) in enumerate(rows)
    }
    for name, columns in COMPANIONS.items():
        found: dict[Any, list[Entry]] = {}
        for run in (run for run in runs if (run.folder / f"{name}.parquet").exists()):
            for entry in read_table(run.folder / f"{name}.parquet").to_pylist():
                if name == "instances":
                    found.setdefault((*_place(rank, entry), entry["instance"]), [entry])
                elif (
                    key := (run, entry["series"], entry["source"], entry["label"], entry["row"])
                ) in order:
                    found.setdefault(order[key], []).append(entry)
        with writing(out / f"{name}.parquet", columns) as table:
            for place in sorted(found):
                for entry in found[place]:
                    table.add(entry)
    with writing(out / "results.parquet", COLUMNS | parameters.types) as table:
        for row, _ in rows:
            own = parameters.of_series[row["series"]] | parameters.of_label[row["label"]]
            table.add({name: row[name] for name in COLUMNS} | own)
