"""Partial orders, ranges and ties="any": every function against the definition."""

import functools
import itertools
import math
import pickle
import random
from collections import Counter
from fractions import Fraction

import attributed
import numpy as np
import oracle
import pandas as pd
import pytest
from cases import dense, random_tuning, routes_that_run, seeds, tuned, without
from flexible import flexible

import presto
from presto import Motif
from presto._engine import costs
from presto._engine.walk.walker import Walker
from presto._model import layout

pytestmark = pytest.mark.filterwarnings("ignore:in (where|each), no", "ignore:node_attr has")


@functools.cache
def question(is_range, seed):
    asked = flexible(random.Random(seed), is_range)
    return asked, asked.found()


def count(asked, found, args, options, rng):
    assert presto.count(*args, **options) == len(found)
    assert presto.approximate(*args, seed=1, **options) == len(found)


def windows(asked, found, args, options, rng):
    length, least = Fraction(3, 2) * Fraction(asked.delta), len(args[1])
    spans = [(asked.rows[chosen[0]][2], asked.rows[chosen[-1]][2]) for chosen in found]
    for method in "AE":
        result = presto.estimate(*args, 7, method=method, c=1.5, seed=rng.randrange(9), **options)
        weights = {s: oracle.weight(asked.rows, least, length, method, *s) for s in set(spans)}
        expected = [
            math.fsum(weights[a, b] for a, b in spans if start <= a and b <= start + length)
            for start in map(Fraction, np.asarray(result.starts, object).tolist())
        ]
        assert result.samples.tolist() == pytest.approx(expected, rel=1e-9, abs=0)
    starts = oracle.edge_starts(asked.rows, length)
    every = presto.window_estimates(*args, starts, c=1.5, **options)
    assert every.mean() == pytest.approx(len(found), rel=1e-9, abs=0)


def census(asked, found, args, options, rng):
    (edges, motif, delta), lengths = args, Counter(map(len, found))
    most = (asked.pairs[2] if asked.is_range else None) or max([len(motif), *lengths])
    table = presto.census(edges, delta, motif, **options)
    assert table["count"].tolist() == [lengths[n] for n in range(len(motif), most + 1)]
    split = presto.census(edges, delta, motif, by="size", **options)
    sizes = split.filter(regex=r"^e\d").astype(float).sum(axis=1)
    assert split["count"].sum() == len(found)
    assert sizes @ split["count"] == sum(asked.edge_attr["size"][n] or 0 for s in found for n in s)
    sampled = presto.census(edges, delta, motif, s=5, seed=1, **options)["count"]
    assert sampled.sum() == pytest.approx(presto.estimate(*args, 5, seed=1, **options), rel=1e-9)


def endings(asked, found):
    lasts = Counter(chosen[-1] for chosen in found)
    return [lasts[row] for row in range(len(asked.rows))]


def features(asked, found, args, options, rng):
    (edges, motif, delta), expected = args, endings(asked, found)
    if isinstance(edges, presto.Scan):
        expected = [expected[row] for row in oracle.in_time_order(asked.rows)]
    assert presto.features(edges, delta, motif, **options).iloc[:, 0].tolist() == expected


def listing(asked, found, args, options, rng):
    table = presto.instances(*args, long=True, **options)
    listed = [tuple(rows) for _, rows in table.groupby("instance")["row"]]
    by_set = {frozenset(chosen): [numbers for numbers, _ in ways] for chosen, ways in found.items()}
    assert Counter(map(frozenset, listed)) == Counter(by_set.keys())
    assert all(rows in by_set[frozenset(rows)] for rows in listed)
    assert table.groupby("instance")["t"].min().is_monotonic_increasing
    batches = list(presto.iter_instances(*args, batch_size=3, long=True, **options))
    assert not batches or pd.concat(batches, ignore_index=True).equals(table)
    if not asked.is_range:
        roles = [name for name in asked.names if name in args[1].nodes]
        ways = [(numbers, image) for each in found.values() for numbers, image in each]
        for _, row in presto.instances(*args, **options).astype(object).iterrows():
            numbers = tuple(row[f"row{n + 1}"] for n in range(len(asked.pairs)))
            assert (numbers, dict(enumerate(row[roles]))) in ways
    assert presto.baselines.es(*args, p=1, **options) == pytest.approx(len(found))


