"""Drop unusable rows, sort by time and make the `Edges`."""

import math
import tempfile

import numpy as np

from presto._edges import Edges, Origin
from presto._input.ids import MISSING, Numbered
from presto._input.timestamps import Times
from presto._kernels import rows as kernels
from presto._threads import checkpoint
from presto._types import Array

EMPTY = "empty endpoint or time"
SELF_LOOP = "self-loop"

_LONG_RUN = 256
_MAX_DIGIT_BITS = 11
_PARK_FROM = 1 << 18


def assemble(numbered: Numbered, times: Times, columns: tuple[str, str, str] | None) -> Edges:
    (src, dst), t = numbered.codes, times.t
    unusable, dropped = _unusable(src, dst, times.missing)
    rows = np.flatnonzero(~unusable) if dropped else None
    if rows is not None:
        t = t.take(rows)
    descents = np.count_nonzero(t[1:] < t[:-1])
    if descents == 0:
        origin = Origin(columns, dropped, skipped=np.flatnonzero(unusable) if dropped else None)
    else:
        sort = _merge_runs if descents < len(t) // _LONG_RUN else _radix_sort
        t, rows = sort(t, np.arange(len(t)) if rows is None else rows)
        origin = Origin(columns, dropped, rows=_park(rows, len(src)))
    if rows is not None:
        src, dst = src.take(rows), dst.take(rows)

    used = np.zeros(len(numbered.nodes), bool)
    kernels.mark_used(src, dst, used)
    nodes, n_sources = numbered.nodes, numbered.n_sources
    if not used.all():
        numbers = np.cumsum(used, dtype=np.int32) - 1
        kernels.renumber(src, numbers)
        kernels.renumber(dst, numbers)
        nodes = nodes[used]
        n_sources = None if n_sources is None else int(used[:n_sources].sum())
    return Edges(src, dst, t, nodes, clock=times.clock, origin=origin, n_sources=n_sources)


def _unusable(src: Array, dst: Array, no_time: Array | None) -> tuple[Array, dict[str, int]]:
    unusable, empty = src == dst, 0
    if no_time is not None or MISSING in (src.min(initial=0), dst.min(initial=0)):
        is_empty = (src == MISSING) | (dst == MISSING) | (False if no_time is None else no_time)
        unusable |= is_empty
        empty = int(np.count_nonzero(is_empty))
    counts = {EMPTY: empty, SELF_LOOP: int(np.count_nonzero(unusable)) - empty}
    return unusable, {reason: rows for reason, rows in counts.items() if rows}


def _merge_runs(t: Array, rows: Array) -> tuple[Array, Array]:
    order = np.argsort(t, kind="stable")
    return t.take(order), rows.take(order)


def _radix_sort(t: Array, rows: Array) -> tuple[Array, Array]:
    """Sort both stably by `t`, overwriting them. On shuffled rows it far outruns NumPy."""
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
        kernels.radix_pass(keys, rows, shift, digits, spare_keys, spare_rows)
        keys, rows, spare_keys, spare_rows = spare_keys, spare_rows, keys, rows
    keys += least
    return (_flip_negatives(keys).view(np.float64) if is_float else keys), rows


def _flip_negatives(bits: Array) -> Array:
    """Between the bits of floats and integers that sort like them."""
    return bits ^ (bits >> 63 & (2**63 - 1))


def _park(rows: Array, n_rows: int) -> Array:
    """Only `instances` needs row numbers, so many of them wait in an unnamed temporary file."""
    rows = rows.astype(np.min_scalar_type(n_rows))
    if len(rows) < _PARK_FROM:
        return rows
    try:
        with tempfile.TemporaryFile() as file:
            file.write(rows.data)
            file.flush()
            return np.memmap(file, rows.dtype, "r")
    except OSError:
        return rows
