"""Checks on arguments and results, with messages that name the cause."""

import itertools
import math
import numbers
import sys
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar, get_args

import numpy as np

from presto._runtime.types import Seed, Ties

T = TypeVar("T")


def number(name: str, value: Any, *, above: float = 0, below: float = math.inf) -> float:
    """A finite real number strictly between two bounds."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, got {value!r}")
    is_huge = isinstance(value, int) and abs(value) > sys.float_info.max
    if is_huge or not above < float(value) < below:
        upper = f"less than {below}" if below < math.inf else "finite"
        raise ValueError(f"{name} must be greater than {above} and {upper}, got {value}")
    return float(value)


def whole(name: str, value: Any, *, least: int = 1, most: float = math.inf) -> int:
    """An integer between two bounds; 1e6 will do for a million."""
    is_whole = isinstance(value, numbers.Integral) or (
        isinstance(value, float) and value.is_integer()
    )
    if isinstance(value, bool) or not is_whole:
        raise TypeError(f"{name} must be a whole number, got {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, got {value}")
    if value > most:
        raise ValueError(f"{name} is {int(value):,}; the limit is {most:,}")
    return int(value)


def listed(name: str, given: Iterable[T], most: int, items: str = "values") -> list[T]:
    """No more is read than the limit allows, since a range or a generator can be endless."""
    if len(found := list(itertools.islice(given, most + 1))) > most:
        size = f"{len(given):,}" if isinstance(given, list | tuple) else "too many"
        raise ValueError(f"{name} has {size} {items}; the limit is {most:,}")
    return found


def one_of(name: str, value: Any, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"unknown {name} {value!r}; choose from {', '.join(map(repr, choices))}")
    return value


def tie_rule(ties: Any) -> str:
    return one_of("ties", ties, get_args(Ties))


def integer_seed(seed: Seed) -> int:
    """An integer that reproduces the run, drawn afresh unless `seed` is one."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**53))  # survives JSON readers
    return whole("seed", seed, least=0)


def counted(result: T) -> T:
    """A count, or an array of counts, on its way to the user."""
    values = np.asarray(result)
    if len(wrong := values[~np.asarray((values >= 0) & (values < math.inf), bool)]):
        raise RuntimeError(
            f"a count came out as {wrong[0]}, which is a fault in presto; please report it"
        )
    return result
