"""Tables from Parquet files."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from presto._model.layout import read_note
from presto._runtime.parallel.tasks import checkpoint
from presto._sources.files.file import File
from presto._sources.files.stores import StoreError
from presto._sources.table import Column, Table, rows_as_text

_BATCH_ROWS = 1 << 22


def is_parquet(head: bytes) -> bool:
    """By its first bytes, which in a text file could only be an id such as PAR1."""
    return head.startswith(b"PAR1") and (
        len(head) == 4 or min(head[4:64].translate(None, b"\t\r\n") or b" ") < 32
    )


def parquet_table(file: File) -> Table:
    with opened(file) as reader:
        schema, rows = reader.schema_arrow, reader.metadata.num_rows

    def sample(size: int) -> list[list[str]]:
        with opened(file, "us", pre_buffer=False, buffer_size=1 << 16) as reader:
            first = next(reader.iter_batches(size), None)
            return rows_as_text(first.columns if first else ())

    def batches(positions: Sequence[int]) -> Iterator[list[Column]]:
        wanted = [schema.names[position] for position in positions]
        with opened(file, _int96_unit(file, wanted), read_dictionary=wanted[3:]) as reader:
            for groups in _runs_of_groups(reader.metadata):
                checkpoint()
                none = reader.schema_arrow.empty_table  # older Arrow refuses to read no groups
                table = reader.read_row_groups(groups, wanted) if groups else none()
                yield table.select(wanted).columns

    table = Table(file.label, len(schema), schema.names, sample, batches, rows)
    if note := read_note(schema, table.label):
        src, dst, t = map(schema.names.index, ("src", "dst", "t"))
        table.roles = (src, dst, t)
        table.time_unit, table.bipartite, table.json_ids, table.is_undirected = note[:4]
        table.note = note
    table.has_missing_words = (False, False)  # it has nulls, and a scan sees too few ids to judge
    if all(name.isdigit() for name in schema.names):
        table.names = None
    return table


@contextlib.contextmanager
def opened(file: File, int96_unit: str = "ns", **options: Any) -> Iterator[pq.ParquetFile]:
    with naming(file.label), contextlib.ExitStack() as stack:
        source = file.path or stack.enter_context(file.open())
        options |= {"page_checksum_verification": True, "coerce_int96_timestamp_unit": int96_unit}
        yield stack.enter_context(pq.ParquetFile(source, **options))


def _int96_unit(file: File, wanted: Sequence[str]) -> str:
    """Nanoseconds, unless some of Spark's and Hive's old dates would wrap round in those."""
    with opened(file, "s") as reader:
        old = [c.path for c in reader.schema if c.physical_type == "INT96" and c.path in wanted]
        for batch in reader.iter_batches(1 << 20, columns=old) if old else ():
            seconds = (pc.max(pc.abs(column.cast(pa.int64()))).as_py() for column in batch.columns)
            if any(each and each >= 2**63 // 10**9 for each in seconds):
                return "us"
    return "ns"


@contextlib.contextmanager
def naming(label: str) -> Iterator[None]:
    """Make Arrow's complaints about a file say which file."""
    try:
        yield
    except (FileNotFoundError, PermissionError, StoreError, MemoryError):
        raise
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"{label} is not a whole, readable Parquet file: {error}") from None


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
