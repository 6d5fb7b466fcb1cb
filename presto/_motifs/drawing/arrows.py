"""The curves between a motif's nodes."""

from collections.abc import Sequence
from typing import NamedTuple

Pairs = Sequence[tuple[int, int]]

NODE_RADIUS = 0.17

_DETOURS = 0, 0.7, -0.7, 1.1, -1.1


class Arrow(NamedTuple):
    """A quadratic Bézier curve."""

    start: complex
    control: complex
    end: complex

    def at(self, share: float) -> complex:
        rest = 1 - share
        return rest**2 * self.start + 2 * rest * share * self.control + share**2 * self.end

    @property
    def middle(self) -> complex:
        return self.at(0.5)


def arrows_between(nodes: Sequence[complex], edges: Pairs) -> list[Arrow]:
    """They fan out where they share a pair, and bend around nodes and each other's numbers."""
    pairs, arrows = [sorted(edge) for edge in edges], list[Arrow]()
    for number, (edge, pair) in enumerate(zip(edges, pairs, strict=True)):
        siblings = pairs.count(pair)
        bend = (pairs[:number].count(pair) - (siblings - 1) / 2) * min(0.75, 3.6 / siblings)
        tried = [_bent(nodes, edge, bend + more) for more in (_DETOURS if siblings == 1 else [0])]
        arrows.append(min(tried, key=lambda arrow: collisions(arrow, nodes, edge, arrows)))
    return arrows


def collisions(
    arrow: Arrow, nodes: Sequence[complex], ends: tuple[int, int], earlier: Sequence[Arrow]
) -> int:
    """With other nodes, which weigh double, and with the numbers of earlier arrows."""
    points, middle = [arrow.at(step / 12) for step in range(13)], arrow.middle
    others = (place for node, place in enumerate(nodes) if node not in ends)
    passed = sum(min(abs(p - place) for p in points) < 1.6 * NODE_RADIUS for place in others)
    return 2 * passed + sum(abs(middle - other.middle) < 0.24 for other in earlier)


def _bent(nodes: Sequence[complex], ends: tuple[int, int], bend: float) -> Arrow:
    low, high = nodes[min(ends)], nodes[max(ends)]
    control = (low + high) / 2 - bend * 1j * (high - low) / abs(high - low)
    start, end = (
        nodes[node] + 1.15 * NODE_RADIUS * (control - nodes[node]) / abs(control - nodes[node])
        for node in ends
    )
    return Arrow(start, control, end)
