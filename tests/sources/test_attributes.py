"""Attributes keep their values and their rows, from every source and through every way to store."""

import datetime
import io
import json
import pickle
from decimal import Decimal
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from cases import tuned
from hypothesis import given
from hypothesis import strategies as st

import presto
from presto._sources import network as network_module
from presto._sources.readers import streams

STORED = Path(__file__).parents[1] / "stored"
DAY = pd.Timestamp("2024-03-13")


def typed_frame():
    """Unsorted, with a self-loop in row 2."""
    return pd.DataFrame(
        {
            "src": ["x", "y", "z", "z", "x"],
            "dst": ["y", "z", "z", "x", "z"],
            "t": [5, 3, 1, 3, 0],
            "whole": pd.array([2**62 + 1, None, 0, -1, 7], "Int64"),
            "narrow": np.arange(5, dtype=np.uint8),
            "real": [0.1, np.nan, 1.0, np.inf, -2.5],
            "money": [Decimal("0.10"), Decimal("1e25"), None, None, Decimal("-3.25")],
            "flag": pd.array([True, None, True, False, False], "boolean"),
            "day": (DAY + pd.to_timedelta([0, 1, 2, None, 4], "D")).as_unit("s"),
            "moment": (DAY + pd.to_timedelta(range(5), "ns")).tz_localize("Asia/Tokyo"),
            "wait": pd.to_timedelta(range(5), "ms").as_unit("ms"),
            "Kind of edge": ["wire", None, "lost", "", "cash"],
            "nothing": [None] * 5,
        }
    )


NODES = {"bank": {"x": "ING", "y": "N26", "gone": "?"}, "age": {"z": 2**60 + 1, "x": 30}}


def cells(frame):
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


def assert_same(edges, other):
    pd.testing.assert_frame_equal(edges.to_pandas(), other.to_pandas(), check_categorical=False)
    pd.testing.assert_frame_equal(edges.node_attr, other.node_attr, check_categorical=False)


@pytest.mark.parametrize("convert", [lambda f: f, pa.table, lambda f: f.to_dict("records")])
def test_attributes_follow_their_rows(convert):
    frame = typed_frame()
    edges = presto.load(convert(frame), edge_attr=True, node_attr=NODES)
    assert cells(edges.to_pandas()) == cells(frame.iloc[[4, 1, 3, 0]])
    assert cells(edges.node_attr) == {"bank": ["ING", "N26", None], "age": [30, None, 2**60 + 1]}
    assert list(edges.node_attr.index) == list(edges.nodes)
    assert edges.edge_attr["Kind of edge"].dtype == "category"
    assert "on nodes bank, age" in repr(edges)


def test_attributes_are_copied_in_and_out():
    frame = pd.DataFrame({"src": [0, 1], "dst": [1, 2], "t": [0, 1], "x": [1.0, 2.0]})
    column = np.array([5, 6])
    edges = presto.load({**frame, "y": column}, edge_attr=True)
    column[:], shown = 0, edges.edge_attr
    shown.loc[0, "x"] = 9
    assert cells(edges.edge_attr) == {"x": [1.0, 2.0], "y": [5, 6]}


@pytest.mark.parametrize("way", ["pickle", "parquet", "scan", "scan pickle", "prepare", "again"])
def test_attributes_are_stored_whole(way, tmp_path):
    edges = presto.load(typed_frame(), edge_attr=True, node_attr=NODES)
    edges.to_parquet(ours := tmp_path / "ours.parquet")
    typed_frame().drop(columns="day").to_parquet(theirs := tmp_path / "theirs.parquet")
    if way == "prepare":
        edges = presto.load(theirs, edge_attr=True, node_attr=NODES)
    stored = {
        "pickle": lambda: pickle.loads(pickle.dumps(edges)),
        "parquet": lambda: ours,
        "scan": lambda: presto.scan(ours),
        "scan pickle": lambda: pickle.loads(pickle.dumps(presto.scan(ours, node_attr=NODES))),
        "prepare": lambda: presto.prepare(
            theirs, tmp_path / "new", edge_attr=True, node_attr=NODES
        ),
        "again": lambda: presto.prepare(ours, tmp_path / "new"),
    }[way]()
    assert_same(presto.load(stored), edges)


