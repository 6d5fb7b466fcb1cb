"""Drop unusable rows, sort by time and make the `Edges`."""

import math
import tempfile

import numpy as np

from presto._model.edges import Edges, Origin
from presto._runtime.parallel.tasks import checkpoint
from presto._runtime.types import Array
from presto._sources import assemble_kernel
from presto._sources.columns.ids import MISSING, Numbered
from presto._sources.columns.timestamps import Times

EMPTY = "empty endpoint or time"
SELF_LOOP = "self-loop"

_LONG_RUN = 256
_MAX_DIGIT_BITS = 11
_SPILL_FROM = 1 << 18


def assemble(
    numbered: Numbered, times: Times, columns: tuple[str, str, str] | None, keeps_rows: bool
) -> Edges:
    """Overwrites the codes and the times."""
    (src, dst), t, nodes = numbered.codes, times.t, numbered.nodes
    unusable, dropped = _unusable(src, dst, times.missing)
    used = np.zeros(len(nodes), bool)
    kept = assemble_kernel.drop_rows(unusable, src, dst, t.view(np.int64), used)
    t, order = _sorted(t[:kept])
    if dropped and np.may_share_memory(t, times.t):
        t = t.copy()  # a view would keep the dropped rows' memory
    if dropped or len(order) or not used.all():
        numbers = used.cumsum(dtype=np.int32) - 1
        src, dst = (_renumbered(codes[:kept], order, numbers) for codes in (src, dst))

    origin = Origin(columns, dropped)
    if keeps_rows and len(order):
        rows = np.flatnonzero(~unusable).take(order) if dropped else order
        origin = Origin(columns, dropped, rows=_spill(rows, len(unusable)))
    elif keeps_rows and dropped:
        origin = Origin(columns, dropped, skipped=np.flatnonzero(unusable))
    n_sources = None if numbered.n_sources is None else int(used[: numbered.n_sources].sum())
    return Edges(src, dst, t, nodes[used], clock=times.clock, origin=origin, n_sources=n_sources)


def _unusable(src: Array, dst: Array, no_time: Array | None) -> tuple[Array, dict[str, int]]:
    unusable, empty = src == dst, 0
    if no_time is not None or MISSING in (src.min(initial=0), dst.min(initial=0)):
        is_empty = (src == MISSING) | (dst == MISSING) | (False if no_time is None else no_time)
        unusable |= is_empty
        empty = int(np.count_nonzero(is_empty))
    counts = {EMPTY: empty, SELF_LOOP: int(np.count_nonzero(unusable)) - empty}
    return unusable, {reason: rows for reason, rows in counts.items() if rows}


def _renumbered(codes: Array, order: Array, numbers: Array) -> Array:
    out = np.empty_like(codes)
    assemble_kernel.take_numbers(codes, order, numbers, out)
    return out


def _sorted(t: Array) -> tuple[Array, Array]:
    """The times in order, and their stable order unless they were in it. May overwrite them."""
    descents = np.count_nonzero(t[1:] < t[:-1])
    if descents == 0:
        return t, np.empty(0, np.int64)
    if descents >= len(t) // _LONG_RUN:
        return _radix_sort(t)
    order = np.argsort(t, kind="stable")
    return t.take(order), order


def _radix_sort(t: Array) -> tuple[Array, Array]:
    """On shuffled rows it far outruns NumPy."""
    rows = np.arange(len(t))
    is_float = t.dtype.kind == "f"
    keys = _flip_negatives((t + 0.0).view(np.int64)) if is_float else t  # -0.0 ties with 0.0
    least = keys.min()
    bits = (int(keys.max()) - int(least)).bit_length()
    keys -= least  # may wrap, which leaves the digits right
    digit_bits = math.ceil(bits / math.ceil(bits / _MAX_DIGIT_BITS))
    counts = np.empty(1 << digit_bits, np.int64)
    spare_keys, spare_rows = np.empty_like(keys), np.empty_like(rows)
    for shift in range(0, bits, digit_bits):
        checkpoint()
        digits = counts[: 1 << min(digit_bits, bits - shift)]
        assemble_kernel.radix_pass(keys, rows, shift, digits, spare_keys, spare_rows)
        keys, rows, spare_keys, spare_rows = spare_keys, spare_rows, keys, rows
    keys += least
    return (_flip_negatives(keys).view(np.float64) if is_float else keys), rows


def _flip_negatives(bits: Array) -> Array:
    """Between the bits of floats and integers that sort like them."""
    return bits ^ (bits >> 63 & (2**63 - 1))


def _spill(rows: Array, n_rows: int) -> Array:
    """Only `instances` needs row numbers, so many of them wait in an unnamed temporary file."""
    rows = rows.astype(np.min_scalar_type(n_rows))
    if len(rows) < _SPILL_FROM:
        return rows
    try:
        with tempfile.TemporaryFile() as file:
            file.write(rows.data)
            file.flush()
            return np.memmap(file, rows.dtype, "r")
    except OSError:
        return rows
