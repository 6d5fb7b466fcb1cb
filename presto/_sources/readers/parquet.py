"""Tables from Parquet files and folders."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from presto._model.layout import read_note
from presto._runtime.parallel.tasks import checkpoint
from presto._sources.columns import values
from presto._sources.table import Column, Table

_BATCH_ROWS = 1 << 22


def is_parquet(file: IO[bytes]) -> bool:
    """By its first bytes, which in a text file could only be an id such as PAR1."""
    head = file.read(64)
    return head.startswith(b"PAR1") and (
        len(head) == 4 or min(head[4:].translate(None, b"\t\r\n") or b" ") < 32
    )


def parts_in_order(folder: str, paths: Sequence[str]) -> list[str]:
    """The data files among those below a folder, with part 10 after part 9."""

    def is_data(path: str) -> bool:
        return not any(name[:1] in ("_", ".") for name in Path(path).relative_to(folder).parts)

    def natural(path: str) -> list[Any]:
        return [int(piece) if i % 2 else piece for i, piece in enumerate(re.split(r"(\d+)", path))]

    notes = (".md", ".json", ".crc", ".yaml", ".yml")
    found = sorted((p for p in paths if is_data(p) and not p.endswith(notes)), key=natural)
    if not found:
        raise ValueError(f"the folder {folder} holds no Parquet files")
    return found


@contextlib.contextmanager
def naming(label: str) -> Iterator[None]:
    """Make Arrow's complaints about a file say which file."""
    try:
        yield
    except (FileNotFoundError, PermissionError, MemoryError):
        raise
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"{label} is not a whole, readable Parquet file: {error}") from None


def parquet_table(label: str, files: Sequence[Any]) -> Table:
    """`files` are paths or open files."""

    def opened(file: Any) -> pq.ParquetFile:
        return pq.ParquetFile(file, page_checksum_verification=True)

    def name_of(file: Any) -> str:
        return file if isinstance(file, str) else label

    with naming(name_of(files[0])):
        schema = opened(files[0]).schema_arrow

    def sample(size: int) -> list[list[str]]:
        with naming(name_of(files[0])):
            return sample_of(opened(files[0]), size)

    def batches(positions: Sequence[int]) -> Iterator[list[Column]]:
        wanted = [schema.names[position] for position in positions]
        for file in files:
            with naming(name_of(file)):
                reader = opened(file)
                check_alike(reader.schema_arrow, schema, wanted, name_of(file))
                for groups in _runs_of_groups(reader.metadata):
                    checkpoint()
                    none = reader.schema_arrow.empty_table  # older Arrow refuses to read no groups
                    table = reader.read_row_groups(groups, wanted) if groups else none()
                    yield table.select(wanted).columns

    rows = 0
    for file in files:
        with naming(name_of(file)):
            rows += opened(file).metadata.num_rows
    return describe(Table(label, len(schema), schema.names, sample, batches, rows), schema)


def describe(table: Table, schema: pa.Schema) -> Table:
    """Add what our own layout declares."""
    if note := read_note(schema, table.label):
        src, dst, t = map(schema.names.index, ("src", "dst", "t"))
        table.roles = (src, dst, t)
        table.time_unit, table.bipartite, table.json_ids, table.is_undirected = note
    table.has_missing_words = (False, False)  # it has nulls, and a scan sees too few ids to judge
    if all(name.isdigit() for name in schema.names):
        table.names = None
    return table


def sample_of(reader: pq.ParquetFile, size: int) -> list[list[str]]:
    for batch in reader.iter_batches(size):
        return [[str(value) for value in row] for row in zip(*batch.columns, strict=True)]
    return []


def concatenate(parts: Sequence[Column], label: str) -> Column:
    parts = [values.typed(part) for part in parts]
    if any(isinstance(part, np.ndarray) for part in parts):
        listed = [part if isinstance(part, np.ndarray) else part.to_pylist() for part in parts]
        return values.objects([value for part in listed for value in part])
    try:
        tables = [pa.table([part], ["values"]) for part in parts]
        return pa.concat_tables(tables, promote_options="permissive")[0]
    except pa.ArrowException as error:
        raise ValueError(f"the files of {label} differ in type: {error}") from None


def check_alike(schema: pa.Schema, first: pa.Schema, wanted: Sequence[str], label: str) -> None:
    for name in wanted:
        if name not in schema.names:
            raise ValueError(f"{label} has no column {name!r}, unlike the files before it")
    if read_note(schema, label) != read_note(first, label):
        raise ValueError(f"{label} differs from the files before it in time unit or kind of ids")


def _runs_of_groups(metadata: pq.FileMetaData) -> Iterator[list[int]]:
    groups: list[int] = []
    rows = 0
    for group in range(metadata.num_row_groups):
        if rows >= _BATCH_ROWS:
            yield groups
            groups, rows = [], 0
        groups.append(group)
        rows += metadata.row_group(group).num_rows
    yield groups
