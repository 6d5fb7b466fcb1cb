"""Where a motif's nodes go: in the clearest of a few arrangements."""

import cmath
import itertools
import math
from collections.abc import Iterator, Sequence

from presto._motifs.drawing.arrows import NODE_RADIUS, Pairs, arrows_between, collisions

_REACH = 1.2  # of the outer columns and rows


def on_circle(order: Sequence[int]) -> list[complex]:
    """Clockwise from the upper left. A triangle stands on its first edge."""
    step = 2 * math.pi / len(order)
    places = [cmath.rect(1, math.pi / 2 + step / 2 - step * at) for at in range(len(order))]
    if len(order) == 3:
        places = [place.conjugate() - 0.25j for place in places]
    return [places[order.index(node)] for node in range(len(order))]


def node_places(edges: Pairs, absent: Pairs = ()) -> list[complex]:
    n_nodes = max(map(max, edges)) + 1
    near = [{sum(edge) - node for edge in edges if node in edge} for node in range(n_nodes)]
    if n_nodes < 4:
        return on_circle(range(n_nodes))

    def cost(handicap: float, places: list[complex]) -> float:
        return (
            handicap
            + _clutter(places, edges)
            + 0.1 * _clutter(places, [*edges, *absent]) * bool(absent)
        )

    return min(_arrangements(edges, near), key=lambda each: cost(*each))[1]


def _arrangements(edges: Pairs, near: list[set[int]]) -> Iterator[tuple[float, list[complex]]]:
    """Each with a handicap, so that a cycle is round, and a flow runs from left to right."""
    nodes, is_cycle = range(len(near)), all(len(others) == 2 for others in near)
    yield 2 - 3 * is_cycle, on_circle(_depth_first(0, near, []))
    yield 2.5, on_circle(nodes)
    levels = [_levels(0, near, edges)]
    levels += [
        {n: sign * at for n, at in _levels(node, near).items()}
        for node in nodes
        for sign in (1, -1)
    ]
    for places in map(_in_columns, levels):
        yield 2.5 * sum(places[u].real >= places[v].real for u, v in edges) / len(edges), places
    for node in nodes:
        if len(near[node]) > 2:  # in the centre of the others
            rim = [other - (other > node) for other in _depth_first(node, near, [])[1:]]
            places = [
                cmath.rect(_REACH, math.pi / 2 - 2 * math.pi * rim.index(at) / len(rim))
                for at in range(len(rim))
            ]
            yield 1, [*places[:node], 0j, *places[node:]]


def _depth_first(node: int, near: list[set[int]], seen: list[int]) -> list[int]:
    seen.append(node)
    for other in sorted(near[node]):
        if other not in seen:
            _depth_first(other, near, seen)
    return seen


def _levels(root: int, near: list[set[int]], edges: Pairs = ()) -> dict[int, int]:
    """Steps from the root, breadth first. A step against one of the `edges` counts as -1."""
    levels, queue = {root: 0}, [root]
    for node in queue:
        for other in sorted(near[node] - set(levels)):
            levels[other] = levels[node] + (-1 if (other, node) in edges else 1)
            queue.append(other)
    return levels


def _in_columns(levels: dict[int, int]) -> list[complex]:
    """A path zigzags, so that its edges stay long."""
    columns = [[n for n in levels if levels[n] == at] for at in sorted(set(levels.values()))]
    places, is_path = [0j] * len(levels), len(columns) == len(levels)
    for at, column in enumerate(columns):
        x = max(_REACH, 0.55 * (len(columns) - 1) * (not is_path)) * (
            2 * at / (len(columns) - 1) - 1
        )
        gap = min(1.3, 2 * _REACH / max(len(column) - 1, 1))
        for row, node in enumerate(column):
            places[node] = complex(
                x, 0.55 * (-1) ** at if is_path else gap * ((len(column) - 1) / 2 - row)
            )
    return places


def _clutter(places: list[complex], edges: Pairs) -> float:
    arrows, total = arrows_between(places, edges), 0.0
    for number, ((u, v), arrow) in enumerate(zip(edges, arrows, strict=True)):
        total += 6 * collisions(arrow, places, (u, v), arrows[:number])
        total += 12 * max(0.55 - abs(arrow.end - arrow.start), 0)
        total += abs(arrow.control - (places[u] + places[v]) / 2) > 0.1
    total += 12 * sum(abs(a - b) < 2.2 * NODE_RADIUS for a, b in itertools.combinations(places, 2))
    lines = [(places[u], places[v]) for u, v in {tuple(sorted(edge)) for edge in edges}]
    return total + 3 * sum(_cross(*a, *b) for a, b in itertools.combinations(lines, 2))


def _cross(a: complex, b: complex, c: complex, d: complex) -> bool:
    def separates(p: complex, q: complex, r: complex, s: complex) -> bool:
        return ((r - p) / (q - p)).imag * ((s - p) / (q - p)).imag < -1e-9

    return separates(a, b, c, d) and separates(c, d, a, b)
