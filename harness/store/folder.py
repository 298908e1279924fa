"""Taking a run folder for a sweep: the lock, the history, and the record of the run."""

import glob
import io
import json
import os
import platform
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock, SoftFileLock, Timeout
from ruamel.yaml import YAML, YAMLError

from harness.config.sweep import FILES, WORKING_FOLDER, Shard, Sweep
from harness.installation import VERSION, processor
from harness.store.files import checksum_of, remove_drafts, write_text
from harness.store.parquet import (
    CONFIG,
    FORMAT,
    MANIFEST,
    SUMMARIES,
    TABLES,
    NoManifest,
    format_of,
    read_manifest,
    read_table,
)
from solvers.cnf.dimacs import to_dimacs
from solvers.cnf.formula import Formula
from solvers.core.errors import InputError
from solvers.core.hashing import digest
from solvers.core.locks import has_flock
from solvers.core.text import name_of, warn

_PACKAGES = "numpy", "numba", "python-sat", "scipy", "pandas", "pyarrow", "joblib"
_DERIVED = *(f"{name}.parquet" for name in SUMMARIES), "fits.csv", "fits.tex", "report.html"
_CHECKSUMS = ".checksums.json"
_OUR_TITLE = " · satlab</title>"
_ONE_FOLDER_EACH = (
    "Each shard needs a folder of its own, which it gets without --out; `satlab merge` joins them"
)


def check_usable(folder: Path, shard: Shard | None = None) -> None:
    """Refuse a newer format, another part of a sweep, and the user's files of our names."""
    if _has_lost_its_manifest(folder):
        return
    if (folder / MANIFEST).exists():
        held = read_manifest(folder).get("shard")
        if shard and not (held and (held.get("number"), held.get("of")) == shard):
            what = (
                f"shard {held.get('number')} of {held.get('of')}"
                if held
                else "a run that is not a shard"
            )
            raise InputError(
                f"{name_of(folder)} holds {what}, whose rows shard {shard.number} of {shard.of} "
                f"would replace. {_ONE_FOLDER_EACH}"
            )
        return
    folders = "journal", "figures", "instances", "plugins", "history"
    _refuse_any(folder, "a run", [CONFIG, *folders, *_DERIVED, *(f"{t}.parquet" for t in TABLES)])


def _has_lost_its_manifest(folder: Path) -> bool:
    try:
        read_manifest(folder)
    except NoManifest:
        return _stored_format(folder) > 0
    return False


def _stored_format(folder: Path) -> int:
    """The format version by the results or the journal, or 0 if the folder has neither."""
    for path in folder / "results.parquet", *sorted(folder.glob("journal/*.parquet")):
        with suppress(InputError):
            return format_of(read_table(path, ["row", "key"]).schema)
    return 0


def has_current_format(folder: Path) -> bool:
    """Whether the folder has a table of results in this release's format."""
    with suppress(InputError):
        return format_of(read_table(folder / "results.parquet", ["row"]).schema) == FORMAT
    return False


def restore_manifest(sweep: Sweep, folder: Path) -> None:
    if _has_lost_its_manifest(folder):
        warn(f"{name_of(folder / MANIFEST)} is missing or damaged, so it is written again")
        entries = manifest(sweep.resolved, sweep.rows, finished=False)
        save_manifest(folder, entries | {"format": _stored_format(folder)})


def check_usable_for_page(folder: Path, names: Iterable[str] = _DERIVED) -> None:
    """For a page of several runs, with its figures and the files of these names beside it."""
    with suppress(OSError), (folder / "report.html").open("rb") as page:
        if _OUR_TITLE.encode() in page.read(1 << 16):
            return
    _refuse_any(folder, "the report", ["report.html", "figures", *names])


def _refuse_any(folder: Path, writer: str, names: list[str]) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{name_of(folder)} is a file; choose a folder with --out")
    for name in names:
        if (folder / name).exists():
            raise InputError(
                f"{name_of(folder)} is not a run folder, and {writer} would overwrite its {name}; "
                "choose another with --out"
            )


@contextmanager
def locked(folder: Path, shard: Shard | None = None) -> Iterator[None]:
    """Where there is `flock`, the system releases the lock however the process ends."""
    check_usable(folder, shard)
    path, flock = folder / ".lock", True
    try:
        folder.mkdir(parents=True, exist_ok=True)
        flock = has_flock(folder)
        lock = FileLock(path) if flock else SoftFileLock(path)
        lock.acquire(timeout=0)
    except Timeout:
        left = (
            f". This file system has no `flock`, so a run that was killed leaves its lock behind: "
            f"if none is running, delete {name_of(path)}"
        )
        raise InputError(
            f"{name_of(folder)} is in use by another run; wait, or choose another --out"
            + f". {_ONE_FOLDER_EACH}" * bool(shard)
            + left * (not flock)
        ) from None
    except OSError as error:
        raise InputError(f"{name_of(folder)}: cannot be written: {error.strerror}") from None
    try:
        check_usable(folder, shard)  # another run may have begun and ended meanwhile
        remove_drafts(folder)
        yield
    finally:
        lock.release()


def archive(folder: Path) -> Path:
    """Copy the tables to a new folder under history/, which `satlab report` and `load` can open."""
    number = 1 + max((int(p.name) for p in folder.glob("history/*") if p.name.isdigit()), default=0)
    draft = folder / "history" / ".draft"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    for name in (MANIFEST, CONFIG, *(f"{table}.parquet" for table in TABLES)):
        if (folder / name).exists():
            shutil.copy2(folder / name, draft / name)
    return draft.rename(draft.with_name(f"{number:03}"))


