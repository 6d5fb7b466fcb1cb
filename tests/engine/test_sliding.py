"""Counting with sliding tables, for networks of few nodes and a long δ."""

import math
import random
from collections import Counter

import numpy as np
import pytest
from cases import (
    blocks_of,
    by_route,
    cases,
    dense,
    in_layers,
    motif_pairs,
    only,
    route_for,
    shape_of,
    tuned,
    without,
)
from hypothesis import given
from hypothesis import strategies as st

import presto
from presto._engine import costs, planner
from presto._engine.route import Problem
from presto._engine.sliding.table_route import TableRoute
from presto._engine.walk.walk_route import WalkRoute
from presto._runtime.parallel.tasks import OverWorkLimit, reporting_to, run_within

shapes = motif_pairs().filter(lambda pairs: len({*sum(pairs, ())}) > 2)
DIVIDED = {(costs, "TABLE_PART_ENTRIES"): 1, (costs, "REPEATED_SHARE"): 0}


def compare_with_the_walk(pairs, rng):
    """Returns how many problems the route took."""
    motif, edges = in_layers(pairs, rng), presto.load(dense(rng), edge_attr=True)
    [block] = blocks_of(edges, rng.choice([12, 30, 200]), rng.choice(["strict", "input"]), motif)
    block.owned, shape = int(rng.choice([block.size, *block.tick[45:46]])), shape_of(motif)
    tuning = {(costs, "MOST_SHARED"): rng.choice([0, 30, 999])}
    tuning |= {(costs, "SLICE"): rng.choice([3, 9999])} | rng.choice([{}, DIVIDED])
    asked = [
        edge for edge in (None, 0, len(pairs) - 1) if route_for(TableRoute, block, shape, edge)
    ]
    for edge in asked:
        with tuned(tuning):
            ours = by_route(TableRoute, block, shape, edge)
        assert np.array_equal(ours, by_route(WalkRoute, block, shape, edge)), (motif, edge)
    return len(asked)


@given(shapes, st.randoms(use_true_random=True))
def test_each_edge_s_count_equals_the_walk_s_in_dense_networks(pairs, rng):
    compare_with_the_walk(pairs, rng)


def test_it_equals_the_walk_on_motifs_of_four_edges():
    rng = random.Random(0)
    motifs = rng.sample([m for m in presto.Motif.all(4, 5) if len(m.nodes) > 2], 60)
    assert sum(compare_with_the_walk(motif.edges, rng) for motif in motifs) > 90


@given(cases(motif_pairs(max_edges=3).filter(lambda pairs: len({*sum(pairs, ())}) > 2)))
def test_the_tables_equal_the_oracle_when_it_is_forced(case):
    args, found = (case.rows or [(0, 1, 0)], case.motif, case.delta), case.instances()
    with only("table"), tuned(DIVIDED):
        assert not found or presto.explain(*args, ties=case.ties).routes == ("table",)
        assert presto.count(*args, ties=case.ties) == len(found)
        cells = presto.features(args[0], case.delta, case.motif, ties=case.ties).iloc[:, 0]
    assert +Counter(cells.to_dict()) == Counter(numbers[-1] for numbers in found)


def one_embedding(motif, n):
    src, dst = np.repeat(presto.Motif(motif).edges, n, axis=0).T
    return src, dst, np.arange(len(src))


def test_a_total_beyond_64_bits_is_exact():
    edges = one_embedding("cycle4", 70_000)
    with only("table"):
        assert presto.count(edges, "cycle4", math.inf) == 70_000**4 > 2**64
        with pytest.raises(OverflowError, match="64 bits"):
            presto.timeline(edges, "cycle4", math.inf, bins=2)


def test_it_declines_where_a_result_could_wrap_or_the_tables_are_too_large():
    def cost(edges, motif):
        [block] = blocks_of(edges, math.inf, "strict")
        return sum(TableRoute(Problem(block, shape_of(motif)), planner.BestRoute).cost())

    long = "a>b a>b b>c b>c c>a"
    assert cost(one_embedding(long, 90), long) < math.inf
    assert cost(one_embedding(long, 60_000), long) == math.inf
    assert cost((np.arange(9000), np.arange(9000) + 1, np.arange(9000)), "cycle4") == math.inf


@pytest.mark.parametrize("motif", ["cycle4", "path4"])
def test_many_pairs_with_few_edges_each_take_it_without_a_hint(monkeypatch, tmp_path, motif):
    taken, count = [], TableRoute.count
    monkeypatch.setattr(TableRoute, "count", lambda self: taken.append(1) or count(self))
    edges = presto.load(dense(random.Random(0), 12_000, 50))
    edges.to_parquet(tmp_path / "edges.parquet")
    found = presto.count(presto.scan(tmp_path / "edges.parquet"), motif, 5000)
    assert taken
    with without("table"):
        assert found == presto.count(edges, motif, 5000)


def test_it_stops_at_a_checkpoint_even_within_tied_edges():
    rows = dense(random.Random(0), 900) | {"t": np.zeros(900, int)}
    [block], left = blocks_of(rows, 5, "strict"), []
    route = TableRoute(Problem(block, shape_of("cycle4")), planner.BestRoute)
    with tuned({(costs, "SLICE"): 50}), reporting_to(left.append), pytest.raises(OverWorkLimit):
        run_within(route.count, 100)
    assert sum(left) < 300


@pytest.mark.parametrize("motif", ["cycle5", "path5", "a-b b-c c-d d-e e-a"])
@pytest.mark.parametrize("where", [None, "e2.x != 1"])
def test_other_routes_count_the_forms_that_no_table_suits(motif, where):
    motif, edges = (
        presto.Motif(motif, where=where),
        presto.load(dense(random.Random(0)), edge_attr=True),
    )
    [block], shape = blocks_of(edges, 50, "strict", motif), shape_of(motif)
    block.owned = int(block.tick[45])
    assert route_for(TableRoute, block, shape)._others(0)
    assert by_route(TableRoute, block, shape) == by_route(WalkRoute, block, shape) > 0
