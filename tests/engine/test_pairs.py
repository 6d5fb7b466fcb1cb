"""Counting by embeddings, for dense groups and long δ."""

import contextlib
import math
import random
from collections import Counter

import numpy as np
import oracle
import pytest
from cases import (
    blocks_of,
    by_route,
    cases,
    dense,
    in_layers,
    motif_pairs,
    only,
    shape_of,
    star_pairs,
    tuned,
    without,
)
from hypothesis import assume, given
from hypothesis import strategies as st
from questions import questions

import presto
from presto._engine import costs, planner
from presto._engine.formulas.fans import FanRoute
from presto._engine.loop import workspace
from presto._engine.pairs.embedder import Embedder
from presto._engine.pairs.pair_route import PairRoute
from presto._engine.pairs.weights import PairWeights
from presto._engine.route import Problem
from presto._engine.walk.walk_route import WalkRoute
from presto._runtime.parallel.tasks import OverWorkLimit, run_within

shapes = (motif_pairs() | star_pairs()).filter(lambda pairs: len({*sum(pairs, ())}) > 2)
longer = (motif_pairs() | star_pairs()).filter(lambda pairs: len(pairs) > 1)
tunings = st.fixed_dictionaries(
    {},
    optional={
        (costs, "SLICE"): st.just(60),
        (costs, "PAIR_PART_WORK"): st.just(200),
    },
)


@given(shapes, tunings, st.randoms(use_true_random=True))
def test_each_edge_s_count_equals_the_walk_s_in_dense_networks(pairs, tuning, rng):
    motif = in_layers(pairs, rng)
    edges, ties = presto.load(dense(rng), edge_attr=True), rng.choice(["strict", "input"])
    [block] = blocks_of(edges, rng.choice([12, 30, 200]), ties, motif)
    block.owned = int(rng.choice([block.size, *block.tick[45:46]]))
    if not PairRoute.takes(block.constraints):
        return
    for edge in (None, *range(len(pairs))):
        with tuned(tuning):
            ours = by_route(PairRoute, block, shape_of(motif), edge)
        walked = by_route(WalkRoute, block, shape_of(motif), edge)
        if edge not in (None, 0, len(pairs) - 1):
            pair = 7 * block.ends + block.ends.reshape(-1, 2)[:, ::-1].ravel()
            ours, walked = (np.bincount(pair, each) for each in (ours, walked))
        assert np.array_equal(ours, walked)


@given(cases(shapes))
def test_the_tables_equal_the_oracle_when_it_is_forced(case):
    args, found = (case.rows or [(0, 1, 0)], case.motif, case.delta), case.instances()
    roles = presto.node_counts(*args, ties=case.ties)
    with only("pair"):
        assert not found or presto.explain(*args, ties=case.ties).routes == ("pair",)
        assert presto.count(*args, ties=case.ties) == len(found)
        assert presto.node_counts(*args, ties=case.ties).equals(roles)
        cells = presto.features(args[0], case.delta, case.motif, ties=case.ties).iloc[:, 0]
    assert +Counter(cells.to_dict()) == Counter(numbers[-1] for numbers in found)


@pytest.mark.parametrize("motif", ["cycle6", "path5", "path7"])
def test_counts_beyond_64_bits_are_exact(motif):
    motif, n = presto.Motif(motif), 9000
    src, dst = np.repeat(motif.edges, n, axis=0).T
    assert presto.count((src, dst, np.arange(len(src))), motif, math.inf) == n ** len(motif) > 2**64
    with pytest.raises(OverflowError, match="64 bits"):
        presto.timeline((src, dst, np.arange(len(src))), motif, math.inf, bins=2)


def test_a_dense_group_takes_it_without_a_hint(monkeypatch):
    taken, count = [], PairRoute.count
    monkeypatch.setattr(PairRoute, "count", lambda self: taken.append(1) or count(self))
    src, dst = np.random.default_rng(0).integers(0, 5, (2, 10_000))
    forth = presto.count((src, dst, np.arange(10_000)), "G5-1", 4000)
    reverse = presto.Motif(presto.Motif("G5-1").edges[::-1])
    assert forth == presto.count((src, dst, -np.arange(10_000)), reverse, 4000) > 10**10
    assert len(taken) == 2


def test_a_path_of_three_with_free_ends_takes_back_its_merged_forms():
    forms = Embedder(*blocks_of([(0, 1, 0)], 1, "strict"), shape_of("path3")).forms
    assert {str(presto.Motif(form.edges)): times for form, times in forms.items()} == {
        "a>b b>c c>d": 1,
        "a>b b>a a>c": -1,
        "a>b b>c c>b": -1,
        "a>b b>c c>a": -1,
        "a>b b>a a>b": 1,
    }


