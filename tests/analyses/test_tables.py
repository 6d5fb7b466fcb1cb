from collections import Counter

import numpy as np
import oracle
import pandas as pd
import pytest
from cases import cases, tuned, tunings
from hypothesis import given
from hypothesis import strategies as st

import presto
from presto._sources import assemble


def images(case):
    """Each instance's rows, and its nodes in the order of the motif's roles."""
    for instance in case.instances():
        image = oracle.embedding([case.rows[i] for i in instance], case.motif.edges, case.directed)
        yield instance, tuple(image[role] for role in range(len(image)))


@given(cases(), tunings, st.booleans())
def test_instances_equal_the_oracle(case, tuning, is_sorted):
    if is_sorted:
        case = case._replace(rows=sorted(case.rows, key=lambda row: row[2]))
    with tuned(tuning):
        table = presto.instances(*case.args, ties=case.ties)
    expected = [(*nodes, *(case.rows[i][2] for i in rows), *rows) for rows, nodes in images(case)]
    assert sorted(table.itertuples(index=False, name=None)) == sorted(expected)
    assert table.t1.is_monotonic_increasing


@given(cases(), tunings)
def test_node_counts_equal_the_oracle(case, tuning):
    with tuned(tuning):
        table = presto.node_counts(*case.args, ties=case.ties)
    assert set(table.index) == {node for u, v, _ in case.rows if u != v for node in (u, v)}
    for role, name in enumerate(case.motif.nodes):
        assert Counter(table[name].to_dict()) == Counter(nodes[role] for _, nodes in images(case))


@given(cases(), tunings, st.integers(1, 7))
def test_timeline_equals_the_oracle(case, tuning, bins):
    with tuned(tuning):
        table = presto.timeline(*case.args, bins=bins, ties=case.ties)
    firsts = [case.rows[instance[0]][2] for instance in case.instances()]
    expected = [
        sum(a <= t < b for t in firsts) for a, b in zip(table.start, table.end, strict=True)
    ]
    expected[-1] += firsts.count(table.end.iloc[-1])
    assert table["count"].tolist() == expected
    assert (len(table), sum(expected)) == (bins, len(firsts))


@pytest.fixture
def mail():
    when = pd.to_datetime(
        ["2024-03-01 09:00", "2024-03-01 10:00", "2024-03-03 08:00", "2024-03-03 09:00"]
    )
    return pd.DataFrame(
        {"from": list("abab"), "to": list("bcbd"), "date": when.tz_localize("Europe/Rome")}
    )


def test_tables_come_in_the_users_ids_and_dates(mail):
    listed = presto.instances(mail, "x>y y>z", "2h")
    assert (listed.z.tolist(), listed.t2.tolist()) == (["c", "d"], mail.date[[1, 3]].tolist())
    daily = presto.timeline(mail, "x>y y>z", "2h", bins="1d")
    assert daily["count"].tolist() == [1, 0, 1]
    assert daily.start[0] == pd.Timestamp("2024-03-01", tz="UTC")
    assert presto.timeline(mail, "x>y y>z", "2h", bins=mail.date[1:])["count"].tolist() == [0, 1]


def test_a_bipartite_network_is_indexed_by_side():
    edges = presto.load([(0, 0, 1), (1, 0, 2)], bipartite=True)
    table = presto.node_counts(edges, "a>x b>x", 5)
    assert table.x.to_dict() == {("src", 0): 0, ("src", 1): 0, ("dst", 0): 1}


def test_limit_and_batches_are_slices_of_the_whole(monkeypatch):
    monkeypatch.setattr(assemble, "_SPILL_FROM", 1)  # row numbers then come back from disk
    rows = np.random.default_rng(0).integers(0, [9, 9, 900], (900, 3))
    args = (presto.load(rows), "G3-1", 130)
    whole = presto.instances(*args)
    assert len(whole) == presto.count(*args) > 30_000
    assert rows[whole.row3, 2].tolist() == whole.t3.tolist()
    assert presto.instances(*args, limit=777).equals(whole.head(777))
    assert presto.instances(*args, limit=10**15).equals(whole)
    assert presto.instances(*args, limit=0).columns.equals(whole.columns)
    assert pd.concat(presto.iter_instances(*args, batch_size=7001)).equals(whole)


def test_a_table_that_cannot_fit_is_refused():
    args = ([(0, 1, t) for t in range(20_000)], "a>b a>b a>b a>b", 10**6)
    with pytest.raises(MemoryError, match=r"limit=.*iter_instances"):
        presto.instances(*args)
    assert len(presto.instances(*args, limit=5)) == 5
    assert len(next(presto.iter_instances(*args, batch_size=9))) == 9


def test_sums_past_int64_raise():
    with pytest.raises(OverflowError):
        presto.timeline([(0, 1, t) for t in range(400)], [(0, 1)] * 10, 999, bins=1)


@pytest.mark.parametrize("bins", [0, 2.5, [3, 1], "1d", 10**9])
def test_bad_bins_are_named(bins):
    with pytest.raises((ValueError, TypeError), match="bins"):
        presto.timeline([(0, 1, 0)], "a>b", 1, bins=bins)