def test_version_2_opens_and_a_file_without_attributes_is_still_version_1(tmp_path):
    edges = presto.load(typed_frame(), edge_attr=True, node_attr=NODES)
    assert_same(presto.load(STORED / "v2-attributes.parquet"), edges)
    pickled = pickle.loads((STORED / "v2-objects.pickle").read_bytes())
    assert_same(pickled["edges"], edges)
    assert pickled["motif"] == presto.Motif("path2", where="a.age > 1", max_gap="1h", without="b>a")
    presto.load(edges, edge_attr=[], node_attr=False).to_parquet(tmp_path / "bare")
    note = json.loads(pq.read_schema(tmp_path / "bare").metadata[b"presto"])
    assert note == {"format_version": 1, "time_unit": None, "bipartite": False, "json_ids": False}


@pytest.mark.parametrize(
    ("fields", "values"),
    [
        (["1", "-2", "", "NA", "+4"], [1, -2, None, None, 4]),
        (["1", "2.5", "1e3", "nan", "inf"], [1.0, 2.5, 1000.0, None, np.inf]),
        (["1", "2", "3", "007", "5"], ["1", "2", "3", "007", "5"]),
        (["1,5", "2", "-0,25", "", "3"], [1.5, 2.0, -0.25, None, 3.0]),
        (["1,234.5", "12", "1,000,000", "", "0.5"], [1234.5, 12.0, 1e6, None, 0.5]),
        (["1", "2", "3", "4", str(10**30 + 1)], [1, 2, 3, 4, 10**30 + 1]),
        (
            ["1", "2", "3", "", "0.1234567890123456789"],
            [1, 2, 3, None, Decimal("0.1234567890123456789")],
        ),
        (["TRUE", "false", "", "True", "null"], [True, False, None, True, None]),
        (["EU", "NA", " US ", "", "1"], ["EU", "NA", "US", None, "1"]),
        (["", "", "", "", ""], [None] * 5),
        (["01/03/2024", "", "", "", "13/03/2024"], [DAY.replace(day=1), None, None, None, DAY]),
    ],
)
def test_a_column_of_text_gets_one_type_however_it_is_read(fields, values, tmp_path):
    lines = [f"{row};{row + 1};{row};{field}" for row, field in enumerate(fields)]
    (path := tmp_path / "edges.csv").write_text("\n".join(["src;dst;t;x", *lines]))
    edges = presto.load(path, edge_attr="x")
    assert cells(edges.edge_attr) == {"x": values}
    with tuned({(streams, "CHUNK_BYTES"): 8}):
        assert_same(presto.load(path, edge_attr="x"), edges)
        assert_same(presto.load(presto.prepare(path, tmp_path / "out", edge_attr="x")), edges)


@pytest.mark.parametrize(
    ("field", "cause"), [("1,234", "decimals or thousands"), ("01/02/2024", "day and month")]
)
def test_an_ambiguous_column_stays_text_and_warns(field, cause):
    with pytest.warns(UserWarning, match=f"'x' is kept as text.*{cause}"):
        edges = presto.load(io.StringIO(f"src;dst;t;x\n1;2;3;{field}"), edge_attr=True)
    assert cells(edges.edge_attr) == {"x": [field]}


PLAIN = pd.DataFrame({"src": [1, 2], "dst": [2, 3], "t": [5, 6], "kind": ["u", "v"], "n": [1, 9]})


def graph():
    built = nx.from_pandas_edgelist(PLAIN, "src", "dst", True, nx.DiGraph)
    nx.set_node_attributes(built, {1: "ING", 3: "ING"}, "bank")
    return built


WRITERS = {
    "csv": lambda path: PLAIN.to_csv(path),
    "jsonl": lambda path: PLAIN.to_json(path, orient="records", lines=True),
    "parquet": lambda path: PLAIN.astype({"kind": "category"}).to_parquet(path),
    "feather": lambda path: PLAIN.to_feather(path),
    "xlsx": lambda path: PLAIN.to_excel(path, index=False),
    "npz": lambda path: np.savez(path, **{n: np.array(PLAIN[n].tolist()) for n in PLAIN}),
    "graphml": lambda path: nx.write_graphml(graph(), path),
    "gexf": lambda path: nx.write_gexf(graph(), path),
    "json": lambda path: path.write_text(json.dumps(nx.node_link_data(graph()))),
}


