"""The routes behind their one interface, and the choice among them."""

import itertools
import math
from functools import partial

import numpy as np
import pytest
from cases import (
    blocks_of,
    by_route,
    cases,
    motif_pairs,
    star_pairs,
    tuned,
    tunings,
)
from hypothesis import given
from hypothesis import strategies as st
from questions import questions

import presto
from presto._engine import attempt, choice
from presto._engine.formulas.fans import FanRoute
from presto._engine.formulas.mirror import MirrorRoute
from presto._engine.formulas.stars import StarRoute
from presto._engine.formulas.triads import TriadRoute
from presto._engine.formulas.triples import TripleRoute
from presto._engine.formulas.two_nodes import SequenceRoute, TwoNodeRoute
from presto._engine.hubs import pieces
from presto._engine.hubs.hub_route import HubRoute
from presto._engine.pairs.pair_route import PairRoute
from presto._engine.race import Race
from presto._engine.route import LinearRoute, Problem
from presto._engine.sliding.table_route import TableRoute
from presto._engine.walk import fallback, walker
from presto._engine.walk.plan import first_plan
from presto._engine.walk.walk_route import WalkRoute
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import Outcome

SUITED = {
    WalkRoute: motif_pairs(),
    TwoNodeRoute: motif_pairs(max_nodes=2),
    TriadRoute: st.sampled_from([motif.edges for motif in presto.Motif.all(3, 3)]),
    FanRoute: st.integers(2, 5).map(lambda size: [(0, leaf + 1) for leaf in range(size)]),
    TripleRoute: st.sampled_from([motif.edges for motif in presto.Motif.all(3, 3)]),
    SequenceRoute: motif_pairs(max_nodes=2),
    MirrorRoute: motif_pairs(max_nodes=2),
    StarRoute: star_pairs(),
    HubRoute: motif_pairs(),
    PairRoute: motif_pairs(),
    TableRoute: motif_pairs(max_edges=4),
}
routes = pytest.mark.parametrize("kind", [WalkRoute, *choice.ROUTES])


def is_taken(kind, block, motif, edge):
    route = kind(Problem(block, motif, 0, edge), choice.BestRoute)
    return (
        kind.takes(block.constraints)
        and kind.applies(motif, edge, block)
        and math.inf not in route.cost()
    )


@routes
@given(st.data(), tunings, st.randoms())
def test_each_route_equals_the_oracle_wherever_it_applies(kind, data, tuning, rng):
    case = data.draw(cases(SUITED[kind] | SUITED[kind] | motif_pairs(max_edges=3)))
    edge, found = rng.choice([None, None, 0, len(case.pairs) - 1]), 0
    with tuned(tuning | {(pieces, "HUB_EDGES"): 1}):
        for block in blocks_of(case.rows, case.delta, case.ties):
            assert kind.applies(case.motif, edge, block) >= kind.applies(case.motif, edge, None)
            taken = kind if is_taken(kind, block, case.motif, edge) else WalkRoute
            found += np.sum(by_route(taken, block, case.motif, edge))
    assert found == case.count()


@routes
@pytest.mark.filterwarnings("ignore:in where, no", "ignore:node_attr has none")
@given(st.data(), tunings, st.randoms())
def test_each_route_equals_the_oracle_under_the_conditions_that_it_takes(kind, data, tuning, rng):
    kinds = data.draw(
        st.sampled_from([("tests", "gaps")] * 4 + [("terms", "without", "consecutive")])
    )
    asked = data.draw(questions(SUITED[kind], kinds))
    edge, found = rng.choice([None, None, 0, len(asked.pairs) - 1]), 0
    with tuned(tuning | {(pieces, "HUB_EDGES"): 1}):
        for block in blocks_of(asked.edges, asked.delta, asked.ties, asked.motif):
            shape = block.shape_of(asked.motif)
            taken = kind if is_taken(kind, block, shape, edge) else WalkRoute
            found += np.sum(by_route(taken, block, shape, edge))
    assert found == asked.count()


