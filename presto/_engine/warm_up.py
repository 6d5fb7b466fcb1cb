"""Put each route's kernels to work once, so that they are compiled."""

import numpy as np

from presto._engine.blocks.build import build_block
from presto._engine.formulas import tetrads, triads
from presto._engine.formulas.fan_weights import FanWeights
from presto._engine.formulas.fans import FanRoute
from presto._engine.formulas.labelled_triads import count_labelled
from presto._engine.formulas.triples import TripleRoute
from presto._engine.growing.growing_index import GrowingIndex
from presto._engine.hubs.interleavings import interleave
from presto._engine.loop.sample_windows import SPACE, TASK, sample_windows
from presto._engine.pairs.embedder import Embedder
from presto._engine.pairs.pair_route import PairRoute
from presto._engine.pairs.sequences import SequenceRoute
from presto._engine.pairs.weights import PairWeights
from presto._engine.pattern import Pattern
from presto._engine.planner import BestRoute
from presto._engine.route import Problem
from presto._engine.shape import Shape
from presto._engine.sliding.table_route import TableRoute
from presto._engine.sums import Chances, Placing
from presto._engine.trees.sampler import TreeSampler, candidate_trees
from presto._engine.walk.kernel.completions import STAGES
from presto._engine.walk.plan import first_plan
from presto._engine.walk.walk_route import WalkRoute
from presto._engine.walk.walker import make_walk
from presto._model.time_range import TimeRange
from presto._motifs.query import Query


def compile_routes(edges: TimeRange, query: Query, in_layers: Query) -> None:
    """Both queries ask for a triangle. Routes get other shapes too, which serves as well."""
    index = GrowingIndex(query, [query.delta], edges.t.dtype, len(edges.t))
    index.ends[:2], index.t[0] = (0, 1), 0
    index.count(1)
    patterns = [Pattern.of(each) for each in (query, in_layers)]
    blocks = [build_block(edges, pattern) for pattern in patterns]
    cycle, star, fan = patterns[0].shape, Shape(((0, 1), (0, 1), (0, 2))), Shape(((0, 1), (0, 2)))
    for block, pattern in zip(blocks, patterns, strict=True):
        WalkRoute(Problem(block, cycle), BestRoute).count()
        for shape in (cycle, star):
            TripleRoute(Problem(block, shape), BestRoute).count()
        sampler = TreeSampler(block, pattern, candidate_trees(cycle)[0])
        sampler.draw(np.zeros((sampler.n_drawn, 1)))

    block, path = blocks[0], Shape(((0, 1), (1, 2), (2, 3)))
    for tree in candidate_trees(path):  # one of them has a branch upon a branch
        TreeSampler(block, patterns[0]._replace(shape=path), tree)
    task = make_walk(block, [first_plan(cycle)], np.empty(0, np.uint32), 1)
    for stage in STAGES.values():
        stage.prepared(task)
    FanRoute(Problem(block, fan), BestRoute).count()
    for route in (PairRoute, SequenceRoute, TableRoute):
        route(Problem(block, cycle), BestRoute).count().rest[0]()
    sum(PairWeights(block, Embedder(block, cycle)).cost())
    none, state = np.empty(0, np.int32), task.scratch.state
    placing = Placing(Chances(0.0, *np.empty((2, 0), edges.t.dtype)), none, none)
    FanWeights(block, fan).prepared(np.empty(0, np.uint32), state, placing, 0, np.empty((0, 2)))
    triads.count_stars(block)
    triads.count_triangles(block)
    count_labelled(block, [cycle, star], np.zeros(block.size, np.int32), 1, True)
    tetrads.count_tetrads(block)
    interleave(block, [{0: block.tick[:1]}, {1: block.tick[1:2]}], {})
    sample_windows.serial(np.empty(0, TASK), np.empty(0, SPACE), *np.empty((2, 0), np.int64), 1)