def begin(sweep: Sweep, folder: Path) -> None:
    """Record the sweep, with copies of its plugins."""
    write_manifest(sweep, folder, finished=False)
    config: dict[str, Any] = {"plugins": []} | sweep.resolved
    config["plugins"] += [{"class": name} for name in sweep.classes]
    for formula in sweep.formulas:
        write_text(folder / "instances" / f"{formula.digest}.cnf", to_dimacs(formula), False)
    for plugin in sweep.plugins:
        home = f"plugins/{digest(*plugin.files.values())[:8]}"
        config["plugins"].append(f"{home}/{Path(plugin.path).name}")
        for name, source in plugin.files.items():
            write_text(folder / home / name, source)
    back = way_to(sweep.folder, folder)
    config["instances"] = [seen_from(back, entry) for entry in config["instances"]]
    config["solvers"] = [run_from(back, entry) for entry in config["solvers"]]
    write_config(folder, config)


def seal(folder: Path, made_from: str) -> None:
    """Record what the tables were made from, and the checksums of the files that were made."""
    write_text(folder / _CHECKSUMS, _checksums(folder, made_from))


def is_sealed(folder: Path, made_from: str) -> bool:
    """Whether `seal` was called with this value, and no file has changed since."""
    path = folder / _CHECKSUMS
    return path.is_file() and path.read_bytes() == _checksums(folder, made_from).encode()


def _checksums(folder: Path, made_from: str) -> str:
    plugins = sorted(own.relative_to(folder).as_posix() for own in folder.glob("plugins/*/*.py"))
    names = MANIFEST, CONFIG, *(f"{table}.parquet" for table in TABLES), *plugins
    found = {name: checksum_of(folder / name) for name in names}
    return json.dumps({"made_from": made_from} | found, indent=1) + "\n"


def write_config(folder: Path, config: dict[str, Any]) -> None:
    """The fits and the report belong to the config before, so they are removed."""
    text, yaml = io.StringIO(), YAML(typ="safe", pure=True)
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.width = 2**31  # folding a long string can put a space after a backslash
    yaml.dump(config, text)
    write_text(folder / CONFIG, text.getvalue())
    for name in _DERIVED:
        (folder / name).unlink(missing_ok=True)


def read_config(folder: Path) -> dict[str, Any]:
    try:
        return dict(YAML(typ="safe", pure=True).load(folder / CONFIG))
    except (OSError, YAMLError, TypeError, ValueError) as error:
        raise InputError(f"{name_of(folder / CONFIG)}: cannot be read: {error}") from None


def write_manifest(sweep: Sweep, folder: Path, finished: bool) -> None:
    entries = manifest(sweep.resolved, sweep.rows, finished)
    if sweep.shard and sweep.whole:
        number, of = sweep.shard
        entries["shard"] = {"number": number, "of": of, "rows": sweep.whole.rows}
    save_manifest(folder, entries)


def manifest(config: dict[str, Any], rows: int, finished: bool) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "name": config["name"],
        "seed": config["seed"],
        "rows": rows,
        "finished": finished,
        "written": datetime.now(UTC).isoformat(timespec="seconds"),
        "compare": config["compare"],
        "plots": config.get("plots", []),
        "versions": versions(),
        "hardware": hardware(),
    }


def save_manifest(folder: Path, entries: dict[str, Any]) -> None:
    write_text(folder / MANIFEST, json.dumps(entries, indent=1) + "\n")


def versions() -> dict[str, str]:
    packages = {package: version(package) for package in _PACKAGES}
    return {"python": platform.python_version(), "satlab": VERSION} | packages


def hardware() -> dict[str, Any]:
    return {"system": platform.system(), "processor": processor(), "cores": os.cpu_count()}


def way_to(target: Path, start: Path) -> str:
    """A relative path, or on Windows an absolute one if they are on different drives."""
    try:
        return os.path.relpath(target.resolve(), start.resolve())
    except ValueError:
        return str(target.resolve())


def seen_from(back: str, entry: dict[str, Any]) -> dict[str, Any]:
    """Rewrite an entry's paths to start from the run folder. `back` leads to the old config."""

    def moved(path: str, base: str) -> str:
        at_home = os.path.expanduser(path) != path  # noqa: PTH111 (Path raises for ~a.cnf)
        return path if at_home else (Path(base) / path).as_posix()

    def stored(item: str | Formula) -> str:
        if isinstance(item, Formula):
            return f"instances/{item.digest}.cnf"
        # The reader has escaped what is meant literally, so any of [ * ? makes this a pattern.
        return moved(item, glob.escape(back) if glob.escape(item) != item else back)

    if FILES in entry:
        return entry | {FILES: [stored(item) for item in entry[FILES]]}
    return entry | {"file": moved(entry["file"], back)} if "file" in entry else entry


def run_from(back: str, entry: dict[str, Any]) -> dict[str, Any]:
    """The same for a solver's entry, where only the folder of a program or a table is a path."""
    if WORKING_FOLDER not in entry or entry[WORKING_FOLDER].startswith("~"):
        return entry
    return entry | {WORKING_FOLDER: os.path.normpath(Path(back, entry[WORKING_FOLDER]))}
