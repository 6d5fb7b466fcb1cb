"""From a `Table` of any reader to `Edges`."""

import contextlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from presto._model import layout, times
from presto._model.attributes import Attributes
from presto._model.display import describe_dropped
from presto._model.edges import COMMENT, EMPTY, TOTAL, Edges, Origin
from presto._runtime.memory import ensure_room
from presto._runtime.notices import warn
from presto._runtime.parallel.executor import Executor
from presto._sources.assemble import assemble
from presto._sources.attributes.node_table import at_nodes
from presto._sources.attributes.selection import Selection, read_attribute
from presto._sources.columns import dates, values
from presto._sources.columns.choose import column_label
from presto._sources.columns.fields import is_total
from presto._sources.columns.ids import MISSING, Numbered, number_nodes
from presto._sources.columns.timestamps import read_times
from presto._sources.table import (
    FEW_ROWS,
    SAMPLE_ROWS,
    BadRow,
    Column,
    Table,
    by_position,
    rows_as_text,
)

_BYTES_PER_ROW = 56  # at the peak of loading
_BYTES_PER_VALUE = 24  # of an attribute, the same
_USE_SCAN = "presto.scan counts in sorted Parquet on disk, and presto.prepare writes that"
_NO_ROWS = "it is empty: it has no rows"
_LOST = {
    EMPTY: f"dropped {{:,}} row(s) with an {EMPTY}",
    TOTAL: "dropped {:,} last row(s) with a total; if that is an edge, move it up",
    COMMENT: "dropped {:,} comment(s) that could be rows; pass comments='' if ids begin with # or "
    "%, or comments='#%' if they do not",
}


