"""The routes that trade a term, or an absent edge, for simpler problems."""

import datetime
import math
import random
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from cases import (
    blocks_of,
    by_route,
    dense,
    in_layers,
    motif_pairs,
    route_for,
    routes_that_run,
    shape_of,
    tuned,
    without,
)
from hypothesis import assume, example, given
from hypothesis import strategies as st

import presto
from presto._engine import costs
from presto._engine.reductions.bucket_route import BucketRoute
from presto._engine.reductions.complement_route import ComplementRoute
from presto._engine.walk.walk_route import WalkRoute
from presto._where.buckets import in_monotone_parts
from presto._where.programs import holds

MONOTONE = [
    "{e}.price > {f}.price",
    "0.8 * {e}.price <= {f}.price <= {e}.price",
    "0.1 * {e}.near >= 0.1 * {f}.near",
    "{e}.size == {f}.size",
    "{e}.size * {f}.size < -3 or {f}.x == 1",
    "abs({e}.price - {f}.size) <= 2",
    "abs({e}.single) <= 0.1 or {f}.x == 1",
    "3 < abs({e}.size - {f}.size)",
    "{f}.price / {e}.size > 0.5",
    "max({e}.cents, 2) - {f}.cents != 1",
    "{e}.word < {f}.word",
    "{e}.word != {f}.word",
    "{f}.t - {e}.t > 7",
    "{e}.due <= {f}.due and {e}.wait != {f}.wait and {e}.flag != {f}.flag",
    "a.age < {z}.age",
    "a.id < {z}.id",
]
OTHERS = [
    "{e}.size * {e}.size > {f}.size * {f}.size",
    "not {e}.price < {f}.price",
    "{e}.x + {e}.size > {f}.x + {f}.size",
    "{e}.huge * {f}.size <= {f}.huge",
]


def network(rng, size=150):
    def some(values):
        return [None if rng.random() < 0.1 else rng.choice(values) for _ in range(size)]

    near = [each for n in range(1, 6) for each in (math.nextafter(n, 0), n, math.nextafter(n, 9))]
    columns = dense(rng, size, 6) | {
        "price": some([n / 4 for n in range(-8, 30)]),
        "near": some(near),
        "single": np.array(some([-0.2, -0.1, 0.05, 0.08, 0.1, 0.3]), np.float32),
        "huge": some([-math.inf, -2.0, 0.0, 0.5, 3.0, math.inf]),
        "size": pd.array(some(range(-6, 7)), "Int64"),
        "cents": some([Decimal(n) / 2 for n in range(12)]),
        "word": some([*"abcdefghij"]),
        "flag": pd.array(some([True, False]), "boolean"),
        "due": pd.to_datetime(some([datetime.date(2024, 1, day) for day in (1, 2, 3)])),
        "wait": pd.to_timedelta(some([1, 2]), "s"),
    }
    ages = {"age": dict(enumerate(some(range(5))[:6]))}
    return presto.load(pd.DataFrame(columns), edge_attr=True, node_attr=ages)


@pytest.mark.parametrize("texts", [MONOTONE, OTHERS], ids=["monotone", "others"])
@given(motif_pairs(4, 4).filter(lambda pairs: len(pairs) > 1), st.randoms(use_true_random=True))
def test_each_edge_s_count_equals_the_walk_s(texts, pairs, rng):
    bare = presto.Motif(pairs, directed=rng.random() < 0.6)
    e, f = rng.sample([f"e{n + 1}" for n in range(len(pairs))], 2)
    motif = presto.Motif(
        bare,
        where=rng.choice(texts).format(e=e, f=f, z=bare.nodes[-1])
        + rng.choice(["", "", " and e1.x != 1", " and e1.x <= e2.x"]),
        max_gap=rng.choice([None, None, 20]),
        **rng.choice([{}, {}, {}, {"without": "a-b"}, {"consecutive": True}]),
    )
    edges, shape = network(rng), shape_of(motif)
    [block] = blocks_of(edges, rng.choice([30, 200]), rng.choice(["strict", "input"]), motif)
    block.owned = int(rng.choice([block.size, *block.tick[70:71]]))
    edge = rng.choice([None, None, 0, len(pairs) - 1])
    with tuned({(costs, "BUCKETS"): rng.choice([2, 3])}):
        assume(route_for(BucketRoute, block, shape, edge))
        ours, walked = (by_route(kind, block, shape, edge) for kind in (BucketRoute, WalkRoute))
    if edge is not None and len(shape.nodes) == 2:  # either half may stand for an undirected edge
        ours, walked = (np.reshape(each + 0 * walked, (-1, 2)).sum(1) for each in (ours, walked))
    assert np.all(ours == walked)


