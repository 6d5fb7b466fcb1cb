import itertools
import math

import numpy as np
import oracle
import pytest
from cases import cases, motif_pairs, only, tuned, tunings
from hypothesis import given
from hypothesis import strategies as st

import presto


@given(cases(), tunings)
def test_count_equals_the_oracle(case, tuning):
    with tuned(tuning):
        assert presto.count(*case.args, ties=case.ties) == case.count()


@given(cases(motif_pairs(max_edges=8, max_nodes=9), max_noise=4), tunings)
def test_long_motifs_equal_the_oracle(case, tuning):
    case = case._replace(directed=True)
    with tuned(tuning):
        assert presto.count(*case.args, ties=case.ties) == case.count()


@given(cases(clocks=["int"]), st.integers(-(2**62), 2**62), st.randoms())
def test_count_ignores_names_shifts_and_the_direction_of_time(case, shift, rng):
    expected = presto.count(*case.args, ties=case.ties)
    names = rng.sample([2**70, -1, "x", "007", (1, 2), 5, 2**63, "NB", 0], 9)
    variants = [
        case._replace(rows=[(names[u], names[v], t) for u, v, t in case.rows]),
        case._replace(rows=[(u, v, t + shift) for u, v, t in case.rows]),
        case._replace(rows=[(u, v, -t) for u, v, t in case.rows[::-1]], pairs=case.pairs[::-1]),
    ]
    assert [presto.count(*v.args, ties=case.ties) for v in variants] == [expected] * 3


@pytest.mark.parametrize("closes", [False, True])
def test_a_motif_of_sixteen_edges(closes):
    pairs = [(i, (i + 1) % (16 if closes else 17)) for i in range(16)]
    rows = [(u, v, 2 * i + copy) for i, (u, v) in enumerate(pairs) for copy in range(2)]
    assert presto.count(rows, pairs, 40) == 2**16


def test_delta_is_inclusive_to_the_nanosecond():
    rows = [(0, 1, 1_700_000_000_000_000_001), (1, 2, 1_700_000_000_000_000_004)]
    assert [presto.count(rows, "a>b b>c", delta) for delta in (2, 2.9, 3)] == [0, 0, 1]


def test_times_may_span_all_of_int64():
    rows = [(1, 2, 2**63 - 1), (0, 1, -(2**63))]
    assert [presto.count(rows, "a>b b>c", d) for d in (2**64 - 2, 2**64 - 1, 1e30)] == [0, 1, 1]


@pytest.mark.parametrize("rows", [[], [(0, 1, 5)], [(0, 0, 1), (1, 1, 2)]])
def test_too_few_edges_count_zero(rows):
    assert presto.count(rows, "a>b b>c", 10) == 0


def test_counts_past_int64_are_exact():
    t = np.arange(30_000)
    one_pair, fan = (t * 0, t * 0 + 1, t), (t * 0, t + 1, t)
    assert presto.count(one_pair, [(0, 1)] * 12, 1e9) == math.comb(30_000, 12)
    assert presto.count([(0, 1, t) for t in range(150)], [(0, 1)] * 16, 999) == math.comb(150, 16)
    assert presto.count(fan, [(0, leaf) for leaf in range(1, 9)], 1e9) == math.comb(30_000, 8)


def test_a_count_past_what_a_walk_holds_is_exact_or_raises():
    rows = [(0, 1, 0), (1, 2, 1)] + [(2, 3, t) for t in range(2, 3000)]
    motif = [(0, 1), (1, 2)] + [(2, 3)] * 8
    assert presto.count(rows, motif, 1e9) == math.comb(2998, 8) > 2**64
    with only("walk"), pytest.raises(OverflowError, match="smaller delta"):
        presto.count(rows, motif, 1e9)


@pytest.mark.parametrize("name", ["G1-1", "G3-1", "G5-1", "G6-1", "G9-1", "fan-out4", "M24"])
def test_lists_longer_than_one_scan_equal_the_oracle(name):
    rng = np.random.default_rng(3)
    ends = rng.choice(6, (2, 150), p=[0.6, 0.2, 0.05, 0.05, 0.05, 0.05])
    rows = list(zip(*ends.tolist(), rng.integers(0, 60, 150).tolist(), strict=True))
    motif = presto.Motif(name)
    expected = oracle.count(rows, motif.edges, 45)
    assert expected > 0
    assert {presto.count(rows, motif, 45, threads=threads) for threads in (1, 3)} == {expected}


def test_every_three_edge_sequence_on_three_nodes_is_one_grid_motif():
    rng = np.random.default_rng(0)
    pairs = list(itertools.permutations(range(3), 2))
    rows = [(*pairs[i], t) for t, i in enumerate(rng.integers(0, 6, 500))]
    grid = [f"M{row}{column}" for row in range(1, 7) for column in range(1, 7)]
    assert sum(presto.count(rows, name, 500) for name in grid) == math.comb(500, 3)


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"delta": 0}, ValueError, "delta"),
        ({"delta": -1.5}, ValueError, "delta"),
        ({"delta": math.nan}, ValueError, "delta"),
        ({"delta": None}, TypeError, "delta"),
        ({"delta": True}, TypeError, "delta"),
        ({"delta": "1h"}, ValueError, "time_unit"),
        ({"delta": "1 month"}, ValueError, "duration"),
        ({"ties": "loose"}, ValueError, "ties"),
        ({"threads": 0}, ValueError, "threads"),
        ({"progress": "yes"}, TypeError, "progress"),
    ],
)
def test_bad_arguments_are_named(options, error, cause):
    with pytest.raises(error, match=cause):
        presto.count([(0, 1, 0)], "a>b", **{"delta": 1, **options})


@given(cases(), tunings)
def test_an_infinite_delta_is_no_limit(case, tuning):
    case = case._replace(delta=math.inf)
    with tuned(tuning):
        assert presto.count(*case.args, ties=case.ties) == case.count()
        assert presto.baselines.es(*case.args, p=1, ties=case.ties) == case.count()
        table = presto.census(case.rows, [1, "inf"], case.motif, ties=case.ties)
    assert table["count"][1] == case.count()


@pytest.mark.parametrize("kind", [int, float])
def test_an_infinite_delta_suits_scans_but_not_windows(kind, tmp_path):
    rows = [(0, 1, kind(-(2**62))), (1, 2, kind(0)), (1, 3, kind(2**62 + 2**61))]
    presto.load(rows).to_parquet(path := tmp_path / "edges.parquet")
    assert presto.count(presto.scan(path), "path2", math.inf) == 2
    assert presto.approximate(rows, "path2", math.inf) == 2
    with pytest.raises(ValueError, match="finite delta"):
        presto.estimate(rows, "path2", math.inf, 5)
    with pytest.raises(ValueError, match="finite delta"):
        presto.baselines.ls(rows, "path2", math.inf, r=5)
