"""Each plan on its own, whether or not the planner would pick it."""

import itertools
from collections import Counter

import numpy as np
import pytest
from cases import (
    blocks_of,
    cases,
    ranges_and_blocks,
    shape_of,
    tuned,
    tunings,
    walk_count,
)
from hypothesis import given
from questions import questions

import presto
from presto._engine import costs
from presto._engine.walk.builder import Goal, Style
from presto._engine.walk.plan import make_plan
from presto._engine.walk.walker import Walker, all_roots


def subtotals(block, plan, times):
    walker, found = Walker(block, plan, all_roots(block, plan)), Counter()
    while not walker.finished:
        walker.advance()
        for first, last, ways in zip(*walker.subtotals(), strict=True):
            found[times[first], times[last]] += ways
    return found


@given(cases(), tunings)
def test_every_plan_equals_the_oracle(case, tuning):
    with tuned(tuning):
        blocks = blocks_of(case.rows, case.delta, case.ties)
        found = {
            sum(
                walk_count(block, make_plan(case.shape, Goal.COUNT, root, style))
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
            plan, found = make_plan(case.shape, Goal.SUBTOTAL, root, style), Counter()
            for edges, block in blocks:
                found += subtotals(block, plan, edges.t)
            assert found == expected


@pytest.mark.filterwarnings("ignore:in where, no", "ignore:node_attr has none")
@given(questions(), tunings)
def test_every_plan_equals_the_oracle_under_conditions(asked, tuning):
    expected = Counter((asked.rows[u[0]][2], asked.rows[u[-1]][2]) for u in asked.instances())
    with tuned(tuning):
        blocks = ranges_and_blocks(asked.edges, asked.delta, asked.ties, asked.motif)
        for root, style in itertools.product(range(len(asked.pairs)), Style):
            total, found = 0, Counter()
            for edges, block in blocks:
                how = root, style, (), block.constraints
                shape, times = (
                    shape_of(asked.motif),
                    edges.t[block.in_range(np.arange(block.size))],
                )
                total += walk_count(block, make_plan(shape, Goal.COUNT, *how))
                found += subtotals(block, make_plan(shape, Goal.SUBTOTAL, *how), times)
            assert total == expected.total()
            assert found == expected


@pytest.mark.parametrize("seed", range(16))
def test_plans_agree_with_a_filter_of_the_bare_instances_in_larger_networks(seed):
    rng = np.random.default_rng(seed)
    frame = dict(zip(("src", "dst"), rng.zipf(1.4, (2, 1500)) % 25, strict=True))
    frame |= {"t": np.arange(1500), "x": rng.integers(0, 9, 1500)}
    name = ["G1-1", "G2-2", "G3-1", "G5-2", "G6-1", "ping-pong4", "detached", "M24"][seed % 8]
    bare, edges = presto.Motif(name, directed=seed < 8), presto.load(frame, edge_attr=True)
    listed = presto.instances(edges, bare, 90)
    t, x = listed.filter(regex=r"^row").to_numpy(), frame["x"]
    fits = (np.diff(t) <= 40).all(axis=1) & (x[t[:, 0]] > 1) & (x[t[:, 1]] <= x[t[:, 2]] + 4)
    for row, (first, *_, last) in zip(np.flatnonzero(fits), t[fits], strict=True):
        pair = [listed.b[row], listed.a[row]]
        between = set(range(first + 1, last)) - set(t[row])
        seen = [[frame["src"][n], frame["dst"][n]] for n in between]
        fits[row] = pair not in seen and (bare.directed or pair[::-1] not in seen)
    without = "b>a" if bare.directed else "b-a"
    motif = presto.Motif(bare, where="e1.x > 1 and e2.x <= e3.x + 4", max_gap=40, without=without)
    [block] = blocks_of(edges, 90, "strict", motif)
    how = itertools.product(range(len(motif)), Style, [()], [block.constraints])
    found = {walk_count(block, make_plan(shape_of(motif), Goal.COUNT, *each)) for each in how}
    assert found == {fits.sum()}
    assert fits.any()


@pytest.mark.parametrize("seed", range(12))
def test_plans_agree_on_networks_that_overflow_a_batch(seed):
    rng = np.random.default_rng(seed)
    ends = rng.zipf(1.6, (2, 1500)) % 40
    blocks = blocks_of((*ends, rng.integers(0, 700, 1500)), 350 if seed % 2 else 60, "strict")
    names = ["G1-1", "G2-2", "G3-1", "G5-2", "G6-1", "G10-1", "detached", "repeat-triangle"]
    motif = presto.Motif(names[seed % 8], directed=seed < 9)
    found = {
        sum(
            walk_count(block, make_plan(shape_of(motif), Goal.COUNT, root, style))
            for block in blocks
        )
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
    with tuned({(costs, "LONG_LIST"): 1}):  # every list is searched, so there is no semijoin
        expected = presto.count(rows, motif, 800)
    [whole] = blocks_of(rows, 800, "strict")
    plans = [
        make_plan(shape_of(motif), Goal.COUNT, root, style) for root in range(4) for style in Style
    ]
    assert {walk_count(whole, plan) for plan in plans} == {expected}
    assert presto.window_estimates(rows, motif, 800, [0], c=2)[0] == pytest.approx(expected)
