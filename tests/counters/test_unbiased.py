"""Unbiasedness holds exactly: every start is tried, with its probability."""

import itertools
from fractions import Fraction

import numpy as np
import oracle
import pytest
from cases import cases, tuned, tunings
from hypothesis import assume, given
from hypothesis import strategies as st

import presto

factors = st.sampled_from([1.01, 1.25, 1.5, 2.0, 7.0])


def window_length(case, c):
    return c * case.delta if isinstance(case.delta, float) else Fraction(str(c)) * case.delta


def all_starts(case, c, method):
    """Starts that stand for all, and their probabilities."""
    length = window_length(case, c)
    assume(len(oracle.times(case.rows)) >= len(case.pairs))
    if method == "E":
        starts = oracle.edge_starts(case.rows, length)
        return starts, np.full(len(starts), 1 / len(starts))
    lo, hi = oracle.start_interval(case.rows, len(case.pairs), length)
    assume(lo < hi)
    events = {Fraction(t) - back for t in oracle.times(case.rows) for back in (0, Fraction(length))}
    pieces = list(itertools.pairwise(sorted({lo, hi} | {e for e in events if lo < e < hi})))
    starts = [(a + b) / 2 for a, b in pieces]
    if abs(hi) < 2**40:
        starts = list(map(float, starts))
    return starts, np.array([float((b - a) / (hi - lo)) for a, b in pieces])


@pytest.mark.parametrize("method", ["A", "E"])
@given(cases(), factors, tunings)
def test_the_mean_is_the_count_and_the_variance_is_bounded(method, case, c, tuning):
    starts, chances = all_starts(case, c, method)
    with tuned(tuning):
        samples = presto.window_estimates(*case.args, starts, method=method, c=c, ties=case.ties)
    count = case.count()
    assert samples @ chances == pytest.approx(count, rel=1e-9, abs=0)
    bound = presto.variance_bound(*case.args, 1, method=method, c=c)
    assert (samples - count) ** 2 @ chances <= count**2 * (bound + 1e-9)


@pytest.mark.parametrize("method", ["A", "E"])
@given(cases(), factors, tunings, st.randoms())
def test_each_window_equals_the_oracle(method, case, c, tuning, rng):
    starts, _ = all_starts(case, c, method)
    starts = rng.choices(starts + oracle.times(case.rows), k=rng.randint(1, 12))
    with tuned(tuning):
        samples = presto.window_estimates(*case.args, starts, method=method, c=c, ties=case.ties)
    length = window_length(case, c)
    if isinstance(length, Fraction):
        starts = list(map(Fraction, starts))
    expected = oracle.window_estimates(case.rows, case.instances(), length, method, starts)
    assert samples.tolist() == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("method", ["A", "E"])
@given(cases(), factors)
def test_weight_equals_the_oracle(method, case, c):
    spans = [(case.rows[u[0]][2], case.rows[u[-1]][2]) for u in case.instances()][:50]
    assume(spans)
    weights = presto.weight(*case.args, *zip(*spans, strict=True), method=method, c=c)
    length = window_length(case, c)
    expected = [oracle.weight(case.rows, len(case.pairs), length, method, *s) for s in spans]
    assert weights.tolist() == pytest.approx(expected, rel=1e-9)


def test_an_instance_made_of_the_last_edges_is_sampled():
    rows = [(0, 1, 10), (1, 2, 11), (5, 6, 12), (7, 8, 13), (0, 1, 1000), (1, 2, 1001)]
    found = presto.estimate(rows, "a>b b>c", 20, 50_000, method="A", stratified=True, seed=0)
    assert found == pytest.approx(2, rel=0.01)


def test_a_quiet_window_keeps_its_digits_after_a_burst():
    burst = [(0, 1, t) for t in range(600)]
    quiet = [(2, 3, 300 * step) for step in range(1, 12)]
    args = (burst + quiet, [(0, 1)] * 6, 1500)
    starts = [0, 300, 900, 1200, 5000]
    together = presto.window_estimates(*args, starts, method="A")
    alone = [presto.window_estimates(*args, [start], method="A")[0] for start in starts]
    assert together[0] > 1e12 * together[2] > 0 == together[4]
    assert together.tolist() == pytest.approx(alone, rel=1e-13, abs=0)


def test_no_start_catches_times_too_far_off_to_subtract():
    rows = [(i % 3, (i + 1) % 3, 2**62 + i) for i in range(40)]
    times = np.array([-(2**63), 2**62 + 5])
    weights = presto.weight(rows, "a>b b>c", 4, times, times + 1)
    assert weights.tolist() == [np.inf, presto.weight(rows, "a>b b>c", 4, 2**62 + 5, 2**62 + 6)]
