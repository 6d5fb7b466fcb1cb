"""The two samplers that the PRESTO paper compares with, on the same engine. Both are unbiased."""

import math
from functools import partial
from typing import Any

import numpy as np

from presto._counters.sampling.samples import unsorted
from presto._engine.blocks.block import Block, bare_block
from presto._engine.blocks.build import sifted_block
from presto._engine.blocks.split import group_spans, merge_ranges
from presto._engine.loop.weighing import Starts
from presto._engine.loop.windows import Windows, weighted_counts
from presto._engine.walk.plan import make_plan
from presto._engine.walk.planner import Goal
from presto._engine.walk.walk_tasks import total_count, walk_task
from presto._engine.walk.walker import all_roots
from presto._model.motifs.motif import MotifLike
from presto._model.query import Query
from presto._model.time_range import TimeRange, whole_range
from presto._model.times import Duration, shifted, widened
from presto._runtime import checks
from presto._runtime.memory import ensure_room
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import Outcome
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
    """The estimate of Liu, Benson and Charikar (2019).

    Time is cut into windows of length cδ at a random offset, and a window with a share q of the
    edges is counted with probability min(1, `r` q). The result is the mean over `b` offsets.

    Examples
    --------
    >>> edges = [(i % 7, (i + 1) % 7, i) for i in range(2000)]
    >>> abs(ls(edges, "a>b b>c", 10, r=100, b=50, seed=1) - 3991) < 200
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
    """The estimate of Wang, Wang, Jiang, Li and Tan (2020).

    Each edge is kept with probability `p`, and the instances that hold it are counted exactly.

    Examples
    --------
    >>> es([("a", "b", 1), ("b", "c", 2), ("b", "d", 3)], "a>b b>c", 5, p=1)
    2.0
    """
    if (p := checks.number("p", p)) > 1:
        raise ValueError(f"p is a probability and must be at most 1, got {p}")
    rng = np.random.default_rng(checks.integer_seed(seed))
    with Executor(threads, progress) as executor:
        network, query = load_query(edges, motif, delta, ties, "es")
        t, whole = network.t, whole_range(network)
        kept = np.sort(rng.choice(len(t), rng.binomial(len(t), p), replace=False, shuffle=False))
        reach = widened(t[kept], query.delta.limit)
        lo, hi = shifted(t[kept], -reach), shifted(t[kept], reach)
        spans = merge_ranges(t.searchsorted(lo), t.searchsorted(hi, side="right"))

        groups = group_spans(t, spans, query.delta, fill=0.75)

        def task(spans: Array, owned: int) -> Outcome:
            block, is_kept = _block_of(whole, query, spans, owned, kept)
            motif, walks = block.shape_of(query.motif), []
            for position in range(len(query.motif)):
                plan = make_plan(motif, Goal.COUNT, position, constraints=block.constraints)
                roots = all_roots(block, plan)
                walks.append(walk_task(block, plan, roots[is_kept[roots >> 1]], total_count, owned))
            return Outcome(0, 0, walks)

        executor.total = len(query.motif) * (spans[:, 1] - spans[:, 0]).sum()
        each = zip(np.split(groups.spans, groups.first[1:-1]), groups.owned.tolist(), strict=False)
        found = sum(executor.run(partial(task, *group) for group in each))
    return found / (p * len(query.motif))


def _block_of(
    edges: TimeRange, query: Query, spans: Array, owned: int, kept: Array
) -> tuple[Block, Array]:
    """The edges of `spans`, laid end to end, and whether each is kept."""
    inside = kept[slice(*kept.searchsorted([spans[0, 0], spans[-1, 1]]))]
    if query.motif._conditions:
        block = sifted_block(edges, query, spans, owned)
        return block, np.isin(block.in_range(np.arange(block.size)), inside)
    ends, span = np.cumsum(spans[:, 1] - spans[:, 0]), spans[:, 0].searchsorted(inside, "right") - 1
    is_kept = np.zeros(ends[-1], bool)
    is_kept[ends[span] - (spans[span, 1] - inside)] = True
    return bare_block(edges._replace(owned=owned), query, spans), is_kept
