"""A motif's edges as pairs of small integers, with no names and no conditions."""

from __future__ import annotations

import functools
import itertools
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from presto._motifs.spec import Pairs, canonical
from presto._runtime.types import Array


@dataclass(frozen=True)
class Shape:
    """Each edge comes after the one before it, and nodes are numbered as they appear.

    Negative nodes stand for given ones, such as hubs, and keep their numbers. Unlike a `Motif`, a
    shape never turns an undirected edge round, so counts at an edge's source keep their meaning.
    """

    edges: Pairs
    directed: bool = True

    def __len__(self) -> int:
        return len(self.edges)

    @functools.cached_property
    def nodes(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(itertools.chain(*self.edges)))

    @property
    def centre(self) -> int | None:
        """A node that lies on every edge, if there is one."""
        return next((n for n in self.edges[0] if all(n in edge for edge in self.edges)), None)

    @property
    def is_simple_star(self) -> bool:
        """Whether each edge joins one centre to a leaf of its own."""
        return len(self.nodes) == len(self) + 1 > 2 and self.centre is not None

    @property
    def is_triad(self) -> bool:
        """Whether it has three edges on at most three nodes."""
        return len(self) == 3 and len(self.nodes) <= 3

    @property
    def is_triangle(self) -> bool:
        return self.is_triad and len({frozenset(edge) for edge in self.edges}) == 3

    def canonical(self) -> tuple[Shape, list[Hashable]]:
        """The one shape that stands for all that match the same instances, and its nodes here."""
        edges, nodes = canonical(self.edges, self.directed)
        return Shape(edges, self.directed), nodes

    def reversed(self) -> Shape:
        """With time running backwards."""
        return Shape(self.edges[::-1], self.directed).merged({})

    def merged(self, names: Mapping[int, int]) -> Shape:
        """With some nodes replaced by others."""
        named = [names.get(node, node) for edge in self.edges for node in edge]
        free = list(dict.fromkeys(node for node in named if node >= 0))
        numbers = [node if node < 0 else free.index(node) for node in named]
        return Shape(tuple(zip(numbers[::2], numbers[1::2], strict=True)), self.directed)

    def merged_forms(self, apart: Sequence[Collection[int]] = ()) -> Iterator[Shape]:
        """What it becomes if nodes coincide, in each way but none.

        The ends of an edge never do, nor the nodes within one of `apart`, nor given nodes.
        """
        groups = [*self.edges, *apart]

        def extended(parts: list[list[int]], left: list[int]) -> Iterator[Shape]:
            if not left:
                yield self.merged({node: part[0] for part in parts for node in part})
                return
            node, *left = left
            yield from extended([*parts, [node]], left)
            distinct = {other for group in groups if node in group for other in group}
            for at, part in enumerate(parts):
                if distinct.isdisjoint(part):
                    yield from extended([*parts[:at], [*part, node], *parts[at + 1 :]], left)

        return itertools.islice(extended([], [node for node in self.nodes if node >= 0]), 1, None)


@functools.lru_cache(maxsize=8192)
def signed_forms(
    shape: Shape, apart: Callable[..., Sequence[Collection[int]]] | None = None, *given: Hashable
) -> dict[Shape, int]:
    """Inclusion and exclusion, for a counter that cannot keep all nodes distinct.

    It keeps those within each of ``apart(form, *given)``. Its counts of these forms, each times
    its factor, add up to the instances of the shape.
    """
    factors = Counter([shape])
    for form in shape.merged_forms(apart(shape, *given) if apart else ()):
        factors.subtract(signed_forms(form, apart, *given))
    return {form: factor for form, factor in factors.items() if factor}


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
