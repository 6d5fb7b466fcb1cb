"""The routes behind their one interface, and the choice among them."""

import itertools
import math
import random
from functools import partial

import numpy as np
import pytest
from cases import (
    NAMES,
    blocks_of,
    by_route,
    cases,
    dense,
    motif_pairs,
    pattern_of,
    route_for,
    routes_that_run,
    shape_of,
    star_pairs,
    tuned,
    tunings,
    without,
)
from endings import endings
from hypothesis import assume, given
from hypothesis import strategies as st
from questions import questions

import presto
from presto._engine import costs, planner
from presto._engine.formulas.fans import FanRoute
from presto._engine.formulas.triads import TriadRoute
from presto._engine.formulas.triples import TripleRoute
from presto._engine.hubs.hub_route import HubRoute
from presto._engine.pairs.pair_route import PairRoute
from presto._engine.pairs.sequences import SequenceRoute, StarRoute
from presto._engine.race import Attempt, Race
from presto._engine.reductions.bucket_route import BucketRoute
from presto._engine.reductions.complement_route import ComplementRoute
from presto._engine.route import LinearRoute
from presto._engine.sliding import table_pass
from presto._engine.sliding.table_route import TableRoute
from presto._engine.walk.walk_route import WalkRoute
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import Outcome

triads = st.sampled_from([motif.edges for motif in presto.Motif.all(3, 3)])
wide = motif_pairs().filter(lambda pairs: len({*sum(pairs, ())}) > 2)
SUITED = {
    WalkRoute: motif_pairs(),
    TriadRoute: triads,
    FanRoute: st.integers(2, 5).map(lambda size: [(0, leaf + 1) for leaf in range(size)]),
    TripleRoute: triads,
    SequenceRoute: (motif_pairs(max_nodes=2) | wide).filter(lambda pairs: len(pairs) > 1),
    StarRoute: star_pairs().filter(lambda pairs: len({*sum(pairs, ())}) > 2),
    HubRoute: wide,
    PairRoute: wide,
    TableRoute: wide,
}
routes = pytest.mark.parametrize("kind", SUITED)
ANY_HUB = {(costs, "HUB_EDGES"): 1}


def count_by(kind, blocks, shape, edge):
    """The example counts only if the route took some block."""
    routes = [route_for(kind, block, shape, edge) for block in blocks]
    if edge is not None and not any(routes):
        return count_by(kind, blocks, shape, None)
    assume(any(routes))
    pairs = zip(routes, blocks, strict=True)
    return sum(np.sum(by_route(kind if r else WalkRoute, b, shape, edge)) for r, b in pairs)


@routes
@given(st.data(), tunings, st.randoms())
def test_each_route_equals_the_oracle_wherever_it_applies(kind, data, tuning, rng):
    case = data.draw(cases(SUITED[kind]))
    case = case._replace(directed=case.directed and kind is not TriadRoute)
    edge = rng.choice([None, None, 0, len(case.pairs) - 1])
    with tuned(tuning | ANY_HUB):
        blocks = blocks_of(case.rows, case.delta, case.ties)
        for block in blocks:
            assert kind.applies(case.shape, edge, block) >= kind.applies(case.shape, edge, None)
        assert count_by(kind, blocks, case.shape, edge) == case.count()


@pytest.mark.parametrize(
    "kind", [*(kind for kind in SUITED if kind.supports), BucketRoute, ComplementRoute]
)
@pytest.mark.filterwarnings("ignore:in where, no", "ignore:node_attr has none")
@given(st.data(), tunings, st.randoms())
def test_each_route_equals_the_oracle_under_the_conditions_that_it_takes(kind, data, tuning, rng):
    kinds = ("tests", "gaps") if "gap_of" in kind.supports else ("tests",)
    kinds += ("without",) * ("spans" in kind.supports)
    kinds += ("terms", "consecutive") * ("terms" in kind.supports)
    asked = data.draw(questions(SUITED.get(kind, wide), kinds))
    edge = rng.choice([None, None, 0, len(asked.pairs) - 1])
    with tuned(tuning | ANY_HUB):
        blocks = blocks_of(asked.edges, asked.delta, asked.ties, asked.motif)
        assert count_by(kind, blocks, shape_of(asked.motif), edge) == asked.count()


@pytest.mark.parametrize("kind", [k for k in SUITED if k.supports and k is not WalkRoute])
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
    gaps = [None, 8, 8, 15, 30] if "gap_of" in kind.supports else [None]
    motif = presto.Motif(
        pairs,
        directed=rng.random() < 0.6,
        where=" and ".join(rng.sample(tests, rng.randint(0, 3))) or None,
        max_gap=[rng.choice(gaps) for _ in pairs[1:]],
        without=rng.choice([None, "a-b", [("b", "a")]]) if "spans" in kind.supports else None,
    )
    edges, edge = presto.load(frame, edge_attr=True), rng.choice([None, None, 0, len(pairs) - 1])
    with tuned({(costs, "HUB_EDGES"): 1}):
        [block] = blocks_of(
            edges, rng.choice([25, 40, 200]), rng.choice(["strict", "input"]), motif
        )
        block.owned, shape = (
            int(rng.choice([block.size, *block.tick[100:101]])),
            shape_of(motif),
        )
        if not route_for(kind, block, shape, edge):
            assume(edge is not None and route_for(kind, block, shape))
            edge = None
        ours, walked = (by_route(each, block, shape, edge) for each in (kind, WalkRoute))
        assert np.array_equal(ours, walked)


