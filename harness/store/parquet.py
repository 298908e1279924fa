"""Plain Parquet files, each with one schema and the format version in its metadata."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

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
TABLES = "results", "instances", "guesses", "forcing", "cutoffs", "lengths", *SUMMARIES

_VERSION_KEY = b"satlab_format"
_TYPES = {str: pa.string(), int: pa.int64(), float: pa.float64(), bool: pa.bool_()}
_MANIFEST_KEYS = "name", "seed", "rows", "finished", "compare", "versions", "hardware"
_REBUILD = "To rebuild it, give the folder's sweep to `satlab run` again"
_ROW_GROUP = 10_000


class TableWriter:
    """Takes rows one by one, and holds few of them at a time."""

    def __init__(self, file: Any, columns: Mapping[str, type]) -> None:
        fields = [(name, _TYPES[kind]) for name, kind in columns.items()]
        self._schema = pa.schema(fields, {_VERSION_KEY: str(FORMAT)})
        self._writer = pq.ParquetWriter(
            file, self._schema, compression="zstd", write_page_checksum=True
        )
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

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        with self._writer:
            if kind is None:
                self.flush()


@contextmanager
def writing(path: Path, columns: Mapping[str, type]) -> Iterator[TableWriter]:
    with replacing(path) as file, TableWriter(file, columns) as writer:
        yield writer


def read_table(
    path: Path, columns: list[str] | None = None, keys: list[str] | None = None
) -> pa.Table:
    """Columns that the file lacks are passed over. `keys` selects by the column `row`."""
    try:
        with path.open("rb") as file:
            # With `pre_buffer`, its threads may abort the exit.
            parquet = pq.ParquetFile(file, pre_buffer=False, page_checksum_verification=True)
            _check_version(path, format_of(parquet.schema_arrow))
            if keys is None:
                return parquet.read(columns, use_threads=False)
            wanted = pa.array(keys, pa.string())
            schema = parquet.schema_arrow
            if columns is not None:
                schema = pa.schema([own for own in schema if own.name in columns])
            batches = parquet.iter_batches(_ROW_GROUP, columns=schema.names, use_threads=False)
            kept = [batch.filter(pc.is_in(batch["row"], wanted)) for batch in batches]
            return pa.Table.from_batches(kept, schema)
    except InputError:
        raise
    except (OSError, ValueError, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged ({str(error).strip()})"
        raise InputError(f"{name_of(path)}: cannot be read: {cause}. {_REBUILD}") from None


def format_of(schema: pa.Schema) -> int:
    """The format version of a table, or 0 if satlab has not written it."""
    return int((schema.metadata or {}).get(_VERSION_KEY, 0))


class NoManifest(InputError):
    """A folder's run.json is missing or damaged."""


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        if (folder / "journal").is_dir():
            raise NoManifest(f"{name_of(path)} is missing. {_REBUILD}")
        raise NoManifest(f"{name_of(folder)} is not a run folder: it has no {MANIFEST}")
    try:
        manifest = json.loads(path.read_bytes())
        _check_version(path, int(manifest["format"]))
        if absent := [key for key in _MANIFEST_KEYS if key not in manifest]:
            raise KeyError(absent[0])
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{name_of(path)}: cannot be read: {error.strerror}") from None
    except (ValueError, KeyError, TypeError) as error:
        raise NoManifest(
            f"{name_of(path)}: cannot be read: it is damaged ({error}). {_REBUILD}"
        ) from None
    return manifest


def _check_version(path: Path, version: int) -> None:
    if version > FORMAT:
        raise InputError(
            f"{name_of(path)} has format version {version}, and this satlab reads up to {FORMAT}; "
            "upgrade satlab"
        )
