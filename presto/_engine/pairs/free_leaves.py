"""Leave a motif's leaves out of its embeddings, and subtract the forms in which they coincide.

A free leaf may be any node, so its edge's time line is a whole list. Edges here are plain pairs and
not a `Motif`, which might turn undirected ones round.
"""

import functools
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from presto._engine.pairs.embedding_kernel import CLOSE, EXTEND, FREE, STEP
from presto._runtime.types import Array

MAX_NODES = 6  # with more, there are too many forms

Shape: TypeAlias = tuple[tuple[int, int], ...]


def free_leaves(shape: Shape, pinned: int | None) -> tuple[int, ...]:
    """Both ends of the `pinned` edge stay."""
    degrees = Counter(itertools.chain(*shape))
    kept = () if pinned is None else shape[pinned]
    leaves = [node for node, degree in degrees.items() if degree == 1 and node not in kept]
    return tuple(leaves) if len(degrees) <= MAX_NODES else ()


@functools.lru_cache(maxsize=1024)
def signed_forms(shape: Shape, pinned: int | None) -> dict[Shape, int]:
    """Count each with its leaves free, this many times. The sum has only distinct nodes."""
    forms = Counter([shape])
    for merged in _merged(shape, free_leaves(shape, pinned)):
        if merged != shape:
            forms.subtract(signed_forms(merged, pinned))
    return {form: times for form, times in forms.items() if times}


def _merged(shape: Shape, leaves: Sequence[int]) -> Iterator[Shape]:
    if not leaves:
        yield renumbered(shape)
        return
    leaf, *later = leaves
    own = next(ends for ends in shape if leaf in ends)
    for node in (leaf, *sorted(set(itertools.chain(*shape)) - {*own, *later})):
        joined = tuple((node if u == leaf else u, node if v == leaf else v) for u, v in shape)
        yield from _merged(joined, later)


def renumbered(shape: Shape) -> Shape:
    nodes = list(dict.fromkeys(itertools.chain(*shape)))
    return tuple((nodes.index(u), nodes.index(v)) for u, v in shape)


@functools.lru_cache(maxsize=1024)
def steps_for(shape: Shape, free: tuple[int, ...], kinds: Shape) -> tuple[Array, tuple[int, ...]]:
    """In time order as far as possible, which shares the most. Also the end that each is read at.

    `free` are leaves, and `kinds` is what `kinds_of` gives.
    """
    left, steps = list(range(len(shape))), []
    nodes, read_at = [next(node for node in shape[0] if node not in free)], [0] * len(shape)
    while left:
        near = [edge for edge in left if set(nodes) & set(shape[edge])]
        closing = [edge for edge in near if set(shape[edge]) <= set(nodes)]
        edge = (closing or [edge for edge in near if set(shape[edge]) & set(free)] or near)[0]
        end = read_at[edge] = int(shape[edge][0] not in nodes[: len(nodes) - bool(closing)])
        node, other = shape[edge][end], shape[edge][1 - end]
        how = FREE if other in free else CLOSE if other in nodes else EXTEND
        nodes += [other] * (how == EXTEND)
        found = 0 if how == FREE else nodes.index(other)
        steps.append((edge, how, nodes.index(node), found, kinds[edge][end], 0))
        left.remove(edge)
    table = np.array(steps, STEP)
    is_beyond_root = (table["how"] == EXTEND) & (table["other"] > 1)
    table["meets"][:-1] = is_beyond_root[:-1] & (table["how"][1:] == CLOSE)
    return table, tuple(read_at)