def test_no_route_is_given_a_pattern_whose_conditions_its_block_lacks():
    question = [(0, 1, 0), (1, 2, 9)], 10, "strict"
    motifs = "a>b b>c", *(presto.Motif("a>b b>c", max_gap=gap) for gap in (1, 2))
    for built, asked in itertools.permutations(motifs, 2):
        with pytest.raises(RuntimeError, match="conditions"):
            planner.count_block(*blocks_of(*question, built), pattern_of(*question, asked))


@routes
def test_each_route_is_taken_for_some_motif_and_counts_as_the_walk_does(kind):
    rows = (*np.random.default_rng(0).integers(0, 9, (2, 300)), np.arange(300))
    [block] = blocks_of(rows, 50, "strict")
    shapes = map(shape_of, presto.Motif.all(3) + presto.Motif.all(3, directed=False))
    with tuned(ANY_HUB):
        asked = itertools.product(shapes, (None, 0, 2))
        taken = [each for each in asked if route_for(kind, block, *each)]
        for each in taken:
            assert np.array_equal(by_route(kind, block, *each), by_route(WalkRoute, block, *each))
    assert taken


@given(cases(), st.sets(st.sampled_from([*NAMES, "loop", "tetrad"])), tunings)
def test_any_set_of_disabled_routes_gives_the_oracle_s_count(case, names, tuning):
    case = case._replace(rows=[*case.rows, (0, 1, case.rows[0][2] if case.rows else 0)])
    args, found = case.args, case.instances()
    with without(*names), tuned(tuning), routes_that_run() as ran:
        assert presto.count(*args, ties=case.ties) == len(found)
        cells = presto.features(args[0], case.delta, case.motif, ties=case.ties).iloc[:, 0]
        ran |= {*presto.explain(*args, ties=case.ties).routes}
    assert cells.tolist() == endings(found, len(args[0]))
    assert ran & names <= {"walk"}


def test_a_new_route_needs_one_line_and_is_asked_whether_it_applies(monkeypatch):
    class Marked(LinearRoute):
        name, method = "marked", "a fixed answer"

        @staticmethod
        def applies(shape, edge, block):
            return shape == shape_of("G5-1")

        def count(self):
            return Outcome(7)

    rows = (*np.random.default_rng(0).integers(0, 9, (2, 300)), np.arange(300))
    other = presto.count(rows, "G5-2", 50)
    monkeypatch.setattr(planner, "ROUTES", [*planner.ROUTES, Marked])
    monkeypatch.setattr(costs, "PATIENCE", 0)
    assert [presto.count(rows, motif, 50) for motif in ("G5-1", "G5-2")] == [7, other]
    assert presto.explain(rows, "G5-1", 50).routes == ("marked",)


def test_a_race_works_out_the_losers_only_as_far_as_it_must():
    endless = itertools.count(1)
    race = Race([endless, iter([2, 3, 1]), iter([7])])
    assert (sum(race.least(known=2)), race.winner(), sum(race.least())) == (4, 1, 6)
    assert next(endless) <= 5
    assert sum(Race([]).least()) == math.inf


@pytest.mark.parametrize("edge", [None, 0, 3])
@pytest.mark.parametrize("share", [0.01, 0.3, 0.9, 5])
@pytest.mark.parametrize("kind", [WalkRoute, PairRoute, TableRoute])
def test_a_route_that_gives_up_takes_back_what_it_has_reported(kind, share, edge):
    [block], shape = blocks_of(dense(random.Random(0), 900, 20), 300, "strict"), shape_of("cycle4")
    expected, charges, handed_over = by_route(WalkRoute, block, shape, edge), [], []
    with tuned({(costs, "SLICE"): 500, (costs, "SPLIT_AFTER"): 0, (costs, "PAIR_PART_WORK"): 2000}):
        whole, route = (route_for(kind, block, shape, edge) for _ in range(2))
        whole.charge = charges.append
        Executor(1).run([whole.count])
        cost = iter([share * sum(charges) / costs.MARGIN])
        attempt = Attempt(cost, lambda: handed_over.append(1) or Outcome(expected))
        route.charge = attempt.charge
        assert np.array_equal(sum(Executor(3).run([partial(attempt.run, route.count)])), expected)
    assert len(handed_over) == (share < 1)


@pytest.mark.parametrize(("names", "heir"), [(["walk"], "pair"), (["walk", "pair"], "walk")])
def test_a_route_without_memory_hands_over(monkeypatch, names, heir):
    def no_room(*_):
        raise MemoryError

    edges = presto.load(dense(random.Random(0), 3000, 30))
    expected = presto.count(edges, "cycle4", 1500)
    monkeypatch.setattr(table_pass, "ensure_room", no_room)
    with without(*names), routes_that_run() as ran:
        assert presto.count(edges, "cycle4", 1500) == expected
    assert ran == {"table", heir}


def test_once_a_route_has_handed_over_its_other_tasks_stop():
    def no_room():
        raise MemoryError

    cost = iter([1, 2, 3])
    attempt = Attempt(cost, other := lambda: Outcome(5))
    assert attempt.run(no_room).rest == [other]
    assert attempt.run(lambda: attempt.charge(3)) == Outcome(0)
    assert [*cost] == [1, 2, 3]
