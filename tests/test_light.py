"""Exact counts of long networks, where the loop takes what is light and the routes the rest."""

import bursty
import numpy as np
import pytest
from cases import cases, tuned, tunings
from hypothesis import given
from hypothesis import strategies as st

import presto
from presto._engine import choice
from presto._engine.blocks import split
from presto._engine.loop import light
from presto._engine.walk import walker
from presto._model import layout
from presto._model.time_range import whole_range
from presto._runtime.parallel.executor import Executor
from presto._sources.disk import row_groups as reader
from presto._sources.network import open_query


@given(cases(max_noise=25), tunings, st.sampled_from([0, 1, 3, 96]), st.randoms())
def test_what_is_counted_and_what_is_left_add_up_to_the_oracle(case, tuning, patience, rng):
    tuning |= {(split, "BLOCK_EDGES"): rng.choice([1, 11, 16]), (walker, "SLICE"): 1}
    tuning |= {(choice, "PATIENCE"): patience, (choice, "_HEAD_START"): rng.choice([0, 9])}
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
        found, left = light.count_light(whole, query, executor)
    assert found > 0
    assert 0 < sum(edges.owned for edges in left) < 0.7 * len(mixed)

    monkeypatch.setattr(layout, "ROW_GROUP_ROWS", 10_000)
    monkeypatch.setattr(reader, "BATCH_ROWS", 80_000)
    mixed.to_parquet(tmp_path / "edges.parquet")
    sources = mixed, presto.scan(tmp_path / "edges.parquet")
    counts = {presto.count(source, motif, 400, threads=n) for source in sources for n in (1, 2, 5)}
    monkeypatch.setattr(split, "BLOCK_EDGES", len(mixed))
    assert counts == {presto.count(mixed, motif, 400)}
