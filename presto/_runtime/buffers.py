"""Working arrays whose memory is reused.

NumPy hands large arrays back to the system when they are freed, so each new one costs a page fault
for every 4 kB: up to a third of a short count. Arrow's pool keeps freed memory for a while.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from presto._runtime.types import Array

# Bytes. NumPy is quicker with less, and more should go back to the system at once.
_LEAST, _MOST = 1 << 16, 1 << 27


def empty(shape: int | tuple[int, ...], dtype: Any) -> Array:
    size = np.dtype(dtype).itemsize * (math.prod(shape) if type(shape) is tuple else shape)
    if _LEAST <= size <= _MOST:
        return np.ndarray(shape, dtype, pa.allocate_buffer(size))
    return np.empty(shape, dtype)


def zeros(shape: int | tuple[int, ...], dtype: Any) -> Array:
    array = empty(shape, dtype)
    array.fill(0)
    return array


def joined(parts: Sequence[Array], dtype: Any) -> Array:
    """The parts end to end, cast without a check."""
    return np.concatenate(parts, out=empty(sum(map(len, parts)), dtype), casting="unsafe")


def taken(values: Array, positions: Array) -> Array:
    """``values[positions]``. Only with a mode does NumPy write straight to `out`."""
    return values.take(positions, out=empty(len(positions), values.dtype), mode="clip")
