"""Tables from files of arrays: Feather and Arrow IPC, and NumPy's .npy and .npz."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from presto._runtime.memory import ensure_room
from presto._runtime.parallel.tasks import checkpoint
from presto._runtime.types import Array
from presto._sources.columns.headings import role_of
from presto._sources.files.file import File
from presto._sources.readers.frames import labelled, table_of_array, table_of_columns
from presto._sources.table import Column, Table, rows_as_text

_PAIRS = ("edge_index", "edge_list", "edgelist", "edges")  # arrays with both ends


def is_arrow(head: bytes) -> bool:
    return head.startswith((b"ARROW1", b"FEA1", b"\xff\xff\xff\xff")) and b"\0" in head


def arrow_table(file: File) -> Table:
    head = file.head()

    def read() -> Iterator[Any]:
        """The schema, and then batches."""
        try:
            with file.open() as stream:
                if head.startswith(b"FEA1"):
                    from pyarrow import feather

                    whole = feather.read_table(stream)
                    yield from (whole.schema, *whole.to_batches())
                elif head.startswith(b"ARROW1"):
                    yield (reader := pa.ipc.open_file(stream)).schema
                    yield from map(reader.get_batch, range(reader.num_record_batches))
                else:
                    yield (reader := pa.ipc.open_stream(stream)).schema
                    yield from reader
        except (pa.ArrowException, OSError) as error:
            raise ValueError(f"{file.label} is not a whole, readable Arrow file: {error}") from None

    schema = next(read())

    def sample(size: int) -> list[list[str]]:
        first = next(filter(len, itertools.islice(read(), 1, None)), None)
        return rows_as_text(first[:size].columns if first else ())

    def batches(positions: Sequence[int]) -> Iterator[list[Column]]:
        waiting, rows = [], 0
        for batch in itertools.chain(itertools.islice(read(), 1, None), [None]):
            checkpoint()
            if batch is not None:
                waiting.append(batch.select(positions))
                rows += len(batch)
            if batch is None or rows >= 1 << 22:
                yield pa.Table.from_batches(
                    waiting, pa.schema(map(schema.field, positions))
                ).columns
                waiting, rows = [], 0

    names = None if all(map(str.isdigit, schema.names)) else schema.names
    return Table(file.label, len(schema), names, sample, batches)


def is_npy(head: bytes) -> bool:
    return head.startswith(b"\x93NUMPY")


def npy_table(file: File) -> Table:
    return labelled(table_of_array(_array(file)), file.label)


def npz_table(label: str, members: Mapping[str, File]) -> Table:
    """One array of rows, or an array for each column. ``edge_index`` holds two columns."""
    arrays = {name.removesuffix(".npy"): _array(file) for name, file in members.items()}
    if len(arrays) == 1:
        return labelled(table_of_array(*arrays.values()), label)
    columns = {name: array for name, array in arrays.items() if array.ndim == 1}
    lengths = {len(array) for name, array in columns.items() if role_of(name)}
    ends: Array = next((arrays[name] for name in _PAIRS if name in arrays), np.empty(0))
    if ends.ndim == 2 and 2 in ends.shape:
        ends = ends if len(ends) == 2 else ends.T
        columns, lengths = {"src": ends[0], "dst": ends[1]} | columns, {ends.shape[1]}
    if len(lengths) == 1:  # the others may describe the nodes
        columns = {name: array for name, array in columns.items() if len(array) in lengths}
    is_unnamed = all(re.fullmatch(r"arr_\d+", name) for name in columns)
    return labelled(
        table_of_columns([*columns.values()], None if is_unnamed else [*columns]), label
    )


def _array(file: File) -> Array:
    ensure_room(file.size, f"reading {file.label}", "save the edges as Parquet")
    try:
        with file.decompressed() as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)
    except ValueError as error:
        problem = "holds Python objects, which are unsafe to load; save ids as text or numbers"
        problem = problem if "pickle" in str(error) else f"is not a whole NumPy array: {error}"
        raise ValueError(f"{file.label} {problem}") from None
