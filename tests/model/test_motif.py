import itertools
import pickle

import numpy as np
import pytest
from cases import motif_pairs
from hypothesis import given
from hypothesis import strategies as st

from presto import Motif
from presto._motifs.names import SERIES


@pytest.mark.parametrize(
    "spec",
    [
        "x>y y>z z>x",
        "a -> b, b -> c, c -> a",
        "b<a c<b a<c",
        "01 12 20",
        "m24",
        "a>b>c>a",
        "b<a b>c > a",
        [(7, 3), (3, 9), (9, 7)],
        np.array([[0, 1], [1, 2], [2, 0]]),
        Motif("M24"),
    ],
)
def test_spellings_of_one_triangle(spec):
    assert Motif(spec).edges == ((0, 1), (1, 2), (2, 0))
    assert Motif(spec).name == "M24"


@given(motif_pairs(), st.booleans(), st.randoms())
def test_equal_up_to_renaming(pairs, directed, rng):
    names = rng.sample("pqrstuv", 7)
    renamed = [(names[u], names[v]) for u, v in pairs]
    if not directed:
        renamed = [tuple(rng.sample(pair, 2)) for pair in renamed]
    motif, same = Motif(pairs, directed=directed), Motif(renamed, directed=directed)
    assert len({motif, same, eval(repr(same)), pickle.loads(pickle.dumps(motif))}) == 1


def test_order_and_direction_matter():
    texts = ["a>b b>c", "b>c a>b", "a>b a>c", "a-b b-c", "a-b", "a>b"]
    assert len(set(map(Motif, texts))) == len(texts)


def test_a_motif_keeps_the_names_it_was_given():
    assert Motif("boss>aide aide>press").nodes == ("boss", "aide", "press")
    assert (Motif("G2-1").name, Motif("M46").name, Motif("a>b").name) == ("G2-1", "M46", None)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("cycle2", "a>b b>a"),
        ("triangle", "a>b b>c c>a"),
        ("Cycle4", "G5-2"),
        ("path1", "a>b"),
        ("path4", "G9-1"),
        ("fan-in3", "a>z b>z c>z"),
        ("fan-out2", "a>b a>c"),
        ("ping-pong3", "a>b b>a a>b"),
        ("a-b-c-a", "a-b b-c c-a"),
        ("ann-bob-cy", "a-b b-c"),
        ("a>b<c c>d", "a>b c>b c>d"),
    ],
)
def test_series_and_chains(name, text):
    assert Motif(name) == Motif(text)


def test_the_series_agree_with_the_names_of_the_first_release():
    for name in ("cycle5", "path5", "fan-out4", "ping-pong5"):
        size = int(name[-1])
        assert Motif([SERIES[name[:-1]](edge, size) for edge in range(size)]).name == name
    assert (len(Motif("path16").nodes), Motif("CYCLE12").name) == (17, "cycle12")


def test_read_orders_the_lines(tmp_path):
    (tmp_path / "motif.txt").write_text("3 2 4\n0 1 1\r\n\n3 1 3\n0 2 2")
    assert Motif.read(tmp_path / "motif.txt") == Motif("G5-1")


@pytest.mark.parametrize(("text", "cause"), [("0 1 1\n1 2 1", "line 2.*order"), ("0 1", "line 1")])
def test_read_names_the_bad_line(tmp_path, text, cause):
    (tmp_path / "motif.txt").write_text(text)
    with pytest.raises(ValueError, match=cause):
        Motif.read(tmp_path / "motif.txt")


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("a>b c>d", "disconnected"),
        ("a>b b>b", "self-loop"),
        ("G7-1", "unknown motif name"),
        ("M71", "unknown motif name"),
        ("fan-out17", "limit is 16"),
        ("cycle1", "least is 2"),
        ("cycel4", "did you mean 'cycle4'"),
        ("fan-out-7", "did you mean 'fan-out7'"),
        ("fan_in", "did you mean 'fan-in3'"),
        ("scatter-and-gather", "did you mean 'scatter-gather'"),
        ("Triangel", "did you mean 'triangle'"),
        ("a>b-c", "mixes"),
        ("a>b b-c", "mixes"),
        ("a>b>", "cannot read"),
        ("", "empty"),
        ([(0, 1, 2)], "pair"),
        ([(0, 1)] * 17, "limit is 16"),
    ],
)
def test_bad_motifs_are_named(spec, cause):
    with pytest.raises(ValueError, match=cause):
        Motif(spec)


@pytest.mark.parametrize("spec", [None, 3, {(0, 1), (1, 2)}])
def test_a_motif_must_be_ordered_pairs(spec):
    with pytest.raises(TypeError, match="ordered list"):
        Motif(spec)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(("n_edges", "n_nodes"), [(1, 2), (2, 3), (3, 4), (4, 4)])
def test_all_motifs_are_all_connected_sequences(n_edges, n_nodes, directed):
    expected = set()
    for rest in itertools.product(itertools.permutations(range(n_nodes), 2), repeat=n_edges - 1):
        try:
            expected.add(Motif([(0, 1), *rest], directed=directed))
        except ValueError:
            continue
    found = Motif.all(n_edges, n_nodes, directed=directed)
    assert (set(found), len(found)) == (expected, len(expected))


def test_orderings_of_a_shape():
    assert {motif.name for motif in Motif("M24").orderings()} == {"M24", "M35"}
    assert len(Motif("a-b b-c c-d d-a").orderings()) == 3
    assert len(Motif([(0, 1)] * 15 + [(1, 2)]).orderings()) == 16
    with pytest.raises(ValueError, match="limit"):
        Motif.all(12)
