"""Count the instances that touch a block's one or two busiest nodes, piece by piece."""

import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.hubs.forms import Form, hub_forms
from presto._engine.hubs.interleavings import interleave
from presto._engine.shape import Shape, follow_edges
from presto._engine.walk.builder import Goal
from presto._engine.walk.kernel.steps import NOBODY
from presto._engine.walk.plan import WalkPlan, make_plan
from presto._engine.walk.walker import Walker, exact_sum
from presto._runtime.types import Array


class PieceWalk(NamedTuple):
    """The arguments of a walker for one piece of a form."""

    block: Block
    plan: WalkPlan
    roots: Array
    given: int


def find_hubs(block: Block) -> list[int]:
    degrees = np.bincount(block.ends, minlength=2)
    second, first = np.argpartition(degrees, -2)[-2:].tolist()
    if degrees[first] < max(costs.HUB_EDGES, costs.HUB_SHARE * block.size):
        return []
    return [first, second] if degrees[second] >= costs.HUB_EDGES else [first]


def take_out_hubs(block: Block, shape: Shape, marked: int | None = None) -> "Hubs | None":
    nodes = find_hubs(block)
    while nodes:
        if (forms := hub_forms(shape, len(nodes), marked)) is not None:
            return Hubs(block, nodes, shape.directed, forms)
        nodes.pop()
    return None


class Hubs:
    """A block whose edges are labelled with a bit for each hub that they touch.

    The counts of `forms`, each times its factor, add up to the instances that touch a hub.
    """

    def __init__(
        self, block: Block, nodes: list[int], directed: bool, forms: dict[Form, int]
    ) -> None:
        self._block, self._nodes, self._directed = block, nodes, directed
        self._labels = np.zeros(block.size, np.uint8)
        for hub, node in enumerate(nodes):
            self._labels[np.flatnonzero(block.ends == node) // 2] |= 1 << hub
        self._all_owned = replace(block, owned=block.size)  # a piece may lack the first edge
        self._known_halves: dict[tuple[tuple[int, int], int | None], Array] = {}
        self.forms = {form: n for form, n in forms.items() if n and self._may_match(form)}

    @property
    def is_rest(self) -> Array:
        """Whether each edge touches no hub."""
        return self._labels == 0

    @functools.cached_property
    def rest(self) -> Block:
        return self._block.subset(self.is_rest)

    def count(self, form: Form) -> int:
        if not form.is_one_walk:
            return sum(count for _, count, _ in self._interleavings(form))
        walker = Walker(*self.walk(form, form.listed[0]))
        while not walker.finished:
            walker.advance()
        return exact_sum(walker.counts())

    def count_per_half(self) -> tuple[int, Array]:
        """The count of all forms, and its parts modulo 2^64 by the marked edge's source half."""
        total, per_half = 0, np.zeros(2 * self._block.size, np.int64)
        for form, factor in self.forms.items():
            for rows, count, ways in self._interleavings(form):
                total += factor * count
                np.add.at(per_half, self._source_halves(form, rows), factor * ways)
        return total, per_half

    def walk(self, form: Form, piece: tuple[int, ...]) -> PieceWalk:
        """A count if the form is one walk, else a listing."""
        edges = [form.edges[edge] for edge in piece]
        shape, nodes = Shape(tuple(edges), self._directed).canonical()
        root = next(number for number, edge in enumerate(edges) if min(edge) < 0)
        hub = min(edges[root])
        others = [-1 - n for n in range(len(self._nodes)) if -1 - n != hub]
        roles = tuple((*nodes, node).index(node) for node in (hub, *others))
        roots = (self._halves(form, piece[root]) ^ shape.edges[root].index(roles[0])).astype(
            np.uint32
        )
        block, goal = self._all_owned, Goal.LIST
        if form.is_one_walk:
            block, goal = self._block, Goal.COUNT
            roots = roots[roots < 2 * block.owned] if root == 0 else roots
        plan = make_plan(shape, goal, root, None, roles, block.constraints.of_piece(piece))
        return PieceWalk(block, plan, roots, self._nodes[-1 - others[0]] if others else NOBODY)

    def _may_match(self, form: Form) -> bool:
        return all(len(self._halves(form, n)) for n, edge in enumerate(form.edges) if min(edge) < 0)

    def _halves(self, form: Form, number: int) -> Array:
        """The network edges that fit an edge on a hub, by their halves at that hub."""
        (src, dst) = form.edges[number]
        layers = self._block.constraints.layer_of
        filtered = self._block.filtered
        edge, layer = key = (min(src, 0), min(dst, 0)), layers[number] if layers else None
        if key not in self._known_halves:
            halves = np.flatnonzero(self._block.ends == self._nodes[-1 - min(edge)])
            fits = self._labels[halves // 2] == sum(1 << -1 - node for node in edge if node < 0)
            if filtered and layer is not None:
                fits &= filtered.fits[halves ^ edge.index(min(edge))] >> layer & 1 > 0
            elif self._directed:
                fits &= halves % 2 == edge.index(min(edge))
            self._known_halves[key] = halves[fits]
        return self._known_halves[key]

    def _interleavings(self, form: Form) -> Iterator[tuple[Array, int, Array]]:
        """Batches of the first piece's matches, each with what `interleave` finds for it."""
        tick, (first, *others) = self._block.tick, form.listed
        single = [n for n in range(len(form.edges)) if not any(n in p for p in form.listed)]
        lines = {n: tick[self._halves(form, n) // 2] for n in single}
        for rows in self._matches(form, first):
            for more in ([each] for each in self._matches(form, *others)) if others else [[]]:
                pieces = [
                    dict(zip(piece, tick[edges], strict=True))
                    for piece, edges in zip(form.listed, [rows, *more], strict=True)
                ]
                yield rows, *interleave(self._block, pieces, lines)

    def _matches(self, form: Form, piece: tuple[int, ...]) -> Iterator[Array]:
        """Batches of network edges, with a row for each edge of the piece."""
        if len(piece) == 1:
            yield self._halves(form, piece[0])[None] // 2
            return
        walker, waiting, size = Walker(*self.walk(form, piece)), [], 0
        while not walker.finished:
            walker.advance()
            waiting.append(walker.rows())
            size += len(waiting[-1])
            if size >= costs.MOST_MATCHES or walker.finished:
                yield np.concatenate(waiting).T.copy()
                waiting, size = [], 0

    def _source_halves(self, form: Form, rows: Array) -> Array:
        """The half that lies on the marked edge's source, in each match of the first piece."""
        assert form.marked is not None
        edge, piece, ends = form.marked, form.listed[0], self._block.ends
        halves = 2 * rows[piece.index(edge)]
        if self._directed and not any(self._block.constraints.both_ways):
            return halves
        edges = [form.edges[number] for number in piece]
        hub = min(map(min, edges))
        known = {hub: np.array(self._nodes[-1 - hub])}
        nodes = follow_edges(edges, ends[2 * rows], ends[2 * rows + 1], known)
        return halves + (ends[halves] != nodes[form.edges[edge][0]])
