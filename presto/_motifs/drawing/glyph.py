"""All that the picture of a motif holds, and where: nodes, arrows, labels and a caption."""

import cmath
import math
import re
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from presto._motifs.conditions import Absent, Conditions
from presto._motifs.drawing.arrows import NODE_RADIUS, Arrow, Pairs, arrows_between
from presto._motifs.drawing.node_places import node_places
from presto._runtime.notices import printable, shortened
from presto._where.syntax import parts_as_written
from presto._where.terms import EDGE, NODE

ABSENT = "#b5442e"  # the colour of an edge that must not be there
PALE = "#a8cbe8"  # of a node
TEXT_SIZE = 0.15  # of labels and the caption

_LINE, _CHARACTER = 1.35 * TEXT_SIZE, 0.6 * TEXT_SIZE
_LONGEST_LABEL, _LONGEST_NAME, _CAPTION_WIDTH = 26, 22, 40  # characters
_MARGIN = 0.12
_LONGEST_DRAWN = 8  # edges of a range


class Stroke(NamedTuple):
    arrow: Arrow
    mark: str  # its number, or a cross
    has_head: bool
    is_absent: bool


class Label(NamedTuple):
    centre: complex
    text: str
    is_name: bool = False

    @property
    def half(self) -> complex:
        """From the centre to the upper right corner."""
        return complex(_CHARACTER * len(self.text), _LINE) / 2


class Glyph(NamedTuple):
    nodes: list[complex]
    names: list[str]  # empty where a name is too long for its node, and is a label instead
    strokes: list[Stroke]
    labels: list[Label]  # with the lines of the caption
    low: complex  # corners
    high: complex


def strokes_between(
    nodes: Sequence[complex], edges: Pairs, directed: bool, absent: Sequence[Absent] = ()
) -> list[Stroke]:
    arrows = arrows_between(nodes, [*edges, *(edge[:2] for edge in absent)])
    kinds = [(str(number + 1), directed, False) for number in range(len(edges))]
    kinds += [("×", edge.is_directed, True) for edge in absent]
    return [Stroke(arrow, *kind) for arrow, kind in zip(arrows, kinds, strict=True)]


def make_glyph(edges: Pairs, names: Sequence[str], directed: bool, conditions: Conditions) -> Glyph:
    """A condition on one edge or node stands beside it, if there is room. The others go below."""
    heading = _heading(conditions)
    if lengths := conditions.lengths:  # one member stands for all, so no condition has a place
        edges = lengths.edges(
            min(max(lengths.least, 3), lengths.most or _LONGEST_DRAWN, _LONGEST_DRAWN)
        )
        names = ["start", *[""] * (len(edges) - 1), *["end"] * (not lengths.is_cycle)]
    nodes = node_places(edges, [edge[:2] for edge in conditions.without])
    strokes = strokes_between(nodes, edges, directed, conditions.without)
    space, below = _Space(nodes, [stroke.arrow for stroke in strokes]), []
    for node, name in zip(nodes, map(printable, names), strict=True):
        if len(name) > 2:
            space.add(Label(node, shortened(name, _LONGEST_NAME), is_name=True), NODE_RADIUS)
    for text, term in parts_as_written(conditions.where):
        owners = [
            (f"e{n + 1}", strokes[n].arrow.middle, 0.1) for n in term.numbers(EDGE) if not lengths
        ]
        owners += [(names[n], nodes[n], NODE_RADIUS) for n in term.numbers(NODE)]
        if len(owners) == 1 and not lengths:
            [(owner, place, radius)] = owners
            short = re.sub(rf"""('[^']*'|"[^"]*")|(?<![\w.]){re.escape(owner)}\.""", r"\1", text)
            if len(short) <= _LONGEST_LABEL and space.add(Label(place, printable(short)), radius):
                continue
        below.append(f"({text})" if term.operation == "or" else text)
    caption = heading + [f"{'and' if at else 'where'} {text}" for at, text in enumerate(below)]
    caption += conditions._replace(where=None, order=None).captions(names)
    lines = [
        line
        for text in caption
        for line in textwrap.wrap(printable(text), _CAPTION_WIDTH, max_lines=6)
    ]
    low, high = space.corners()
    for row, line in enumerate(lines if len(lines) <= 12 else [*lines[:11], "…"], start=1):
        space.labels.append(Label(complex((low + high).real / 2, low.imag - _LINE * row), line))
    inside = [name * (len(name) <= 2) for name in map(printable, names)]
    return Glyph(nodes, inside, strokes, space.labels, *space.corners(_MARGIN))


def _heading(conditions: Conditions) -> list[str]:
    """What the numbers on the edges do not say of their order and how many they are."""
    lines, order = [], conditions.order
    if lengths := conditions.lengths:
        most = f"to {lengths.most}" if lengths.most else "or more"
        lines.append(f"{lengths.series}s of {lengths.least} {most} edges")
    if order:
        pairs = ", ".join(f"{a + 1} before {b + 1}" for a, b in order.nearest())
        lines.append(pairs or "in any order")
    return lines


class _Space:
    """What is drawn so far, as discs and labels."""

    def __init__(self, nodes: Sequence[complex], arrows: Sequence[Arrow]) -> None:
        self._discs = [(node, NODE_RADIUS) for node in nodes] + [(a.middle, 0.1) for a in arrows]
        self._discs += [(arrow.at(step / 16), 0.02) for arrow in arrows for step in range(17)]
        self._centre = sum(nodes) / len(nodes)
        self.labels: list[Label] = []

    def add(self, label: Label, radius: float) -> bool:
        """Move it off its centre to a free place, outwards if possible. A name always gets one."""
        anchor, half, tried = label.centre, label.half, []
        for turn in range(16):
            way = cmath.rect(1, math.pi * turn / 8)
            corner = complex(half.real * _lean(way.real), half.imag * _lean(way.imag))
            moved = label._replace(centre=anchor + way * (radius + 0.04) + corner)
            outward = ((anchor - self._centre) * way.conjugate()).real
            tried.append((self._overlaps(moved), abs(way.real) / 4 - outward, turn, moved))
        overlaps, *_, best = min(tried)
        if overlaps == 0 or label.is_name:
            self.labels.append(best)
        return overlaps == 0

    def corners(self, margin: float = 0) -> tuple[complex, complex]:
        boxes = [(place, complex(radius, radius)) for place, radius in self._discs]
        boxes += [(label.centre, label.half) for label in self.labels]
        points = [
            place + sign * (half + margin * (1 + 1j)) for place, half in boxes for sign in (1, -1)
        ]
        xs, ys = [point.real for point in points], [point.imag for point in points]
        return complex(min(xs), min(ys)), complex(max(xs), max(ys))

    def _overlaps(self, label: Label) -> int:
        def gap(place: complex, half: complex) -> complex:
            apart, reach = place - label.centre, half + label.half
            return complex(
                max(abs(apart.real) - reach.real, 0), max(abs(apart.imag) - reach.imag, 0)
            )

        found = sum(abs(gap(place, 0)) < radius for place, radius in self._discs)
        return found + 9 * sum(gap(other.centre, other.half) == 0 for other in self.labels)


def _lean(part: float) -> float:
    return 0 if abs(part) < 0.1 else math.copysign(1, part)
