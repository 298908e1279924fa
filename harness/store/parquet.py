"""Plain Parquet files, each with one schema and the format version in its metadata."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from harness.store.files import replacing
from solvers.core.errors import InputError
from solvers.core.text import name_of

FORMAT = 4
MANIFEST, CONFIG = "run.json", "config.yaml"
# The tables that follow from the others
SUMMARIES = "fits", "slopes", "growth", "pairs", "best_cutoffs"
TABLES = "results", "instances", "guesses", "forcing", "cutoffs", *SUMMARIES

_VERSION_KEY = b"satlab_format"
_TYPES = {str: pa.string(), int: pa.int64(), float: pa.float64(), bool: pa.bool_()}
_ROW_GROUP = 10_000


class TableWriter:
    """Takes rows one by one, and holds few of them at a time."""

    def __init__(self, file: Any, columns: Mapping[str, type]) -> None:
        fields = [(name, _TYPES[kind]) for name, kind in columns.items()]
        self._schema = pa.schema(fields, {_VERSION_KEY: str(FORMAT)})
        self._writer = pq.ParquetWriter(file, self._schema, compression="zstd")
        self._columns: dict[str, list[Any]] = {name: [] for name in columns}
        self._held = 0

    def add(self, row: Mapping[str, Any], varying: Mapping[str, list[Any]] | None = None) -> None:
        """With `varying`, a row for each entry of its lists."""
        varying = varying or {}
        count = max(map(len, varying.values()), default=1)
        for name, values in self._columns.items():
            values += varying[name] if name in varying else [row.get(name)] * count
        self._held += count
        if self._held >= _ROW_GROUP:
            self.flush()

    def flush(self) -> None:
        if self._held:
            self._writer.write_table(pa.Table.from_pydict(self._columns, self._schema))
        self._columns, self._held = {name: [] for name in self._columns}, 0

    def close(self) -> None:
        self._writer.close()


@contextmanager
def writing(path: Path, columns: Mapping[str, type]) -> Iterator[TableWriter]:
    with replacing(path) as file:
        writer = TableWriter(file, columns)
        try:
            yield writer
            writer.flush()
        finally:
            writer.close()


def read_table(
    path: Path, columns: list[str] | None = None, keys: list[str] | None = None
) -> pa.Table:
    """Columns that the file lacks are passed over. `keys` selects by the column `row`."""
    try:
        with path.open("rb") as file:
            parquet = pq.ParquetFile(file, pre_buffer=False)  # or its threads may abort the exit
            _check_version(path, int((parquet.schema_arrow.metadata or {}).get(_VERSION_KEY, 0)))
            if keys is None:
                return parquet.read(columns, use_threads=False)
            wanted = pa.array(keys, pa.string())
            batches = parquet.iter_batches(_ROW_GROUP, use_threads=False)
            kept = [batch.filter(pc.is_in(batch["row"], wanted)) for batch in batches]
            return pa.Table.from_batches(kept, parquet.schema_arrow)
    except InputError:
        raise
    except (OSError, ValueError, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged ({error})"
        raise InputError(f"{name_of(path)}: cannot be read: {cause}") from None


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(f"{name_of(folder)} is not a run folder: it has no {MANIFEST}")
    try:
        manifest = json.loads(path.read_bytes())
        version = int(manifest["format"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{name_of(path)}: cannot be read: {error}") from None
    _check_version(folder, version)
    return manifest


def _check_version(path: Path, version: int) -> None:
    if version > FORMAT:
        raise InputError(
            f"{name_of(path)} has format version {version}, and this satlab reads up to {FORMAT}; "
            "upgrade satlab"
        )
