"""Each plan on its own, whether or not the planner would pick it."""

import itertools
from collections import Counter

import numpy as np
import pytest
from cases import (
    blocks_of,
    cases,
    ranges_and_blocks,
    tuned,
    tunings,
    walk_count,
)
from hypothesis import given

import presto
from presto._engine.blocks import block as blocks_module
from presto._engine.walk.plan import make_plan
from presto._engine.walk.planner import Goal, Style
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
def test_every_subtotal_equals_the_oracle(case, tuning):
    expected = Counter((case.rows[u[0]][2], case.rows[u[-1]][2]) for u in case.instances())
    with tuned(tuning):
        blocks = ranges_and_blocks(case.rows, case.delta, case.ties)
        styles = (Style.EAGER, Style.LAZY, Style.CHAINED)
        for root, style in itertools.product(range(len(case.pairs)), styles):
            plan, found = make_plan(case.motif, Goal.SUBTOTAL, root, style), Counter()
            for edges, block in blocks:
                walker, times = Walker(block, plan, all_roots(block, plan)), edges.t
                while not walker.finished:
                    walker.advance()
                    for first, last, ways in zip(*walker.subtotals(), strict=True):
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
def test_semijoins_equal_searched_ones(name):
    rng = np.random.default_rng(1)
    src, dst = rng.zipf(1.5, (2, 1200)) % 60
    rows, motif = np.column_stack([src, dst, rng.integers(0, 900, 1200)]), presto.Motif(name)
    with tuned(
        {(blocks_module, "LONG_LIST"): 1}
    ):  # every list is searched, so there is no semijoin
        expected = presto.count(rows, motif, 800)
    [whole] = blocks_of(rows, 800, "strict")
    plans = [make_plan(motif, Goal.COUNT, root, style) for root in range(4) for style in Style]
    assert {walk_count(whole, plan) for plan in plans} == {expected}
    assert presto.window_estimates(rows, motif, 800, [0], c=2)[0] == pytest.approx(expected)
