"""Count the instances that touch a block's one or two busiest nodes, never walking through them."""

import copy
import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from presto._engine.block import Block
from presto._engine.hub_forms import Form
from presto._engine.interleavings import Matches, count_interleavings
from presto._engine.plan import Goal, Plan, make_plan
from presto._engine.walker import Walker, exact_sum
from presto._kernels.steps import NOBODY
from presto._motif import Motif
from presto._types import Array

HUB_EDGES = 1024
MAX_MATCHES = 1 << 21  # of a piece, in memory at a time

_HUB_SHARE = 1 / 32  # of the block's edges; this limits how often hubs are taken out in turn


class PieceWalk(NamedTuple):
    """The arguments of a walker for one piece of a form."""

    block: Block
    plan: Plan
    roots: Array
    given: int


def find_hubs(block: Block) -> list[int]:
    degrees = np.bincount(block.ends, minlength=2)
    second, first = np.argpartition(degrees, -2)[-2:].tolist()
    if degrees[first] < max(HUB_EDGES, _HUB_SHARE * block.size):
        return []
    return [first, second] if degrees[second] >= HUB_EDGES else [first]


class Hubs:
    """A block whose edges are labelled with a bit for each hub that they touch."""

    def __init__(self, block: Block, nodes: list[int], directed: bool) -> None:
        self._block, self._nodes, self._directed = block, nodes, directed
        self._labels = np.zeros(block.size, np.uint8)
        for hub, node in enumerate(nodes):
            self._labels[np.flatnonzero(block.ends == node) // 2] |= 1 << hub
        self._all_owned = copy.copy(block)  # a piece need not hold the first edge
        self._all_owned.owned = block.size
        self._known_halves: dict[tuple[int, int], Array] = {}

    @functools.cached_property
    def rest(self) -> Block:
        """The edges that touch no hub."""
        return self._block.subset(self._labels == 0)

    def may_match(self, form: Form) -> bool:
        return all(len(self._halves(edge)) for edge in form.edges if min(edge) < 0)

    def count(self, form: Form) -> int:
        first, *others = form.listed
        if len(first) == len(form.edges):
            walker = Walker(*self.walk(form, first))
            while not walker.finished:
                walker.advance()
            return exact_sum(walker.counts())
        listed = {edge for piece in form.listed for edge in piece}
        lines = {n: self._ticks(edge) for n, edge in enumerate(form.edges) if n not in listed}
        return sum(
            count_interleavings(self._block, [matches, *more], lines)
            for matches in self._matches(form, first)
            for more in (([each] for each in self._matches(form, *others)) if others else [[]])
        )

    def walk(self, form: Form, piece: tuple[int, ...]) -> PieceWalk:
        """A count if the piece is the whole form, else a listing."""
        edges = [form.edges[edge] for edge in piece]
        motif = Motif([(str(src), str(dst)) for src, dst in edges], directed=self._directed)
        root = next(number for number, edge in enumerate(edges) if min(edge) < 0)
        hub = min(edges[root])
        others = [-1 - n for n in range(len(self._nodes)) if -1 - n != hub]
        roles = tuple((*motif.nodes, str(node)).index(str(node)) for node in (hub, *others))
        roots = (self._halves(edges[root]) ^ motif.edges[root].index(roles[0])).astype(np.uint32)
        block, goal = self._all_owned, Goal.LIST
        if len(piece) == len(form.edges):
            block, goal = self._block, Goal.COUNT
            roots = roots[roots < 2 * block.owned] if root == 0 else roots
        plan = make_plan(motif, goal, root, hubs=roles)
        return PieceWalk(block, plan, roots, self._nodes[-1 - others[0]] if others else NOBODY)

    def _halves(self, edge: tuple[int, int]) -> Array:
        """The network edges that fit an edge on a hub, by their halves at that hub."""
        edge = min(edge[0], 0), min(edge[1], 0)
        if edge not in self._known_halves:
            halves = np.flatnonzero(self._block.ends == self._nodes[-1 - min(edge)])
            fits = self._labels[halves // 2] == sum(1 << -1 - node for node in edge if node < 0)
            if self._directed:
                fits &= halves % 2 == edge.index(min(edge))
            self._known_halves[edge] = halves[fits]
        return self._known_halves[edge]

    def _ticks(self, edge: tuple[int, int]) -> Array:
        return self._block.tick[self._halves(edge) // 2]

    def _matches(self, form: Form, piece: tuple[int, ...]) -> Iterator[Matches]:
        if len(piece) == 1:
            yield {piece[0]: self._ticks(form.edges[piece[0]])}
            return
        walker, waiting, size = Walker(*self.walk(form, piece)), [], 0
        while not walker.finished:
            walker.advance()
            waiting.append(self._block.tick[walker.rows()])
            size += len(waiting[-1])
            if size >= MAX_MATCHES or walker.finished:
                yield dict(zip(piece, np.concatenate(waiting).T.copy(), strict=True))
                waiting, size = [], 0
