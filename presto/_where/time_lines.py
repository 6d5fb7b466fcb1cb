"""Count a network's edges at a node or on a pair between two positions, as a flow."""

from collections.abc import Sequence

import numpy as np

from presto._model.edges import Edges
from presto._runtime.types import Array
from presto._where.dataflow import FALSE, Flow, Op, constant, load
from presto._where.terms import CANDIDATE


def edges_between(
    edges: Edges, first: Flow, last: Flow, nodes: Sequence[Flow], by_time: bool
) -> Flow:
    """At one node, or from one of two to the other. Both ends are left out."""
    size, n_nodes = len(edges), len(edges.nodes)
    begin, end = first + constant(1), last
    if by_time:
        sides = edges._remembered(
            "ties", lambda: [edges.t.searchsorted(edges.t, side) for side in ("right", "left")]
        )
        begin, end = (load(side, at) for side, at in zip(sides, (first, last), strict=True))

    def sorted_keys(*lines: Array) -> Array:
        """Each edge's line and position, as one number."""
        keys = np.array([each.astype(np.int64) * size + np.arange(size) for each in lines])
        return np.sort(keys[:, ~candidates_among(edges)], axis=None)

    def of_pairs() -> tuple[Array, Array]:
        keys = edges.src.astype(np.int64) * n_nodes + edges.dst
        pairs, lines = np.unique(keys, return_inverse=True)
        return pairs, sorted_keys(lines)

    line, is_empty = nodes[0], ~begin.less(end)
    if len(nodes) == 1:
        keys = edges._remembered("node lines", lambda: sorted_keys(edges.src, edges.dst))
    else:
        pairs, keys = edges._remembered("pair lines", of_pairs)
        pair = nodes[0] * constant(n_nodes) + nodes[1]
        line = _rank(pair, pairs)
        is_empty |= ~Flow(Op.IS_AMONG, pair, bounds=(0, 1), detail=pairs)
    base = line * constant(size)
    return is_empty.select(FALSE, _rank(base + end, keys) - _rank(base + begin, keys))


def _rank(values: Flow, ascending: Array) -> Flow:
    return Flow(Op.RANK, values, bounds=(0, len(ascending)), detail=ascending)


def candidates_among(edges: Edges) -> Array:
    if CANDIDATE not in edges._edge_attr:
        return np.zeros(len(edges), bool)
    flags = edges._edge_attr[CANDIDATE]
    return edges._remembered("candidates", lambda: flags.to_numpy(zero_copy_only=False))
