"""The steps and arrays with which the kernels go through a shape's embeddings in a block.

A leaf may be left free to be any node, so that its edge's time line is a whole list. The forms in
which it coincides with another node are then subtracted.
"""

import functools
import itertools
from collections import Counter
from typing import NamedTuple

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.blocks.lists import Lists
from presto._engine.blocks.neighbours import Neighbours, neighbours_of
from presto._engine.blocks.ranks import Ranks
from presto._engine.constraints import Constraints
from presto._engine.pairs.embedding_kernel import (
    CLOSE,
    EXTEND,
    FRAME,
    FREE,
    LINE,
    STATE,
    STEP,
    Embedding,
)
from presto._engine.pairs.lines import ABSENT, PART, TrimmedLines
from presto._engine.shape import Shape, signed_forms
from presto._engine.walk.tasks import sample_roots
from presto._model.time_range import positions_in
from presto._motifs.spec import Pairs
from presto._runtime import buffers
from presto._runtime.types import Array


class Steps(NamedTuple):
    table: Array
    read_at: tuple[int, ...]  # for each edge, the end whose list has its line
    nodes: tuple[int, ...]  # in the order in which they are embedded


def can_embed(constraints: Constraints) -> bool:
    """All but terms and `consecutive` can be judged on time lines."""
    return constraints.has_only_absent_edges and not (constraints.terms or constraints.is_direct)


def trial_roots(roots: Array) -> tuple[Array, int]:
    return sample_roots(roots, costs.PAIR_TRIAL_ROOTS, costs.PAIR_TRIAL_STRIDE)


class Embedder:
    """The nodes in `kept` are never free, and no leaf is in a shape of over `most` nodes."""

    def __init__(
        self, block: Block, shape: Shape, kept: tuple[int, ...] = (), most: int | None = None
    ) -> None:
        self._block, self.shape, constraints = block, shape, block.constraints
        # Merging renumbers nodes, but keeps their places among the ends of the edges.
        self._place = [*itertools.chain(*shape.edges)].index
        named = {*kept, *(node for span in constraints.spans for node in (span.node, span.other))}
        most = costs.MOST_MERGED_NODES if most is None else most
        self._rule = tuple(sorted(map(self._place, named))), most
        self._kinds = tuple(
            (constraints.kind_of_list(shape, edge, u), constraints.kind_of_list(shape, edge, v))
            for edge, (u, v) in enumerate(shape.edges)
        )
        self._roots: dict[Shape, Array] = {}

    @property
    def forms(self) -> dict[Shape, int]:
        return signed_forms(self.shape, _embedded, *self._rule)

    @functools.cached_property
    def graph(self) -> tuple[Lists, Neighbours, Ranks]:
        lists = self._block.lists(self.shape.directed, complete=True)
        return lists, self._block.remembered(neighbours_of, lists), self._block.ranks()

    @functools.cached_property
    def longest(self) -> int:
        return int(np.diff(self.graph[0].start).max(initial=0))

    def steps(self, form: Shape) -> Steps:
        return _steps_for(form, _free_leaves(form, *self._rule), self._kinds)

    def roots(self, form: Shape) -> Array:
        if form not in self._roots:
            self._roots[form] = self._list_roots(self.steps(form).table)
        return self._roots[form]

    def _list_roots(self, steps: Array) -> Array:
        nodes, (lists, pairs, _) = np.arange(self._block.n_nodes), self.graph
        if not (extending := steps["kind"][steps["how"] == EXTEND].tolist()):
            return np.column_stack([nodes, nodes])
        which = nodes * lists.width + extending[0]
        spans = np.column_stack([pairs.first[which], pairs.first[which + 1]])
        roots = np.column_stack([np.repeat(nodes, np.diff(spans)[:, 0]), positions_in(spans)])
        if len(self.shape.nodes) == 2 and not self.shape.directed:  # either node has the same
            return roots[roots[:, 0] < pairs.other[roots[:, 1]]]
        return roots

    def lines(self, form: Shape) -> TrimmedLines:
        constraints, ends = self._block.constraints, [*itertools.chain(*form.edges)]

        def image(node: int) -> int:
            return self.steps(form).nodes.index(ends[self._place(node)])

        absent = [
            (image(s.node), image(s.other), s.kind, s.allowed, 0, 0) for s in constraints.spans
        ]
        gap_of = np.array([*map(constraints.gap_after, range(len(form) - 1))])
        return TrimmedLines(np.zeros(len(form), PART), gap_of, np.array(absent, ABSENT))

    def task(self, form: Shape, roots: Array, has_sums: bool) -> Embedding:
        """For a total. Callers that want more replace `per_entry`."""
        size, state = len(form), np.zeros(1, STATE)
        frames, lines = np.zeros(size + 1, FRAME), np.zeros(size, LINE)
        frames["latest_first"], frames["marked"] = self._block.size, -1
        lines["table"] = has_sums * (self.longest + 1) * np.cumsum(np.arange(size))
        state["end_root"] = len(roots)
        return Embedding(
            self.steps(form).table,
            roots,
            state,
            frames,
            lines,
            image=np.zeros(size + 1, np.int64),
            marks=np.full((size, self._block.n_nodes), -1, np.int32),
            sums=buffers.empty(int(lines["table"][-1]), np.int64),
            factors=np.zeros(size, np.int64),
            bound=np.zeros(1),
            per_entry=np.zeros(0, np.int64),
            credited=size - 1,
        )


def _free_leaves(shape: Shape, kept: tuple[int, ...], most: int) -> tuple[int, ...]:
    ends = [*itertools.chain(*shape.edges)]
    degrees, named = Counter(ends), {ends[place] for place in kept}
    leaves = tuple(node for node, degree in degrees.items() if degree == 1 and node not in named)
    return leaves if len(degrees) <= most else ()


def _embedded(shape: Shape, kept: tuple[int, ...], most: int) -> list[set[int]]:
    return [set(shape.nodes) - set(_free_leaves(shape, kept, most))]


@functools.lru_cache(maxsize=1024)
def _steps_for(shape: Shape, free: tuple[int, ...], kinds: Pairs) -> Steps:
    """In time order as far as possible, which shares the most.

    `kinds` has each edge's kind of list at its source and at its destination.
    """
    edges, left, steps = shape.edges, list(range(len(shape))), []
    nodes, read_at = [next(node for node in edges[0] if node not in free)], [0] * len(shape)
    while left:
        near = [edge for edge in left if set(nodes) & set(edges[edge])]
        closing = [edge for edge in near if set(edges[edge]) <= set(nodes)]
        edge = (closing or [edge for edge in near if set(edges[edge]) & set(free)] or near)[0]
        end = read_at[edge] = int(edges[edge][0] not in nodes[: len(nodes) - bool(closing)])
        node, other = edges[edge][end], edges[edge][1 - end]
        how = FREE if other in free else CLOSE if other in nodes else EXTEND
        nodes += [other] * (how == EXTEND)
        found = 0 if how == FREE else nodes.index(other)
        steps.append((edge, how, nodes.index(node), found, kinds[edge][end], 0))
        left.remove(edge)
    table = np.array(steps, STEP)
    is_beyond_root = (table["how"] == EXTEND) & (table["other"] > 1)
    table["meets"][:-1] = is_beyond_root[:-1] & (table["how"][1:] == CLOSE)
    return Steps(table, tuple(read_at), tuple(nodes))
