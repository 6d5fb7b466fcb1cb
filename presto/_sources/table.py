"""What every kind of source is reduced to: a table of which any columns can be read."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, SupportsInt, TypeAlias

import numpy as np
import pyarrow as pa

from presto._model.layout import Note
from presto._runtime.notices import printable

# A NumPy array or an Arrow chunked array.
Column: TypeAlias = Any
Record: TypeAlias = Mapping[Any, Any]

SAMPLE_ROWS = 2000
FEW_ROWS = 40  # for checks that every load makes
MAX_COLUMNS = 1 << 14  # of text, as in a spreadsheet


class BadRow(ValueError):
    """A value that cannot be used. `load` adds where the row stands in the source."""

    def __init__(self, row: SupportsInt, problem: str) -> None:
        super().__init__(int(row), problem)
        self.row, self.problem = int(row), printable(problem)

    def __str__(self) -> str:
        return self.problem


class Options(NamedTuple):
    """How to open a source."""

    encoding: str | None = None
    comments: str | None = None
    storage: Mapping[str, Any] | None = None
    holds_nodes: bool = False  # rather than edges
    sheet: str | int | None = None


@dataclass
class Table:
    label: str  # for messages
    width: int
    names: Sequence[str] | None
    sample: Callable[[int], list[list[str]]]  # up to this many of the first rows, as text
    batches: Callable[[Sequence[int]], Iterator[list[Column]]] = lambda positions: iter(())
    expected_rows: int = 0  # a rough figure, or 0
    rows_in_memory: int | None = None
    locate: Callable[[int], str] = "row {} (counting from 0)".format
    is_text: bool = False  # values have no types of their own, and their order is not a promise
    keeps_rows: bool = True  # whether the edges must know which row each came from
    # For sources and destinations, whether words such as NULL among numbers are missing values.
    has_missing_words: tuple[bool, bool] = (True, True)
    may_be_bipartite: bool = False  # by the names of columns that the user did not choose
    left_out: Counter[str] = field(default_factory=Counter)  # by reason, once batches are read
    last_label: Any = None  # in a frame's index
    time_of_day: int | None = None  # a column that is read as part of the time
    n_partitions: int = 0  # this many of the last columns come from the names of folders
    # What the source declares about itself:
    roles: tuple[int, int, int] | None = None
    time_unit: str | None = None
    bipartite: bool = False
    json_ids: bool = False
    is_undirected: bool = False
    note: Note = field(default_factory=Note)  # of our own layout, for its attributes
    nodes: "Callable[[], Table] | None" = None  # attributes of nodes, after a column of ids

    @property
    def own_width(self) -> int:
        return self.width - self.n_partitions


def by_position(
    positions: Sequence[int], batches: Iterable[list[Column]]
) -> dict[int, list[Column]]:
    """The parts of each column that these batches were read from."""
    return dict(zip(positions, map(list, zip(*batches, strict=True)), strict=True))


def rows_as_text(columns: Iterable[Any]) -> list[list[str]]:
    """For a table's sample."""
    return [*map(list, zip(*map(_as_text, columns), strict=True))]


def _as_text(column: Any) -> list[str]:
    if type(column) is np.ndarray and column.dtype.kind in "iu":  # which is far quicker
        return [*map(str, column.tolist())]
    texts = []
    for value in column:
        try:
            texts.append(str(value))
        except (OverflowError, ValueError):  # a date beyond Python's years
            texts.append("?")
    return texts


def text_columns(rows: Sequence[Sequence[str]], width: int) -> list[Column]:
    return [pa.chunked_array([[row[at] for row in rows]], pa.string()) for at in range(width)]


def table_of_records(
    label: str,
    keys: Sequence[Any],
    first: Sequence[Record],
    read: Callable[[], Iterable[Iterable[Record]]],
    what: str = "record",
) -> Table:
    """Values become text, so that 7 and "7" are one id and numbers lose no digits."""

    def rows(records: Iterable[Record], wanted: Sequence[Any]) -> list[list[str]]:
        return [["" if (v := r.get(key)) is None else str(v) for key in wanted] for r in records]

    def batches(positions: Sequence[int]) -> Iterator[list[Column]]:
        for records in read():
            yield text_columns(rows(records, [keys[at] for at in positions]), len(positions))

    names = None if all(str(key).isdigit() for key in keys) else [*map(str, keys)]
    table = Table(label, len(keys), names, lambda size: rows(first[:size], keys), batches)
    table.is_text, table.locate = True, f"{what} {{}} (counting from 0)".format
    return table
