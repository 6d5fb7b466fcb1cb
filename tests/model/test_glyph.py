"""The geometry of a motif's picture."""

import itertools
from xml.etree import ElementTree

import pytest

from presto import Motif
from presto._motifs.drawing.arrows import NODE_RADIUS
from presto._motifs.names import PAPER, SHAPES


def labels(motif):
    return {label.text: label.centre for label in motif._glyph().labels}


def test_scatter_gather_runs_from_left_to_right_and_a_cycle_is_round():
    source, *middle, sink = (node.real for node in Motif("scatter-gather")._glyph().nodes)
    assert source < middle[0] == middle[1] == middle[2] < sink
    for cycle in ("cycle6", "G5-1", "detached"):
        motif = Motif(cycle)
        nodes = motif._glyph().nodes
        assert len({round(abs(nodes[u] - nodes[v]), 9) for u, v in motif.edges}) == 1


def test_no_arrow_runs_through_a_node_and_no_number_hides_another():
    named = [*PAPER, *SHAPES, "fan-in9", "path9", "cycle12"]
    for motif in [*map(Motif, named), *Motif.all(4)[::23]]:
        nodes, _, strokes, *_ = motif._glyph()
        arrows = [stroke.arrow for stroke in strokes]
        points = [arrow.at(step / 20) for arrow in arrows for step in range(21)]
        assert min(abs(p - node) for p in points for node in nodes) > NODE_RADIUS, motif
        assert min(abs(a.middle - b.middle) for a, b in itertools.combinations(arrows, 2)) > 0.2, (
            motif
        )


def test_a_condition_stands_beside_the_one_edge_or_node_that_it_is_about():
    where = (
        "e2.kind == 'e2.x' and not (c.vip or c.new) and (e1.x > 1 or e3.x > 1) and 1 < e1.x < e2.x"
    )
    motif = Motif("a>b>c>a", where=where, max_gap=5, without="b>a")
    nodes, _, strokes, *_ = motif._glyph()
    placed = labels(motif)
    assert list(placed) == [
        "kind == 'e2.x'",
        "not (vip or new)",
        "where (e1.x > 1 or e3.x > 1)",
        "and 1 < e1.x < e2.x",
        "max_gap 5",
        "without b>a",
    ]
    assert min(strokes, key=lambda s: abs(s.arrow.middle - placed["kind == 'e2.x'"])).mark == "2"
    assert min(nodes, key=lambda node: abs(node - placed["not (vip or new)"])) == nodes[2]
    assert [stroke.is_absent for stroke in strokes] == [False, False, False, True]


@pytest.mark.parametrize("spec", ["{0}>{1} {1}>{2}", "{0}>{1} {0}>{2} {1}>{3} {2}>{3} {3}>{0}"])
def test_long_names_stay_in_the_picture_and_apart(spec):
    motif = Motif(
        spec.format("originating_account", "intermediary", "second_intermediary_bank", "sink")
    )
    glyph = motif._glyph()
    assert len(glyph.labels) == len(motif.nodes)
    for label in glyph.labels:
        for room in (label.centre - label.half - glyph.low, glyph.high - label.centre - label.half):
            assert min(room.real, room.imag) > 0
    for a, b in itertools.combinations(glyph.labels, 2):
        apart, reach = a.centre - b.centre, a.half + b.half
        assert abs(apart.real) >= reach.real or abs(apart.imag) >= reach.imag
    assert "intermediary" in "".join(ElementTree.fromstring(motif._repr_svg_()).itertext())
