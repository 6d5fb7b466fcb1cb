import math
import pickle

import numpy as np
import pytest
from cases import blocks_of, cases, motif_pairs, pattern_of
from hypothesis import assume, given
from hypothesis import strategies as st
from questions import questions
from scipy import stats

import presto
from presto._counters.guarantee import sequential
from presto._counters.guarantee.confidence import ConfidenceSequence, Moments
from presto._engine import costs, forecast
from presto._engine.trees import sampler as trees
from presto._front.synthetic import synthetic


def outcomes(sampler, chosen=(), chance=1.0):
    """Every value that a draw can take, with its probability."""
    size = sampler.n_drawn
    [value], _, totals = sampler.draw(np.array([[*chosen, *[0.0] * (size - len(chosen))]]).T.copy())
    total = totals[len(chosen)] if len(chosen) < size else 0
    if total == 0:
        yield value, chance
    for unit in range(total):
        yield from outcomes(sampler, (*chosen, (unit + 0.5) / total), chance / total)


@given(
    cases(motif_pairs(max_edges=5, max_nodes=4), max_noise=5),
    st.randoms(),
    st.sampled_from([1, 3, 44]),
    st.sampled_from([2, 4096]),
)
def test_a_draw_has_the_count_as_its_mean_and_keeps_its_bound(case, rng, total_bits, joined):
    assume(any(u != v for u, v, _ in case.rows))
    [block] = blocks_of(case.rows, case.delta, case.ties)
    count = case.count()
    if rng.random() < 0.5:  # as if the next block owned the later instances
        block.owned = int(rng.choice(block.tick))
        kept = sorted((row for row in case.rows if row[0] != row[1]), key=lambda row: row[2])
        count -= case._replace(rows=kept[block.owned :]).count()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(trees, "MAX_TOTAL_BITS", total_bits)  # few bits force rounded weights
        patch.setattr(costs, "MOST_JOINED", joined)
        pattern = pattern_of(case.rows, case.delta, case.ties, case.motif)
        sampler = trees.TreeSampler(block, pattern, rng.choice(trees.candidate_trees(case.shape)))
    assume(sampler.bound < 400)
    found = list(outcomes(sampler)) if sampler.bound else [(0, 1)]
    assert math.fsum(chance for _, chance in found) == pytest.approx(1)
    assert math.fsum(v * chance for v, chance in found) == pytest.approx(count, rel=1e-12)
    assert max(value for value, _ in found) <= sampler.bound


@pytest.mark.filterwarnings("ignore:in where, no", "ignore:node_attr has none")
@given(questions(motif_pairs(max_edges=4, max_nodes=4), max_noise=5), st.randoms())
def test_a_draw_under_conditions_has_that_mean_and_bound_too(asked, rng):
    assume(any(u != v for u, v, _ in asked.rows))
    [block] = blocks_of(asked.edges, asked.delta, asked.ties, asked.motif)
    pattern = pattern_of(asked.edges, asked.delta, asked.ties, asked.motif)
    sampler = trees.TreeSampler(block, pattern, rng.choice(trees.candidate_trees(pattern.shape)))
    assume(sampler.bound < 200)
    found = list(outcomes(sampler)) if sampler.bound else [(0, 1)]
    assert math.fsum(v * chance for v, chance in found) == pytest.approx(asked.count(), rel=1e-12)
    assert max(value for value, _ in found) <= sampler.bound


@pytest.fixture(scope="module")
def messages():
    return synthetic(6000, seed=2)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("name", ["cycle5", "scatter-gather", "repeat-triangle", "detached"])
def test_every_tree_of_a_long_motif_is_bounded_and_near_the_count(messages, name, directed):
    motif = presto.Motif(name, directed=directed)
    [block], count = blocks_of(messages, "20d", "strict"), presto.count(messages, motif, "20d")
    pattern = pattern_of([(0, 1, 0)], 1, "strict", motif)
    for tree in trees.candidate_trees(pattern.shape):
        sampler = trees.TreeSampler(block, pattern, tree)
        values, _, _ = sampler.draw(np.random.default_rng(0).random((sampler.n_drawn, 30_000)))
        assert values.max() <= sampler.bound
        assert abs(values.mean() - count) < 5 * math.sqrt(count * sampler.bound / len(values))


@pytest.fixture
def always_sample(monkeypatch):
    monkeypatch.setattr(costs, "SAMPLING_SHARE", 1e9)


