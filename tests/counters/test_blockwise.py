"""`approximate` on a scan, a block at a time."""

import math
import threading

import numpy as np
import pytest
from cases import cases
from hypothesis import assume, given

import presto
from presto._counters.guarantee import approximate as chooser
from presto._counters.guarantee import blockwise
from presto._counters.guarantee.confidence import margin_of_sum
from presto._engine import costs
from presto._front.synthetic import synthetic
from presto._model import layout


@pytest.fixture(scope="module")
def messages():
    return synthetic(6000, seed=2)


@pytest.fixture
def on_disk(messages, tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "ROW_GROUP_ROWS", 700)
    monkeypatch.setattr(costs, "BLOCK_EDGES", 1000)
    monkeypatch.setattr(blockwise, "PART_EDGES", 2500)
    messages.to_parquet(tmp_path / "edges.parquet")
    return presto.scan(tmp_path / "edges.parquet")


@pytest.mark.parametrize("counted", [0, 0.5], ids=["all drawn", "half counted"])
@pytest.mark.parametrize("motif", ["G9-1", "a-b b-c c-d b-c"])
def test_misses_stay_within_eta(messages, on_disk, monkeypatch, motif, counted):
    count_within, take_block, here = (
        blockwise._count_within,
        blockwise._take_block,
        threading.local(),
    )

    def noting_the_time(query, this, edges):
        here.is_early = edges.t[0] < messages.t[int(counted * len(messages))]
        return take_block(query, this, edges)

    def early_blocks_only(block, query, _):
        return count_within(block, query, math.inf) if here.is_early else None

    monkeypatch.setattr(blockwise, "_take_block", noting_the_time)
    monkeypatch.setattr(blockwise, "_count_within", early_blocks_only)
    count = presto.count(messages, motif, "15d")
    runs = [presto.approximate(on_disk, motif, "15d", 0.1, 0.2, seed=seed) for seed in range(20)]
    assert {run.method for run in runs} == {"sampling"}
    assert max(run.eps for run in runs) <= 0.1
    assert np.mean([not run.low <= count <= run.high for run in runs]) <= 0.2
    assert abs(np.mean(runs) - count) < 5 * np.std(runs) / math.sqrt(len(runs))


@given(cases())
def test_blocks_of_any_network_enclose_the_oracles_count(case):
    assume(case.count())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(costs, "BLOCK_EDGES", 4)
        patch.setattr(chooser, "has_room_for", lambda *_: False)
        patch.setattr(blockwise, "_count_within", lambda *_: None)
        found = presto.approximate(*case.args, 0.3, 1e-6, seed=0, ties=case.ties, threads=1)
    assert found.low <= case.count() <= found.high
    assert found.eps <= 0.3


def test_it_samples_what_is_common_and_counts_what_is_rare(messages, on_disk):
    one, two = (
        presto.approximate(on_disk, "path5", "200d", 0.05, seed=0, threads=n) for n in (1, 3)
    )
    assert (one, vars(one), one.method) == (two, vars(two), "sampling")
    for motif in ("clique4", "cycle5"):
        rare = presto.approximate(on_disk, motif, "1h")
        assert (rare, rare.method) == (presto.count(messages, motif, "1h"), "exact")


def test_no_time_at_all_gives_no_value(on_disk):
    with pytest.warns(UserWarning, match="ran out"):
        found = presto.approximate(on_disk, "path5", "200d", time_limit=1e-9)
    assert math.isnan(found)


@pytest.mark.parametrize("chance", [0.5, 0.01, 0.0005])
def test_the_margin_holds_for_terms_with_unequal_means(chance):
    steps, chances = np.array([1.0, 0.3, 0.01]), np.array([chance, chance / 2, 0.9])
    hits = np.random.default_rng(0).binomial(2000, chances, (500, 3))
    errors = abs((hits - 2000 * chances) @ steps)
    margins = np.array([margin_of_sum(squares, 1.0, 0.1) for squares in hits @ steps**2])
    assert np.mean(errors > margins) <= 0.1
    assert np.median(margins) < 20 + 10 * errors.std() + 10 * errors.mean()
