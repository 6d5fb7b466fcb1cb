"""Times that are given as arguments, such as window starts and the bounds of bins."""

import datetime
import numbers
from fractions import Fraction
from typing import Any

import numpy as np

from presto._model.times import Clock, read_moment
from presto._runtime.types import Array
from presto._sources.columns.timestamps import read_times


def as_times(name: str, given: Any, clock: Clock) -> Array:
    """int64, float64 or, where neither is exact, fractions."""
    times = np.asarray(given, object if isinstance(given, list | tuple) else None)
    flat = times.ravel()
    kinds = set(map(type, flat)) if times.dtype == object else {times.dtype.type}
    if kinds and all(issubclass(kind, datetime.date | np.datetime64) for kind in kinds):
        if not clock.is_date:
            raise TypeError(f"{name} holds dates, but the timestamps are numbers")
        parsed = read_times(flat, clock.unit, None)
        if parsed.missing is not None:
            raise ValueError(f"{name} must not hold NaT")
        if parsed.clock.zone is None and clock.zone not in (None, "UTC"):
            local = [int(read_moment(date, clock)) for date in flat]
            return np.array(local, np.int64).reshape(times.shape)
        return parsed.t.reshape(times.shape)
    if not all(kind is not bool and issubclass(kind, numbers.Real) for kind in kinds):
        raise TypeError(f"{name} must hold numbers or dates")
    floats = times.astype(np.float64)
    if not np.isfinite(floats).all():
        raise ValueError(f"{name} must be finite, not NaN or infinite")
    largest = np.abs(floats).max(initial=0)
    if all(issubclass(kind, numbers.Integral) for kind in kinds) and largest < 2.0**63:
        return times.astype(np.int64)
    if times.dtype.kind == "f" or (largest < 2.0**53 and Fraction not in kinds):
        return floats
    exact = [Fraction(v.item() if isinstance(v, np.generic) else v) for v in flat]
    return np.array(exact, object).reshape(times.shape)