@pytest.mark.parametrize(
    ("motif", "ties"),
    [
        ("G9-1", "strict"),
        ("G5-2", "input"),
        ("detached", "strict"),
        ("a-b b-c c-d b-c", "input"),
        ("a>b b>a a>b b>c", "strict"),
    ],
)
def test_misses_stay_within_eta(messages, always_sample, motif, ties):
    edges = presto.load((messages.src, messages.dst, messages.t // 3600))
    count = presto.count(edges, motif, 400, ties=ties)
    runs = [presto.approximate(edges, motif, 400, 0.1, 0.2, seed=s, ties=ties) for s in range(60)]
    assert {run.method for run in runs} == {"sampling"}
    assert max(run.eps for run in runs) <= 0.1
    assert np.mean([not run.low <= count <= run.high for run in runs]) <= 0.2
    assert np.mean([abs(run - count) > 0.1 * count for run in runs]) <= 0.2


def test_a_batch_in_time_order_favours_no_time(always_sample, monkeypatch):
    monkeypatch.setattr(sequential, "_CHUNK", 256)
    rng = np.random.default_rng(0)
    src, dst = rng.integers(0, 12, (2, 3000))
    src[:1500], dst[:1500] = src[:1500] % 3, dst[:1500] % 3  # early draws all fail
    edges = presto.load((src, dst, np.arange(3000)))
    found = presto.approximate(edges, "G3-1", 40, 0.02, 1e-6, seed=0)
    assert found.method == "sampling"
    assert found.low <= presto.count(edges, "G3-1", 40) <= found.high


@pytest.mark.parametrize("rare", [0.5, 0.02, 0.001])
def test_the_sequence_holds_at_all_times_when_half_the_mean_is_rare(rare):
    rng, misses = np.random.default_rng(0), 0
    mean = rare + (1 - rare) * rare
    for _ in range(400):
        sequence, missed = ConfidenceSequence(0.2, 0.3), False
        sequence.use_bound(1.0)
        while sequence.eps > 0.2:
            size = 20 + sequence.seen.n // 10
            high = rng.binomial(size, rare)
            low = size - high
            sequence.add(Moments(size, high + low * rare, high + low * rare**2))
            missed |= not sequence.low <= mean <= sequence.high
        misses += missed
    assert 0 < misses < stats.binom.ppf(0.999, 400, 0.3)


def test_it_samples_what_is_common_and_counts_what_is_rare(messages):
    common = presto.approximate(messages, "path5", "200d", 0.05, seed=0)
    assert common.method == "sampling"
    rare = presto.approximate(messages, "clique4", "1h")
    count = presto.count(messages, "clique4", "1h")
    assert (rare, rare.low, rare.high, rare.eps, rare.method) == (count, count, count, 0, "exact")


@pytest.mark.parametrize("size", [0, 1, 3000])
def test_a_count_of_zero_ends(size):
    left, right = np.random.default_rng(0).integers(0, 15, (2, size))
    flip = np.arange(size) % 2 == 0
    edges = (np.where(flip, left, right + 15), np.where(flip, right + 15, left), np.arange(size))
    found = presto.approximate(edges, "cycle5", 500)  # a bipartite network has no odd cycle
    assert (found, found.high, found.method) == (0, 0, "exact")


def test_a_burst_that_the_forecast_misses_is_still_sampled(messages, monkeypatch):
    monkeypatch.setattr(forecast, "forecast_block", lambda *_: iter(()))
    path = [(i, i + 1) for i in range(8)]
    assert presto.approximate(messages, path, "300d", 0.2, seed=0).method == "sampling"


def test_it_counts_exactly_where_sampling_would_not_fit(messages, monkeypatch):
    assert presto.approximate(messages, "G9-1", "200d", 0.1, seed=0).method == "sampling"
    monkeypatch.setattr(sequential, "has_room", lambda _: False)
    assert presto.approximate(messages, "G9-1", "200d", 0.1, seed=0).method == "exact"


def test_a_count_too_large_to_be_exact_is_sampled():
    rows = [(0, 1, 0), (1, 2, 1)] + [(2, 3, t) for t in range(2, 3000)]
    found = presto.approximate(rows, [(0, 1), (1, 2)] + [(2, 3)] * 9, 1e9, 0.2, seed=0)
    assert found.low <= math.comb(2998, 9) <= found.high


def test_a_seed_reproduces_the_result_on_any_threads(messages):
    first = presto.approximate(messages, "path5", "200d", 0.03, threads=1)
    again = presto.approximate(messages, "path5", "200d", 0.03, threads=4, seed=first.seed)
    assert (first, vars(first)) == (again, vars(again))
    assert vars(pickle.loads(pickle.dumps(first))) == vars(first)


def test_a_time_limit_gives_the_interval_so_far(messages):
    path = [(i, i + 1) for i in range(7)]
    found = presto.approximate(messages, path, "300d", 1e-6, 1e-6, seed=0, time_limit=2)
    other = presto.approximate(messages, path, "300d", 0.05, 1e-6, seed=1)
    assert 1e-6 < found.eps == max(found / found.low - 1, 1 - found / found.high)
    assert max(found.low, other.low) < min(found.high, other.high)


def test_no_time_at_all_certifies_nothing(messages):
    with pytest.warns(UserWarning, match="ran out"):
        found = presto.approximate(messages, "path5", "200d", time_limit=1e-9)
    assert (found.low, found.high, found.eps) == (0, math.inf, math.inf)
    assert math.isnan(found)
    assert repr(found).startswith("unknown")


@pytest.mark.parametrize("edges", [3001, 3002, 3003])
def test_an_exact_count_beyond_floats_lies_within_its_bounds(edges):
    found = presto.approximate([(0, 1, t) for t in range(edges)], "a>b " * 6, edges)
    for each in (found, pickle.loads(pickle.dumps(found))):
        assert int(each) == math.comb(edges, 6)
        assert each.low <= each <= each.high
        assert each.low <= int(each) <= each.high


@pytest.mark.parametrize("options", [{"eps": 0}, {"eps": 1}, {"eta": 0}, {"eta": math.nan}])
def test_bad_arguments_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        presto.approximate([], "G3-1", 1, **options)
