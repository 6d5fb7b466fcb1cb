"""Sums of weights that carry their rounding errors along, and so have some 32 digits.

With the windows in order, an instance lies in a contiguous run of them. Its weight is added where
the run begins and subtracted where it ends, and one prefix sum gives every window's total. Neither
a burst before a quiet window nor the order of adding then shows in the first 16 digits.
"""

from typing import Any, NamedTuple

import numpy as np

from presto._runtime.jit.lanes import raw
from presto._runtime.jit.quads import product_error
from presto._runtime.jit.wrapper import inline
from presto._runtime.types import Array

SUM, ERROR = range(2)  # columns of `differences`, which has a row for each window
_NAN = np.float64("nan")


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


@inline
def spread(
    firsts: Array, lasts: Array, ways: Array, placing: Placing, offset: int, differences: Array
) -> None:
    """Add subtotals to `differences`, whose row 0 stands for window `offset`."""
    cells, (chances, begun, ended), entry = raw(differences), placing, 0
    while entry < len(firsts):
        opens, closes = raw(ended)[raw(lasts)[entry]], raw(begun)[raw(firsts)[entry]]
        total, error = 0.0, 0.0
        while entry < len(firsts):  # neighbours mostly lie in the same windows
            first, last = raw(firsts)[entry], raw(lasts)[entry]
            if (raw(ended)[last] ^ opens) | (raw(begun)[first] ^ closes):
                break
            caught = chances.base - np.float64(raw(chances.late)[last] - raw(chances.early)[first])
            # With the product exact, it does not matter how a plan groups the instances.
            instances, weight = np.float64(raw(ways)[entry]), 1 / caught
            weight = weight if caught > 0 else _NAN  # so that a fault cannot hide in a sum
            total, lost = two_sum(total, instances * weight)
            error, entry = error + (lost + product_error(instances, weight)), entry + 1
        accumulate(cells, opens - offset, total, error)
        accumulate(cells, closes - offset, -total, -error)
