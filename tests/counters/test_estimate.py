import json
import math
import pickle
from collections import Counter

import numpy as np
import oracle
import pytest
from cases import EPOCH_NS
from scipy import stats

import presto
from presto._counters.sampling import estimate as estimate_module
from presto._front.synthetic import synthetic

ROWS = [(0, 1, 0), (1, 2, 3), (2, 0, 3), (0, 1, 9), (1, 2, 12), (0, 1, 30), (1, 2, 31), (2, 3, 33)]
PATH = "a>b b>c"
methods = pytest.mark.parametrize("method", ["A", "E"])


@pytest.fixture(scope="module")
def messages():
    return synthetic(60_000, seed=1)


def test_edge_starts_are_uniform_on_the_edges():
    drawn = Counter(presto.estimate(ROWS, PATH, 4, 60_000, seed=0).starts.tolist())
    expected = Counter(oracle.edge_starts(ROWS, 5))
    assert drawn.keys() == expected.keys()
    observed = [drawn[start] for start in expected]
    assert stats.chisquare(observed, [10_000 * n for n in expected.values()]).pvalue > 0.001


@pytest.mark.parametrize("shift", [0, EPOCH_NS])
def test_time_starts_are_uniform_on_the_interval(shift):
    rows = [(u, v, t + shift) for u, v, t in ROWS]
    lo, hi = oracle.start_interval(rows, 2, 5)
    found = presto.estimate(rows, PATH, 4, 20_000, method="A", seed=0)
    shares = np.array([float((start - lo) / (hi - lo)) for start in found.starts])
    assert 0 <= shares.min() < shares.max() <= 1
    assert stats.kstest(shares, "uniform").pvalue > 0.001
    assert abs(found - oracle.count(rows, [(0, 1), (1, 2)], 4)) < 4 * found.stderr


def test_stratified_starts_take_one_from_each_stratum():
    lo, hi = map(float, oracle.start_interval(ROWS, 2, 5))
    starts = presto.estimate(ROWS, PATH, 4, 5000, method="A", stratified=True, seed=0).starts
    within, strata = np.modf((starts - lo) / (hi - lo) * 5000)
    assert strata.tolist() == list(range(5000))
    assert stats.kstest(within, "uniform").pvalue > 0.001
    assert presto.estimate(ROWS, PATH, 4, 6, stratified=True) == pytest.approx(4)


@methods
@pytest.mark.parametrize("stratified", [False, True])
def test_the_standard_error_matches_the_spread(messages, method, stratified):
    options = {"method": method, "stratified": stratified}
    runs = [presto.estimate(messages, PATH, "1d", 100, seed=seed, **options) for seed in range(150)]
    spread, claimed = np.std(runs), math.sqrt(np.mean([run.stderr**2 for run in runs]))
    assert 0.8 < claimed / spread < 1.3
    assert abs(np.mean(runs) - presto.count(messages, PATH, "1d")) < 4 * spread / math.sqrt(150)


@methods
def test_samples_are_those_of_each_window_alone(messages, method):
    found = presto.estimate(messages, "G3-1", "2d", 20_000, method=method, seed=2)
    for i in range(0, 20_000, 500):
        alone = presto.window_estimates(messages, "G3-1", "2d", found.starts[i], method=method)
        assert found.samples[i] == pytest.approx(alone, rel=1e-12)
    assert found == pytest.approx(found.samples.mean())


@methods
def test_a_seed_gives_one_result_on_any_number_of_threads(messages, method):
    first = presto.estimate(messages, "G10-1", "20d", 300, method=method, threads=1)
    again = presto.estimate(
        messages, "G10-1", "20d", 300, method=method, seed=first.seed, threads=5
    )
    assert np.array_equal(first.samples, again.samples)


def test_a_generator_is_a_seed_that_moves_on():
    rng = np.random.default_rng(5)
    one, two = (presto.estimate(ROWS, PATH, 4, 50, method="A", seed=rng) for _ in range(2))
    again = presto.estimate(ROWS, PATH, 4, 50, method="A", seed=np.random.default_rng(5))
    assert one.starts.tolist() == again.starts.tolist() != two.starts.tolist()


@pytest.mark.parametrize("stratified", [False, True])
def test_a_generous_time_limit_or_more_rounds_change_nothing(messages, monkeypatch, stratified):
    options = {"s": 300, "seed": 3, "stratified": stratified}
    plain = presto.estimate(messages, PATH, "1d", **options)
    limited = presto.estimate(messages, PATH, "1d", time_limit=600, **options)
    monkeypatch.setattr(estimate_module, "_ROUND", 7)
    for other in (limited, presto.estimate(messages, PATH, "1d", **options)):
        assert other.samples == pytest.approx(plain.samples, rel=1e-12)
        assert other.stderr == pytest.approx(plain.stderr)


def test_a_time_limit_keeps_a_prefix_of_the_windows(messages):
    limited = presto.estimate(messages, "G3-1", "1d", seed=4, time_limit=0.3)
    whole = presto.estimate(messages, "G3-1", "1d", limited.s, seed=4)
    assert np.array_equal(limited.starts, whole.starts)
    assert limited == pytest.approx(whole, rel=1e-12)


