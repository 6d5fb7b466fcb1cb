"""Each route and plan on its own, whether or not the planner would pick it."""

import itertools
import math
from collections import Counter

import numpy as np
import oracle
import pytest
from cases import (
    blocks_of,
    by_route,
    cases,
    motif_pairs,
    ranges_and_blocks,
    star_pairs,
    tuned,
    tunings,
    walk_count,
)
from hypothesis import assume, given
from hypothesis import strategies as st

import presto
from presto._engine import choice
from presto._engine.blocks import block as blocks_module
from presto._engine.formulas import stars, triads
from presto._engine.formulas.words import count_words
from presto._engine.hubs import pieces
from presto._engine.race import Race
from presto._engine.route import LinearRoute, Problem
from presto._engine.walk.plan import make_plan
from presto._engine.walk.planner import Goal, Style
from presto._engine.walk.walk_route import WalkRoute
from presto._engine.walk.walker import Walker, all_roots
from presto._runtime.parallel.tasks import Outcome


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


@given(cases(max_noise=25), tunings)
def test_triad_counters_equal_the_oracle(case, tuning):
    with tuned(tuning):
        blocks = blocks_of(case.rows, case.delta, case.ties)
        found = [f(block) for block in blocks for f in (triads.count_stars, triads.count_triangles)]
    for row, column in itertools.product(range(1, 7), repeat=2):
        motif = presto.Motif(f"M{row}{column}", directed=case.directed)
        expected = oracle.count(case.rows, motif.edges, *case[2:])
        assert sum(counts[motif] for counts in found) == expected


@pytest.mark.parametrize("kind", [WalkRoute, *choice.ROUTES])
def test_each_route_equals_the_oracle_wherever_it_applies(kind):
    taken = []

    @given(cases(star_pairs() | motif_pairs(max_edges=4)), tunings, st.randoms())
    def check(case, tuning, rng):
        edge = rng.choice([None, None, 0, len(case.pairs) - 1])
        with tuned(tuning | {(pieces, "HUB_EDGES"): 1}):
            found = 0
            for block in blocks_of(case.rows, case.delta, case.ties):
                problem = Problem(block, case.motif, 0, edge)
                applies = kind.applies(case.motif, edge, block)
                assert applies or not kind.applies(case.motif, edge, None)
                is_taken = applies and math.inf not in kind(problem, choice.BestRoute).cost()
                counted = by_route(kind if is_taken else WalkRoute, block, case.motif, edge)
                found += np.sum(counted)
                taken.append(is_taken and np.any(counted))
        assert found == case.count()

    check()
    assert any(taken)


@given(cases(star_pairs()), tunings)
def test_words_at_a_node_equal_the_oracles_stars_and_merged_forms(case, tuning):
    assume(len(case.motif.nodes) > 2)
    merged = sum(
        times * oracle.count(case.rows, form.edges, *case[2:])
        for form, times in stars.merged_forms(case.motif).items()
    )
    with tuned(tuning):
        blocks = blocks_of(case.rows, case.delta, case.ties)
        found = sum(count_words(block, case.motif, by_pair=False) for block in blocks)
    assert found == case.count() + merged


def test_a_new_route_needs_one_line_and_is_asked_whether_it_applies(monkeypatch):
    class Marked(LinearRoute):
        @staticmethod
        def applies(motif, edge, block):
            return motif == presto.Motif("G5-1")

        def count(self):
            return Outcome(-1)

    rows = (*np.random.default_rng(0).integers(0, 9, (2, 300)), np.arange(300))
    other = presto.count(rows, "G5-2", 50)
    monkeypatch.setattr(choice, "ROUTES", [*choice.ROUTES, Marked])
    monkeypatch.setattr(choice, "PATIENCE", 0)
    assert [presto.count(rows, motif, 50) for motif in ("G5-1", "G5-2")] == [-1, other]


def test_a_race_works_out_the_losers_only_as_far_as_it_must():
    endless = itertools.count(1)
    race = Race([endless, iter([2, 3, 1]), iter([7])])
    assert (sum(race.least(known=2)), race.winner(), sum(race.least())) == (4, 1, 6)
    assert next(endless) <= 5
    assert sum(Race([]).least()) == math.inf
