"""Null models and p-values."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import chisquare

import presto
from presto._analyses.nulls import NULL_MODELS
from presto._front.synthetic import synthetic
from presto._sources.network import delta_for


@pytest.fixture(scope="module")
def messages():
    return synthetic(8000)


nulls = pytest.mark.parametrize("null", list(NULL_MODELS))


def random_network(seed, size=400):
    rng = np.random.default_rng(seed)
    src = rng.integers(0, 14, size)
    columns = {"src": src, "dst": (src + rng.integers(1, 14, size)) % 14}
    columns |= {"t": rng.integers(0, 10**5, size), "x": rng.integers(0, 3, size)}
    groups = {"group": dict(enumerate(rng.integers(0, 3, 14).tolist()))}
    return presto.load(columns, edge_attr=True, node_attr=groups)


def shuffled(null, edges, window=3600, seed=0):
    return NULL_MODELS[null](edges, delta_for(edges, window))(np.random.default_rng(seed))


def test_null_models_preserve_what_they_promise(messages):
    def pairs(src, dst):
        return sorted(zip(src, dst, strict=True))

    def timelines(src, dst):
        lines = {}
        for pair, t in zip(zip(src, dst, strict=True), messages.t, strict=True):
            lines.setdefault(pair, []).append(t)
        return set(lines), sorted(lines.values())

    real = messages.src, messages.dst
    made = {
        name: shuffled(name, messages) for name in ("shuffle-times", "swap-timelines", "rewire")
    }
    made = {name: (edges.src, edges.dst) for name, edges in made.items()}
    assert pairs(*made["shuffle-times"]) == pairs(*real)
    assert timelines(*made["swap-timelines"]) == timelines(*real)
    assert made["rewire"][0].tolist() == real[0].tolist()
    assert sorted(made["rewire"][1]) == sorted(real[1])
    for src, dst in made.values():
        assert (src != dst).all()
        assert (dst != real[1]).mean() > 0.9


@pytest.mark.parametrize("null", ["shuffle-times", "swap-timelines", "rewire"])
def test_a_planted_pattern_is_found(null):
    noise, rng = random_network(0, 1500), np.random.default_rng(1)
    rows = list(zip(noise.src, noise.dst, noise.t, strict=True))
    for start in range(0, 10**5, 2500):
        a, b, c = rng.permutation(14)[:3]
        rows += [(a, b, start), (b, c, start + 1), (c, a, start + 2)]
    table = presto.significance(rows, 100, null=null, n=49, seed=0).set_index("motif")
    assert table.z.replace(np.inf, np.nan).idxmax() == "M24"
    assert table.p["M24"] == 1 / 50 <= table.q["M24"]
    assert table.equals(
        presto.significance(rows, 100, null=null, n=49, seed=0, threads=1).set_index("motif")
    )


@nulls
def test_p_values_on_null_data_are_calibrated(null):
    motif = presto.Motif("G3-1", where="e1.x != e3.x or a.group == d.group")
    ask = {"null": null, "n": 9, "threads": 1}
    runs = [presto.significance(random_network(i), 3000, motif, seed=i, **ask) for i in range(100)]
    p = np.array([run.p[0] for run in runs])
    for level in (0.1, 0.3, 0.5, 0.8):
        assert abs(np.mean(p <= level + 1e-9) - level) < 3.5 * np.sqrt(level * (1 - level) / len(p))


def test_the_alternative_chooses_the_tail():
    rows = [(i + step, i + step + 1, 9 * i - step) for i in range(0, 90, 3) for step in (0, 1)]
    p = [
        presto.significance(rows, 1, "b>c a>b", n=19, seed=0, alternative=side).p[0]
        for side in ("greater", "less", "two-sided")
    ]
    assert p == [0.05, 1, 0.1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"null": "x"}, "null"),
        ({"n": 0}, "n must"),
        ({"window": 5}, "is for null='shuffle-local'"),
        ({"null": "shuffle-local", "window": 0}, "window"),
        ({"null": "shuffle-local", "window": "1h"}, "window='1h' is a duration"),
        ({"null": "shuffle-attributes"}, "name none"),
        (
            {"null": "shuffle-attributes", "motifs": presto.Motif("a>b", where="a.id < e1.t")},
            "none",
        ),
        ({"motifs": []}, "empty"),
        ({"delta": []}, "empty"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        presto.significance([], **{"delta": 1, **options})


@pytest.mark.parametrize(
    ("scale", "origin", "window"),
    [
        (1, 7, 900),
        (1, -500, 72.5),
        (0.5, 0.25, 64.5),
        (10**14, -5 * 10**18, 3 * 10**16),
        (1, 0, math.inf),
    ],
)
def test_a_local_shuffle_keeps_each_edge_in_its_span(scale, origin, window):
    frame = random_network(0, 900).to_pandas()
    times = [origin + scale * t for t in frame.t.tolist()]
    edges = presto.load(frame.assign(t=times, x=np.arange(900)), edge_attr=True)

    def by_span(network):
        rows = network.to_pandas()
        length = Fraction(min(window, 10**30))
        spans = [(Fraction(t) - Fraction(times[0])) // length for t in rows.t.tolist()]
        return sorted(zip(spans, rows.src, rows.dst, rows.x, strict=True))

    made = shuffled("shuffle-local", edges, window)
    assert by_span(made) == by_span(edges)
    assert made.t.tolist() == edges.t.tolist()
    assert (made.edge_attr.x != edges.edge_attr.x).any()


def test_a_local_shuffle_draws_each_order_alike():
    edges = presto.load([(0, 1, 0), (1, 2, 1), (2, 3, 2), (3, 4, 3), (4, 5, 5)])
    orders = Counter(tuple(shuffled("shuffle-local", edges, 3, i).src) for i in range(1200))
    assert len(orders) == 12
    assert chisquare(list(orders.values())).pvalue > 0.001


def bursty_network(seed):
    """Groups that are active at their own times, but in no order."""
    rng = np.random.default_rng(seed)
    burst, src = rng.integers(0, 12, 300), rng.integers(0, 5, 300)
    ends = 5 * burst + src, 5 * burst + (src + rng.integers(1, 5, 300)) % 5
    t = 1000 * burst + rng.random(300) * 99
    return presto.load((*ends, np.where(t == t.min(), 0, t)))


def test_bursts_fool_a_global_shuffle_but_not_a_local_one():
    def p(null, seed):
        return presto.significance(bursty_network(seed), 100, "M24", null=null, n=9, seed=seed).p[0]

    assert {p("shuffle-times", seed) for seed in range(5)} == {0.1}
    assert 0.45 < np.mean([p("shuffle-local", seed) for seed in range(60)]) < 0.7


def test_a_local_shuffle_finds_order_within_bursts():
    rows = [(3 * i + k, 3 * i + (k + 1) % 3, 10 * i + k) for i in range(60) for k in range(3)]
    table = presto.significance(rows, 10, ["M24", "M35"], null="shuffle-local", n=19, seed=0)
    assert table.p.tolist() == [0.05, 1]
    assert table.effect.tolist() == pytest.approx([30 / 94, -30 / 34], abs=0.05)


def test_each_delta_is_its_own_window_unless_one_is_given():
    def run(delta, **window):
        ask = {"null": "shuffle-local", "n": 5, "seed": 3} | window
        return presto.significance(random_network(0), delta, ["G3-1", "M11"], **ask).null_mean

    assert run([900, 4000]).tolist() == [*run(900, window=900), *run(4000)]
    assert run([900, 4000], window=50).tolist() == [*run(900, window=50), *run(4000, window=50)]
    assert run(4000).tolist() != run(4000, window=50_000).tolist()


def test_shuffled_attributes_stay_together_and_among_their_like():
    rows = {"src": np.arange(40), "dst": np.arange(40), "t": np.arange(40), "x": np.arange(40)}
    sizes = {"size": dict(zip(range(40), range(40), strict=True))}
    whole = presto.load(rows | {"y": -rows["x"]}, edge_attr=True, node_attr=sizes, bipartite=True)
    edges = whole.between(0, 30)
    made = shuffled("shuffle-attributes", edges)
    assert made.to_pandas()[["src", "dst", "t"]].equals(edges.to_pandas()[["src", "dst", "t"]])
    assert sorted(made.edge_attr.x) == list(range(30)) != made.edge_attr.x.tolist()
    assert made.edge_attr.y.equals(-made.edge_attr.x)
    for side in ("src", "dst"):
        size = made.node_attr["size"][side].sort_index().tolist()
        assert sorted(size[:30]) == list(range(30)) != size[:30]
        assert size[30:] == list(range(30, 40))


@pytest.mark.parametrize("where", ["e1.x == e2.x", "a.group == c.group"])
def test_attributes_that_follow_the_network_are_found(where):
    frame = random_network(0, 900).to_pandas()
    frame = frame[frame.src % 2 == frame.dst % 2].assign(x=lambda rows: rows.src % 2)
    edges = presto.load(frame, edge_attr=True, node_attr={"group": {n: n % 2 for n in range(14)}})
    motifs = [presto.Motif("a>b>c", where=where), "a>b>c"]
    table = presto.significance(edges, 3000, motifs, null="shuffle-attributes", n=19, seed=0)
    assert table.p.tolist() == [0.05, 1]
    assert table.effect[0] > 0.2
    assert table.effect[1] == table.null_std[1] == 0


def test_the_effect_does_not_grow_with_the_network_and_comes_last():
    def relays(n):
        rows = [(3 * i + k, 3 * i + k + 1, 10 * i + k) for i in range(n) for k in (0, 1)]
        return presto.significance(rows, 10, "a>b b>c", null="shuffle-local", n=30, seed=0).iloc[0]

    few, many = relays(100), relays(10_000)
    assert few.effect == pytest.approx((100 - few.null_mean) / (100 + few.null_mean + 4))
    assert many.effect == pytest.approx(few.effect, abs=0.03)
    assert many.z > 5 * few.z
    assert " ".join(few.index) == "motif delta count null_mean null_std z p q effect"


@nulls
@pytest.mark.filterwarnings("ignore:in where")
def test_a_network_of_one_edge_or_none_is_never_unusual(null):
    edges, motif = random_network(0, 1), presto.Motif("a>b", where="e1.x >= 0")
    for network in (edges, edges.between(0, 0)):
        assert presto.significance(network, 5, motif, null=null, n=2).p[0] == 1


def test_bursts_without_any_order_draw_a_warning_until_the_window_is_short():
    rng = np.random.default_rng(0)
    bursts = [
        np.c_[rng.choice(200, 6)[rng.integers(0, 6, (40, 2))], at + rng.integers(0, 600, 40)]
        for at in rng.integers(0, 10**6, 300)
    ]
    edges, options = presto.load(np.concatenate(bursts)), {"n": 19, "seed": 0}
    with pytest.warns(UserWarning, match="36 of 36.*shuffle-local"):
        presto.significance(edges, 600, **options)
    with pytest.warns(UserWarning, match="give a window"):
        presto.significance(edges, 600, null="shuffle-local", **options)
    tested = presto.significance(edges, 600, null="shuffle-local", window=100, **options)
    assert (tested.z > 3).sum() <= 3
