"""Decide whether kernels run as plain Python, which answers a tiny question soonest.

It is the same source either way. A process begins so, and compiles for good from its first question
that is not tiny, or once interpreting has taken about as long as compiling would.
"""

import math
import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

IS_JIT_OFF = bool(numba.config.DISABLE_JIT)
TINY_EDGES = 100
_ENTRIES = 64  # of an array take about as long as one edge
seconds_left = 2.0
_is_tiny = True


def expect(n_edges: float, *others: Any) -> None:
    """Declare the size of what the next kernels work on. Of `others`, the arrays count."""
    global _is_tiny
    sizes = (each.size / _ENTRIES for each in others if isinstance(each, np.ndarray))
    _is_tiny = _is_tiny and max(n_edges, 0, *sizes) <= TINY_EDGES


def is_tiny(*args: Any) -> bool:
    """Kernels that load edges or draw windows run before anything is declared, so `args` count."""
    if _is_tiny:
        expect(0 if seconds_left > 0 else math.inf, *args)
    return _is_tiny or IS_JIT_OFF


def interpret(function: Callable[..., Any], *args: Any) -> Any:
    global seconds_left
    before, began = seconds_left, time.monotonic()
    try:
        with np.errstate(all="ignore"):  # integers wrap, as they do in compiled code
            return function(*args)
    finally:
        seconds_left = min(seconds_left, before - (time.monotonic() - began))
