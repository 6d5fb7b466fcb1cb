"""Every counter meets every condition, as the oracle judges them."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import oracle
import pandas as pd
import pytest
from cases import motif_pairs, tuned, tunings
from hypothesis import given
from hypothesis import strategies as st
from oracle_conditions import meets as oracle_meets
from questions import questions
from test_unbiased import all_starts, factors, window_length

import presto
from presto._engine import costs
from presto._engine.counting import by_labels
from presto._model import layout
from presto._sources.disk import row_groups

pytestmark = pytest.mark.filterwarnings("ignore:in where, no", "ignore:node_attr has none")

triads = st.sampled_from([motif.edges for motif in presto.Motif.all(3, 3)])


@pytest.mark.parametrize("motifs", [None, motif_pairs(max_nodes=2), triads])
@given(st.data(), tunings)
def test_count_equals_the_oracle(motifs, data, tuning):
    asked = data.draw(questions(motifs))
    with tuned(tuning):
        assert presto.count(*asked.args, ties=asked.ties) == asked.count()
        assert presto.baselines.es(*asked.args, p=1, ties=asked.ties) == asked.count()


@pytest.mark.parametrize("method", ["A", "E"])
@given(questions(), factors, tunings)
def test_each_window_equals_the_oracle_and_their_mean_is_the_count(method, asked, c, tuning):
    starts, chances = all_starts(asked, c, method)
    with tuned(tuning):
        samples = presto.window_estimates(*asked.args, starts, method=method, c=c, ties=asked.ties)
    assert samples @ chances == pytest.approx(asked.count(), rel=1e-9, abs=0)
    length = window_length(asked, c)
    starts = list(map(Fraction, starts)) if isinstance(length, Fraction) else starts
    expected = oracle.window_estimates(asked.rows, asked.instances(), length, method, starts)
    assert samples.tolist() == pytest.approx(expected, rel=1e-9, abs=0)


@given(questions(), tunings, st.randoms())
def test_a_few_windows_are_what_they_are_among_many(asked, tuning, rng):
    starts, _ = all_starts(asked, 1.25, "E")
    few = rng.sample(range(len(starts)), min(len(starts), 3))
    every = presto.window_estimates(*asked.args, starts, ties=asked.ties)
    with tuned(tuning):
        some = presto.window_estimates(*asked.args, [starts[n] for n in few], ties=asked.ties)
    assert some.tolist() == pytest.approx(every[few].tolist(), rel=1e-12, abs=0)


@pytest.mark.parametrize("motifs", [None, motif_pairs(max_nodes=2)])
@given(st.data(), tunings)
def test_the_tables_equal_the_oracle(motifs, data, tuning):
    asked = data.draw(questions(motifs))
    found, args, names = asked.found(), asked.args, asked.names
    times = sorted({row[2] for row in asked.rows})
    with tuned(tuning):
        listed = presto.instances(*args, ties=asked.ties)
        roles = presto.node_counts(*args, ties=asked.ties)
        per_time = presto.timeline(*args, bins=[*times, times[-1] + 1], ties=asked.ties)
    rows = listed[[f"row{n + 1}" for n in range(len(asked.pairs))]]
    assert sorted(map(tuple, rows.to_numpy().tolist())) == sorted(asked.instances())
    firsts = Counter(asked.rows[numbers[0]][2] for numbers, _ in found)
    assert per_time["count"].tolist() == [firsts[time] for time in times]
    for name in roles:
        assert Counter(listed[name]) == +Counter(roles[name].to_dict())
    if asked.directed or len(roles.columns) > 2:
        for name in roles:
            assert Counter(listed[name]) == Counter(image[names.index(name)] for _, image in found)
    else:  # either orientation may be given, if it meets the conditions
        for numbers, nodes in zip(rows.to_numpy(), listed[[*names[:2]]].to_numpy(), strict=True):
            assert oracle_meets(asked, tuple(numbers), dict(enumerate(nodes.tolist())))


@given(questions(), st.sampled_from([1, 3, 7]), st.sampled_from([1, 6, 100]), tunings)
def test_a_scan_gives_what_memory_gives(tmp_path_factory, asked, group, batch, tuning):
    path, options = tmp_path_factory.mktemp("scan") / "edges.parquet", {"ties": asked.ties}
    with tuned(tuning | {(layout, "ROW_GROUP_ROWS"): group, (row_groups, "BATCH_ROWS"): batch}):
        asked.edges.to_parquet(path)
        args = presto.scan(path), asked.motif, asked.delta
        assert presto.count(*args, **options) == asked.count()
        assert presto.approximate(*args, seed=1, **options) == asked.count()
        on_disk = presto.estimate(*args, 9, seed=1, **options)
    assert on_disk == pytest.approx(presto.estimate(*asked.args, 9, seed=1, **options), rel=1e-12)


@given(questions(), tunings)
def test_a_census_mixes_motifs_with_and_without_conditions(asked, tuning):
    bare = asked._replace(where=None, gaps=None, without=(), consecutive=False)
    half = asked.delta / 2
    expected = [
        each._replace(delta=d).count() for d in (half, asked.delta) for each in (bare, asked)
    ]
    args = asked.edges, [half, asked.delta], [bare.motif, asked.motif]
    with tuned(tuning):
        exact = presto.census(*args, ties=asked.ties)["count"].tolist()
        sampled = presto.census(*args, s=7, seed=1, ties=asked.ties)["count"].tolist()
    assert exact == (expected if asked.motif != bare.motif else expected[::2])
    assert sampled[-1] == pytest.approx(presto.estimate(*asked.args, 7, seed=1, ties=asked.ties))


ways_to_split = st.sampled_from(
    [
        {},
        {(costs, "MOST_EDGE_LABELS"): 0, (costs, "MOST_NODE_LABELS"): 0},
        {(by_labels, "lists_labels"): lambda *_: False},
    ]
)


@pytest.mark.parametrize("motifs", [motif_pairs(max_edges=3), motif_pairs(3, 2), triads])
@given(st.data(), st.sampled_from(["kind", "flag", "group", "age"]), ways_to_split, tunings)
def test_a_census_by_an_attribute_equals_the_oracle(motifs, data, by, way, tuning):
    asked = data.draw(questions(motifs))
    if data.draw(st.booleans()):
        asked = asked._replace(where=None, gaps=None, without=(), consecutive=False)
    with tuned(tuning | way):
        table = presto.census(asked.edges, asked.delta, asked.motif, by=by, ties=asked.ties)
    columns = [name for name in table if name not in ("motif", "delta", "count")]
    cells = table[columns].astype(object).where(table[columns].notna(), None).to_numpy().tolist()
    assert len(set(map(tuple, cells))) == len(table)
    if by in asked.edge_attr:
        expected = [[asked.edge_attr[by][n] for n in numbers] for numbers in asked.instances()]
    else:
        roles = [asked.names.index(name) for name in columns]
        expected = [
            [asked.node_attr[by].get(image[r]) for r in roles] for _, image in asked.found()
        ]
    found = [row for row, count in zip(cells, table["count"], strict=True) for _ in range(count)]
    if by in asked.node_attr and len(columns) == 2 and not asked.directed:
        found, expected = ([sorted(row, key=str) for row in each] for each in (found, expected))
    assert Counter(map(tuple, found)) == Counter(map(tuple, expected))


def dense(size=900, nodes=9):
    rng = np.random.default_rng(0)
    ends = {name: rng.integers(0, nodes, size) for name in ("src", "dst")}
    values = {"kind": rng.choice([*"xyz"], size), "size": rng.integers(0, 5, size)}
    groups = pd.Series(rng.choice([*"uv"], nodes), name="group")
    frame = pd.DataFrame(ends | {"t": rng.integers(0, size, size)} | values)
    return presto.load(frame, edge_attr=True, node_attr=groups)


@pytest.mark.parametrize("by", ["kind", "group"])
def test_a_census_by_an_attribute_sums_to_the_census_on_a_scan_too(by, tmp_path):
    edges, motifs = dense(), [*presto.Motif.all(3, 3), "G5-1", "a-b b-c c-a", "a-b b-a"]
    table = presto.census(edges, [20, 60], motifs, by=by)
    sums = table.groupby(["delta", "motif"], sort=False)["count"].sum()
    plain = presto.census(edges, [20, 60], motifs).set_index(["delta", "motif"])["count"]
    assert sums.to_dict() == plain.to_dict()
    with tuned({(layout, "ROW_GROUP_ROWS"): 50, (row_groups, "BATCH_ROWS"): 200}):
        edges.to_parquet(tmp_path / "edges.parquet")
        on_disk = presto.census(presto.scan(tmp_path / "edges.parquet"), [20, 60], motifs, by=by)
    pd.testing.assert_frame_equal(on_disk, table)


MIXED = [
    presto.Motif("a>b b>c c>a", where="e1.kind == 'x' and e2.size >= e3.size", max_gap=60),
    presto.Motif("a-b b-c c-d", where="a.group != d.group and e2.kind != 'z'", without="a-c"),
    presto.Motif("a-b b-a a-b", where="a.group == 'u' and e3.size > 1"),
    presto.Motif("G5-1", where="a.group == 'u' and e3.kind != 'y'"),
    presto.Motif("a>b b>c c>d", consecutive=True),
]


@pytest.mark.parametrize("motif", MIXED, ids=str)
def test_the_grid_sampler_is_unbiased(motif):
    edges, exact = dense(), presto.count(dense(), motif, 30)
    assert exact > 20
    found = presto.baselines.ls(edges, motif, 30, r=10**6, b=2000, c=4, seed=0)
    assert found == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize("null", ["shuffle-times", "swap-timelines", "rewire"])
def test_what_each_null_does_with_attributes(null):
    """An edge's size tells its source, and its lateness its time."""
    frame = dense().to_pandas()
    frame = frame.assign(size=frame.src, late=frame.t > 450)
    edges = presto.load(frame, edge_attr=True, node_attr={"own": {n: n for n in range(9)}})
    wheres = {
        "source": "e1.size == a.id",
        "time": "e1.late == (e1.t > 450)",
        "node": "a.own == a.id",
    }
    motifs = [presto.Motif("a>b", where=where) for where in wheres.values()]
    table = presto.significance(edges, 1, motifs, null=null, n=3, seed=0)
    assert table["count"].tolist() == [len(edges)] * 3
    kept = set(itertools.compress(wheres, table.null_mean == len(edges)))
    follows = {
        "shuffle-times": {"source"},
        "swap-timelines": {"time"},
        "rewire": {"source", "time"},
    }
    assert kept == follows[null] | {"node"}


def test_instances_have_the_attributes_that_were_named():
    edges = dense()
    table = presto.instances(edges, MIXED[1], 30, limit=50)
    assert list(table)[10:] == [
        "e1.kind",
        "e2.kind",
        "e3.kind",
        *(f"{n}.group" for n in MIXED[1].nodes),
    ]
    assert table["d.group"].tolist() == edges.node_attr.group[table.d].tolist()
    assert set(table["e2.kind"]) == {"x", "y"}


def test_counts_under_conditions_may_pass_64_bits():
    rows = {"src": [0] * 3000, "dst": [1] * 3000, "t": range(3000), "late": [False, True] * 1500}
    motif = presto.Motif([(0, 1)] * 9, where="e1.t < 1000 and e2.t >= 1000", max_gap=2999)
    assert presto.count(rows, motif, math.inf) == 1000 * math.comb(2000, 8) > 2**64
