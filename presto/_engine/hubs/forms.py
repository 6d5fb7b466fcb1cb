"""How a motif falls apart once some of its nodes are known to be hubs.

Without those nodes, the motif is a number of pieces that the network matches independently,
except that they must keep their order in time and must not share a node. The second condition is
dropped, and the forms in which pieces do share nodes are subtracted.
"""

import functools
import itertools
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from presto._model.motifs.motif import Motif

MAX_NODES = 7

# Edges in time order. Hub i is node -1 - i, and the other nodes are numbered as they appear.
_Edges = tuple[tuple[int, int], ...]


class Form(NamedTuple):
    """Edges on hubs and free nodes, and which of them are listed.

    The matches of each of `listed` are enumerated. The other edges are each a piece by itself,
    and are counted. If the count is to be split by the matches of one edge, that edge is `marked`
    and lies in the first listed piece.
    """

    edges: _Edges
    listed: tuple[tuple[int, ...], ...]
    marked: int | None

    @property
    def is_one_walk(self) -> bool:
        return len(self.listed[0]) == len(self.edges) and self.marked is None


@functools.lru_cache(maxsize=256)
def hub_forms(motif: Motif, n_hubs: int, marked: int | None = None) -> dict[Form, int] | None:
    """Forms whose counts, so multiplied, add up to the instances that touch a hub.

    None if one of them has pieces that `interleavings` cannot put together.
    """
    factors: Counter[_Edges] = Counter()
    nodes = range(len(motif.nodes))
    for roles in itertools.product([None, *nodes], repeat=n_hubs):
        hub_of = {role: -1 - hub for hub, role in enumerate(roles) if role is not None}
        if hub_of and len(hub_of) == n_hubs - roles.count(None):
            factors.update(_with_distinct_nodes(_renamed(motif.edges, hub_of)))
    forms = {}
    for edges, factor in factors.items():
        if (listed := _listed_pieces(edges, marked)) is None:
            return None
        forms[Form(edges, listed, marked)] = factor
    return forms


def bounded_edges(piece: tuple[int, ...], other: tuple[int, ...]) -> list[int]:
    """The edges of a piece that have one of the other next to them, the last and first included."""
    order = sorted(piece + other)
    neighbours = zip([order[-1], *order], order, [*order[1:], order[0]], strict=False)
    return [
        edge for before, edge, after in neighbours if edge in piece and {before, after} & {*other}
    ]


def _listed_pieces(edges: _Edges, marked: int | None) -> tuple[tuple[int, ...], ...] | None:
    """One or two pieces. The second must be bounded on at most two edges, to be a point."""
    listed = [piece for piece in _pieces(edges) if len(piece) > 1 or marked in piece]
    if len(listed) < 2:
        return (listed[0] if listed else (0,),)
    if len(listed) == 2:
        for first, second in itertools.permutations(listed):
            if len(bounded_edges(second, first)) <= 2 and marked not in second:
                return first, second
    return None


def _free_nodes(edges: _Edges, piece: tuple[int, ...]) -> set[int]:
    return {node for edge in piece for node in edges[edge] if node >= 0}


def _pieces(edges: _Edges) -> list[tuple[int, ...]]:
    """The groups of edges that free nodes connect."""
    pieces: list[tuple[int, ...]] = []
    for edge in range(len(edges)):
        met = [piece for piece in pieces if _free_nodes(edges, piece) & set(edges[edge])]
        pieces = [piece for piece in pieces if piece not in met]
        pieces.append((*sorted(itertools.chain(*met)), edge))
    return pieces


def _renamed(edges: _Edges, names: dict[int, int]) -> _Edges:
    named = [names.get(node, node) for edge in edges for node in edge]
    free = list(dict.fromkeys(node for node in named if node >= 0))
    numbers = [node if node < 0 else free.index(node) for node in named]
    return tuple(zip(numbers[::2], numbers[1::2], strict=True))


@functools.lru_cache(maxsize=4096)
def _with_distinct_nodes(edges: _Edges) -> Counter[_Edges]:
    """Factors for the counts with independent pieces that give the count with distinct nodes."""
    factors = Counter([edges])
    for names in _overlaps([_free_nodes(edges, piece) for piece in _pieces(edges)], set()):
        if names:
            factors.subtract(_with_distinct_nodes(_renamed(edges, names)))
    return factors


def _overlaps(pieces: list[set[int]], earlier: set[int]) -> Iterator[dict[int, int]]:
    """Every way for nodes to coincide with distinct nodes of earlier pieces."""
    if not pieces:
        yield {}
        return
    for size in range(len(pieces[0]) + 1):
        for nodes in itertools.combinations(pieces[0], size):
            for twins in itertools.permutations(earlier, size):
                for rest in _overlaps(pieces[1:], earlier | (pieces[0] - set(nodes))):
                    yield dict(zip(nodes, twins, strict=True)) | rest
