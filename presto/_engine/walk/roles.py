"""Recover the nodes of listed instances from their edges."""

from collections.abc import Sequence

from presto._runtime.types import Array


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
