"""The two samplers that the PRESTO paper compares with, on the same engine. Both are unbiased."""

import math
from typing import Any

import numpy as np

from presto._counters.sampling.sampler import unsorted
from presto._engine import Starts, Windows, count_through, weighted_counts
from presto._model.time_range import merge_ranges, whole_range
from presto._model.times import Duration
from presto._motifs.motif import MotifLike
from presto._runtime import checks
from presto._runtime.memory import ensure_room
from presto._runtime.parallel.executor import Executor
from presto._runtime.types import Array, Seed, Ties
from presto._sources.network import load_query

__all__ = ["es", "ls"]


def ls(
    edges: Any,
    motif: MotifLike,
    delta: Duration,
    *,
    r: float,
    b: int = 5,
    c: float = 1.25,
    seed: Seed = None,
    ties: Ties = "strict",
    threads: int | None = None,
    progress: bool | None = None,
) -> float:
    """Estimate a count from a grid of windows, as Liu, Benson and Charikar do.

    Time is cut into windows of length cδ at a random offset.

    Parameters
    ----------
    edges, motif, delta, ties, threads, progress, c, seed
        As for `presto.estimate`.
    r
        A window with a share q of the edges is counted with probability min(1, r q).
    b
        The number of offsets.

    Returns
    -------
    float
        The mean of the offsets' estimates.

    See Also
    --------
    presto.estimate : Lets windows overlap, and gives an error bar.

    References
    ----------
    Liu, Benson and Charikar (2019), Sampling Methods for Counting Temporal Motifs. WSDM.

    Examples
    --------
    >>> import presto
    >>> edges = [(i % 7, (i + 1) % 7, i) for i in range(2000)]
    >>> abs(presto.baselines.ls(edges, "a>b b>c", 10, r=100, b=50, seed=1) - 3991) < 200
    True
    """
    r, b, c = checks.number("r", r), checks.whole("b", b), checks.number("c", c, above=1)
    rng = np.random.default_rng(checks.integer_seed(seed))
    with Executor(threads, progress) as executor:
        network, query = load_query(edges, motif, delta, ties, "ls")
        length, kept = c * float(query.delta.finite), []
        if len(network) < len(query.motif):
            return 0.0
        ensure_room(b * (500 + 150 * min(r, len(network))), f"b={b:,}", "use fewer offsets")
        for _ in range(b):
            lo, hi = _partition(network.t, length, rng.random())
            chance = np.minimum(r * (hi - lo) / len(network), 1)
            is_kept = rng.random(len(lo)) < chance
            kept.append((lo[is_kept], hi[is_kept], chance[is_kept]))
        lo, hi, chance = map(np.concatenate, zip(*kept, strict=True))
        if len(lo) == 0:
            return 0.0
        order, executor.total = np.lexsort((hi, lo)), len(lo)
        whole = whole_range(network)
        hi = np.maximum.accumulate(hi[order])  # ascending already, but for rounding
        lo, starts = lo[order], Starts.anywhere(length, network.t.dtype)
        windows = Windows(whole, lo, hi, merge_ranges(lo, hi), starts)
        found = unsorted(weighted_counts(iter([windows]), len(lo), query, executor)[0], order)
    return float(length * (found / chance).sum() / b)


def _partition(t: Array, length: float, offset: float) -> tuple[Array, Array]:
    """The ranges of edges in the cells of a grid."""
    span = t[-1].item() - t[0].item()
    if span / length > 2**40 or (t.dtype.kind == "i" and span >= 2**62):
        raise ValueError("the time span is too many times delta to be cut into windows")
    cells = np.arange(math.floor(span / length) + 2) if span / length < len(t) else None
    if cells is None:  # most cells are empty
        occupied = np.floor((t - t[0]) / length + offset)
        cells = np.unique([occupied, occupied + 1])
    starts = ((cells - offset) * length).clip(0, 1.5 * span + length)
    if t.dtype.kind == "i":
        starts = np.ceil(starts.clip(0, 2**62)).astype(np.int64)
        bounds = np.where(starts > span, len(t), t.searchsorted(t[0] + np.minimum(starts, span)))
    else:
        bounds = t.searchsorted(t[0] + starts)
    bounds = np.unique(np.append(bounds, [0, len(t)]))
    return bounds[:-1], bounds[1:]


def es(
    edges: Any,
    motif: MotifLike,
    delta: Duration,
    *,
    p: float,
    seed: Seed = None,
    ties: Ties = "strict",
    threads: int | None = None,
    progress: bool | None = None,
) -> float:
    """Estimate a count from sampled edges, as Wang et al. do.

    Each edge is kept with probability `p`, and the instances that hold it are counted exactly.

    Parameters
    ----------
    edges, motif, delta, ties, threads, progress, seed
        As for `presto.estimate`.
    p
        The chance that an edge is kept.

    Returns
    -------
    float
        The estimate.

    See Also
    --------
    presto.estimate : Samples windows, and gives an error bar.

    References
    ----------
    Wang, Wang, Jiang, Li and Tan (2020), Efficient Sampling Algorithms for Approximate Temporal
    Motif Counting. CIKM.

    Examples
    --------
    >>> import presto
    >>> presto.baselines.es([("a", "b", 1), ("b", "c", 2), ("b", "d", 3)], "a>b b>c", 5, p=1)
    2.0
    """
    if (p := checks.number("p", p)) > 1:
        raise ValueError(f"p is a probability and must be at most 1, got {p}")
    rng = np.random.default_rng(checks.integer_seed(seed))
    with Executor(threads, progress) as executor:
        network, query = load_query(edges, motif, delta, ties, "es")
        size = len(network)
        kept = np.sort(rng.choice(size, rng.binomial(size, p), replace=False, shuffle=False))
        found = count_through(whole_range(network), query, kept, executor)
    return float(found * len(query.motif)) / (p * len(query.motif))