def breakdowns(asked, found, args, options, rng):
    per_node, times = presto.node_counts(*args, **options), sorted({row[2] for row in asked.rows})
    images = [ways[0][1] for ways in found.values()]
    assert +Counter(per_node.sum(axis=1).to_dict()) == Counter(
        n for i in images for n in i.values()
    )
    for name in () if asked.is_range else per_node:
        roles = [asked.names.index(role) for role in name.split("/")]
        players = [[{image[r] for r in roles} for _, image in ways] for ways in found.values()]
        always = Counter(node for each in players for node in set.intersection(*each))
        ever = Counter(node for each in players for node in set.union(*each))
        assert always <= +Counter(per_node[name].to_dict()) <= ever
        assert per_node[name].sum() == len(roles) * len(found)
    firsts = Counter(asked.rows[chosen[0]][2] for chosen in found)
    per_time = presto.timeline(*args, bins=[*times, times[-1] + 1], **options)["count"]
    assert per_time.tolist() == [firsts[time] for time in times]
    tested = presto.significance(args[0], args[2], args[1], n=1, seed=0, **options)
    assert tested["count"].tolist() == [len(found)]
    assert presto.explain(*args, s=rng.choice([None, 9]), **options).routes


def streams(asked, found, args, options, rng):
    frame = pd.DataFrame(asked.rows, columns=["src", "dst", "t"])
    frame = frame.assign(**{k: pd.Series(v, dtype=object) for k, v in asked.edge_attr.items()})
    frame, (_, motif, delta) = frame.sort_values("t", kind="stable"), args
    cuts = sorted([0, *rng.choices(range(len(frame)), k=3), len(frame)])
    options, replies = options | {"node_attr": asked.node_attr}, []
    counter = presto.stream.Counter(delta, motif, **options)
    estimator = presto.stream.Estimator(motif, delta, fraction=0.6, c=1.5, seed=1, **options)
    for begin, end in itertools.pairwise(cuts):
        replies.append(counter.update(frame[begin:end]))
        estimator.update(frame[begin:end])
        counter, estimator = (
            pickle.loads(pickle.dumps((counter, estimator)))
            if end % 4 == 0
            else (counter, estimator)
        )
    assert pd.concat(replies).sort_index().iloc[:, 0].tolist() == endings(asked, found)
    starts, expected = estimator._starts, 0
    ranges = np.transpose(starts.windows(starts.cells(frame.t.to_numpy())[0])).tolist()
    for chosen in found:
        first, last = asked.rows[chosen[0]][2], asked.rows[chosen[-1]][2]
        held = sum(lo <= first and last <= hi for lo, hi in ranges)
        expected += held * 1.5 * delta / -math.log(0.4) / (1.5 * delta - (last - first))
    assert estimator.estimate == pytest.approx(expected, rel=1e-9, abs=0)


def on_disk(asked, found, args, options, rng):
    with tuned({(layout, "ROW_GROUP_ROWS"): rng.choice([2, 7])}):
        args[0].to_parquet(path := options.pop("folder") / "edges.parquet")
    rng.choice([count, windows, features])(
        asked, found, (presto.scan(path), *args[1:]), options, rng
    )


FUNCTIONS = [count, windows, census, features, listing, breakdowns, streams, on_disk]


