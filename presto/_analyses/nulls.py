"""Null models. Each keeps the sorted times in place. All take a window, which only one needs.

Attributes of nodes stay with their nodes. Those of an edge stay with its time, unless the model
moves whole edges. One model moves the attributes instead, and nothing else.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from presto._model.attributes import taken
from presto._model.edges import Edges
from presto._model.times import Delta
from presto._runtime.jit.wrapper import kernel
from presto._runtime.types import Array

Shuffle: TypeAlias = Callable[[np.random.Generator], Edges]

_SWEEPS = 8  # an edge then takes part in 16 attempted swaps on average


def _shuffle_times(edges: Edges, window: Delta) -> Shuffle:
    return lambda rng: _reordered(edges, rng.permutation(len(edges)))


def _shuffle_local(edges: Edges, window: Delta) -> Shuffle:
    positions = np.arange(len(edges))
    span_begins = np.maximum.accumulate(positions * _begins_span(edges.t, window))

    def shuffle(rng: np.random.Generator) -> Edges:
        order = positions.copy()
        swap_in_turn(order, rng.integers(span_begins, positions + 1))
        return _reordered(edges, order)

    return shuffle


def _begins_span(t: Array, window: Delta) -> Array:
    """Spans follow each other from the first time on, so they depend on the times alone."""
    length, is_first = window.exact, np.zeros(len(t), bool)
    if t.dtype.kind == "f":
        with np.errstate(over="ignore"):  # edges whose quotients overflow are told apart by gaps
            spans = np.floor((t - t[:1]) / float(length))
            is_first[1:] = (spans[1:] != spans[:-1]) | (np.diff(t) > float(length))
        return is_first
    elapsed = (t - t[:1]).view(np.uint64)
    if (int(elapsed.max(initial=0)) + 1) * length.denominator + length.numerator >= 2**64:
        elapsed = elapsed.astype(object)
    spans = elapsed * length.denominator // length.numerator
    is_first[1:] = spans[1:] != spans[:-1]
    return is_first


def _reordered(edges: Edges, order: Array) -> Edges:
    edge_attr = taken(edges._edge_attr, order)
    return edges._changed(src=edges.src[order], dst=edges.dst[order], edge_attr=edge_attr)


def _shuffle_attributes(edges: Edges, window: Delta) -> Shuffle:
    """An edge's or a node's values move together, and only among the like."""
    has_edge, nodes = np.zeros(len(edges.nodes), bool), np.arange(len(edges.nodes))
    has_edge[edges.src] = has_edge[edges.dst] = True
    is_source = nodes < (edges._n_sources or 0)
    sides = nodes[has_edge & is_source], nodes[has_edge & ~is_source]

    def shuffle(rng: np.random.Generator) -> Edges:
        givers = nodes.copy()
        for side in sides if edges._node_attr else ():
            givers[side] = rng.permutation(side)
        order = rng.permutation(len(edges) if edges._edge_attr else 0)
        return edges._changed(
            edge_attr=taken(edges._edge_attr, order), node_attr=taken(edges._node_attr, givers)
        )

    return shuffle


def _swap_timelines(edges: Edges, window: Delta) -> Shuffle:
    keys = edges.src.astype(np.int64) * len(edges.nodes) + edges.dst
    _, examples, pair = np.unique(keys, return_index=True, return_inverse=True)

    def shuffle(rng: np.random.Generator) -> Edges:
        takers = rng.permutation(examples)[pair]
        return edges._changed(src=edges.src[takers], dst=edges.dst[takers])

    return shuffle


def _rewire(edges: Edges, window: Delta) -> Shuffle:
    def shuffle(rng: np.random.Generator) -> Edges:
        dst = edges.dst.copy()
        for _ in range(_SWEEPS):
            swap_targets(edges.src, dst, rng.integers(0, max(len(dst), 1), len(dst)))
        return edges._changed(dst=dst)

    return shuffle


NULL_MODELS = {
    "shuffle-times": _shuffle_times,
    "shuffle-local": _shuffle_local,
    "shuffle-attributes": _shuffle_attributes,
    "swap-timelines": _swap_timelines,
    "rewire": _rewire,
}


@kernel
def swap_targets(src: Array, dst: Array, partners: Array) -> None:
    """Swap each edge's destination with its partner's, unless that would make a self-loop."""
    for edge in range(len(src)):
        other = partners[edge]
        if src[edge] != dst[other] and src[other] != dst[edge]:
            dst[edge], dst[other] = dst[other], dst[edge]


@kernel
def swap_in_turn(order: Array, partners: Array) -> None:
    """The shuffle of Fisher and Yates, if each partner is drawn from its span so far."""
    for at in range(len(order)):
        order[at], order[partners[at]] = order[partners[at]], order[at]
