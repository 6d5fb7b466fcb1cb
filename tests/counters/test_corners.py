"""Paths of the counters and tables that random questions seldom take."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from cases import tuned, without

import presto
from presto import Measure, Motif
from presto._engine import costs
from presto._engine.counting import by_labels

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(RNG.integers(0, 6, (300, 3)), columns=["src", "dst", "x"]).assign(t=range(300))
EDGES = presto.load(FRAME, edge_attr=True)


def test_a_part_of_a_network_has_the_features_of_its_own_rows():
    shuffled = FRAME[FRAME.src != FRAME.dst].sample(frac=1, random_state=0, ignore_index=True)
    edges, own = presto.load(shuffled), shuffled[shuffled.t.between(100, 199)]
    expected = presto.features(own, 9, "path2")
    pd.testing.assert_frame_equal(presto.features(edges.between(100, 200), 9, "path2"), expected)
    scored = presto.features(edges.between(None, 100), 9, "path2", at=edges.between(100, 200))
    as_rows = presto.features(edges.between(None, 100), 9, "path2", at=own)
    pd.testing.assert_frame_equal(scored, as_rows)
    assert scored.path2.any()


def test_candidates_keep_their_sides_in_a_bipartite_network():
    edges = presto.load([(1, 1, 0), (1, 2, 1), (3, 1, 2)], bipartite=True)
    asked = {"bought": Measure("src>x"), "sold": Measure("x>dst")}
    found = presto.features(edges, 9, asked, at=[(1, 2, 5), (2, 1, 5), (3, 3, 5), (1, 1, 5)])
    assert found.to_numpy().tolist() == [[2, 1], [0, 2], [1, 0], [2, 2]]
    assert presto.features(edges, 9, asked, at=[(2, 5), (1, 5)]).bought.tolist() == [0, 2]


def test_a_candidate_s_digits_are_the_network_s_number():
    found = presto.features([(1, 2, 0)], 9, "path2", at=[("2", "new", 1), ("02", "new", 1)])
    assert found.path2.tolist() == [1, 0]


def test_measures_of_ids_and_of_durations():
    rows = {"src": [3, 5, 9], "dst": [9, 9, 1], "t": [0, 1, 2]}
    rows["x"] = pd.to_timedelta([1.5, 2, 0], "s")
    found = presto.features(rows, 9, [Measure("a>src", f"sum({of})") for of in ("a.id", "e1.x")])
    assert found.iloc[2].tolist() == [8, 3.5]


def test_node_counts_take_labels():
    found = presto.node_counts(EDGES, {"relay": "a>b b>c"}, 9)
    pd.testing.assert_frame_equal(
        found["relay"], presto.node_counts(EDGES, "a>b b>c", 9), check_names=False
    )


def test_bins_over_nearly_all_integers():
    rows = [(0, 1, -(2**62) - 9), (0, 1, 0), (0, 1, 2**62 + 9)]
    assert presto.timeline(rows, "a>b", 1, bins=3)["count"].tolist() == [1, 1, 1]


def test_a_split_by_values_that_are_all_missing_or_very_many(monkeypatch):
    blank = presto.load(FRAME.assign(x=None), edge_attr=True)
    found = presto.census(blank, 9, "path2", by="x")
    assert found["count"].tolist() == [presto.count(EDGES, "path2", 9)]
    assert found.e1.isna().all()
    monkeypatch.setattr(by_labels, "_MOST_WAITING", -(10**6))
    chain = {"src": range(300), "dst": range(1, 301), "t": range(300), "x": range(300)}
    found = presto.census(chain, 9, "path9", by="x")
    assert (found.e1.tolist(), found.e9.tolist()) == ([*range(292)], [*range(8, 300)])


def test_a_split_of_counts_beyond_64_bits():
    rows = {"src": [0] * 3000, "dst": [1] * 3000, "t": range(3000), "x": [0] * 3000}
    found = presto.census(rows, math.inf, [[(0, 1)] * 8], by="x")
    assert found["count"].tolist() == [math.comb(3000, 8)]


def test_a_weight_beyond_64_bits_is_an_error():
    pair = [(0, 1, t) for t in range(400)]
    with without("pair"), pytest.raises(OverflowError, match="smaller delta"):
        presto.window_estimates(pair, [(0, 1)] * 16, 400, [0])


def test_windows_start_exactly_among_large_floats():
    rows = [(0, 1, 2.0**60), (1, 2, 2.0**60 + 256), (0, 1, 2.0**61), (1, 2, 2.0**62)]
    starts = [Fraction(2**60) + offset for offset in (-1025, -1024, 0, 1)]
    found = presto.window_estimates(rows, "path2", 1024, starts, method="A")
    assert (found > 0).tolist() == [False, True, True, False]
    assert presto.window_estimates(rows, "path2", 1024, []).shape == (0,)


def test_a_grid_of_mostly_empty_cells_and_one_with_none_kept():
    rows = [(n % 2, n % 2 + 1, 1000 * (n // 2) + n % 2) for n in range(400)]
    assert presto.baselines.ls(rows, "path2", 4, r=1e9, b=200, seed=0) == pytest.approx(200, 0.1)
    assert presto.baselines.ls(rows, "path2", 4, r=1e-9, seed=0) == 0


def test_a_listing_races_the_sum():
    motif = Motif("a>b b>c c>a", order="any", where="e1.x > 1")
    with without("sum"):
        expected = presto.instances(EDGES, motif, 30)
    with tuned({(costs, "PART_WORK"): 0, (costs, "INDEX_WORK"): 0}):
        assert len(presto.instances(EDGES, motif, 30)) == len(expected) > 0


@pytest.mark.parametrize(
    ("where", "bound"),
    [("'b' < e1.w", lambda f: f.x > 1), ("e1.none in (1, 2)", lambda f: f.x < 0),
     ("e1.big * 0.5 > e1.f", lambda f: f.x > 2)],
)  # fmt: skip
def test_rare_operands(where, bound):
    frame = FRAME.assign(w=[*map("abcdef".__getitem__, FRAME.x)], none=None, f=1.25e30)
    frame["big"] = [x * 10**30 for x in FRAME.x.tolist()]
    expected = (bound(frame) & (frame.src != frame.dst)).sum()
    assert presto.count(frame, Motif("a>b", where=where), 1) == expected
