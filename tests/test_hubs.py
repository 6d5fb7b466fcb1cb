"""The route that takes the busiest nodes out of a block."""

import math
from functools import partial

import numpy as np
import pytest
from cases import cases, motif_pairs, star_pairs, tuned, tunings
from hypothesis import assume, given
from hypothesis import strategies as st
from test_engine import blocks_of, walk_count

import presto
from presto._engine import hubs, retreat, routes, walker
from presto._engine.hub_forms import hub_forms
from presto._engine.plan import first_plan
from presto._threads import Crew, Outcome


def around_hubs(block, motif):
    if not hubs.find_hubs(block):
        return walk_count(block, first_plan(motif))
    return sum(Crew(1).run([partial(routes.count_around_hubs, block, motif, 0)]))


def work_of(edges, motif, delta):
    with Crew(1) as crew, crew.rationed(1e18):
        blocks = blocks_of(edges, delta, "strict")
        crew.run(partial(routes.count_block, block, presto.Motif(motif), 0) for block in blocks)
        return 1e18 - crew.ration


@given(cases(motif_pairs() | star_pairs()), tunings, st.sampled_from([1, 4, 8]))
def test_equals_the_oracle(case, tuning, hub_edges):
    assume(len(case.motif.nodes) > 2)
    with tuned(tuning | {(hubs, "HUB_EDGES"): hub_edges}):
        blocks = blocks_of(case.rows, case.delta, case.ties)
        assert sum(around_hubs(block, case.motif) for block in blocks) == case.count()


@pytest.mark.parametrize("n_hubs", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_equals_the_walk_where_every_form_has_matches(seed, n_hubs):
    rng = np.random.default_rng(seed)
    rows = (*(rng.zipf(1.3, (2, 500)) % 9), rng.integers(0, 400, 500))
    family = presto.Motif.all(4 + seed % 2, directed=seed < 2) if seed != 1 else None
    family = family or presto.Motif.all(5, directed=False)
    with tuned({(hubs, "HUB_EDGES"): 1}):
        [block] = blocks_of(rows, 90, "strict")
        block.owned = int(block.tick[350])
        second = np.sort(np.bincount(block.ends))[-2]
    with tuned({(hubs, "HUB_EDGES"): second + 2 - n_hubs}):
        assert len(hubs.find_hubs(block)) == n_hubs
        for number in rng.choice(len(family), 12):
            if len((motif := family[number]).nodes) > 2:
                assert around_hubs(block, motif) == walk_count(block, first_plan(motif)) > 0


def test_every_motif_of_up_to_five_edges_has_forms():
    motifs = [motif for size in (3, 4, 5) for motif in presto.Motif.all(size, directed=False)]
    assert all(hub_forms(motif, 1) for motif in motifs)


def test_counts_past_64_bits_on_a_pair():
    n = 30_000
    rows = [(0, 1, t) for t in range(n)] + [(1, 2, n)] + [(0, 1, n + 1 + t) for t in range(n)]
    motif = [(0, 1)] * 4 + [(1, 2)] + [(0, 1)] * 3
    assert presto.count(rows, motif, 3 * n) == math.comb(n, 4) * math.comb(n, 3) > 2**90


@pytest.mark.parametrize("motif", ["G1-1", "G9-1", "G10-1", "01 02 30 04"])
def test_work_on_a_hub_is_not_quadratic(motif):
    def hub(size):
        src, dst = np.random.default_rng(0).integers(1, size // 5, (2, size))
        src[::4] = dst[1::4] = 0
        return src, dst, np.arange(size) // 8

    small, large = (work_of(hub(size), motif, size) for size in (60_000, 240_000))
    assert large < 8 * small


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("share", [0.01, 0.3, 0.9, 5])
def test_a_retreat_takes_back_what_the_walk_has_reported(share, threads):
    rng = np.random.default_rng(0)
    [block] = blocks_of((*rng.integers(0, 12, (2, 600)), np.arange(600)), 100, "strict")
    plan = first_plan(presto.Motif("G5-1"))
    whole = walker.Walker(block, plan, walker.all_roots(block, plan))
    whole.advance()
    expected, retreats = int(whole.counts().sum()), []

    def other_route():
        retreats.append(1)
        return Outcome(expected)

    with tuned({(walker, "SLICE"): 500, (walker, "SHARE_AFTER"): 0}):
        fresh = walker.Walker(block, plan, walker.all_roots(block, plan))
        trial = iter([share * whole.work / retreat.MARGIN])
        task = partial(retreat.walk_or_retreat, fresh, trial, other_route, 0)
        assert sum(Crew(threads).run([task])) == expected
    assert len(retreats) == (share < 1)
