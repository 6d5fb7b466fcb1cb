"""A thin, even sample of a network's edges, in which `estimate` looks for bursts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from presto._runtime.types import Array

SKETCH_EDGES = 1 << 16


class Sketch(NamedTuple):
    """Every `stride`-th edge of the network, as far as those are known without further reading."""

    t: Array
    src: Array
    dst: Array
    positions: Array | None  # of these edges, unless they are the whole network
    stride: int


def sketch_stride(n_edges: int) -> int:
    """Small networks get a smaller sketch, lest it cost as much as their windows."""
    return max(n_edges // SKETCH_EDGES, min(8 * n_edges // SKETCH_EDGES, 3)) + 1


def join_sketches(sketches: Sequence[Sketch]) -> Sketch:
    if sketches[0].positions is None:
        return sketches[0]
    *columns, positions = (np.concatenate(parts) for parts in list(zip(*sketches, strict=True))[:4])
    positions, kept = np.unique(positions, return_index=True)
    t, src, dst = (column[kept] for column in columns)
    t.flags.writeable = src.flags.writeable = dst.flags.writeable = False  # as a network's are
    return Sketch(t, src, dst, positions, sketches[0].stride)