@pytest.mark.parametrize("fan", ["fan-out3", "fan-in4", "a-b a-c a-d", "b-a c-a", "a-b c-b d-b"])
@pytest.mark.parametrize("edge", [0, -1])
def test_a_fan_s_counts_lie_at_the_source_of_its_first_or_last_edge(fan, edge):
    fan, ends = shape_of(fan), np.random.default_rng(0).integers(0, 9, (2, 200))
    [block] = blocks_of((*ends, np.arange(200)), 60, "strict")
    block.owned, question = 120, (fan, edge % len(fan))
    assert np.array_equal(
        by_route(FanRoute, block, *question), by_route(WalkRoute, block, *question)
    )


@contextlib.contextmanager
def by_embeddings(slice_work, has_free_leaves):
    """The loop leaves the walk at once. Gives a list that is not empty if it did."""
    cost, take, taken = PairWeights.cost, workspace.Workspace._take_weigher, []

    def free_or_not(self):
        return iter([0 * sum(cost(self)) - ((len(self._embedder.forms) > 1) == has_free_leaves)])

    tuning = {(costs, "SLICE"): slice_work, (costs, "SPLIT_FROM"): 0, (costs, "PAIRS_FROM"): 0}
    tuning[workspace.Workspace, "_take_weigher"] = lambda *args: taken.append(take(*args))
    with tuned(tuning | {(PairWeights, "cost"): free_or_not}):
        yield taken


@pytest.mark.filterwarnings("ignore:in where, no", "ignore:node_attr has none")
@given(
    cases(longer, ("int", "negative"), max_noise=25)
    | questions(longer, ("tests", "gaps", "without"), clocks=("int",), max_noise=25),
    st.sampled_from("AE"),
    st.booleans(),
)
def test_weights_by_embeddings_give_the_oracle_s_samples(case, method, has_free_leaves):
    assume(instances := case.instances())
    with by_embeddings(1, has_free_leaves) as taken:
        found = presto.estimate(*case.args, 9, seed=1, method=method, ties=case.ties, threads=2)
    assume(taken)
    starts = found.starts.tolist()
    expected = oracle.window_estimates(case.rows, instances, 1.25 * case.delta, method, starts)
    assert found.samples == pytest.approx(expected, rel=1e-9)


@given(longer, st.randoms(use_true_random=True))
def test_weights_by_embeddings_give_the_walk_s_samples_to_the_last_bit(pairs, rng):
    rows, unit = dense(rng, 160, rng.choice([5, 7])), rng.choice([1, 1, 0.1, 10**15 + 1])
    edges = presto.load(rows | {"t": rows["t"] * unit}, edge_attr=True)
    motif = presto.Motif(
        in_layers(pairs, rng),
        max_gap=[rng.choice([None, None, 5 * unit, 9 * unit]) for _ in pairs[1:]],
        without=rng.choice([None, None, "a-b", [("b", "a")]]),
    )
    ask = edges, motif, rng.choice([12, 30, 200]) * unit, 20
    options = {"seed": 1, "method": rng.choice("AE"), "ties": rng.choice(["strict", "input"])}
    with by_embeddings(200, rng.random() < 0.5) as taken:
        found = presto.estimate(*ask, **options, threads=rng.randint(1, 2))
    assume(taken)
    with without("pair"):
        assert np.array_equal(found.samples, presto.estimate(*ask, **options).samples)


@pytest.mark.parametrize("threads", [1, 2])
def test_estimates_in_a_dense_group_take_embeddings_without_a_hint(monkeypatch, threads):
    taken, take = [], workspace.Workspace._take_weigher
    monkeypatch.setattr(workspace.Workspace, "_take_weigher", lambda *a: taken.append(take(*a)))
    edges = (*np.random.default_rng(0).integers(0, 5, (2, 6000)), np.arange(6000))
    motifs = [
        "G5-1",
        presto.Motif("G5-1", consecutive=True),
        "a>b",
        "G9-1",
    ]  # so that a workspace goes back to the walk
    table = presto.census(edges, 6000, motifs, s=3, seed=0, threads=threads)
    assert table["count"].tolist() == pytest.approx([presto.count(edges, m, 6000) for m in motifs])
    assert len(taken) >= 2


def test_a_scan_and_a_work_limit_reach_it(tmp_path):
    edges = presto.load(dense(random.Random(0), 900))
    edges.to_parquet(tmp_path / "edges.parquet")
    expected, [block] = presto.count(edges, "G5-1", 300), blocks_of(edges, 300, "strict")
    with only("pair"), tuned({(costs, "SLICE"): 50}):
        assert presto.count(presto.scan(tmp_path / "edges.parquet"), "G5-1", 300) == expected
        route = PairRoute(Problem(block, shape_of("G5-1")), planner.BestRoute)
        with pytest.raises(OverWorkLimit):  # by the checkpoints that Ctrl-C needs too
            run_within(route.count, 100)
