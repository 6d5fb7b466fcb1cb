"""Each route and plan on its own, whether or not the planner would pick it."""

import itertools
from collections import Counter

import numpy as np
import oracle
import pytest
from cases import blocks_of, cases, ranges_and_blocks, star_pairs, tuned, tunings, walk_count
from hypothesis import given

import presto
from presto._engine.blocks import block as blocks_module
from presto._engine.formulas import stars, triads
from presto._engine.walk.plan import Goal, Style, make_plan
from presto._engine.walk.walker import Walker, all_roots


@given(cases(), tunings)
def test_every_plan_equals_the_oracle(case, tuning):
    with tuned(tuning):
        blocks = blocks_of(case.rows, case.delta, case.ties)
        found = {
            sum(
                walk_count(block, make_plan(case.motif, Goal.COUNT, root, style))
                for block in blocks
            )
            for root in range(len(case.pairs))
            for style in Style
        }
    assert found == {case.count()}


@given(cases(), tunings)
def test_every_tally_equals_the_oracle(case, tuning):
    expected = Counter((case.rows[u[0]][2], case.rows[u[-1]][2]) for u in case.instances())
    with tuned(tuning):
        blocks = ranges_and_blocks(case.rows, case.delta, case.ties)
        styles = (Style.EAGER, Style.LAZY, Style.CHAINED)
        for root, style in itertools.product(range(len(case.pairs)), styles):
            plan, found = make_plan(case.motif, Goal.TALLY, root, style), Counter()
            for edges, block in blocks:
                walker, times = Walker(block, plan, all_roots(block, plan)), edges.t
                while not walker.finished:
                    walker.advance()
                    for first, last, ways in zip(*walker.tallies(), strict=True):
                        found[times[first], times[last]] += ways
            assert found == expected


@pytest.mark.parametrize("seed", range(12))
def test_plans_agree_on_networks_that_overflow_a_batch(seed):
    rng = np.random.default_rng(seed)
    ends = rng.zipf(1.6, (2, 1500)) % 40
    blocks = blocks_of((*ends, rng.integers(0, 700, 1500)), 350 if seed % 2 else 60, "strict")
    names = ["G1-1", "G2-2", "G3-1", "G5-2", "G6-1", "G10-1", "detached", "repeat-triangle"]
    motif = presto.Motif(names[seed % 8], directed=seed < 9)
    found = {
        sum(walk_count(block, make_plan(motif, Goal.COUNT, root, style)) for block in blocks)
        for root in range(len(motif))
        for style in Style
    }
    assert len(found) == 1
    assert found != {0}


@pytest.mark.parametrize("name", ["G5-1", "G5-2", "G1-1"])
def test_sifted_joins_equal_searched_ones(name):
    rng = np.random.default_rng(1)
    src, dst = rng.zipf(1.5, (2, 1200)) % 60
    rows, motif = np.column_stack([src, dst, rng.integers(0, 900, 1200)]), presto.Motif(name)
    with tuned({(blocks_module, "LONG_LIST"): 1}):  # every list is searched, so none is sifted
        expected = presto.count(rows, motif, 800)
    [whole] = blocks_of(rows, 800, "strict")
    plans = [make_plan(motif, Goal.COUNT, root, style) for root in range(4) for style in Style]
    assert {walk_count(whole, plan) for plan in plans} == {expected}
    assert presto.window_estimates(rows, motif, 800, [0], c=2)[0] == pytest.approx(expected)


@given(cases(star_pairs()), tunings)
def test_star_counters_equal_the_oracle(case, tuning):
    motif, expected = case.motif, case.count()
    with tuned(tuning):
        blocks = blocks_of(case.rows, case.delta, case.ties)
        if len(motif.nodes) == 2:
            assert sum(stars.count_on_pairs(block, motif) for block in blocks) == expected
            return
        merged = sum(
            times * oracle.count(case.rows, form.edges, *case[2:])
            for form, times in stars.merged_forms(motif).items()
        )
        assert sum(stars.count_with_free_leaves(b, motif) for b in blocks) == expected + merged
        if all(stars.is_untied_fan(block, motif) for block in blocks):
            assert sum(stars.count_fan(block, motif) for block in blocks) == expected


@given(cases(max_noise=25), tunings)
def test_triad_counters_equal_the_oracle(case, tuning):
    with tuned(tuning):
        blocks = blocks_of(case.rows, case.delta, case.ties)
        found = [f(block) for block in blocks for f in (triads.count_stars, triads.count_triangles)]
    for row, column in itertools.product(range(1, 7), repeat=2):
        motif = presto.Motif(f"M{row}{column}", directed=case.directed)
        expected = oracle.count(case.rows, motif.edges, *case[2:])
        assert sum(counts[motif] for counts in found) == expected
