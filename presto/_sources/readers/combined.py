"""One table from many files, which are opened one at a time."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pyarrow as pa

from presto._sources.columns.ids import as_integers_or_text
from presto._sources.table import Column, Table

_DECLARED = ("time_unit", "bipartite", "json_ids")


class FilePart(NamedTuple):
    open: Callable[[], Table]
    size: int  # in bytes
    partition: Mapping[str, Any]  # as in an `Entry`


def combined_table(label: str, parts: Sequence[FilePart]) -> Table:
    """It has the columns of the first file with rows, and then those that folder names give."""
    if len(parts) == 1 and not parts[0].partition:
        return parts[0].open()
    opened = ((part, part.open()) for part in parts)
    lead, first = next((each for each in opened if each[1].sample(1)), None) or (
        parts[0],
        parts[0].open(),
    )
    keys = [key for key in lead.partition if key not in (first.names or ())]
    constants = partition_columns([part.partition for part in parts], first.is_text)
    whole = replace(first, label=label, width=first.width + len(keys), n_partitions=len(keys))
    whole.rows_in_memory, whole.nodes = None, first.nodes if len(parts) == 1 else None
    whole.left_out = Counter()
    whole.expected_rows = first.expected_rows * sum(p.size for p in parts) // max(lead.size, 1)
    names = [*(first.names or [""] * first.width), *keys]
    if keys and first.names:
        whole.names = names
    begun: list[tuple[int, Table]] = []  # each file that was read, with its first row

    def sample(size: int) -> list[list[str]]:
        fixed = [str(constants[key][parts.index(lead)].as_py() or "") for key in keys]
        return [[*row, *fixed] for row in first.sample(size)]

    def batches(positions: Sequence[int]) -> Iterator[list[Column]]:
        rows = 0
        begun.clear()
        whole.left_out.clear()
        for number, part in enumerate(parts):
            table = first if part is lead else part.open()
            lacking = set(part.partition) - set(table.names or ())
            is_typed = isinstance(next(iter(part.partition.values()), None), pa.Scalar)
            fixed = [
                at for at in positions if (names[at] in lacking if is_typed else at >= first.width)
            ]
            own = [at for at in positions if at not in fixed]
            if table is not first and table.is_text and first.is_text and not table.sample(1):
                own_there = list(range(len(own)))  # it has no rows, or none that can be read
                if table.width < len(own):
                    raise ValueError(f"{table.label} has too few columns, unlike {first.label}")
            else:
                own_there = _positions_in(table, first, own, names)
            whole.is_undirected |= table.is_undirected
            begun.append((rows, table))
            for columns in table.batches(own_there):
                rows += (size := len(columns[0]))
                for at in fixed:
                    column = pa.chunked_array([pa.repeat(constants[names[at]][number], size)])
                    columns.insert(positions.index(at), column)
                if size or (rows == 0 and table is first and not first.sample(1)):
                    yield columns
            whole.left_out.update(table.left_out)

    def locate(row: int) -> str:
        before, table = next(each for each in reversed(begun) if each[0] <= row)
        return f"{table.label}, {table.locate(row - before)}"

    whole.sample, whole.batches, whole.locate = sample, batches, locate
    return whole


def partition_columns(
    partitions: Sequence[Mapping[str, Any]], is_text: bool
) -> dict[str, pa.Array]:
    """With a row for each file. Folders' names are integers if all are, like a file's ids."""

    def typed(given: list[Any]) -> pa.Array:
        if isinstance(given[0], pa.Scalar):
            return pa.concat_arrays([pa.repeat(value, 1) for value in given])
        column = pa.chunked_array([given], pa.string())
        return (column if is_text else as_integers_or_text([column])[0]).combine_chunks()

    keys = dict.fromkeys(key for partition in partitions for key in partition)
    return {key: typed([partition.get(key) for partition in partitions]) for key in keys}


def _positions_in(
    table: Table, first: Table, positions: Sequence[int], wanted: Sequence[str]
) -> list[int]:
    """By name where both files have names, since the order of columns may differ."""
    if table is first:
        return list(positions)
    if any(getattr(table, fact) != getattr(first, fact) for fact in (*_DECLARED, "is_text")):
        raise ValueError(f"{table.label} differs from {first.label} in format, time unit or ids")
    if set(table.note.edge_attr) - set(first.note.edge_attr) or set(table.note.node_attr) - set(
        first.note.node_attr
    ):
        raise ValueError(f"{table.label} has attributes that {first.label} lacks")
    if not (table.names and first.names):
        if table.width != first.width:
            raise ValueError(
                f"{table.label} has {table.width} columns, but {first.label} has {first.width}"
            )
        if table.names:
            raise ValueError(f"{table.label} has a header, but {first.label} has none")
        return list(positions)
    if list(table.names) == list(first.names):
        return list(positions)
    names = [name.strip().casefold() for name in table.names]
    for name in (wanted[at] for at in positions):
        if names.count(name.strip().casefold()) != 1:
            raise ValueError(f"{table.label} has no column {name!r}, unlike {first.label}")
    return [names.index(wanted[at].strip().casefold()) for at in positions]
