"""The stream's estimator is the sum that the manual defines, and its error bars hold."""

import math
import pickle
from unittest import mock

import numpy as np
import pytest
from cases import cases
from hypothesis import given
from hypothesis import strategies as st
from questions import questions
from test_stream_counter import batches_of, maybe_pickled

import presto
from presto._streams import estimator
from presto._streams.poisson import PoissonStarts
from presto.stream import Estimator

pytestmark = pytest.mark.filterwarnings("ignore:in where, no", "ignore:node_attr has none")

seeds, fractions = st.integers(0, 2**32), st.sampled_from([0.2, 0.9])


def by_definition(estimator, case, fraction):
    """Each window's X, from the oracle's instances and the estimator's windows."""
    times = np.sort([row[2] for row in case.rows])
    starts, length = estimator._starts, estimator._length
    spans = [[case.rows[found[end]][2] for end in (0, -1)] for found in case.instances()]
    rate = -math.log(1 - fraction) / length
    return [
        sum(
            1 / (rate * (length - (last - first)))
            for first, last in spans
            if lo <= first and last <= hi
        )
        for lo, hi in zip(*starts.windows(starts.cells(times)[0]), strict=True)
    ]


@given(cases().filter(lambda case: case.rows), fractions, seeds, st.randoms(use_true_random=True))
def test_it_is_the_sum_over_the_windows_however_the_rows_are_split(case, fraction, seed, rng):
    whole, split = (
        Estimator(case.motif, case.delta, fraction=fraction, seed=seed, ties=case.ties)
        for _ in range(2)
    )
    whole.update(case.rows)
    with mock.patch.object(estimator, "WAITING_EDGES", rng.choice([0, 99])):
        for part in batches_of(case.rows, rng, case.ties):
            split.update([case.rows[n] for n in part])
            split = maybe_pickled(split, rng)
            assert rng.random() < 0.7 or split.estimate >= 0  # asking must change nothing
    samples = np.array(by_definition(whole, case, fraction))
    assert whole.estimate == pytest.approx(samples.sum(), rel=1e-9, abs=0)
    assert whole.estimate.stderr == pytest.approx(math.hypot(*samples), rel=1e-9, abs=0)
    assert (split.estimate, split.estimate.stderr) == (whole.estimate, whole.estimate.stderr)
    assert split.estimate.warning == whole.estimate.warning


@given(questions(), fractions, seeds)
def test_conditions_hold(asked, fraction, seed):
    options = {"fraction": fraction, "seed": seed, "ties": asked.ties, "node_attr": asked.node_attr}
    estimator = Estimator(asked.motif, asked.delta, **options)
    estimator.update(
        dict(zip(("src", "dst", "t"), zip(*asked.rows, strict=True), strict=True)) | asked.edge_attr
    )
    expected = sum(by_definition(estimator, asked, fraction))
    assert estimator.estimate == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("per_cell", [0.02, 3.0])
def test_the_starts_are_a_poisson_process(per_cell):
    n = 400_000
    lo, _ = PoissonStarts(0.0, 1.0, per_cell, 7).windows(np.arange(n))
    gaps = np.sort(np.diff(lo)) * per_cell
    assert len(lo) == pytest.approx(n * per_cell, abs=4 * math.sqrt(n * per_cell))
    assert np.abs(np.exp(-gaps) - np.linspace(1, 0, len(gaps))).max() < 2 / math.sqrt(len(gaps))


def test_the_first_and_last_edges_are_covered_like_any_others():
    def estimate(seed):
        estimator = Estimator("a>b b>c", 3, fraction=0.8, c=2, seed=seed)
        estimator.update([(0, 1, 0), (1, 2, 2)])
        return estimator.estimate

    found = [estimate(seed) for seed in range(600)]
    variance = 1 / (-math.log(0.2) / 6 * 4)
    assert np.mean(found) == pytest.approx(1, abs=3.5 * math.sqrt(variance / 600))
    assert np.mean([each.stderr**2 for each in found]) == pytest.approx(variance, rel=0.15)


@pytest.mark.parametrize("motif", ["path2", "a>b c>b a>b"])
def test_the_interval_covers_the_count_or_warns(network, motif):
    edges = network("email-Eu-core-temporal")
    exact, misled, trusted = presto.count(edges, motif, 3600), 0, 0
    for seed in range(60):
        estimator = Estimator(motif, 3600, fraction=0.1, seed=seed)
        estimator.update((edges.src, edges.dst, edges.t))
        if estimator.estimate.warning is None:
            low, high = estimator.estimate.interval()
            misled, trusted = misled + (not low <= exact <= high), trusted + 1
    assert misled <= 4
    assert trusted >= 45


def test_too_few_windows_are_warned_of_and_the_estimate_pickles():
    estimator = Estimator("path2", 10, fraction=0.5, seed=3)
    assert estimator.estimate == 0
    assert "no window" in estimator.estimate.warning
    estimator.update([(n, n + 1, n) for n in range(60)])
    found = pickle.loads(pickle.dumps(estimator.estimate))
    with pytest.warns(UserWarning, match="rests on about .* windows; raise fraction"):
        assert found.interval()[0] < found == estimator.estimate


def test_only_the_edges_of_open_windows_are_kept():
    estimator, t = Estimator("path2", 100, fraction=0.02, seed=1), np.arange(300_000)
    estimator.update((t, t + 1, t))
    assert len(pickle.dumps(estimator)) < 0.04 * 32 * len(t)
    assert estimator.estimate == pytest.approx(len(t), rel=0.5)
    assert len(pickle.dumps(estimator)) < 9000


def test_a_late_row_is_refused_or_dropped():
    for late in ("raise", "drop"):
        estimator = Estimator("path2", 10, fraction=0.9, seed=1, late=late)
        estimator.update([(0, 1, 0), (1, 2, 5)])
        before = estimator.estimate
        if late == "raise":
            with pytest.raises(ValueError, match=r"older than.*late='drop'"):
                estimator.update([(1, 2, 6), (1, 2, 4)])
        else:
            estimator.update([(1, 2, 4)])
        assert (estimator.estimate, estimator.dropped) == (before, late == "drop")


@pytest.mark.parametrize(
    "options", [{"fraction": 0}, {"fraction": 1}, {"c": 1}, {"delta": math.inf}]
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        Estimator("path2", **{"delta": 1, "fraction": 0.1} | options)
