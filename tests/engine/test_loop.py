"""The prange loop: over windows, and over the light parts of an exact count."""

import math

import bursty
import numba
import numpy as np
import oracle
import pytest
from cases import (
    cases,
    tuned,
    tunings,
)
from hypothesis import given
from hypothesis import strategies as st

import presto
from presto._engine import costs
from presto._engine.loop import driver as rounds
from presto._engine.loop import light
from presto._engine.loop.sample_windows import sample_windows
from presto._engine.pattern import Pattern
from presto._front.synthetic import synthetic
from presto._model import layout
from presto._model.time_range import whole_range
from presto._runtime.parallel.executor import Executor
from presto._sources.disk import row_groups as reader
from presto._sources.network import open_query


@given(cases(max_noise=25), tunings, st.sampled_from([0, 1, 3, 96]), st.randoms())
def test_what_is_counted_and_what_is_left_add_up_to_the_oracle(case, tuning, patience, rng):
    tuning |= {(costs, "BLOCK_EDGES"): rng.choice([1, 11, 16]), (costs, "SLICE"): 1}
    tuning |= {(costs, "PATIENCE"): patience, (costs, "HEAD_START"): rng.choice([0, 9])}
    with tuned(tuning):
        assert presto.count(*case.args, ties=case.ties, threads=rng.randint(1, 3)) == case.count()


@pytest.fixture(scope="module")
def mixed():
    rng = np.random.default_rng(0)
    bursts = [bursty.noise(rng, 2500, 15, 300, at) for at in (0, 10**6, 11 * 10**5, 3 * 10**6)]
    return presto.load(np.concatenate([bursty.noise(rng, 300_000, 30, 3 * 10**6), *bursts]))


@pytest.mark.parametrize("motif", ["G5-1", "G10-1", "M24", "a-b b-c c-d"])
def test_bursts_are_left_to_the_routes(mixed, motif, tmp_path, monkeypatch):
    _, query = open_query(mixed, motif, 400, "strict")
    with Executor(1) as executor:
        whole = whole_range(mixed)
        found, left = light.count_light(whole, Pattern.of(query), executor)
    assert found > 0
    assert 0 < sum(edges.owned for edges in left) < 0.7 * len(mixed)

    monkeypatch.setattr(layout, "ROW_GROUP_ROWS", 10_000)
    monkeypatch.setattr(reader, "BATCH_ROWS", 80_000)
    mixed.to_parquet(tmp_path / "edges.parquet")
    sources = mixed, presto.scan(tmp_path / "edges.parquet")
    counts = {presto.count(source, motif, 400, threads=n) for source in sources for n in (1, 2, 5)}
    monkeypatch.setattr(costs, "BLOCK_EDGES", len(mixed))
    assert counts == {presto.count(mixed, motif, 400)}


def work_of_estimate(monkeypatch, *args):
    spent, real = [], rounds.sample_windows

    def counted(tasks, spaces, taken, left, stride):
        before = spaces["work"].sum()
        real(tasks, spaces, taken, left, stride)
        spent.append(max(spaces["work"].sum() - before, 0))

    with monkeypatch.context() as patch:
        patch.setattr(rounds, "sample_windows", counted)
        return presto.estimate(*args, seed=0, threads=1), sum(spent)


def test_subtotals_on_a_pair_cost_no_more_than_their_number(monkeypatch):
    pair = ([0] * 15_000, [1] * 15_000, range(15_000))
    short, long = (work_of_estimate(monkeypatch, pair, "M61", d, 3000)[1] for d in (200, 800))
    assert 0 < long < 5 * short


def test_a_change_of_style_leaves_the_windows_as_they_are(monkeypatch):
    monkeypatch.setenv("PRESTO_DISABLE", "pair,sequence,star")
    rng = np.random.default_rng(0)
    edges = presto.load((*rng.choice(3, (2, 8000), p=[0.49, 0.49, 0.02]), np.arange(8000) // 2))
    changed, less = work_of_estimate(monkeypatch, edges, "M61", 1500, 50)
    with tuned({(costs, "HEAVY_ROOT"): math.inf}):
        plain, more = work_of_estimate(monkeypatch, edges, "M61", 1500, 50)
    assert less < more / 2
    assert changed.samples.tolist() == plain.samples.tolist()


@pytest.mark.parametrize("where", ["memory", "scan"])
def test_all_walking_is_done_by_the_parallel_loop(where, tmp_path, monkeypatch):
    edges = synthetic(40_000)
    if where == "scan":
        edges.to_parquet(tmp_path / "edges.parquet")
        edges = presto.scan(tmp_path / "edges.parquet")
    monkeypatch.setattr(sample_windows, "serial", None)
    monkeypatch.setattr("presto._runtime.jit.calls.Call.__call__", None)  # no walk from Python
    found = presto.estimate(edges, "G5-1", "1d", 500, seed=0)
    assert found == presto.window_estimates(edges, "G5-1", "1d", found.starts).mean() > 0


def test_one_heavy_run_is_split_without_changing_a_digit():
    rng = np.random.default_rng(0)
    edges = presto.load((*rng.integers(0, 60, (2, 3000)), np.arange(3000)))
    one, *others = (
        presto.estimate(edges, "path5", 1500, 40, seed=0, threads=threads).samples.tolist()
        for threads in (1, numba.config.NUMBA_NUM_THREADS, 5)
    )
    assert others == [one, one]


def test_a_run_with_more_nodes_than_narrow_lists_hold(monkeypatch):
    t = np.arange(40_000)
    src = 2 * t - (t % 100 == 1)  # nearly every edge has nodes of its own
    edges = presto.load((src, 2 * t + 1, t))
    both = presto.census(edges, 10**5, ["a>b b>c", "a-b b-c"], s=3, seed=0, threads=2)
    assert both["count"].tolist() == pytest.approx([400, 400])


def test_a_race_in_a_small_run_after_a_large_one_equals_the_oracle():
    # With the JIT off, this shows whether the race keeps within its arrays.
    rows = [(0, 1, t) for t in range(6)] + [(i + 5, i + 500, 5000) for i in range(100)]
    tuning = {(costs, "HEAVY_ROOT"): 0, (costs, "SLICE"): 1, (costs, "SPLIT_AFTER"): 0}
    with tuned(tuning | {(costs, "BLOCK_EDGES"): 64}):
        found = presto.window_estimates(rows, "a>b a>b a>b", 10, [0, 5000], threads=1)
    instances = oracle.instances(rows, [(0, 1)] * 3, 10)
    expected = oracle.window_estimates(rows, instances, 12.5, "E", [0, 5000])
    assert found.tolist() == pytest.approx(expected)