@pytest.mark.parametrize("kind", [*WRITERS, "polars", "networkx"])
def test_a_counter_loads_the_columns_that_its_motif_names(kind, tmp_path):
    source = {"polars": pl.from_pandas(PLAIN), "networkx": graph()}.get(
        kind, tmp_path / f"edges.{kind}"
    )
    WRITERS.get(kind, id)(source)
    where = "e1.kind == 'u' and e2.n > 5 * e1.n"
    if kind in ("graphml", "gexf", "json", "networkx"):
        where += " and a.bank == c.bank and b.bank is None"
        assert cells(presto.load(source, node_attr=True).node_attr)["bank"] == ["ING", None, "ING"]
    assert presto.count(source, presto.Motif("a>b b>c", where=where), 5) == 1
    assert presto.census(source, 5, "a>b", by="kind").e1.tolist() == ["u", "v"]
    with pytest.raises(ValueError, match=r"the source also has .*kind.*did you mean 'kind'"):
        presto.count(source, presto.Motif("a>b", where="e1.knd == 'u'"), 5)


def test_columns_without_a_header_can_be_named():
    text = "1 2 -3 1289241911\n2 3 4 1289241941\n"
    edges = presto.load(io.StringIO(text), edge_attr={"rating": 2})
    assert cells(edges.to_pandas())["rating"] == [-3, 4]
    assert list(presto.load(io.StringIO(text), edge_attr=[2]).edge_attr) == ["2"]


def test_a_folder_gives_its_names_and_the_widest_type(tmp_path):
    for day, value in (("mon", 1), ("tue", 2.5)):
        (tmp_path / "in" / f"day={day}").mkdir(parents=True)
        PLAIN.assign(n=value).to_parquet(tmp_path / "in" / f"day={day}" / "part.parquet")
    edges = presto.load(tmp_path / "in", edge_attr=["day", "n"])
    assert cells(edges.edge_attr) == {"day": ["mon", "tue"] * 2, "n": [1, 2.5] * 2}
    prepared = presto.prepare(tmp_path / "in", tmp_path / "out", edge_attr=["day", "n"])
    assert_same(presto.load(prepared), edges)


BANKS = pd.DataFrame({"id": [3, 1, 9], "bank": ["N26", "ING", "?"]})


@pytest.mark.parametrize(
    "table",
    [
        BANKS,
        BANKS.set_index("id"),
        BANKS.set_index("id").bank,
        BANKS.astype({"id": str}).set_index("id"),
        BANKS.astype({"id": float}).set_index("id"),
        BANKS.to_dict("list"),
        {"bank": BANKS.set_index("id").bank},
        pa.table(BANKS),
        pl.from_pandas(BANKS),
        BANKS.to_csv(index=False),
        "# made today\n\n" + BANKS.to_csv(index=False, sep="\t"),
        "# id bank\n3 N26\n1 ING\n",
        "\ufeffAccounts;\nid;bank\r\n3;N26\r\n1; ING\r\nx;?\r\n",
        BANKS.to_json(orient="records"),
    ],
)
def test_the_ways_to_give_attributes_of_nodes(table, tmp_path):
    if isinstance(table, str):
        (tmp_path / "nodes").write_bytes(table.encode())
        table = tmp_path / "nodes"
    assert cells(presto.load(PLAIN, node_attr=table).node_attr) == {"bank": ["ING", None, "N26"]}


