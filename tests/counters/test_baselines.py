import math
from unittest import mock

import numpy as np
import oracle
import pytest
from cases import cases, tuned, tunings
from hypothesis import given
from hypothesis import strategies as st

import presto
from presto._front.synthetic import synthetic
from presto.baselines import es, ls


def scripted(**methods):
    """Replace the random numbers, so that every outcome can be gone through."""
    return mock.patch("numpy.random.default_rng", return_value=mock.Mock(**methods))


@given(cases(), tunings, st.randoms())
def test_es_counts_the_instances_through_each_kept_edge(case, tuning, rng):
    # The estimate is linear in the kept edges, so this makes it unbiased.
    order = oracle.in_time_order(case.rows)
    kept = rng.sample(range(len(order)), rng.randint(0, len(order)))
    with tuned(tuning), scripted(choice=lambda *_, **__: np.array(kept, np.int64)):
        found = es(*case.args, p=0.25, seed=0, ties=case.ties)
    through = sum(order[edge] in instance for edge in kept for instance in case.instances())
    assert found == pytest.approx(through / (0.25 * len(case.pairs)))


@given(cases(clocks=["int", "negative", "epoch"]), tunings)
def test_ls_averages_to_the_count_over_all_offsets(case, tuning):
    # With c = 2 the cells change only when the offset passes a whole time.
    offsets = iter((np.arange(2 * case.delta) + 0.5) / (2 * case.delta))

    def random(size=None):
        return next(offsets) if size is None else np.zeros(size)

    with tuned(tuning), scripted(random=random):
        found = ls(*case.args, r=1e9, b=2 * case.delta, c=2, seed=0, ties=case.ties)
    assert found == pytest.approx(case.count(), rel=1e-9)


@pytest.mark.parametrize(("baseline", "options"), [(ls, {"r": 20, "b": 2}), (es, {"p": 0.02})])
@pytest.mark.parametrize("as_float", [False, True])
def test_the_mean_over_seeds_is_the_count(baseline, options, as_float):
    edges = synthetic(10_000)
    edges = presto.load((edges.src, edges.dst, edges.t / 1 if as_float else edges.t))
    runs = [baseline(edges, "G3-1", 86400, seed=seed, **options) for seed in range(300)]
    error = np.std(runs) / math.sqrt(len(runs))
    count = presto.count(edges, "G3-1", 86400)
    assert abs(np.mean(runs) - count) < 4 * error < 0.1 * count


@pytest.mark.parametrize(
    ("baseline", "options", "cause"),
    [(ls, {"r": 0}, "r must"), (ls, {"r": 1, "b": 0}, "b must"), (es, {"p": 1.5}, "p is")],
)
def test_bad_arguments_are_named(baseline, options, cause):
    with pytest.raises(ValueError, match=cause):
        baseline([], "G3-1", 1, **options)
