import contextlib
import itertools
from collections import Counter

import numpy as np
import oracle
import pytest
from cases import cases, motif_pairs, tuned, tunings
from hypothesis import given, settings

import presto
from presto import Motif
from presto._analyses.nulls import NULL_MODELS
from presto._engine.formulas import tetrads
from presto._front.synthetic import synthetic

nulls = pytest.mark.parametrize("null", list(NULL_MODELS))


@pytest.fixture(scope="module")
def messages():
    return synthetic(8000)


@settings(max_examples=80)
@given(cases(max_noise=20), tunings)
def test_census_equals_the_oracle(case, tuning):
    motifs = [*Motif.all(3, 3, directed=case.directed), case.motif]
    deltas = [case.delta / 2, case.delta]
    with tuned(tuning):
        table = presto.census(case.rows, deltas, motifs, ties=case.ties)
    assert set(map(Motif, table.motif)) == set(motifs)
    for label, delta, count in table.itertuples(index=False):
        assert count == oracle.count(case.rows, Motif(label).edges, delta, case.ties, case.directed)


@settings(max_examples=60)
@given(cases(motif_pairs(max_edges=4, max_nodes=4), max_noise=14), tunings)
def test_all_four_edge_motifs_equal_a_classification_of_every_sequence(case, tuning):
    expected = Counter()
    for chosen in itertools.combinations(
        [case.rows[i] for i in oracle.in_time_order(case.rows)], 4
    ):
        times = [t for _, _, t in chosen]
        if times[3] - times[0] <= case.delta and (case.ties == "input" or len(set(times)) == 4):
            with contextlib.suppress(ValueError):  # disconnected
                expected[Motif([edge[:2] for edge in chosen], directed=case.directed)] += 1
    motifs = Motif.all(4, 4, directed=case.directed)
    with tuned(tuning):
        table = presto.census(case.rows, case.delta, motifs, ties=case.ties)
    assert table["count"].tolist() == [expected[motif] for motif in motifs]


@pytest.mark.parametrize("max_window", [0, 4096])
def test_four_edge_motifs_together_equal_one_by_one(messages, monkeypatch, max_window):
    monkeypatch.setattr(tetrads, "MAX_WINDOW", max_window)
    edges, motifs = (
        presto.load((messages.src, messages.dst, messages.t // 999)),
        Motif.all(4, 4)[::5],
    )
    together = presto.census(edges, 300, motifs)["count"].tolist()
    assert together == [presto.count(edges, motif, 300) for motif in motifs]


def test_the_default_is_the_grid_and_repeats_double_nothing(messages):
    table = presto.census(messages, ["1d", 86400, "1h", "24h"])
    assert table.motif.tolist() == [f"M{r}{c}" for r in range(1, 7) for c in range(1, 7)] * 2
    assert table.delta.unique().tolist() == ["1d", "1h"]
    assert table["count"][9] == presto.count(messages, "M24", "1d") > 0
    assert presto.census(messages, 60, ["M24", "x>y y>z z>x"]).motif.tolist() == ["M24"]
    assert presto.census(messages, 60, [(0, 1), (1, 2)]).motif.tolist() == ["a>b b>c"]


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(("n_edges", "n_nodes"), [(1, 2), (2, 3), (3, 4), (4, 4)])
def test_all_motifs_are_all_connected_sequences(n_edges, n_nodes, directed):
    expected = set()
    for rest in itertools.product(itertools.permutations(range(n_nodes), 2), repeat=n_edges - 1):
        try:
            expected.add(Motif([(0, 1), *rest], directed=directed))
        except ValueError:
            continue
    found = Motif.all(n_edges, n_nodes, directed=directed)
    assert (set(found), len(found)) == (expected, len(expected))


def test_orderings_of_a_shape():
    assert {motif.name for motif in Motif("M24").orderings()} == {"M24", "M35"}
    assert len(Motif("a-b b-c c-d d-a").orderings()) == 3
    assert len(Motif([(0, 1)] * 15 + [(1, 2)]).orderings()) == 16
    with pytest.raises(ValueError, match="limit"):
        Motif.all(12)


@pytest.mark.parametrize("method", ["A", "E"])
def test_a_sampled_census_shares_the_windows_of_estimate(messages, tmp_path, method):
    messages.to_parquet(tmp_path / "edges")
    for edges in (messages, presto.scan(tmp_path / "edges")):
        table = presto.census(edges, ["1d", "3d"], ["G3-1", "M11"], s=300, method=method, seed=5)
        for motif, delta, count, stderr, trusted in table.itertuples(index=False):
            alone = presto.estimate(messages, motif, delta, 300, method=method, seed=5)
            assert (count, stderr) == pytest.approx((alone, alone.stderr))
            assert trusted == (alone.warning is None)
    assert presto.census(edges, "1d").equals(presto.census(messages, "1d"))


def test_motifs_of_different_lengths_all_stay_unbiased():
    rows = [(0, 1, 0), (1, 2, 50), (2, 3, 51), (3, 4, 52), (7, 8, 100)]
    table = presto.census(rows, 4, ["G3-1", "a>b"], s=200_000, method="A", seed=0)
    assert table["count"].tolist() == pytest.approx([1, 5], rel=0.06)


def random_network(seed, size=400):
    rng = np.random.default_rng(seed)
    src = rng.integers(0, 14, size)
    return presto.load((src, (src + rng.integers(1, 14, size)) % 14, rng.integers(0, 10**5, size)))


def test_null_models_preserve_what_they_promise(messages):
    def pairs(src, dst):
        return sorted(zip(src, dst, strict=True))

    def timelines(src, dst):
        lines = {}
        for pair, t in zip(zip(src, dst, strict=True), messages.t, strict=True):
            lines.setdefault(pair, []).append(t)
        return set(lines), sorted(lines.values())

    real = messages.src, messages.dst
    made = {name: model(messages)(np.random.default_rng(0)) for name, model in NULL_MODELS.items()}
    assert pairs(*made["shuffle-times"]) == pairs(*real)
    assert timelines(*made["swap-timelines"]) == timelines(*real)
    assert made["rewire"][0].tolist() == real[0].tolist()
    assert sorted(made["rewire"][1]) == sorted(real[1])
    for src, dst in made.values():
        assert (src != dst).all()
        assert (dst != real[1]).mean() > 0.9


@nulls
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
    runs = [
        presto.significance(random_network(i), 3000, "G3-1", null=null, n=9, seed=i)
        for i in range(150)
    ]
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
        ({"motifs": []}, "empty"),
        ({"delta": []}, "empty"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        presto.significance([], **{"delta": 1, **options})
