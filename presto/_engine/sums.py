"""Sums of weights that carry their rounding errors along, and so have some 32 digits.

With the windows in order, an instance lies in a contiguous run of them. Its weight is added where
the run begins and subtracted where it ends, and one prefix sum gives every window's total. Neither
a burst before a quiet window nor the order of adding then shows in the first 16 digits.
"""

from typing import Any, NamedTuple

from presto._runtime.jit.wrapper import inline
from presto._runtime.types import Array

SUM, ERROR = range(2)  # columns of `differences`, which has a row for each window


class Chances(NamedTuple):
    """The starts that catch an instance measure ``base - (late[last] - early[first])``."""

    base: float
    early: Array
    late: Array


class Placing(NamedTuple):
    """For the edges of a run of windows."""

    chances: Chances
    begun: Array  # per edge, the windows that have begun
    ended: Array


@inline
def two_sum(a: Any, b: Any) -> tuple[Any, Any]:
    """The rounded sum, and what the rounding lost."""
    total = a + b
    arrived = total - a
    return total, (a - (total - arrived)) + (b - arrived)


@inline
def accumulate(cells: Array, row: int, value: float, error: float) -> None:
    cells[2 * row + SUM], lost = two_sum(cells[2 * row + SUM], value)
    cells[2 * row + ERROR] += lost + error
