"""The estimator's parts, for those who want to sample in their own way."""

import datetime
import numbers
from fractions import Fraction
from typing import Any

import numpy as np

from presto._input.timestamps import read_times
from presto._job import open_job, open_reader
from presto._motif import MotifLike
from presto._network import Reader
from presto._sampling.estimate import unsorted
from presto._sampling.schemes import make_scheme
from presto._sampling.windows import evaluate
from presto._threads import Crew
from presto._times import Clock, Duration
from presto._types import Array, Method, Ties


def window_estimates(
    edges: Any,
    motif: MotifLike,
    delta: Duration,
    starts: Any,
    *,
    method: Method = "E",
    c: float = 1.25,
    ties: Ties = "strict",
    threads: int | None = None,
    progress: bool | None = None,
) -> Array:
    """The estimate X_i of each window [start, start + cδ]: its instances' `weight`, summed.

    `starts` are numbers in the timestamps' unit, or dates. The rest is as for `estimate`.

    Examples
    --------
    >>> edges = [("a", "b", 0), ("b", "c", 1), ("c", "d", 9), ("d", "e", 10)]
    >>> window_estimates(edges, "a>b b>c", 2, [0, 1, 9]).tolist()  # their mean is the count
    [3.0, 0.0, 3.0]
    """
    with Crew(threads, progress) as crew:
        network, job = open_job(edges, motif, delta, ties)
        reader = open_reader(network, crew)
        scheme, starts = (
            make_scheme(reader, job, method, c),
            as_times("starts", starts, reader.clock),
        )
        if scheme.measure == 0 or starts.size == 0:
            return np.zeros(starts.shape)
        crew.total = starts.size
        order = np.argsort(starts, axis=None)
        _, [samples] = evaluate(reader, job, scheme, starts.ravel()[order], False, crew)
    return unsorted(samples, order).reshape(starts.shape)


def weight(
    edges: Any,
    motif: MotifLike,
    delta: Duration,
    t_first: Any,
    t_last: Any,
    *,
    method: Method = "E",
    c: float = 1.25,
) -> Any:
    """One over the chance that a window holds an instance from `t_first` to `t_last`.

    The times may be numbers, dates or arrays of them. The weight is infinite if no start
    catches such an instance.

    Examples
    --------
    >>> weight([("a", "b", 0), ("b", "c", 1), ("c", "d", 9), ("d", "e", 10)], "a>b b>c", 2, 0, 1)
    3.0
    """
    network, job = open_job(edges, motif, delta, "strict")
    reader = open_reader(network)
    scheme = make_scheme(reader, job, method, c)
    first, last = np.broadcast_arrays(
        _edge_times("t_first", t_first, reader), _edge_times("t_last", t_last, reader)
    )
    shape, first, last = first.shape, first.ravel(), last.ravel()
    durations = last.view(job.delta.limit.dtype) - first.view(job.delta.limit.dtype)
    if ((last < first) | (durations > job.delta.limit)).any():
        raise ValueError("t_last must lie between t_first and delta after it")
    weights = np.full(len(first), np.inf)
    order = np.argsort(first)
    for batch in (
        reader.batches(first[order], False, scheme.width) if scheme.measure and len(first) else ()
    ):
        rows = order[batch]
        times, where = np.unique(np.append(first[rows], last[rows]), return_inverse=True)
        odds = scheme.odds(reader, first[rows], np.maximum.accumulate(last[rows]))(times)
        caught = odds.base - (odds.late[where[len(rows) :]] - odds.early[where[: len(rows)]])
        reader.release_before(first[rows[-1]].item() - 2 * scheme.width)
        weights[rows[caught > 0]] = scheme.measure / caught[caught > 0]
    return weights.reshape(shape) if shape else float(weights[0])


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


def _edge_times(name: str, given: Any, reader: Reader) -> Array:
    times = as_times(name, given, reader.clock)
    converted = times.astype(reader.dtype)
    if reader.dtype.kind == "i" and (converted != times).any():
        raise ValueError(f"{name} must hold whole numbers, as the timestamps do")
    return converted
