"""Arrow tables: reading and writing their files, and picking rows by key."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from experiments.store.schema import FORMAT_VERSION, NEW_IN_FORMAT, READABLE_VERSIONS
from rejsched import RejschedError
from rejsched.files import disk

Key = tuple[Any, ...]


def read_table(path: Path, schema: pa.Schema) -> pa.Table:
    """A stored table with the current columns, or an empty one if there is no file."""
    with disk.about(path):
        if not path.exists():
            return schema.empty_table()
        try:
            with pq.ParquetFile(path) as file:
                _check_format(file.schema_arrow, schema)
                table = file.read(schema.names, use_threads=False)
            for field in schema:
                if field.name not in table.column_names:
                    table = table.append_column(field, pa.nulls(len(table), field.type))
            return table.select(schema.names).cast(schema)
        except pa.ArrowException as error:
            raise RejschedError(f"damaged, or not a parquet file: {error}") from None


def _check_format(found: pa.Schema, schema: pa.Schema) -> None:
    version = (found.metadata or {}).get(b"format_version", b"").decode(errors="replace")
    if version and version not in map(str, READABLE_VERSIONS):
        raise RejschedError(
            f"format version {version}, and this release reads versions up to {FORMAT_VERSION}"
        )
    later = (names for since, names in NEW_IN_FORMAT.items() if since > int(version or 0))
    if not version or set(schema.names).difference(found.names, *later):
        raise RejschedError("not written by rejsched, or saved again by another program")


def write_table(table: pa.Table, path: Path) -> None:
    """Replace a file, wholly or not at all."""
    with disk.about(path), disk.replacing(path) as scratch, scratch.open("wb") as file:
        pq.write_table(table, file, compression="zstd", compression_level=9)
        file.flush()
        os.fsync(file.fileno())


def write_or_remove(table: pa.Table, path: Path) -> None:
    if len(table):
        write_table(table, path)
    else:
        path.unlink(missing_ok=True)


def keys(table: pa.Table, columns: Iterable[str]) -> list[Key]:
    return list(zip(*(table[name].to_pylist() for name in columns), strict=True))


def positions(table: pa.Table, columns: Iterable[str]) -> dict[Key, int]:
    """The last row of each key."""
    return {key: index for index, key in enumerate(keys(table, columns))}


def take(table: pa.Table, rows: Iterable[int | None]) -> pa.Table:
    return table.take(pa.array(list(rows), pa.int64()))


def union(tables: Sequence[pa.Table], columns: Iterable[str]) -> pa.Table:
    """The rows of all tables. Of rows with one key, the last is kept."""
    joined = pa.concat_tables(tables)
    last = positions(joined, columns)
    return joined if len(last) == len(joined) else take(joined, last.values())


def with_columns(table: pa.Table, columns: Mapping[str, Any]) -> pa.Table:
    """The table with other values, as lists or as Arrow columns, in some of its columns."""
    for name, values in columns.items():
        field = table.field(name)
        column = pa.array(values, field.type) if isinstance(values, list) else values
        table = table.set_column(table.schema.get_field_index(name), field, column)
    return table


def updated(
    table: pa.Table, columns: Iterable[str], changes: Mapping[Key, Mapping[str, Any]]
) -> pa.Table:
    """The table with new values in the rows whose key, in these columns, `changes` has."""
    rows = [changes.get(key, {}) for key in keys(table, columns)]
    for name in {name for values in changes.values() for name in values}:
        pairs = zip(rows, table[name].to_pylist(), strict=True)
        table = with_columns(table, {name: [new.get(name, old) for new, old in pairs]})
    return table
