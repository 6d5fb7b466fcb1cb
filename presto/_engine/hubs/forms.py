"""How a motif falls apart once some of its nodes are known to be hubs.

Without those nodes, the motif is a number of pieces that the network matches independently,
except that they must keep their order in time and must not share a node. The second condition is
dropped, and the forms in which pieces do share nodes are subtracted.
"""

import functools
import itertools
from collections import Counter
from typing import NamedTuple

from presto._engine.shape import Shape, signed_forms
from presto._motifs.spec import Pairs


class Form(NamedTuple):
    """Edges on hubs and free nodes, and which of them are listed. Hub i is node -1 - i.

    The matches of each of `listed` are enumerated. The other edges are each a piece by itself,
    and are counted. If the count is to be split by the matches of one edge, that edge is `marked`
    and lies in the first listed piece.
    """

    edges: Pairs
    listed: tuple[tuple[int, ...], ...]
    marked: int | None

    @property
    def is_one_walk(self) -> bool:
        return len(self.listed[0]) == len(self.edges) and self.marked is None


@functools.lru_cache(maxsize=256)
def hub_forms(shape: Shape, n_hubs: int, marked: int | None = None) -> dict[Form, int] | None:
    """Forms whose counts, so multiplied, add up to the instances that touch a hub.

    None if one of them has pieces that `interleavings` cannot put together.
    """
    factors: Counter[Shape] = Counter()
    nodes = range(len(shape.nodes))
    for roles in itertools.product([None, *nodes], repeat=n_hubs):
        hub_of = {role: -1 - hub for hub, role in enumerate(roles) if role is not None}
        if hub_of and len(hub_of) == n_hubs - roles.count(None):
            factors.update(signed_forms(shape.merged(hub_of), _nodes_of_pieces))
    forms = {}
    for form, factor in factors.items():
        if (listed := _listed_pieces(form.edges, marked)) is None:
            return None
        forms[Form(form.edges, listed, marked)] = factor
    return forms


def bounded_edges(piece: tuple[int, ...], other: tuple[int, ...]) -> list[int]:
    """The edges of a piece that have one of the other next to them, the last and first included."""
    order = sorted(piece + other)
    neighbours = zip([order[-1], *order], order, [*order[1:], order[0]], strict=False)
    return [
        edge for before, edge, after in neighbours if edge in piece and {before, after} & {*other}
    ]


def _listed_pieces(edges: Pairs, marked: int | None) -> tuple[tuple[int, ...], ...] | None:
    """One or two pieces. The second must be bounded on at most two edges, to be a point."""
    listed = [piece for piece in _pieces(edges) if len(piece) > 1 or marked in piece]
    if len(listed) < 2:
        return (listed[0] if listed else (0,),)
    if len(listed) == 2:
        for first, second in itertools.permutations(listed):
            if len(bounded_edges(second, first)) <= 2 and marked not in second:
                return first, second
    return None


def _free_nodes(edges: Pairs, piece: tuple[int, ...]) -> set[int]:
    return {node for edge in piece for node in edges[edge] if node >= 0}


def _pieces(edges: Pairs) -> list[tuple[int, ...]]:
    """The groups of edges that free nodes connect."""
    pieces: list[tuple[int, ...]] = []
    for edge in range(len(edges)):
        met = [piece for piece in pieces if _free_nodes(edges, piece) & set(edges[edge])]
        pieces = [piece for piece in pieces if piece not in met]
        pieces.append((*sorted(itertools.chain(*met)), edge))
    return pieces


def _nodes_of_pieces(shape: Shape) -> list[set[int]]:
    return [_free_nodes(shape.edges, piece) for piece in _pieces(shape.edges)]