def load_table(
    table: Table, chosen: Selection, time_unit: str | None, time_format: str | None
) -> Edges:
    positions = chosen.positions
    time_unit = settle_unit(table, positions[2], time_unit, time_format)
    what = f"loading {table.label}"
    per_row = _BYTES_PER_ROW + (id_bytes(table, positions) if table.expected_rows > 1 << 14 else 0)
    per_row += _BYTES_PER_VALUE * (len(positions) - 3)
    ensure_room(per_row * table.expected_rows, what, _USE_SCAN)

    def read() -> Edges:
        batches, needed = [], 0.0
        for batch in table.batches(positions):
            batches.append(batch if table.rows_in_memory is None else _without_total(table, batch))
            # Half of the usual bytes are held already, and so is one copy of the ids.
            text = sum(ids.nbytes for ids in batch[:2] if values.is_text(ids))
            values_held = sum(column.nbytes for column in batch[3:])
            needed += _BYTES_PER_ROW / 2 * len(batch[0]) + text + 2 * values_held
            ensure_room(needed, what, _USE_SCAN)
        parts = by_position(positions, batches)
        edge_attr = {
            name: read_attribute(table, parts[at], name) for name, at in chosen.edge.items()
        }
        for name, (src, dst) in chosen.ends.items():  # read as one, so that both get one type
            both = read_attribute(table, parts[src] + parts[dst], name)
            halves = both[: len(both) // 2], both[len(both) // 2 :]
            edge_attr |= dict(zip(layout.end_columns(name), halves, strict=True))
        columns = join_batches([batch[:3] for batch in batches], table)
        del batches, batch, parts
        edges = to_edges(table, chosen, columns, time_unit, time_format, edge_attr)
        origin = replace(edges._origin, dropped=edges.dropped | table.left_out)
        return with_ends_at_nodes(edges._changed(origin=origin), chosen.ends)

    executor = Executor(threads=1, progress=False)
    if table.rows_in_memory is not None:
        executor.expect(table.rows_in_memory)
    edges = executor.call(read)
    warn_of_lost_rows(table.label, len(edges), edges.dropped)
    return edges


def _without_total(table: Table, columns: list[Column]) -> list[Column]:
    """The columns of a frame. A word that other rows have too is an id."""
    lasts = (text for row in rows_as_text(column[-1:] for column in columns[:3]) for text in row)
    word = next(filter(is_total, lasts), None)
    is_id = word and any(word in map(str, column[:-1]) for column in columns[:2])
    if not is_total(str(table.last_label)) and (word is None or is_id):
        return columns
    table.left_out[TOTAL] = 1
    return [column[:-1] for column in columns]


def with_ends_at_nodes(edges: Edges, names: Collection[str]) -> Edges:
    """The edges, with the columns that our layout has for these attributes moved to the nodes."""
    if not names:
        return edges
    edge_attr = dict(edges._edge_attr)
    at_ends = {n: pa.concat_arrays([*map(edge_attr.pop, layout.end_columns(n))]) for n in names}
    node_attr = at_nodes(edges.src, edges.dst, at_ends, len(edges.nodes))
    return edges._changed(edge_attr=edge_attr, node_attr=node_attr)


def id_bytes(table: Table, positions: Sequence[int]) -> float:
    """What a row's ids take as text: as read, and again as distinct values."""
    rows = table.sample(FEW_ROWS)
    ids = [row[at] for row in rows for at in positions[:2]]
    return (
        2
        * sum(len(each) for each in ids if len(each) > 19 or not each.isdigit())
        / max(len(rows), 1)
    )


def settle_unit(table: Table, t: int, time_unit: str | None, time_format: str | None) -> str | None:
    if time_unit is not None:
        time_unit = times.time_unit(time_unit)
    if None not in (time_unit, table.time_unit) and time_unit != table.time_unit:
        raise ValueError(f"{table.label} says its times are in {table.time_unit}, not {time_unit}")
    if table.is_text and time_unit is None and time_format is None:
        dates.refuse_packed(
            [row[t] for row in table.sample(SAMPLE_ROWS) if row[t]], column_label(table, t)
        )
    return time_unit or table.time_unit


def join_batches(batches: list[list[Column]], table: Table) -> list[Column]:
    if len(batches) == 1:
        return batches[0]
    joined = []
    for parts in zip(*batches, strict=True):
        if table.is_text and len({part.type for part in parts}) > 1:
            parts = tuple(part.cast(pa.string()) for part in parts)
        joined.append(values.concatenate(parts, table.label))
    return joined


@contextlib.contextmanager
def locating(table: Table, first_row: int = 0) -> Iterator[None]:
    try:
        yield
    except BadRow as bad:
        where = table.locate(first_row + bad.row)
        raise ValueError(f"{table.label}, {where}: {bad.problem}") from None


def to_edges(
    table: Table,
    chosen: Selection,
    columns: list[Column],
    time_unit: str | None,
    time_format: str | None,
    edge_attr: Attributes,
    first_row: int = 0,
) -> Edges:
    with locating(table, first_row):
        times = read_times(columns.pop(), time_unit, time_format)
        numbered = number_nodes(
            columns.pop(0),
            columns.pop(),
            bipartite=table.bipartite,
            untyped=table.is_text,
            missing_words=table.has_missing_words,
        )
    if table.json_ids:
        numbered = numbered._replace(nodes=layout.decode_ids(numbered.nodes))
    src, dst, t = (column_label(table, position) for position in chosen.roles)
    if table.time_of_day is not None:
        t = f"[{t}, {column_label(table, table.time_of_day)}]"
    if table.may_be_bipartite and not table.bipartite and _share_ids(numbered):
        table.may_be_bipartite = False  # once is enough
        warn(
            f"{table.label}: {src} and {dst} have ids in common, which are taken as the same "
            "nodes; pass bipartite=True to keep them apart, or src= and dst= to confirm this"
        )
    origin = Origin((src, dst, t), is_undirected=table.is_undirected, other_columns=chosen.others)
    return assemble(numbered, times, origin, table.keeps_rows, edge_attr)


def _share_ids(numbered: Numbered) -> bool:
    is_source = np.zeros(len(numbered.nodes) + 1, bool)
    is_source[numbered.codes[0]], is_source[MISSING] = True, False
    return bool(is_source[numbered.codes[1]].any())


def warn_of_lost_rows(label: str, n_edges: int, dropped: Mapping[str, int]) -> None:
    if n_edges == 0:
        cause = f"all rows were dropped: {describe_dropped(dropped)}" if dropped else _NO_ROWS
        warn(f"{label} gives no edges, since {cause}")
    for reason, rows in dropped.items() if n_edges else ():
        if reason in _LOST:
            warn(f"{label}: {_LOST[reason].format(rows)}")