@pytest.mark.parametrize("text", MONOTONE[:-3] + OTHERS)
def test_only_monotone_terms_get_buckets_of_several_values(text):
    motif = presto.Motif("a>b b>c", where=text.format(e="e1", f="e2"))
    [block] = blocks_of(network(random.Random(0)), 50, "strict", motif)
    shape = shape_of(motif)
    with tuned({(costs, "BUCKETS"): 2, (costs, "MOST_BUCKETS"): 2}):
        assert bool(route_for(BucketRoute, block, shape)) == (text in MONOTONE)
        if text in MONOTONE:
            assert by_route(BucketRoute, block, shape) == by_route(WalkRoute, block, shape) > 0


@pytest.mark.parametrize("text", [text for text in MONOTONE if "abs" in text or "=" in text])
def test_the_monotone_parts_mean_what_the_term_does(text):
    edges, positions = network(random.Random(0)), np.indices((100, 100)).reshape(2, -1)
    term = presto.Motif("a>b b>c", where=text.format(e="e1", f="e2"))._conditions.where
    parts = in_monotone_parts(term, next(term.leaves("edge")))
    ours, theirs = (holds(each, edges, dict(enumerate(positions)), {}) for each in (parts, term))
    assert np.array_equal(ours, theirs)


def test_flows_through_a_hub_take_this_route_without_a_hint():
    rng, size = np.random.default_rng(0), 30_000
    amount, is_in = rng.lognormal(3, 1, size).round(2), rng.random(size) < 0.5
    others = 1 + np.arange(size)
    rows = {"src": others * is_in, "dst": others * ~is_in, "t": others, "amount": amount}
    edges = presto.load(rows, edge_attr=True)
    motif = presto.Motif("a>b b>c", where="e2.amount <= e1.amount")
    expected = [
        0 if is_in[n] else np.count_nonzero(is_in[:n] & (amount[:n] >= amount[n]))
        for n in range(size)
    ]
    assert presto.explain(edges, motif, size).routes == ("bucket",)
    with routes_that_run() as ran:
        assert presto.features(edges, size, motif).iloc[:, 0].tolist() == expected
        assert presto.node_counts(edges, motif, size).loc[0, "b"] == sum(expected)
    assert "bucket" in ran
    with without("bucket"):
        assert presto.explain(edges, motif, size).routes == ("walk",)


@given(motif_pairs(4, 5), st.randoms(use_true_random=True))
@example([(2, 0), (1, 3), (0, 1)], random.Random(226576637))  # directed and undirected layers
def test_all_less_those_ruled_out_are_as_many_as_the_walk_counts(pairs, rng):
    bare = in_layers(pairs, rng)
    signs = ">>-" if bare.directed else "-"
    absent = [rng.choice(signs).join(rng.sample(bare.nodes, 2)) for _ in range(rng.randint(1, 3))]
    motif, columns = presto.Motif(bare, without=absent), dense(rng, 150, 7)
    edges = presto.load(columns | {"t": columns["t"] // rng.choice([1, 12])}, edge_attr=True)
    [block] = blocks_of(edges, rng.choice([6, 30]), rng.choice(["strict", "input"]), motif)
    block.owned, shape = int(rng.choice([block.size, *block.tick[70:71]])), shape_of(motif)
    edge = rng.choice([None, None, 0, len(pairs) - 1])
    assume(route_for(ComplementRoute, block, shape, edge))
    ours, walked = (by_route(kind, block, shape, edge) for kind in (ComplementRoute, WalkRoute))
    assert np.all(ours == walked)


def test_open_triads_at_a_hub_take_the_complement_without_a_hint():
    size = 6000
    rows = [(leaf, 0, leaf) for leaf in range(1, size + 1)]
    rows += [(0, size + leaf, 3 * size + leaf) for leaf in range(1, size + 1)]
    rows += [(leaf, size + leaf, 2 * size) for leaf in range(1, size + 1, 2)] * 2
    edges, motif = presto.load(rows), presto.Motif("a>b b>c", without="a>c")
    with routes_that_run() as ran:
        assert presto.count(edges, motif, math.inf) == size**2 - size // 2
        cells = presto.features(edges, math.inf, motif).iloc[size : 2 * size, 0]
    assert cells.tolist() == [size - 1, size] * (size // 2)
    assert "complement" in ran