def test_a_bipartite_network_may_tell_its_sides_apart(tmp_path):
    index = pd.MultiIndex.from_tuples([("src", 2), ("dst", 2)])
    edges = presto.load(
        PLAIN, bipartite=True, node_attr=pd.DataFrame({"x": ["user", "item"]}, index)
    )
    assert cells(edges.node_attr) == {"x": [None, "user", "item", None]}
    edges.to_parquet(tmp_path / "file")
    assert_same(presto.load(tmp_path / "file"), edges)
    for source in (
        edges,
        presto.scan(tmp_path / "file"),
        presto.scan(tmp_path / "file", node_attr=edges.node_attr),
    ):
        assert presto.count(source, presto.Motif("a>b", where="b.x == 'item'"), 1) == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"edge_attr": ["amount"]}, "no columns are named 'amount'"),
        ({"edge_attr": {"t": "n"}}, "cannot be called 't'"),
        ({"edge_attr": 2.5}, "list of columns"),
        ({"edge_attr": ["lists"]}, "'lists' holds list"),
        ({"edge_attr": True}, "'lists' holds list"),
        ({"edge_attr": ["mixed"]}, "'mixed' holds int and str"),
        ({"node_attr": pd.concat([BANKS, BANKS])}, "row 3.*node 3 is repeated"),
        ({"node_attr": {"x": pd.Series([1, 2], [7, 7])}}, "node 7 is repeated"),
        ({"node_attr": io.StringIO("id,x\n1,a\n,b\n")}, "line 3.*id is missing"),
        ({"node_attr": io.StringIO("id,x\n1,a\n2,b,c\n3,d\n")}, "line 3.*expected 2 fields"),
        ({"node_attr": io.StringIO("1,a\n2,b\n")}, "needs a header"),
        ({"node_attr": {1: "ING"}}, "maps names to columns"),
        ({"node_attr": True}, "no attributes of nodes"),
        ({"node_attr": 5}, "must be a table"),
    ],
)
def test_bad_attributes_are_named(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        presto.load(PLAIN.assign(lists=[[1], [2]], mixed=[1, "a"]), **options)


def test_a_table_of_other_nodes_warns():
    with pytest.warns(UserWarning, match="none of the network's nodes"):
        presto.load(PLAIN, node_attr={"bank": {"ann": "ING"}})


def test_files_that_disagree_about_a_node_are_refused(tmp_path):
    for day in (0, 1):
        presto.load(PLAIN.assign(t=day), node_attr={"x": {1: day}}).to_parquet(
            tmp_path / f"{day}.parquet"
        )
    with pytest.raises(ValueError, match="two values of 'x'"):
        presto.load(tmp_path)
    assert len(presto.load(tmp_path, node_attr=False)) == 4


def test_a_scan_reads_only_the_columns_that_a_motif_names(tmp_path, monkeypatch):
    presto.load(typed_frame(), edge_attr=True, node_attr=NODES).to_parquet(tmp_path / "file")
    scanned, read, real = presto.scan(tmp_path / "file"), set(), pq.ParquetFile.read_row_group
    monkeypatch.setattr(
        pq.ParquetFile,
        "read_row_group",
        lambda f, n, names, *rest: read.update(names) or real(f, n, names, *rest),
    )
    assert presto.count(scanned, "a>b", 1) == 4
    assert read == {"src", "dst", "t"}
    assert presto.count(scanned, presto.Motif("a>b", where="e1.flag and a.age == 30"), 1) == 1
    assert read == {"src", "dst", "t", "flag", "src.age", "dst.age"}


def test_a_scan_of_another_tools_file_offers_all_columns_and_looks_for_words(tmp_path):
    frame = pd.DataFrame({"src": range(9), "dst": 4, "t": range(9), "kind": [*"uuuuuuuuv"]})
    frame.to_parquet(tmp_path / "file", row_group_size=2)
    scanned = presto.scan(tmp_path / "file", node_attr={"even": {n: n % 2 == 0 for n in range(9)}})
    assert presto.count(scanned, presto.Motif("fan-in2", where="e2.kind == 'v' and a.even"), 9) == 3
    with pytest.warns(UserWarning, match="no edge has the kind 'w'; the values"):
        presto.count(scanned, presto.Motif("a>b", where="e1.kind == 'w'"), 9)
    with (
        tuned({(network_module, "MOST_GROUPS"): 2}),
        pytest.warns(UserWarning, match="2 of the 5 row"),
    ):
        presto.count(scanned, presto.Motif("a>b", where="e1.kind == 'w'"), 9)
    with pytest.raises(ValueError, match="they have t, kind"):
        presto.estimate(scanned, presto.Motif("a>b", where="e1.size > 1"), 9, 5)


@given(st.integers(-1, 7) | st.none(), st.floats(-1, 7) | st.none(), st.booleans())
def test_between_is_a_view_that_keeps_rows_and_attributes(start, end, is_sorted):
    frame = (
        typed_frame().sort_values("t", kind="stable", ignore_index=True)
        if is_sorted
        else typed_frame()
    )
    edges = presto.load(frame, edge_attr=True, node_attr=NODES)
    part, whole = edges.between(start, end), edges.to_pandas()
    inside = whole.t.between(-9 if start is None else start, 9 if end is None else end, "left")
    assert cells(part.to_pandas()) == cells(whole[inside])
    assert len(part) == 0 or np.shares_memory(part.t, edges.t)
    flagged = presto.Motif("a>b", where="e1.flag is not None and e1.whole != 0")
    for each in (part, pickle.loads(pickle.dumps(part))):
        found = presto.instances(each, flagged, 1)
        assert found["e1.whole"].tolist() == frame.whole[found.row1].tolist()
        assert len(found) == whole[inside].flag.count()


def test_between_takes_dates():
    edges = presto.load(PLAIN.assign(t=[DAY, DAY + pd.Timedelta("1D")]))
    for end in ("2024-03-14", datetime.date(2024, 3, 14), np.datetime64("2024-03-13T00:00:01")):
        assert edges.between("2024-03-13", end).to_pandas().t.tolist() == [DAY]
    with pytest.raises(ValueError, match="time_unit"):
        presto.load(PLAIN).between("2024-03-13")