@pytest.mark.parametrize(
    "kind", [TripleRoute, SequenceRoute, MirrorRoute, StarRoute, HubRoute, PairRoute]
)
@given(st.data(), st.randoms(use_true_random=True))
def test_under_layers_and_gaps_a_route_counts_as_the_walk_does_in_dense_networks(kind, data, rng):
    pairs, generator = data.draw(SUITED[kind]), np.random.default_rng(rng.getrandbits(32))
    frame = dict(zip(("src", "dst"), generator.zipf(1.5, (2, 200)) % 7, strict=True))
    frame |= {"t": generator.integers(0, 150, 200), "x": generator.integers(0, 5, 200)}
    tests = [
        f"e{rng.randint(1, len(pairs))}.x != {rng.randint(0, 2)}",
        "a.id != 3",
        "a.id <= b.id + 2",
    ]
    motif = presto.Motif(
        pairs,
        directed=rng.random() < 0.6,
        where=" and ".join(rng.sample(tests, rng.randint(0, 3))) or None,
        max_gap=[rng.choice([None, 8, 8, 15, 30]) for _ in pairs[1:]],
    )
    edges, edge = presto.load(frame, edge_attr=True), rng.choice([None, None, 0, len(pairs) - 1])
    with tuned({(pieces, "HUB_EDGES"): 1}):
        [block] = blocks_of(
            edges, rng.choice([25, 40, 200]), rng.choice(["strict", "input"]), motif
        )
        block.owned, shape = (
            int(rng.choice([block.size, *block.tick[100:101]])),
            block.shape_of(motif),
        )
        edge = edge if is_taken(kind, block, shape, edge) else None
        if is_taken(kind, block, shape, edge):
            ours, walked = (by_route(each, block, shape, edge) for each in (kind, WalkRoute))
            assert np.array_equal(ours, walked)


def test_no_route_is_given_a_motif_whose_conditions_its_block_lacks():
    [block] = blocks_of([(0, 1, 0), (1, 2, 9)], 10, "strict")
    motif = presto.Motif("a>b b>c", max_gap=1)
    for task in (
        partial(choice.count_block, block, motif),
        partial(choice.count_family, block, [motif], 0),
    ):
        with pytest.raises(RuntimeError, match="conditions"):
            task()


@routes
def test_each_route_is_taken_for_some_motif_and_counts_as_the_walk_does(kind):
    rows = (*np.random.default_rng(0).integers(0, 9, (2, 300)), np.arange(300))
    [block], motifs = blocks_of(rows, 50, "strict"), presto.Motif.all(3)
    with tuned({(pieces, "HUB_EDGES"): 1}):
        taken = [
            (m, edge) for m in motifs for edge in (None, 0, 2) if is_taken(kind, block, m, edge)
        ]
        for each in taken:
            assert np.array_equal(by_route(kind, block, *each), by_route(WalkRoute, block, *each))
    assert taken


def test_a_new_route_needs_one_line_and_is_asked_whether_it_applies(monkeypatch):
    class Marked(LinearRoute):
        @staticmethod
        def applies(motif, edge, block):
            return motif == presto.Motif("G5-1")

        def count(self):
            return Outcome(7)

    rows = (*np.random.default_rng(0).integers(0, 9, (2, 300)), np.arange(300))
    other = presto.count(rows, "G5-2", 50)
    monkeypatch.setattr(choice, "ROUTES", [*choice.ROUTES, Marked])
    monkeypatch.setattr(choice, "PATIENCE", 0)
    assert [presto.count(rows, motif, 50) for motif in ("G5-1", "G5-2")] == [7, other]


def test_a_race_works_out_the_losers_only_as_far_as_it_must():
    endless = itertools.count(1)
    race = Race([endless, iter([2, 3, 1]), iter([7])])
    assert (sum(race.least(known=2)), race.winner(), sum(race.least())) == (4, 1, 6)
    assert next(endless) <= 5
    assert sum(Race([]).least()) == math.inf


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("share", [0.01, 0.3, 0.9, 5])
def test_a_fallback_takes_back_what_the_walk_has_reported(share, threads):
    rng = np.random.default_rng(0)
    [block] = blocks_of((*rng.integers(0, 12, (2, 600)), np.arange(600)), 100, "strict")
    plan = first_plan(presto.Motif("G5-1"))
    whole = walker.Walker(block, plan, walker.all_roots(block, plan))
    whole.advance()
    expected, fallbacks = int(whole.counts().sum()), []

    def other_route():
        fallbacks.append(1)
        return Outcome(expected)

    with tuned({(walker, "SLICE"): 500, (walker, "SPLIT_AFTER"): 0}):
        fresh = walker.Walker(block, plan, walker.all_roots(block, plan))
        trial = iter([share * whole.work / attempt.MARGIN])
        task = partial(fallback.walk_or_fall_back, fresh, trial, other_route, 0)
        assert sum(Executor(threads).run([task])) == expected
    assert len(fallbacks) == (share < 1)
