"""Counts of any size from 64-bit arithmetic, for counters that subtract and so cannot saturate."""

import math
from collections.abc import Callable

from presto._runtime.jit.wrapper import inline
from presto._runtime.parallel.tasks import checkpoint
from presto._runtime.types import Array


def reduced(values: Array, modulus: int) -> Array:
    """A modulus of 0 stands for 2^64, at which the values wrap by themselves."""
    return values % modulus if modulus else values


def from_remainders(count_modulo: Callable[[int], int], bound: int) -> int:
    """Recover a count of at most `bound` (Chinese remainder theorem). Moduli are below 2^31."""
    value, product = int(count_modulo(0)) % 2**64, 2**64
    modulus = 2**31
    while product <= bound:
        checkpoint()
        while math.gcd(modulus, product) > 1:
            modulus -= 1
        shortfall = (int(count_modulo(modulus)) - value) * pow(product, -1, modulus) % modulus
        value, product = value + product * shortfall, product * modulus
    return value


@inline
def modulo(value: int, modulus: int) -> int:
    """As `reduced`, for one value in compiled code."""
    return value % modulus if modulus else value
