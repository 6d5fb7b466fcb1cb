"""List instances by their edges, and recover their nodes from those."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from presto._engine.blocks.build import build_block
from presto._engine.blocks.split import split_range
from presto._engine.pattern import Pattern
from presto._engine.walk.builder import Goal
from presto._engine.walk.plan import make_plan
from presto._engine.walk.walker import Walker, all_roots
from presto._model.edges import Edges
from presto._model.time_range import TimeRange
from presto._motifs.motif import Motif
from presto._motifs.query import Query
from presto._runtime.parallel.executor import Executor
from presto._runtime.types import Array
from presto._where.programs import holds
from presto._where.terms import NODE


def roles_in(motif: Motif, edges: Edges, positions: Array) -> dict[int, Array]:
    """Who plays each role in some instances, which have a row for each of the motif's edges."""
    nodes = _by_shape(motif, edges.src[positions], edges.dst[positions])
    where = motif._conditions.where
    if motif.directed or len(nodes) > 2 or where is None or not where.numbers(NODE):
        return nodes
    is_first = holds(where, edges, [*positions], nodes)  # else the other orientation is the one
    return {role: np.where(is_first, nodes[role], nodes[1 - role]) for role in (0, 1)}


def follow_edges(
    edges: Sequence[tuple[int, int]], src: Array, dst: Array, known: dict[int, Array]
) -> dict[int, Array]:
    """Who plays each role, given one. Row i of `src` and `dst` is edge i, either way round."""
    nodes, roles = dict(known), {role for pair in edges for role in pair}
    while len(nodes) < len(roles):
        for edge, pair in enumerate(edges):
            for near, far in (pair, pair[::-1]):
                if near in nodes and far not in nodes:
                    nodes[far] = src[edge] ^ dst[edge] ^ nodes[near]
    return nodes


def _by_shape(motif: Motif, src: Array, dst: Array) -> dict[int, Array]:
    """Without directions, start from a node that two edges share."""
    first = set(motif.edges[0])
    nodes = {0: src[0]}
    for edge, pair in enumerate(motif.edges):
        if not motif.directed and len(shared := first.intersection(pair)) == 1:
            nodes = {
                shared.pop(): np.where(
                    (src[0] == src[edge]) | (src[0] == dst[edge]), src[0], dst[0]
                )
            }
            break
    return follow_edges(motif.edges, src, dst, nodes)


def list_instances(
    whole: TimeRange, query: Query, size: int, executor: Executor
) -> Iterator[Array]:
    """The positions of the instances' edges, `size` instances at a time."""
    pattern = Pattern.of(query)
    plan = make_plan(pattern.shape, Goal.LIST, constraints=pattern.constraints)
    waiting, n_waiting = [], 0
    for edges in split_range(whole, query.delta):
        block = executor.call(partial(build_block, edges, pattern))
        walker = executor.call(partial(Walker, block, plan, all_roots(block, plan)))
        while not walker.finished:
            executor.call(walker.advance)
            executor.done = edges.first + edges.owned * walker.done / len(walker.roots)
            waiting.append(block.in_range(walker.rows()) + edges.first)
            n_waiting += len(waiting[-1])
            if n_waiting >= size:
                *full, rest = np.split(np.concatenate(waiting), range(size, n_waiting + 1, size))
                waiting, n_waiting = [rest], len(rest)
                yield from full
    if n_waiting:
        yield np.concatenate(waiting)
