import contextlib
import itertools
from collections import Counter

import oracle
import pytest
from cases import cases, motif_pairs, tuned, tunings
from hypothesis import given

import presto
from presto import Motif
from presto._engine import costs
from presto._front.synthetic import synthetic


@pytest.fixture(scope="module")
def messages():
    return synthetic(8000)


@given(cases(max_noise=20), tunings)
def test_census_equals_the_oracle(case, tuning):
    motifs = [*Motif.all(3, 3, directed=case.directed), case.motif]
    deltas = [case.delta / 2, case.delta]
    with tuned(tuning):
        table = presto.census(case.rows, deltas, motifs, ties=case.ties)
    assert set(map(Motif, table.motif)) == set(motifs)
    for label, delta, count in table.itertuples(index=False):
        assert count == oracle.count(case.rows, Motif(label).edges, delta, case.ties, case.directed)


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
    monkeypatch.setattr(costs, "MOST_TETRAD_EDGES", max_window)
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


@pytest.mark.parametrize("method", ["A", "E"])
def test_a_sampled_census_shares_the_windows_of_estimate(messages, tmp_path, method):
    messages.to_parquet(tmp_path / "edges")
    for edges in (messages, presto.scan(tmp_path / "edges")):
        table = presto.census(edges, ["1d", "3d"], ["G3-1", "M11"], s=300, method=method, seed=5)
        for motif, delta, count, stderr, trusted in table.itertuples(index=False):
            alone = presto.estimate(messages, motif, delta, 300, method=method, seed=5)
            assert (count, stderr) == pytest.approx((alone, alone.stderr))
            assert trusted == (not alone.warning and alone.interval()[1] <= 1.5 * alone)
    assert presto.census(edges, "1d").equals(presto.census(messages, "1d"))


def test_motifs_of_different_lengths_all_stay_unbiased():
    rows = [(0, 1, 0), (1, 2, 50), (2, 3, 51), (3, 4, 52), (7, 8, 100)]
    table = presto.census(rows, 4, ["G3-1", "a>b"], s=200_000, method="A", seed=0)
    assert table["count"].tolist() == pytest.approx([1, 5], rel=0.06)


@pytest.mark.filterwarnings("ignore:.* counts are above the null")
@pytest.mark.parametrize("options", [{}, {"s": 1, "seed": 0}, {"by": "x"}, {"n": 2, "seed": 0}])
def test_a_dict_names_its_motifs(options):
    edges = {"src": [0, 1, 1, 2], "dst": [1, 0, 2, 0], "t": [1, 2, 3, 4], "x": [1, 1, 0, 1]}
    ask = presto.significance if "n" in options else presto.census
    named = {"path2": presto.Motif("path2", each="edge.x > 0"), "back": "cycle2..3"}
    named |= {"relay": "x>y y>z", "same": "a>b b>c"}
    found, plain = (ask(edges, 9, each, **options) for each in (named, [*named.values()]))
    back = ["back"] if "n" in options else ["back: cycle2", "back: cycle3"]
    kept = ["path2"] * ("by" not in options)  # a split has no row for a count of 0
    assert [*found["motif"].unique()] == [*kept, *back, "relay", "same"]
    assert found.drop(columns="motif").equals(plain.drop(columns="motif"))
    assert found.query("motif == 'path2'")["count"].sum() == 0
    assert found.query("motif == 'same'")["count"].sum() == presto.count(edges, "path2", 9) == 2


def test_a_dict_of_other_values_stands_for_its_keys():
    rows, about = [(0, 1, 1), (1, 2, 2)], {"path2": "a relay", "cycle2": None}
    assert presto.census(rows, 9, about).equals(presto.census(rows, 9, [*about]))
    with pytest.raises(ValueError, match="pth2"):
        presto.census(rows, 9, {"a relay": "pth2"})
