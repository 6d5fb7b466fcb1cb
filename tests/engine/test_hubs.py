"""Hubs and busy pairs: the routes around them, and the work that they cost."""

import math
from functools import partial

import numpy as np
import pytest
from cases import (
    blocks_of,
    by_route,
    cases,
    motif_pairs,
    pattern_of,
    shape_of,
    star_pairs,
    tuned,
    tunings,
    walk_count,
)
from hypothesis import assume, given
from hypothesis import strategies as st

import presto
from presto._engine import costs
from presto._engine.hubs import pieces
from presto._engine.hubs.forms import hub_forms
from presto._engine.hubs.hub_route import HubRoute
from presto._engine.planner import count_block
from presto._engine.walk import walker
from presto._engine.walk.builder import Goal
from presto._engine.walk.plan import first_plan, make_plan
from presto._runtime.parallel.executor import Executor


def around_hubs(block, motif):
    if not pieces.find_hubs(block):
        return walk_count(block, first_plan(shape_of(motif)))
    return by_route(HubRoute, block, shape_of(motif))


def with_hub(size):
    src, dst = np.random.default_rng(0).integers(1, size // 5, (2, size))
    src[::4] = dst[1::4] = 0
    return src, dst, np.arange(size) // 8


def work_of(edges, motif, delta, edge=None):
    with Executor(1) as executor, executor.limited_to(1e18):
        blocks = blocks_of(edges, delta, "strict")
        pattern = pattern_of(edges, delta, "strict", motif)
        executor.run(partial(count_block, block, pattern, 0, edge) for block in blocks)
        return 1e18 - executor.work_left


@given(cases(motif_pairs() | star_pairs()), tunings, st.sampled_from([1, 4, 8]))
def test_equals_the_oracle(case, tuning, hub_edges):
    assume(len(case.motif.nodes) > 2)
    with tuned(tuning | {(costs, "HUB_EDGES"): hub_edges}):
        blocks = blocks_of(case.rows, case.delta, case.ties)
        assert sum(around_hubs(block, case.motif) for block in blocks) == case.count()


@pytest.mark.parametrize("n_hubs", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_equals_the_walk_where_every_form_has_matches(seed, n_hubs):
    rng = np.random.default_rng(seed)
    rows = (*(rng.zipf(1.3, (2, 500)) % 9), rng.integers(0, 400, 500))
    family = presto.Motif.all(4 + seed % 2, directed=seed < 2) if seed != 1 else None
    family = family or presto.Motif.all(5, directed=False)
    with tuned({(costs, "HUB_EDGES"): 1}):
        [block] = blocks_of(rows, 90, "strict")
        block.owned = int(block.tick[350])
        second = np.sort(np.bincount(block.ends))[-2]
    with tuned({(costs, "HUB_EDGES"): second + 2 - n_hubs}):
        assert len(pieces.find_hubs(block)) == n_hubs
        for number in rng.choice(len(family), 12):
            if len((motif := family[number]).nodes) > 2:
                assert (
                    around_hubs(block, motif) == walk_count(block, first_plan(shape_of(motif))) > 0
                )


def walked_per_edge(block, motif, edge):
    plan = make_plan(shape_of(motif), Goal.COUNT, edge)
    walk = walker.Walker(block, plan, walker.all_roots(block, plan))
    while not walk.finished:
        walk.advance()
    return np.bincount(walk.roots, walk.counts(), 2 * block.size)


@pytest.mark.parametrize("hub_edges", [1, 150])
@pytest.mark.parametrize(("size", "directed"), [(3, True), (4, True), (4, False), (5, False)])
def test_counts_per_edge_equal_those_of_the_walk(size, directed, hub_edges):
    rng = np.random.default_rng(size)
    [block] = blocks_of((*(rng.zipf(1.5, (2, 400)) % 9), rng.integers(0, 300, 400)), 70, "strict")
    block.owned = int(block.tick[250])
    family = [motif for motif in presto.Motif.all(size, directed=directed) if len(motif.nodes) > 2]
    compared = 0
    with tuned({(costs, "HUB_EDGES"): hub_edges}):
        for number in rng.choice(len(family), 10):
            motif, edge = family[number], int(rng.integers(size))
            if taken := pieces.take_out_hubs(block, shape_of(motif), edge):
                found = by_route(HubRoute, block, shape_of(motif), edge)
                assert found.tolist() == walked_per_edge(block, motif, edge).tolist()
                compared += bool(taken.forms)
    assert compared > 5


@pytest.mark.parametrize("motif", ["M43", "G1-1", "G3-1", "G9-1", "M61"])
def test_work_per_edge_is_not_quadratic(motif):
    def network(size):
        return ([0] * size, [1] * size, range(size)) if motif == "M61" else with_hub(size)

    small, large = (work_of(network(size), motif, size, 0) for size in (30_000, 120_000))
    assert large < 8 * small


def test_counts_per_edge_past_64_bits_raise():
    n = 160_000  # the hub's count would wrap to a positive number
    with pytest.raises(OverflowError):
        presto.node_counts((np.zeros(n, int), np.arange(n) + 1, np.arange(n)), "fan-out4", n)


def test_every_motif_of_up_to_five_edges_has_forms():
    motifs = [motif for size in (3, 4, 5) for motif in presto.Motif.all(size, directed=False)]
    assert all(hub_forms(shape_of(motif), 1) for motif in motifs)
    smaller = [motif for motif in motifs if len(motif) < 5]
    assert all(
        hub_forms(shape_of(motif), 1, edge) for motif in smaller for edge in range(len(motif))
    )


def test_counts_past_64_bits_on_a_pair():
    n = 30_000
    rows = [(0, 1, t) for t in range(n)] + [(1, 2, n)] + [(0, 1, n + 1 + t) for t in range(n)]
    motif = [(0, 1)] * 4 + [(1, 2)] + [(0, 1)] * 3
    assert presto.count(rows, motif, 3 * n) == math.comb(n, 4) * math.comb(n, 3) > 2**90


@pytest.mark.parametrize("motif", ["G1-1", "G9-1", "G10-1", "01 02 30 04"])
def test_work_on_a_hub_is_not_quadratic(motif):
    small, large = (work_of(with_hub(size), motif, size) for size in (60_000, 240_000))
    assert large < 8 * small
