"""A time that stands in two columns: a date, and a time of day."""

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from presto._sources.columns import values
from presto._sources.columns.dates import ZONES
from presto._sources.columns.fields import is_time_of_day, looks_like_date
from presto._sources.columns.headings import is_measure
from presto._sources.table import FEW_ROWS, Column, Table

_MIDNIGHT = r"[ T]00:00(?::00(?:\.0+)?)?$"  # as a date that has passed through a timestamp ends
_AROUND_A_TIME = rf"^0 days | ?(Z|{'|'.join(ZONES)}|[-+]\d\d:?\d\d)$"
_NAMES_A_TIME = "time|hour|clock|zeit|heure|hora"


def find_parts(table: Table, among: Sequence[int]) -> tuple[list[int], list[int]]:
    """The columns that hold dates alone, and those that hold times of day."""
    rows = table.sample(FEW_ROWS) if table.width > 3 else []
    columns = {at: [row[at].strip() for row in rows if row[at].strip()] for at in among}

    def holding(test: Callable[[str], bool]) -> list[int]:
        return [at for at, column in columns.items() if 2 * sum(map(test, column)) > len(column)]

    days = holding(lambda text: looks_like_date(text) and ":" not in re.sub(_MIDNIGHT, "", text))
    clocks = holding(lambda text: is_time_of_day(re.sub(_AROUND_A_TIME, "", text)))
    return days, [at for at in clocks if not (table.names and is_measure(table.names[at]))]


def belong_together(table: Table, day: int, clock: int) -> bool:
    if table.names is None:
        return abs(clock - day) == 1
    return re.search(_NAMES_A_TIME, table.names[clock].casefold()) is not None


def join(table: Table, day: int, clock: int) -> None:
    """Make the column of dates give the whole time."""
    batches, sample = table.batches, table.sample

    def joined_batches(positions: Sequence[int]) -> Iterator[list[Column]]:
        for *columns, clocks in batches([*positions, clock]):
            yield [
                _joined(column, clocks) if at == day else column
                for at, column in zip(positions, columns, strict=True)
            ]

    def joined_sample(size: int) -> list[list[str]]:
        rows = sample(size)
        return [[*row[:day], f"{row[day]} {row[clock]}".strip(), *row[day + 1 :]] for row in rows]

    table.batches, table.sample, table.time_of_day = joined_batches, joined_sample, clock


def _joined(days: Column, clocks: Column) -> Column:
    days = pc.replace_substring_regex(_as_text(days), _MIDNIGHT, "")
    clocks = pc.replace_substring_regex(_as_text(clocks), "^(?:0 days )?([0-9]:)", r"0\1")
    return pc.binary_join_element_wise(days, pc.replace_substring(clocks, "0 days ", ""), " ")


def _as_text(column: Column) -> Column:
    column = values.typed(column)
    if isinstance(column, np.ndarray) or pa.types.is_duration(column.type):
        import pandas as pd

        listed = column if isinstance(column, np.ndarray) else column.to_pylist()
        column = pa.chunked_array([[None if pd.isna(v) else str(v) for v in listed]], pa.string())
    return values.trimmed(column.cast(pa.string()))
