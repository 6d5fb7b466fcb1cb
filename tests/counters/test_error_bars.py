"""An interval covers the count, or it warns."""

import math
import pickle

import bursty
import numpy as np
import pytest

import presto
from presto._counters.sampling.sampler import WindowSampler
from presto._model import layout
from presto._runtime.parallel.tasks import OutOfTime

methods = pytest.mark.parametrize("method", ["A", "E"])


def runs_of(edges, motif, delta, s, runs=60, **options):
    return [
        presto.estimate(edges, motif, delta, s, seed=seed, threads=1, **options)
        for seed in range(runs)
    ]


def silent_misses(runs, count):
    intervals = [run.interval() for run in runs if run.warning is None]
    return sum(not low <= count <= high for low, high in intervals) / len(runs)


def test_a_burst_is_not_lost_to_the_time_limit():
    edges, runs = bursty.with_burst(), []
    for seed in range(30):
        options = {"method": "A", "time_limit": 0.02, "threads": 1, "seed": seed}
        try:
            runs.append(presto.estimate(edges, "cycle5", 200, **options))
        except TimeoutError:
            continue
    assert not runs or silent_misses(runs, presto.count(edges, "cycle5", 200)) <= 0.07


def test_windows_that_were_drawn_and_abandoned_are_reported(monkeypatch):
    sample, done = WindowSampler.sample, []

    def until_enough(self, uniforms):
        if sum(done) > 500:
            raise OutOfTime
        done.append(len(uniforms))
        return sample(self, uniforms)

    monkeypatch.setattr(WindowSampler, "sample", until_enough)
    found = presto.estimate(bursty.even(5000), "a>b b>c", 500, time_limit=600, seed=0)
    assert found.s == sum(done)
    with pytest.warns(UserWarning, match="time ran out on"):
        pickle.loads(pickle.dumps(found)).interval()


@methods
@pytest.mark.parametrize("stratified", [False, True])
def test_equal_samples_leave_the_interval_some_width(method, stratified):
    runs = runs_of(bursty.ring(), "a>b b>c", 10, 60, method=method, stratified=stratified)
    assert all(run.warning is None and run.stderr > 0 for run in runs)
    assert silent_misses(runs, 3991) == 0


@methods
@pytest.mark.parametrize(
    ("make", "motif", "delta", "s"),
    [
        (lambda: bursty.with_burst(300), "cycle5", 200, 2000),
        (bursty.with_many_bursts, "G3-1", 1000, 1000),
        (bursty.with_busy_pair, "M61", 300, 300),
    ],
    ids=["one burst", "many bursts", "a busy pair"],
)
def test_bursts_that_no_window_held_are_noticed(make, motif, delta, s, method):
    edges = make()
    runs = runs_of(edges, motif, delta, s, 40, method=method)
    assert silent_misses(runs, presto.count(edges, motif, delta)) <= 0.1


def test_the_bursts_of_a_real_network_are_noticed(network):
    edges, motif = network("email-Eu-core-temporal"), "a>b c>b a>b"
    runs = runs_of(edges, motif, 3600, 3000, 150, method="A")
    assert silent_misses(runs, presto.count(edges, motif, 3600)) <= 0.07


def test_a_scan_and_a_census_name_or_flag_the_burst_too(tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "ROW_GROUP_ROWS", 5000)
    edges, options = bursty.with_burst(300), {"method": "A", "seed": 2}
    edges.to_parquet(tmp_path / "edges.parquet")
    for source in (edges, presto.scan(tmp_path / "edges.parquet")):
        found = presto.estimate(source, "cycle5", 200, 2000, **options)
        assert "burst near t = 1499" in found.warning
        assert not presto.census(source, 200, "cycle5", s=2000, **options).trusted.any()


@methods
def test_the_end_strata_count_in_full(method):
    runs = runs_of(bursty.with_heavy_end(), "a>b a>b", 40, 400, 100, method=method, stratified=True)
    assert math.sqrt(np.mean([run.stderr**2 for run in runs])) > 0.9 * np.std(runs)


@methods
@pytest.mark.parametrize("s", [100, 3000])
def test_even_data_seldom_warns(method, s):
    runs = runs_of(bursty.even(), "G3-1", 500, s, 30, method=method)
    assert np.mean([run.warning is not None for run in runs]) <= 0.1


@methods
def test_a_few_heavy_windows_are_no_cause_to_warn_once_all_edges_were_seen(method):
    edges = bursty.with_busy_pair()
    runs = runs_of(edges, "M61", 300, 1500, 30, method=method)
    assert np.mean([run.warning is not None for run in runs]) <= 0.1
    assert silent_misses(runs, presto.count(edges, "M61", 300)) <= 0.07


@methods
@pytest.mark.parametrize("s", [5, 50, 5000])
@pytest.mark.parametrize("time_limit", [None, 600])
def test_the_fraction_is_the_share_of_edges_in_some_window(method, s, time_limit):
    edges = bursty.even(3000)
    found = presto.estimate(edges, "a>b b>c", 400, s, method=method, seed=0, time_limit=time_limit)
    after = edges.t[:, None] - found.starts
    assert found.fraction == ((after >= 0) & (after <= 500)).any(axis=1).mean()
    assert pickle.loads(pickle.dumps(found)).fraction == found.fraction
    for text in (repr(found), found._repr_html_()):
        assert ("count costs no more" in text) == (s == 5000)
    assert found.warning is None or s < 5000


@pytest.mark.parametrize("make", [bursty.periodic, lambda: bursty.with_pareto_bursts(2.5)])
def test_uneven_data_gives_wide_intervals_that_cover_and_seldom_warn(make):
    edges = make()
    count = presto.count(edges, "path2", 600)
    found = [presto.estimate(edges, "path2", 600, 300, seed=seed) for seed in range(40)]
    trusted = [each.interval() for each in found if not each.warning]
    assert len(trusted) >= 30
    assert sum(not low <= count <= high for low, high in trusted) <= 2


def test_a_wide_interval_is_a_hint_and_no_warning():
    found = presto.estimate(bursty.with_pareto_bursts(1.5), "path2", 600, 300, seed=0)
    assert found.warning is None
    assert "the 95% interval is wide" in repr(found)
