"""Measure how busy each short interval of a network is, from a sketch of its edges."""

from presto._runtime.jit.lanes import raw
from presto._runtime.jit.wrapper import inline, kernel, wide
from presto._runtime.types import Array

KINDS = 3  # by source, by destination, by pair
SLOTS = 1 << 10  # for each kind

_COUNT_BITS = 17  # more than a sketch needs


@inline
def _count(slots: Array, kind: int, key: int, cell: int) -> int:
    """How often the key has come in this cell, or less if another has taken its slot since."""
    mixed = (key + cell * 0x51ED27) * 0x1E3779B97F4A7C15
    slot, mark = kind * SLOTS + (mixed >> 50 & SLOTS - 1), mixed >> 20 & 0xFFFFFFFF
    count = 1 + (slots[slot] & (1 << _COUNT_BITS) - 1) * (slots[slot] >> _COUNT_BITS == mark)
    slots[slot] = mark << _COUNT_BITS | count
    return count


@kernel
def cut_cells(
    t: Array, src: Array, dst: Array, step: int, gap: float, slots: Array, out: Array
) -> int:
    """Cut every `step`-th edge into cells shorter than `gap`; return how many. `slots` are zero.

    A cell's row of `out` holds its first edge, then the most edges that share each kind of key.
    """
    table, rows, cells, at = raw(slots), raw(out), wide(0), 0
    while at < len(t):
        row, begin = (1 + KINDS) * cells, raw(t)[at]
        rows[row], by_source, by_target, by_pair = at, 0, 0, 0
        while at < len(t) and raw(t)[at] - begin < gap:
            u, v, at = wide(raw(src)[at]), wide(raw(dst)[at]), at + step
            by_source = max(by_source, _count(table, wide(0), u, cells))
            by_target = max(by_target, _count(table, wide(1), v, cells))
            by_pair = max(by_pair, _count(table, wide(2), min(u, v) << 31 ^ max(u, v), cells))
        rows[row + 1], rows[row + 2], rows[row + 3] = by_source, by_target, by_pair
        cells += 1
    return cells
