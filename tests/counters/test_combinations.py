"""Each function, on each source that it takes, with each kind of condition, tie rule and direction.

The networks are a few bursts far apart, some of one edge. A few windows thus make several spans,
and a condition empties some of those.
"""

import functools
import itertools
import math
import random
import re
from collections import Counter
from fractions import Fraction

import numpy as np
import oracle
import pandas as pd
import pytest
from cases import EPOCH_NS, Case, random_tuning, seeds, tuned
from questions import KINDS, with_conditions

import presto
from presto._engine.loop import windows
from presto._model import layout
from presto._sources.disk import row_groups

pytestmark = pytest.mark.filterwarnings("ignore:in where, no", "ignore:node_attr has")

SHARES = ("all", "some", "one", "none")  # of the edges, that a test on each of them keeps
CONDITIONS = ("bare", *SHARES, *KINDS, "mixed")
C = Fraction(3, 2)


def bursts(rng, ties, directed):
    n_nodes = rng.randint(2, 4)
    pairs = [(rng.randrange(node), node) for node in range(1, n_nodes)]
    pairs += [tuple(rng.sample(range(n_nodes), 2)) for _ in range(rng.randint(0, 4 - n_nodes))]
    pairs = [pair[:: rng.choice([1, -1])] for pair in rng.sample(pairs, len(pairs))]
    rows, nodes = [], range(n_nodes + 1)
    for begin in itertools.accumulate(rng.choices([9, 20, 200], k=rng.randint(2, 6))):
        image = rng.sample(nodes, n_nodes)
        for _ in range(rng.choice([0, 1, 1, 2])):
            times = sorted(rng.choices(range(begin, begin + 9), k=len(pairs)))
            rows += [(image[a], image[b], t) for (a, b), t in zip(pairs, times, strict=True)]
        times = rng.choices(range(begin, begin + 9), k=rng.randint(1, 2))
        rows += [(*rng.sample(nodes, 2), t) for t in times]
    shift, scale = rng.choice([(0, 1), (-300, 1), (EPOCH_NS, 1), (0, 0.25)])
    rows = [(u, v, t * scale + shift) for u, v, t in rng.sample(rows, len(rows))]
    return Case(rows, pairs, 8 * scale, ties, directed)


