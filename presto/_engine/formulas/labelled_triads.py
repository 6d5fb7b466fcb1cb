"""The counts of all triads, split by the labels of their edges or of their nodes."""

import itertools
from collections.abc import Sequence

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.formulas.triad_sweep import Labels, ThirdEdge, count_kinds
from presto._engine.formulas.triads import shapes_of, sweep_stars, sweep_triangles
from presto._engine.shape import Shape
from presto._runtime import buffers
from presto._runtime.types import Array


def count_labelled(
    block: Block, shapes: Sequence[Shape], codes: Array, n_labels: int, on_edges: bool
) -> dict[Shape, Array]:
    """For each motif, its counts with an axis for each edge or role."""
    tables = _Tables(shapes, on_edges)
    if not all(shape.is_triangle for shape in shapes):
        _add_stars(tables, block, _labels(block, codes, n_labels, on_edges, not on_edges))
    if any(shape.is_triangle for shape in shapes):
        _add_triangles(tables, block, _labels(block, codes, n_labels, on_edges, False))
    return tables.counts


class _Tables:
    def __init__(self, shapes: Sequence[Shape], on_edges: bool) -> None:
        self._wanted, self.on_edges = set(shapes), on_edges
        self.counts: dict[Shape, Array] = {}

    def add(self, counts: Array, place: int, *halves: tuple[int, int, int]) -> None:
        """The axes are those of x, y and z, or of the nodes that `halves` number."""
        for shape, nodes in shapes_of(place, *halves):
            if shape in self._wanted:
                axes = np.insert([0, 1], place, 2) if self.on_edges else np.array(nodes)
                self.counts[shape] = self.counts.get(shape, 0) + counts.transpose(axes)


def _labels(
    block: Block, codes: Array, n_labels: int, on_edges: bool, by_neighbour: bool
) -> Labels:
    lists, codes = block.lists(directed=False, complete=True), codes.astype(np.int32)
    n_kinds = 2 * n_labels if on_edges or by_neighbour else 2
    before = buffers.empty((len(lists.halves) + 1, n_kinds), np.int32)
    if on_edges:
        labels = Labels(codes, np.zeros(block.n_nodes, np.int32), n_labels, 1, before)
    else:
        labels = Labels(np.zeros(block.size, np.int32), codes, 1, n_labels, before)
    count_kinds(lists, labels, by_neighbour)
    return labels


def _add_stars(tables: _Tables, block: Block, labels: Labels) -> None:
    any_third, same_pair = sweep_stars(block, labels)
    n = max(labels.n_edge, labels.n_node)
    for place, x, y, z in itertools.product(ThirdEdge, *[range(2)] * 3):
        wide, on_pair, flipped = (
            found[:, place, x ^ flip :: 2, y ^ flip :: 2, z ^ flip :: 2].reshape(n, n, n)
            for found, flip in ((any_third, 0), (same_pair, 0), (same_pair, 1))
        )
        # A pair was counted from one of its nodes; the other sees every side flipped.
        if tables.on_edges:
            stars = wide - on_pair - flipped
        else:
            on_pair, stars = on_pair.sum(axis=2), wide.copy()
            stars[:, range(n), range(n)] -= on_pair + flipped.sum(axis=2).T
        tables.add(stars, place, (0, 1, x), (0, 1, y), (0, 2, z))
        if place == ThirdEdge.AFTER:
            tables.add(on_pair, place, (0, 1, x), (0, 1, y), (0, 1, z))


def _add_triangles(tables: _Tables, block: Block, labels: Labels) -> None:
    found, per_pair = sweep_triangles(block, labels), 2 * labels.n_edge
    n = max(labels.n_edge, labels.n_node)
    for place, first, x, y, z in itertools.product(ThirdEdge, *[range(2)] * 4):
        of_x, of_y = (
            slice(pair * per_pair + side, (pair + 1) * per_pair, 2)
            for pair, side in ((first, x), (1 - first, y))
        )
        counts = found[:, place, of_x, of_y, z::2].reshape(n, n, n)
        tables.add(counts, place, (first, 2, x), (1 - first, 2, y), (0, 1, z))
