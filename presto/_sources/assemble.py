"""Drop unusable rows, sort by time and make the `Edges`."""

import tempfile
from dataclasses import replace

import numpy as np

from presto._model.attributes import Attributes, taken
from presto._model.edges import EMPTY, SELF_LOOP, Edges, Origin
from presto._runtime import buffers
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.wrapper import kernel
from presto._runtime.types import Array
from presto._sources.columns.ids import MISSING, Numbered
from presto._sources.columns.timestamps import Times
from presto._sources.sorting import sort_times

_SPILL_FROM = 1 << 18


def assemble(
    numbered: Numbered, times: Times, origin: Origin, keeps_rows: bool, edge_attr: Attributes
) -> Edges:
    """Overwrites the codes and the times."""
    (src, dst), t, nodes = numbered.codes, times.t, numbered.nodes
    unusable, dropped = _unusable(src, dst, times.missing)
    used = np.zeros(len(nodes), bool)
    kept = drop_rows(unusable, src, dst, t.view(np.int64), used)
    t, order = sort_times(t[:kept])
    if dropped and np.may_share_memory(t, times.t):
        t = buffers.joined([t], t.dtype)  # a view would keep the dropped rows' memory
    if dropped or len(order) or not used.all():
        numbers = used.cumsum(dtype=np.int32, out=buffers.empty(len(used), np.int32))
        numbers -= 1
        src, dst = (_renumbered(codes[:kept], order, numbers) for codes in (src, dst))

    origin = replace(origin, dropped=dropped)
    rows = order
    if dropped and (edge_attr or (keeps_rows and len(order))):
        rows = _usable_rows(unusable, kept)
        rows = buffers.taken(rows, order) if len(order) else rows
    if dropped or len(order):
        edge_attr = taken(edge_attr, rows)
    if keeps_rows and len(order):
        origin = replace(origin, rows=_spill(rows, len(unusable)))
    elif keeps_rows and dropped:
        origin = replace(origin, skipped=np.flatnonzero(unusable))
    n_sources = None if numbered.n_sources is None else int(used[: numbered.n_sources].sum())
    return Edges(
        src,
        dst,
        t,
        nodes[used],
        clock=times.clock,
        origin=origin,
        n_sources=n_sources,
        edge_attr=edge_attr,
    )


def _unusable(src: Array, dst: Array, no_time: Array | None) -> tuple[Array, dict[str, int]]:
    unusable, empty = np.equal(src, dst, out=buffers.empty(len(src), bool)), 0
    if no_time is not None or MISSING in (src.min(initial=0), dst.min(initial=0)):
        is_empty = (src == MISSING) | (dst == MISSING) | (False if no_time is None else no_time)
        unusable |= is_empty
        empty = int(np.count_nonzero(is_empty))
    counts = {EMPTY: empty, SELF_LOOP: int(np.count_nonzero(unusable)) - empty}
    return unusable, {reason: rows for reason, rows in counts.items() if rows}


def _usable_rows(unusable: Array, n_usable: int) -> Array:
    rows = buffers.empty(n_usable + 1, np.int64)
    list_rows(unusable, rows)
    return rows[:-1]


def _renumbered(codes: Array, order: Array, numbers: Array) -> Array:
    out = buffers.empty(len(codes), codes.dtype)
    take_numbers(codes, order, numbers, out)
    return out


def _spill(rows: Array, n_rows: int) -> Array:
    """Only `instances` needs row numbers, so many of them wait in an unnamed temporary file."""
    rows = buffers.joined([rows], np.min_scalar_type(n_rows))
    if len(rows) < _SPILL_FROM:
        return rows
    try:
        with tempfile.TemporaryFile() as file:
            file.write(rows.data)
            file.flush()
            return np.memmap(file, rows.dtype, "r")
    except OSError:
        return rows


@kernel
def drop_rows(unusable: Array, src: Array, dst: Array, t: Array, used: Array) -> int:
    """Move the other rows to the front and mark their nodes as `used`; return how many."""
    sources, targets, times, kept = raw(src), raw(dst), raw(t), 0
    while kept < len(src) and not unusable[kept]:
        kept += 1
    for row in range(kept, len(src)):
        sources[kept], targets[kept], times[kept] = sources[row], targets[row], times[row]
        kept += not unusable[row]
    for row in range(kept):
        used[np.uint32(sources[row])] = used[np.uint32(targets[row])] = True
    return kept


@kernel
def list_rows(unusable: Array, out: Array) -> None:
    """The numbers of the other rows. `out` needs a slot to spare."""
    kept = 0
    for row in range(len(unusable)):
        raw(out)[kept] = row
        kept += not unusable[row]


@kernel
def take_numbers(codes: Array, order: Array, numbers: Array, out: Array) -> None:
    """``numbers[codes[order]]``, or ``numbers[codes]`` if the order is empty."""
    for to in range(len(out)):
        out[to] = raw(numbers)[raw(codes)[raw(order)[to] if len(order) else to]]
