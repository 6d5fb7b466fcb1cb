"""Sort times stably, by whichever method suits their order."""

import math

import numpy as np

from presto._runtime import buffers
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.search import fill
from presto._runtime.jit.wrapper import kernel
from presto._runtime.parallel.tasks import checkpoint
from presto._runtime.types import Array

_LONG_RUN = 256
_MAX_DIGIT_BITS = 11


def sort_times(t: Array) -> tuple[Array, Array]:
    """The times in order, and their stable order unless they were in it. May overwrite them."""
    descents = np.count_nonzero(np.less(t[1:], t[:-1], out=buffers.empty(len(t[1:]), bool)))
    if descents == 0:
        return t, np.empty(0, np.int64)
    if descents >= len(t) // _LONG_RUN:
        return _radix_sort(t)
    return _merge_sort(t)


def _merge_sort(t: Array) -> tuple[Array, Array]:
    """For a few long runs. Where the row fits below the time in one integer, it works in place."""
    least, row_bits = t.min(), len(t).bit_length()
    if t.dtype.kind == "f" or (int(t.max()) - int(least)).bit_length() + row_bits > 63:
        order = np.argsort(t, kind="stable")
        return buffers.taken(t, order), order
    order = np.arange(len(t))
    t -= least
    t <<= row_bits
    t |= order
    t.sort(kind="stable")
    np.bitwise_and(t, (1 << row_bits) - 1, out=order)
    t >>= row_bits
    t += least
    return t, order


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
    spare_keys, spare_rows = buffers.empty(len(t), np.int64), buffers.empty(len(t), np.int64)
    for shift in range(0, bits, digit_bits):
        checkpoint()
        digits = counts[: 1 << min(digit_bits, bits - shift)]
        _radix_pass(keys, rows, shift, digits, spare_keys, spare_rows)
        keys, rows, spare_keys, spare_rows = spare_keys, spare_rows, keys, rows
    keys += least
    return (_flip_negatives(keys).view(np.float64) if is_float else keys), rows


def _flip_negatives(bits: Array) -> Array:
    """Between the bits of floats and integers that sort like them."""
    return bits ^ (bits >> 63 & (2**63 - 1))


@kernel
def _radix_pass(
    keys: Array, order: Array, shift: int, counts: Array, new_keys: Array, new_order: Array
) -> None:
    """Sort stably by one digit of the keys. There are as many `counts` as values of a digit."""
    digits = len(counts) - 1
    fill(counts, 0)
    for row in range(len(keys)):
        raw(counts)[keys[row] >> shift & digits] += 1
    total = 0
    for digit in range(len(counts)):
        counts[digit], total = total, total + counts[digit]
    for row in range(len(keys)):
        digit = keys[row] >> shift & digits
        to = raw(counts)[digit]
        raw(counts)[digit] = to + 1
        raw(new_keys)[to], raw(new_order)[to] = keys[row], order[row]
