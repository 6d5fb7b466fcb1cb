"""Compile every kernel, for every set of types, by putting each to work on made-up edges."""

import io
from dataclasses import replace
from typing import Any

import numpy as np

from presto._analyses.nulls import NULL_MODELS
from presto._counters.exact import count
from presto._counters.guarantee.trees import TreeSampler, candidate_trees
from presto._counters.sampling.bursts import cut_into_cells
from presto._counters.sampling.estimate import estimate
from presto._counters.sampling.estimator import weight, window_estimates
from presto._engine.blocks.block import NARROW_BELOW, Block, bare_block
from presto._engine.blocks.build import build_block
from presto._engine.choice import BestRoute
from presto._engine.formulas import tetrads, triads
from presto._engine.formulas.fans import FanRoute
from presto._engine.formulas.labelled_triads import count_labelled
from presto._engine.formulas.triples import TripleRoute
from presto._engine.formulas.two_nodes import SequenceRoute, TwoNodeRoute
from presto._engine.growing.growing_index import GrowingIndex
from presto._engine.hubs.interleavings import interleave
from presto._engine.loop.sample_windows import SPACE, TASK, sample_windows
from presto._engine.pairs.pair_route import PairRoute
from presto._engine.pairs.subtotals import PairSubtotals
from presto._engine.route import Problem
from presto._engine.sliding.table_route import TableRoute
from presto._engine.walk.walk_route import WalkRoute
from presto._model.edges import Edges
from presto._model.motifs.motif import Motif
from presto._model.time_range import whole_range
from presto._runtime.jit import wrapper as jit
from presto._runtime.notices import warn
from presto._sources.cursor import MemoryCursor
from presto._sources.load import load
from presto._sources.network import delta_for, open_query

_IN_LAYERS = Motif("M24", where="e1.t >= 0", max_gap=1)
_CONDITIONED = Motif("M24", where="e1.t >= 0 and e1.t < e3.t", max_gap=1)


def warm_up() -> None:
    """Compile everything now, so that no later call has to, in this process or another.

    This takes a minute or two once, and then a second or two. Run it when you build an image or set
    up a cluster, on the kind of processor that will do the work.
    """
    load(io.BytesIO(b"1 2 3\n2 3 1\n3 3 2\n"))
    compile_engine(is_narrow=True)
    compile_engine(is_narrow=False)
    edges = _triangles(NARROW_BELOW, np.int64)  # enough for `count` to use the loop
    count(edges, "M24", 2, progress=False)
    count(edges, _CONDITIONED, 2, progress=False)
    for null_model in NULL_MODELS.values():
        null_model(edges, delta_for(edges, 2))(np.random.default_rng(0))
    none = np.empty(0, np.int64)
    sample_windows.serial(np.empty(0, TASK), np.empty(0, SPACE), none, none, 1)
    if jit.uncached:
        warn(
            "compiled code could not be stored, so other processes will compile it again; set "
            "NUMBA_CACHE_DIR to a folder that can be written"
        )


def compile_engine(is_narrow: bool) -> None:
    """The kernels for blocks whose lists have narrow entries, or wide ones."""
    size = 12 if is_narrow else NARROW_BELOW
    for kind in (np.int64, np.float64):
        edges = _triangles(size, kind)
        block = bare_block(whole_range(edges), open_query(edges, "M24", size, "strict")[1])
        _sample(edges)
        _grow(edges)
        sifted = build_block(whole_range(edges), open_query(edges, _IN_LAYERS, size, "strict")[1])
    _count(block)
    _count_in_layers(sifted)


def _triangles(size: int, kind: Any) -> Edges:
    """On nodes of their own."""
    at = np.arange(size)
    return load((at, at - at % 3 + (at + 1) % 3, at.astype(kind)))


def _sample(edges: Edges) -> None:
    window_estimates(edges, "M24", len(edges), [0], progress=False)
    window_estimates(edges, _CONDITIONED, len(edges), [0], progress=False)
    weight(edges, "M24", len(edges), 0, 1)
    cut_into_cells(MemoryCursor(edges).sketch(), delta_for(edges, 1))
    estimate(edges, "M24", 2, 1, seed=0, progress=False)


def _grow(edges: Edges) -> None:
    query = open_query(edges, "M24", 2, "strict")[1]
    index = GrowingIndex(query, [query.delta], edges.t.dtype, len(edges))
    index.ends[:2], index.t[0] = (0, 1), 0
    index.count(1)


def _count(block: Block) -> None:
    cycle = Motif("M24")
    for kind, motif in ((WalkRoute, "M24"), (TwoNodeRoute, "a>b b>a"), (FanRoute, "a>b a>c")):
        kind(Problem(block, Motif(motif)), BestRoute).count()
    for route in (PairRoute, TableRoute):
        route(Problem(block, cycle), BestRoute).count().rest[0]()
    sum(PairSubtotals(block, cycle).cost())
    triads.count_stars(block)
    triads.count_triangles(block)
    count_labelled(block, [cycle, Motif("M11")], np.zeros(block.size, np.int32), 1, True)
    tetrads.count_tetrads(block)
    interleave(block, [{0: block.tick[:1]}, {1: block.tick[1:2]}], {})
    sampler = TreeSampler(block, cycle, candidate_trees(cycle)[0])
    sampler.draw(np.zeros((sampler.n_drawn, 1)))


def _count_in_layers(block: Block) -> None:
    """The routes get other shapes than the block was made for, which serves as well."""
    for kind, motif in ((WalkRoute, "M24"), (TripleRoute, "M24"), (TripleRoute, "M11")):
        kind(Problem(block, Motif(motif)), BestRoute).count()
    for reach in (block.reach, block.tick + 1):  # with δ loose, and binding
        SequenceRoute(Problem(replace(block, reach=reach), Motif("M61")), BestRoute).count()
    sampler = TreeSampler(block, _IN_LAYERS, candidate_trees(_IN_LAYERS)[0])
    sampler.draw(np.zeros((sampler.n_drawn, 1)))
