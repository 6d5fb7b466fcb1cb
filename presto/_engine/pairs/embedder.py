"""The steps and arrays with which the kernels go through a shape's embeddings in a block."""

import functools

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.blocks.neighbours import neighbours_of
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
from presto._engine.shape import Shape
from presto._engine.walk.tasks import sample_roots
from presto._model.time_range import positions_in
from presto._motifs.spec import Pairs
from presto._runtime import buffers
from presto._runtime.types import Array


def kinds_of(block: Block, shape: Shape) -> Pairs:
    """Each edge's kind of list at its source and at its destination."""
    of = block.constraints.kind_of_list
    return tuple(
        (of(shape, edge, u), of(shape, edge, v)) for edge, (u, v) in enumerate(shape.edges)
    )


@functools.lru_cache(maxsize=1024)
def steps_for(shape: Shape, free: tuple[int, ...], kinds: Pairs) -> tuple[Array, tuple[int, ...]]:
    """In time order as far as possible, which shares the most. Also the end that each is read at.

    `free` are leaves, and `kinds` is what `kinds_of` gives.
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
    return table, tuple(read_at)


def trial_roots(roots: Array) -> tuple[Array, int]:
    return sample_roots(roots, costs.PAIR_TRIAL_ROOTS, costs.PAIR_TRIAL_STRIDE)


class Embedder:
    def __init__(self, block: Block, directed: bool) -> None:
        self._block, self.ranks = block, block.ranks()
        self.lists = block.lists(directed, complete=True)
        self.pairs = neighbours_of(self.lists)
        self.longest = int(np.diff(self.lists.start).max(initial=0))

    def roots(self, steps: Array) -> Array:
        nodes = np.arange(self._block.n_nodes)
        if not (extending := steps["kind"][steps["how"] == EXTEND].tolist()):
            return np.column_stack([nodes, nodes])
        which = nodes * self.lists.width + extending[0]
        spans = np.column_stack([self.pairs.first[which], self.pairs.first[which + 1]])
        return np.column_stack([np.repeat(nodes, np.diff(spans)[:, 0]), positions_in(spans)])

    def task(self, steps: Array, roots: Array, is_forecast: bool) -> Embedding:
        """For a total. Callers that want more replace `per_entry` or `factors`."""
        size, state = len(steps), np.zeros(1, STATE)
        frames, lines = np.zeros(size + 1, FRAME), np.zeros(size, LINE)
        frames["latest_first"], frames["marked"] = self._block.size, -1
        lines["table"] = (0 if is_forecast else self.longest + 1) * np.cumsum(np.arange(size))
        state["end_root"] = len(roots)
        return Embedding(
            steps,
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