@functools.cache
def question(condition, ties, directed, seed):
    """With the instances that the oracle finds."""
    rng = random.Random(f"{condition} {ties} {directed} {seed}")
    kinds = rng.sample(KINDS, 3) if condition == "mixed" else [condition]
    asked = with_conditions(bursts(rng, ties, directed), rng, kinds)
    if condition in SHARES:
        rows = range(len(asked.rows))
        some = [row for row in rows if hash(asked.rows[row][2] // 4) % 5 or rng.random() < 0.1]
        kept = {"all": rows, "some": some, "one": [rng.choice(rows)], "none": []}[condition]
        asked.edge_attr["kept"] = [int(row in kept) for row in rows]
        tested = range(len(asked.pairs) if rng.random() < 0.7 else 1)
        asked = asked._replace(where=" and ".join(f"e{n + 1}.kept == 1" for n in tested))
    return asked, asked.found()


def assert_windows(asked, found, method, starts, samples):
    length, instances = C * Fraction(asked.delta), [numbers for numbers, _ in found]
    starts = [*map(Fraction, np.asarray(starts, object).tolist())]
    expected = oracle.window_estimates(asked.rows, instances, length, method, starts)
    assert samples.tolist() == pytest.approx(expected, rel=1e-9, abs=0)


def count(asked, found, args, options, rng):
    assert presto.count(*args, **options) == len(found)


def approximate(asked, found, args, options, rng):
    assert presto.approximate(*args, seed=1, **options) == len(found)


def estimate(asked, found, args, options, rng):
    for method, s in itertools.product("AE", (2, 9)):
        result = presto.estimate(*args, s, method=method, c=1.5, seed=rng.randrange(99), **options)
        assert_windows(asked, found, method, result.starts, result.samples)


def window_estimates(asked, found, args, options, rng):
    for method, s in itertools.product("AE", (1, 3, 12)):
        starts = rng.choices(oracle.times(asked.rows), k=s)
        samples = presto.window_estimates(*args, starts, method=method, c=1.5, **options)
        assert_windows(asked, found, method, starts, samples)


def census(asked, found, args, options, rng):
    edges, motif, delta = args
    assert presto.census(edges, delta, motif, **options)["count"].tolist() == [len(found)]
    split = presto.census(edges, delta, motif, by="flag", **options)
    is_flagged = sum(asked.edge_attr["flag"][numbers[0]] is True for numbers, _ in found)
    assert split["count"].sum() == len(found)
    assert split["count"][split.e1.astype("boolean").fillna(False)].sum() == is_flagged
    [sampled] = presto.census(edges, delta, motif, s=5, c=1.5, seed=1, **options)["count"]
    alone = presto.estimate(*args, 5, c=1.5, seed=1, **options)
    assert_windows(asked, found, "E", alone.starts, alone.samples)
    assert sampled == pytest.approx(alone, rel=1e-9, abs=0)


def endings(asked, found):
    lasts = Counter(numbers[-1] for numbers, _ in found)
    return [lasts[row] for row in range(len(asked.rows))]


def features(asked, found, args, options, rng):
    edges, motif, delta = args
    expected = endings(asked, found)
    if isinstance(edges, presto.Scan):
        expected = [expected[row] for row in oracle.in_time_order(asked.rows)]
    assert presto.features(edges, delta, motif, **options).iloc[:, 0].tolist() == expected


def tables(asked, found, args, options, rng):
    (edges, motif, delta), times = args, sorted({row[2] for row in asked.rows})
    listed = presto.instances(*args, **options)
    rows = listed[[f"row{n + 1}" for n in range(len(motif))]].to_numpy().tolist()
    assert sorted(map(tuple, rows)) == sorted(numbers for numbers, _ in found)
    assert sum(map(len, presto.iter_instances(*args, batch_size=3, **options))) == len(found)
    per_node = presto.node_counts(*args, **options).sum(axis=1).to_dict()
    assert +Counter(per_node) == Counter(node for _, image in found for node in image.values())
    firsts = Counter(asked.rows[numbers[0]][2] for numbers, _ in found)
    per_time = presto.timeline(*args, bins=[*times, times[-1] + 1], **options)["count"]
    assert per_time.tolist() == [firsts[time] for time in times]
    tested = presto.significance(edges, delta, motif, n=1, seed=0, **options)
    assert tested["count"].tolist() == [len(found)]


def baselines(asked, found, args, options, rng):
    assert presto.baselines.es(*args, p=1, **options) == len(found)
    # A cell that is a million times δ cuts no instance, and each then weighs about 1.
    whole = presto.baselines.ls(*args, r=1e6, b=1, c=1e6, seed=0, **options)
    assert whole == pytest.approx(len(found), rel=1e-5, abs=0)


def streams(asked, found, args, options, rng):
    frame, motif, delta = args[0].sort_values("t", kind="stable"), *args[1:]
    cuts = sorted([0, *rng.choices(range(len(frame)), k=3), len(frame)])
    options = options | {"node_attr": asked.node_attr}
    counter = presto.stream.Counter(delta, motif, **options)
    estimator = presto.stream.Estimator(motif, delta, fraction=0.6, c=1.5, seed=1, **options)
    replies = []
    for begin, end in itertools.pairwise(cuts):
        replies.append(counter.update(frame[begin:end]))
        estimator.update(frame[begin:end])
    assert pd.concat(replies).sort_index().iloc[:, 0].tolist() == endings(asked, found)
    starts, expected = estimator._starts, 0
    ranges = np.transpose(starts.windows(starts.cells(frame.t.to_numpy())[0])).tolist()
    for numbers, _ in found:
        first, last = asked.rows[numbers[0]][2], asked.rows[numbers[-1]][2]
        held = sum(lo <= first and last <= hi for lo, hi in ranges)
        expected += held * 1.5 * delta / -math.log(0.4) / (1.5 * delta - (last - first))
    assert estimator.estimate == pytest.approx(expected, rel=1e-9, abs=0)


ANYWHERE = [count, approximate, estimate]
ON_DISK = [*ANYWHERE, window_estimates, census, features]
IN_MEMORY = [*ON_DISK, tables, baselines]
FUNCTIONS = {
    "edges": IN_MEMORY,
    "frame": [*IN_MEMORY, streams],
    "file": IN_MEMORY,
    "scan": ON_DISK,
    "cluster": ANYWHERE,
    "scan on a cluster": ANYWHERE,
}


def as_source(source, asked, function, path):
    """A bare frame or file has no attributes of nodes, so it is loaded if the motif names one."""
    if source.startswith("scan"):
        asked.edges.to_parquet(path)
        return presto.scan(path)
    frame = pd.DataFrame(asked.rows, columns=["src", "dst", "t"])
    frame = frame.assign(**{k: pd.Series(v, dtype=object) for k, v in asked.edge_attr.items()})
    if source == "file":
        frame.to_parquet(path)
    raw = {"frame": frame, "file": path}.get(source, asked.edges)
    if function is not streams and re.search(r"\.(group|age)", asked.where or ""):
        return presto.load(raw, edge_attr=True, node_attr=asked.node_attr)
    return raw


@pytest.fixture(scope="module")
def client():
    import distributed

    options = {"processes": False, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.Client(n_workers=1, **options) as client:
        yield client


@pytest.mark.more_examples
@pytest.mark.parametrize(
    ("source", "function"),
    [
        pytest.param(source, function, id=f"{function.__name__}-{source}")
        for source, functions in FUNCTIONS.items()
        for function in functions
    ],
)
def test_every_combination_equals_the_oracle(source, function, tmp_path, request):
    rules = list(itertools.product(("strict", "input"), (True, False)))
    rounds, with_instances = seeds(lambda examples: examples // 40 + 1), 0
    combinations = list(itertools.product(CONDITIONS, rules, rounds))
    extra = {"client": request.getfixturevalue("client")} if "cluster" in source else {}
    if extra:  # a call takes long there, so each condition gets one pair of rules, in turn
        combinations = combinations[:: len(rules) + 1]
    for condition, (ties, directed), seed in combinations:
        asked, found = question(condition, ties, directed, seed)
        rng = random.Random(repr(asked))
        sizes = {(layout, "ROW_GROUP_ROWS"): [2, 7, 99], (row_groups, "BATCH_ROWS"): [1, 9, 99]}
        with tuned(random_tuning(rng) | {key: rng.choice(each) for key, each in sizes.items()}):
            edges = as_source(source, asked, function, tmp_path / "edges.parquet")
            try:
                args = edges, asked.motif, asked.delta
                function(asked, found, args, {"ties": ties} | extra, rng)
            except Exception as error:
                error.add_note(f"{condition}: {asked}")
                raise
        with_instances += bool(found)
    assert with_instances > len(combinations) / 3


@pytest.mark.parametrize("method", ["A", "E"])
def test_a_filter_that_empties_a_span(method):
    frame = pd.DataFrame({"src": [0, 1], "dst": [2, 2], "t": [46, 171], "x": [0, 1]})
    motif = presto.Motif("a>b", where="e1.x == 1")
    found = presto.estimate(frame, motif, 8, 1000, method=method, stratified=True, seed=0)
    assert found == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize("fault", [math.nan, math.inf, -1.0])
def test_a_result_that_is_no_count_raises_and_a_stored_one_is_not_trusted(fault, monkeypatch):
    monkeypatch.setattr(windows, "prefix_sums", lambda _, least, totals: totals.fill(fault))
    rows, estimator = (
        [(0, 1, t) for t in range(50)],
        presto.stream.Estimator("a>b", 3, fraction=0.5),
    )
    estimator.update(rows)
    for call in (
        lambda: presto.estimate(rows, "a>b", 3, 9),
        lambda: presto.window_estimates(rows, "a>b", 3, [5]),
        lambda: presto.census(rows, 3, s=9),
        lambda: presto.baselines.ls(rows, "a>b", 3, r=99),
        lambda: estimator.estimate,
    ):
        with pytest.raises(RuntimeError, match="a fault in presto"):
            call()
    samples = np.append(np.ones(999), fault)
    assert "no counts" in presto.Estimate(samples, samples, 0.0, 0, "E", 1.0).warning
