"""Passes over all rows of an edge list while it is loaded."""

import numpy as np

from presto._kernels.jit import kernel
from presto._kernels.lanes import raw
from presto._types import Array


@kernel
def mark_used(src: Array, dst: Array, used: Array) -> None:
    for row in range(len(src)):
        used[np.uint32(src[row])] = True
        used[np.uint32(dst[row])] = True


@kernel
def renumber(codes: Array, numbers: Array) -> None:
    for row in range(len(codes)):
        codes[row] = numbers[np.uint32(codes[row])]


@kernel
def radix_pass(
    keys: Array, order: Array, shift: int, counts: Array, new_keys: Array, new_order: Array
) -> None:
    """Sort stably by one digit of the keys. There are as many `counts` as values of a digit."""
    digits = len(counts) - 1
    counts[:] = 0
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


@kernel
def is_plain(text: Array, separator: int) -> bool:
    """Whether lines hold only digits and single separators, and no number has a leading zero.

    Such text can be parsed as integers straight away without merging two ids.
    """
    if len(text) < 2 or text[0] == separator or (text[0] == 48 and text[1] >= 48):
        return False
    flaws = np.uint8(0)
    before, here, after = text[:-2], text[1:-1], text[2:]
    for i in range(len(here)):
        is_digit = (here[i] >= 48) & (here[i] <= 57)
        begins = (before[i] == separator) | (before[i] == 10)
        ends = (after[i] == separator) | (after[i] == 10)
        fits = (
            (is_digit & ((here[i] != 48) | ends | (not begins)))
            | (here[i] == 10)
            | ((here[i] == separator) & (not begins) & (not ends))
        )
        flaws |= np.uint8(not fits)
    return bool(flaws == 0 and 48 <= text[0] <= 57)