@pytest.mark.parametrize("s", [None, 10**7])
def test_stratified_windows_cover_the_network_when_time_runs_out(messages, s):
    found = presto.estimate(messages, "G9-1", "9d", s, stratified=True, seed=0, time_limit=1.5)
    assert np.median(found.starts) == pytest.approx(np.median(messages.t), rel=0.5)
    assert abs(found - presto.count(messages, "G9-1", "9d")) < 5 * found.stderr


def test_the_result_is_a_float_that_pickles(messages):
    found = presto.estimate(messages, PATH, "1d", 400, seed=0)
    copy = pickle.loads(pickle.dumps(found))
    assert json.loads(json.dumps(found)) == copy == found
    assert (copy.s, copy.seed, copy.interval()) == (400, 0, found.interval())
    assert found.interval(0.99)[0] < found.interval()[0] < found < found.interval()[1]
    assert "±" in repr(found)


def test_an_estimate_that_rests_on_few_windows_says_so():
    rows = [(i, i + 1, 100 * i) for i in range(2000)] + [(0, 1, t) for t in range(-9, 0)]
    for motif, cause in (("a>b a>b", "rests on"), ("a>b b>a", "no window held")):
        found = presto.estimate(rows, motif, 10, 1000, seed=0)
        assert "not to be trusted" in repr(found)
        with pytest.warns(UserWarning, match=cause):
            found.interval()


@methods
@pytest.mark.parametrize("rows", [[], [(0, 1, 0)], [(0, 1, 0), (1, 2, 10**6)]])
def test_a_network_too_small_for_the_motif_gives_zero(method, rows):
    found = presto.estimate(rows, PATH, 4, 7, method=method)
    assert (found, found.stderr, found.s) == (0, 0, 7)


@methods
@pytest.mark.parametrize("delta", [100, 1e25])
def test_a_span_shorter_than_a_window(method, delta):
    found = presto.estimate(ROWS, PATH, delta, 4000, method=method, stratified=True, seed=0)
    assert found == pytest.approx(presto.count(ROWS, PATH, delta), rel=0.01)


def test_starts_and_weights_take_dates():
    days = np.datetime64("2024-01-01") + np.array([t for _, _, t in ROWS])
    edges = presto.load((*np.array(ROWS).T[:2], days))
    assert presto.weight(edges, PATH, "4d", days[0], days[1]) == presto.weight(ROWS, PATH, 4, 0, 3)
    by_date = presto.window_estimates(edges, PATH, "4d", days)
    assert by_date.tolist() == presto.window_estimates(ROWS, PATH, 4, np.array(ROWS)[:, 2]).tolist()


@pytest.mark.parametrize(("method", "ratio"), [("A", 33), ("E", 6)])
def test_the_bounds_follow_their_formulas(method, ratio):
    args, log = (ROWS, PATH, 4), math.log(2 / 0.05)
    hoeffding = presto.sample_size(*args, 0.1, 0.05, method=method, bound="hoeffding")
    assert hoeffding == math.ceil(ratio**2 * log / 0.02)
    bennett = presto.sample_size(*args, 0.1, 0.05, method=method)
    assert bennett == math.ceil((ratio - 1) * log / (1.1 * math.log(1.1) - 0.1))
    assert presto.variance_bound(*args, 8, method=method) == (ratio - 1) / 8


def test_bennett_never_asks_for_less_than_a_range_of_one():
    expected = math.ceil(math.log(40) / (1.1 * math.log(1.1) - 0.1))
    assert presto.sample_size(ROWS, PATH, 100, 0.1, 0.05) == expected


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: presto.estimate(ROWS, PATH, 4), "time_limit"),
        (lambda: presto.estimate(ROWS, PATH, 4, 0), "s must be at least 1"),
        (lambda: presto.estimate(ROWS, PATH, 4, 2.5), "s must be a whole"),
        (lambda: presto.estimate(ROWS, PATH, 4, 10**12), "limit"),
        (lambda: presto.estimate(ROWS, PATH, 4, 5, c=1), "c must"),
        (lambda: presto.estimate([], PATH, 4, 5, c=math.inf), "c must"),
        (lambda: presto.estimate(ROWS, PATH, 4, 5, method="B"), "method"),
        (lambda: presto.estimate(ROWS, PATH, 4, 5, seed=-1), "seed"),
        (lambda: presto.estimate(ROWS, PATH, 4, time_limit=0), "time_limit"),
        (lambda: presto.estimate(ROWS, PATH, 4, 5).interval(95), "confidence"),
        (lambda: presto.window_estimates(ROWS, PATH, 4, [math.nan]), "starts"),
        (lambda: presto.weight(ROWS, PATH, 4, 0, 5), "t_last"),
        (lambda: presto.sample_size(ROWS, PATH, 4, 0, 0.1), "eps"),
        (lambda: presto.sample_size(ROWS, PATH, 4, 0.1, 1), "eta"),
        (lambda: presto.sample_size(ROWS, PATH, 4, 0.1, 0.1, bound="markov"), "bound"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()
