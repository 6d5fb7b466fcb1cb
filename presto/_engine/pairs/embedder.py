"""The arrays with which the kernels go through a shape's embeddings in a block."""

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.blocks.neighbours import neighbours_of
from presto._engine.blocks.split import positions_in
from presto._engine.pairs.embedding_kernel import EXTEND, FRAME, LINE, STATE, Embedding
from presto._engine.pairs.free_leaves import Shape
from presto._engine.walk.trial import sample_roots
from presto._model.motifs.motif import Motif
from presto._runtime import buffers
from presto._runtime.types import Array

_TRIAL_ROOTS, _TRIAL_STRIDE = 512, 64


def kinds_of(block: Block, motif: Motif) -> Shape:
    """Each edge's kind of list at its source and at its destination."""
    of = block.constraints.kind_of_list
    return tuple(
        (of(motif, edge, u), of(motif, edge, v)) for edge, (u, v) in enumerate(motif.edges)
    )


def trial_roots(roots: Array) -> tuple[Array, int]:
    """More than a walk's, since pairs differ far more in their work than edges do."""
    return sample_roots(roots, _TRIAL_ROOTS, _TRIAL_STRIDE)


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
