"""The estimator's parts, for those who want to sample in their own way."""

from typing import Any

import numpy as np

from presto._counters.sampling.sampler import evaluate, unsorted
from presto._counters.sampling.schemes import make_scheme
from presto._engine import chances_at
from presto._model.times import Duration
from presto._motifs.motif import MotifLike
from presto._runtime.parallel.executor import Executor
from presto._runtime.types import Array, Method, Ties
from presto._sources.columns.timestamps import as_times
from presto._sources.cursor import Cursor
from presto._sources.network import open_cursor, open_query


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

    Parameters
    ----------
    edges, motif, delta, method, c, ties, threads, progress
        As for `estimate`.
    starts
        Numbers in the timestamps' unit, or dates.

    Returns
    -------
    numpy.ndarray
        An estimate for each start.

    See Also
    --------
    estimate : Draws the starts, and takes the mean.

    References
    ----------
    Sarpe and Vandin (2021), PRESTO: Simple and Scalable Sampling Techniques for the Rigorous
    Approximation of Temporal Motif Counts. SIAM International Conference on Data Mining.

    Examples
    --------
    >>> import presto
    >>> edges = [("a", "b", 0), ("b", "c", 1), ("c", "d", 9), ("d", "e", 10)]
    >>> presto.window_estimates(edges, "a>b b>c", 2, [0, 1, 9]).tolist()
    [3.0, 0.0, 3.0]
    """
    with Executor(threads, progress) as executor:
        network, query = open_query(edges, motif, delta, ties)
        cursor = open_cursor(network, executor, query)
        scheme = make_scheme(cursor, query, method, c)
        starts = as_times("starts", starts, cursor.clock)
        if scheme.measure == 0 or starts.size == 0:
            return np.zeros(starts.shape)
        executor.total = starts.size
        order = np.argsort(starts, axis=None)
        ascending = starts.ravel()[order]
        [samples] = evaluate(cursor, query, scheme, ascending, executor, are_times=True).samples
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

    Parameters
    ----------
    edges, motif, delta, method, c
        As for `estimate`.
    t_first, t_last
        The times of the instance's first and last edge: numbers, dates or arrays of them.

    Returns
    -------
    float or numpy.ndarray
        The weight, which is infinite if no start catches such an instance.

    See Also
    --------
    window_estimates : Sums the weights in each window.

    References
    ----------
    Sarpe and Vandin (2021), PRESTO: Simple and Scalable Sampling Techniques for the Rigorous
    Approximation of Temporal Motif Counts. SIAM International Conference on Data Mining.

    Examples
    --------
    >>> import presto
    >>> edges = [("a", "b", 0), ("b", "c", 1), ("c", "d", 9), ("d", "e", 10)]
    >>> presto.weight(edges, "a>b b>c", 2, 0, 1)
    3.0
    """
    network, query = open_query(edges, motif, delta, "strict")
    cursor = open_cursor(network)
    scheme = make_scheme(cursor, query, method, c)
    first, last = np.broadcast_arrays(
        _edge_times("t_first", t_first, cursor), _edge_times("t_last", t_last, cursor)
    )
    shape, first, last = first.shape, first.ravel(), last.ravel()
    durations = last.view(query.delta.limit.dtype) - first.view(query.delta.limit.dtype)
    if ((last < first) | (durations > query.delta.limit)).any():
        raise ValueError("t_last must lie between t_first and delta after it")
    weights = np.full(len(first), np.inf)
    order = np.argsort(first)
    for batch in (
        cursor.batches(first[order], False, scheme.width) if scheme.measure and len(first) else ()
    ):
        rows = order[batch]
        times, where = np.unique(np.append(first[rows], last[rows]), return_inverse=True)
        chances = chances_at(
            times, scheme.starts(cursor, first[rows], np.maximum.accumulate(last[rows]))
        )
        caught = chances.base - (
            chances.late[where[len(rows) :]] - chances.early[where[: len(rows)]]
        )
        cursor.release_before(first[rows[-1]].item() - 2 * scheme.width)
        weights[rows[caught > 0]] = scheme.measure / caught[caught > 0]
    return weights.reshape(shape) if shape else float(weights[0])


def _edge_times(name: str, given: Any, cursor: Cursor) -> Array:
    times = as_times(name, given, cursor.clock)
    converted = times.astype(cursor.dtype)
    if cursor.dtype.kind == "i" and (converted != times).any():
        raise ValueError(f"{name} must hold whole numbers, as the timestamps do")
    return converted