@pytest.mark.more_examples
@pytest.mark.parametrize("is_range", [False, True], ids=["orders", "ranges"])
@pytest.mark.parametrize("function", FUNCTIONS)
def test_each_function_equals_the_oracle(function, is_range, tmp_path, monkeypatch):
    chosen = seeds(lambda n: (min(2 * n, 30) + n // 3) * (4 if function is count else 1))
    searched, advance, with_instances = set(), Walker.advance, 0

    def noting(self, *args):
        searched.add(self.plan.constraints.is_direct)
        return advance(self, *args)

    monkeypatch.setattr(Walker, "advance", noting)
    monkeypatch.setattr(costs, "MOST_ORDERINGS", 60)  # planning a sum of hundreds takes seconds
    for seed in chosen:
        (asked, found), rng = (
            question(is_range, seed),
            random.Random(f"{function.__name__} {seed}"),
        )
        options = {"ties": asked.ties} | ({"folder": tmp_path} if function is on_disk else {})
        with tuned(random_tuning(rng)), without(rng.choice(["sum", "sum", "direct", ""])):
            try:
                function(asked, found, asked.args, options, rng)
            except Exception as error:
                error.add_note(f"{seed}: {asked.motif!r} {asked}")
                raise
        with_instances += bool(found)
    assert with_instances > len(chosen) / 2
    assert function is windows or searched == {False, True}


@pytest.mark.more_examples
@pytest.mark.parametrize("series", ["cycle", "path"])
def test_a_range_equals_the_sum_of_its_lengths(series):
    """These networks are dense enough for closing times and unions to prune."""
    conditions = [{}, {}, {"max_gap": 9}, {"step": "next.x != prev.x"}, {"each": "edge.x > 0"}]
    for seed in seeds(lambda examples: examples):
        rng = random.Random(seed)
        edges = presto.load(dense(rng, rng.choice([60, 200]), rng.choice([5, 8])), edge_attr=True)
        given = rng.choice(conditions) | {"directed": rng.random() < 0.7}
        ties, delta = rng.choice(["strict", "input", "any"]), rng.choice([20, 45])
        least, most = rng.choice([2, 3]), rng.choice([4, 5, ""])
        members = [Motif(f"{series}{n}", **given) for n in range(least, (most or 8) + 1)]
        expected = presto.census(edges, delta, members, ties=ties)["count"].tolist()
        with without("sum"), tuned({(costs, "SLICE"): rng.choice([50, 1 << 22])}):
            table = presto.census(
                edges, delta, Motif(f"{series}{least}..{most}", **given), ties=ties
            )
        assert np.trim_zeros(table["count"].tolist(), "b") == np.trim_zeros(expected, "b"), seed


@pytest.mark.parametrize("order", ["any", "flow", "e1<e4 e3<e2"])
@pytest.mark.parametrize(
    "spec", ["G5-1", "b>c a>b c>d d>e e>a", "a>b a>c b>d c>d a>b", "a>b a>c d>a e>a"]
)
def test_without_ties_an_order_equals_the_sum_over_its_orderings(spec, order):
    edges = dense(random.Random(spec), 150, 6) | {"t": np.arange(150)}
    motif = Motif(spec, order=order)
    expected = presto.census(edges, 40, motif.orderings())["count"].sum()
    for off in ("sum", "direct"):
        with without(off), tuned({(costs, "LONG_LIST"): 8}):
            assert presto.count(edges, motif, 40) == expected > 0


@pytest.mark.parametrize(
    ("spec", "order", "ties"),
    [
        ("path3", "given", "any"),
        ("cycle3", "given", "any"),
        ("a>b b>a a>b", "given", "any"),
        ("a-b b-c c-d", "given", "any"),
        ("G5-1", "given", "any"),
        ("a>b a>c b>d c>d", "flow", "any"),
        ("a>b a>c b>d c>d", "flow", "strict"),
        ("a>b c>b b>d", "flow", "strict"),
    ],
)
def test_with_many_ties_every_route_counts_the_sum_as_the_direct_search_does(spec, order, ties):
    columns = dense(random.Random(spec), 300, 6)
    edges, motif = presto.load(columns | {"t": columns["t"] // 20}), Motif(spec, order=order)
    calls = (
        functools.partial(presto.count, edges, motif, 4),
        lambda **given: presto.features(edges, 4, motif, **given).to_numpy(),
        lambda **given: presto.node_counts(edges, motif, 4, **given).to_numpy(),
        functools.partial(presto.window_estimates, edges, motif, 4, range(14)),
    )
    with without("sum"):
        expected = [call(ties=ties) for call in calls]
    eager = {(costs, name): 0 for name in ("SPLIT_FROM", "PAIRS_FROM", "PAIR_SETUP_WORK")}
    eager |= {(costs, "BLOCK_EDGES"): 120, (costs, "LONG_LIST"): 8, (costs, "SLICE"): 500}
    for off, tuning in ((["direct"], eager), (["direct", "walk", "bucket"], {})):
        with without(*off), tuned(tuning), routes_that_run() as ran:
            for call, value in zip(calls, expected, strict=True):
                np.testing.assert_allclose(call(ties=ties), value, rtol=1e-12)
    assert expected[0] > 100
    assert ran - {"walk"}


def test_unions_are_marked_in_the_middle_of_a_root():
    """In a long δ they wait until the search has cost as much as marking them."""
    rng = np.random.default_rng(0)
    busy, quiet = rng.integers(0, 7, (2, 90)), 10 + np.arange(40_000).reshape(2, -1)
    rows = np.hstack([busy, quiet])
    t = np.append(np.arange(90) * 200, np.arange(20_000))
    members = [f"cycle{n}" for n in range(2, 8)]
    expected = presto.census((*busy, t[:90]), 15_000, members)["count"].sum()
    assert presto.count((*rows, t), "cycle2..", 15_000) == expected > 500


def test_a_range_passes_16_edges_and_2_to_the_63_is_exact_or_an_error():
    def ring(length, copies):
        return [(i, (i + 1) % length, i * copies + k) for i in range(length) for k in range(copies)]

    table = presto.census(ring(40, 2), math.inf, "cycle38..")
    assert table.set_index("motif")["count"].to_dict() == {
        "cycle38": 0,
        "cycle39": 0,
        "cycle40": 2**40,
    }
    assert presto.count(ring(16, 16), "cycle2..", math.inf) == 2**64
    with pytest.raises(OverflowError, match="smaller delta"):
        presto.count(ring(70, 2), "cycle2..", math.inf)


@pytest.mark.parametrize("ties", ["strict", "any"])
def test_large_fans_need_no_search_of_their_symmetries(ties):
    rows = [(0, leaf, leaf // 3) for leaf in range(1, 19)]
    fan = Motif("fan-out14", order="given" if ties == "any" else "any")
    assert presto.count(rows, fan, 99, ties=ties) == math.comb(18, 14)
    one_low = Motif("fan-out10", order="any", where="b.id <= 2")
    assert presto.count(rows, one_low, 99, ties=ties) == math.comb(18, 10) - math.comb(16, 10)


def test_approximate_samples_the_orderings():
    edges = dense(random.Random(1), 3000, 40)
    for motif in (Motif("a>b b>c c>d b>e", order="flow"), Motif("path4..5")):
        exact = presto.count(edges, motif, 900)
        with tuned({(costs, "DRAW_INDEX_WORK"): 0, (costs, "WEIGHING_WORK"): 0}):
            found = presto.approximate(edges, motif, 900, eps=0.2, seed=0)
        assert found.method == "sampling"
        assert found.low <= exact <= found.high


def test_roles_that_a_symmetry_swaps_share_a_column():
    rows = [(0, 1, 1), (1, 3, 2), (0, 2, 3), (2, 3, 4)]
    table = presto.node_counts(rows, Motif("a>b a>c b>d c>d", order="flow"), 9)
    assert table.to_dict("list") == {"a": [1, 0, 0, 0], "b/c": [0, 1, 1, 0], "d": [0, 0, 0, 1]}
    assert presto.node_counts(rows, "path2..", 9).to_dict("list") == {"count": [2, 1, 1, 2]}


def test_explain_warns_of_an_open_range():
    rows = [(0, 1, 1), (1, 0, 2)]
    assert "can grow exponentially" in str(presto.explain(rows, "cycle2..", 5))
    assert "one search for all lengths" in str(closed := presto.explain(rows, "cycle2..20", 5))
    assert "warning" not in str(closed)


def test_an_astronomical_range_can_be_stopped_and_its_first_instances_listed():
    ends = np.random.default_rng(0).integers(0, 60, (2, 20_000))
    edges = presto.load((*ends, np.arange(20_000)))
    assert presto.instances(edges, "cycle20..", math.inf, limit=5)["instance"].nunique() == 5
    with pytest.raises(TimeoutError):
        presto.estimate(edges, "cycle2..", 10_000, time_limit=0.05)


def test_on_a_cluster():
    import distributed

    edges = presto.load(dense(random.Random(0)), edge_attr=True)
    options = {"processes": False, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.Client(n_workers=1, **options) as client:
        for motif in (Motif("cycle2..", step="next.x <= prev.x"), Motif("G5-1", order="flow")):
            args, both = (edges, motif, 30), ({"ties": "any"}, {"ties": "any", "client": client})
            assert presto.count(*args, **both[0]) == presto.count(*args, **both[1]) > 0
            here, there = (presto.estimate(*args, 20, seed=0, **each) for each in both)
            assert here == pytest.approx(there, rel=1e-12)


@pytest.mark.parametrize("case", attributed.PATTERNS, ids=lambda c: f"{c['network']} {c['motif']}")
def test_reference_counts(case, data_file):
    edges = attributed.load(case["network"], data_file)
    motif, delta = attributed.motif_of(case), int(case["delta"])
    assert presto.count(edges, motif, delta, ties=case["ties"]) == int(case["count"])
    if case["lengths"]:
        counts = presto.census(edges, delta, motif, ties=case["ties"])["count"]
        found = " ".join(f"{n}:{count}" for n, count in enumerate(counts, len(motif)) if count)
        assert found == case["lengths"]
