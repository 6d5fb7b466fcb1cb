"""The closed formulas on their own."""

import functools
import itertools
import math

import numpy as np
import oracle
import pytest
from cases import (
    blocks_of,
    cases,
    dense,
    route_for,
    shape_of,
    star_pairs,
    tuned,
    tunings,
    without,
)
from hypothesis import assume, given
from hypothesis import strategies as st

import presto
from presto._engine import costs
from presto._engine.formulas import triads
from presto._engine.formulas.fan_weights import FanWeights
from presto._engine.pairs.sequences import StarRoute


@given(cases(max_noise=25), tunings)
def test_triad_counters_equal_the_oracle(case, tuning):
    with tuned(tuning):
        blocks = blocks_of(case.rows, case.delta, case.ties)
        found = [f(block) for block in blocks for f in (triads.count_stars, triads.count_triangles)]
    for row, column in itertools.product(range(1, 7), repeat=2):
        motif = presto.Motif(f"M{row}{column}", directed=case.directed)
        expected = oracle.count(case.rows, motif.edges, *case[2:])
        assert sum(counts[shape_of(motif)] for counts in found) == expected


@given(cases(star_pairs()), tunings)
def test_sequences_at_a_node_equal_the_oracles_stars_and_merged_forms(case, tuning):
    assume(len(case.motif.nodes) > 2)
    merged = sum(
        (1 + (len(form.nodes) == 2 and not case.directed))
        * oracle.count(case.rows, form.edges, *case[2:])
        for form in case.shape.merged_forms()
    )
    with tuned(tuning):
        blocks = blocks_of(case.rows, case.delta, case.ties)
        found = sum(route_for(StarRoute, block, case.shape).count().value for block in blocks)
    assert found == case.count() + merged


@given(st.randoms(use_true_random=True))
def test_fans_weighed_by_sweeps_give_the_walk_s_samples_to_the_last_bit(rng):
    rows, unit = dense(rng, 160, rng.choice([6, 9])), rng.choice([1, 0.1])
    edges = presto.load(rows | {"t": rows["t"] * unit}, edge_attr=True)
    spec = f"fan-{rng.choice(['in', 'out'])}{rng.randint(3, 5)}"
    order, ties = rng.choice([("any", "strict"), ("given", "input"), ("given", "any")])
    each = rng.choice([None, "edge.x > 0"])
    fan = presto.Motif(spec, order=order, each=each, directed=rng.random() < 0.7)
    ask = functools.partial(presto.estimate, edges, fan, rng.choice([50, 200]) * unit, 20, seed=1)
    options, cost, taken = {"ties": ties, "method": rng.choice("AE")}, FanWeights.cost, []
    eager = {(costs, "SLICE"): 1, (costs, "SPLIT_FROM"): 0}
    eager[FanWeights, "cost"] = lambda self: iter([0 * sum(cost(self)) - 1])
    prepared = FanWeights.prepared
    eager[FanWeights, "prepared"] = lambda *args: taken.append(1) or prepared(*args)
    with tuned(eager), without("pair"):
        found = ask(**options, threads=rng.randint(1, 2))
    assume(taken)
    with without("fan"):
        assert np.array_equal(found.samples, ask(**options).samples)


@pytest.mark.parametrize(("size", "leaves"), [(40, 12), (1500, 6)])
def test_a_large_fan_on_a_hub_is_estimated_without_a_hint(size, leaves):
    edges = presto.load([(0, leaf + 1, leaf // 2) for leaf in range(size)])
    fan = presto.Motif(f"fan-out{leaves}", order="any")
    assert presto.explain(edges, fan, size, s=1).routes == ("fan",)
    assert presto.estimate(edges, fan, size, 1) == pytest.approx(math.comb(size, leaves))
