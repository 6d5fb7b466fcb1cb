"""Types and layouts that few users bring are read as exactly as the usual ones."""

import datetime as dt
import decimal
import io
import uuid

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from cases import rows_of
from pyarrow import feather

import presto
from presto._sources.readers import parquet

ROWS = [(1, 2, 3), (2, 3, 4)]
ENDS = {"src": [1, 2], "dst": [2, 3]}
ID = uuid.UUID(int=7)


def written(write, *values, **options):
    write(*(held := io.BytesIO(),), *values, **options)
    return io.BytesIO(held.getvalue())


@pytest.mark.filterwarnings("ignore:.*[Ff]eather")
@pytest.mark.parametrize(
    "source",
    [
        lambda: written(
            lambda to: feather.write_feather(pa.table(ENDS | {"t": [3, 4]}), to, version=1)
        ),
        lambda: written(np.savez, np.array(ROWS)),
        lambda: io.StringIO(
            '{"a": {"src": 1, "dst": 2, "t": 3}, "b": {"src": 2, "dst": 3, "t": 4}}'
        ),
        lambda: ENDS | {"time_ms": [3, 4], "x": [0, 0]},
        lambda: ENDS | {"t": pd.Categorical([3, 4.0], pd.Index([3, 4.0, "x"], object))},
    ],
    ids=["Feather 1", "one array", "records by key", "a unit in the name", "mixed categories"],
)
def test_other_forms_of_the_same_rows(source):
    assert rows_of(presto.load(source())) == ROWS


def test_one_json_record_and_a_declared_encoding():
    assert rows_of(presto.load(io.StringIO('{"src": 1, "dst": 2, "t": 3}'))) == ROWS[:1]
    text = (
        '<?xml version="1.0" encoding="iso-8859-7"?><gexf><graph defaultedgetype="directed">'
        '<edge source="λ" target="ω" start="3"/></graph></gexf>'
    )
    assert rows_of(presto.load(io.BytesIO(text.encode("iso-8859-7")))) == [("λ", "ω", 3)]


def test_masked_and_empty_columns_give_no_edges():
    with pytest.warns(UserWarning, match="dropped 1 row"):
        assert rows_of(presto.load(ENDS | {"t": np.ma.array([3, 4], mask=[0, 1])})) == ROWS[:1]
    for source in (np.empty(0), pa.table(ENDS | {"t": pa.nulls(2)})):
        with pytest.warns(UserWarning, match="gives no edges"):
            assert len(presto.load(source)) == 0


@pytest.mark.parametrize(
    ("t", "options", "expected", "unit"),
    [
        ([dt.time(0, 1), dt.time(1, 0, 1)], {}, [60, 3601], "s"),
        (pa.array([dt.date(1970, 1, 2), dt.date(1970, 1, 3)]), {}, [86_400, 172_800], "s"),
        ([19700102, 19700103], {"time_format": "%Y%m%d"}, [86_400, 172_800], "s"),
        (["0:00:00.000000001", "0:00:01"], {}, [1, 10**9], "ns"),
        (pa.array([1, 2**40], pa.timestamp("s")), {}, [1, 2**40], "s"),
    ],
)
def test_times(t, options, expected, unit):
    edges = presto.load(ENDS | {"t": t}, **options)
    assert (edges.t.tolist(), edges.time_unit) == (expected, unit)


def test_files_in_two_units_and_many_runs_of_row_groups(tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "_BATCH_ROWS", 1)
    for unit in ("s", "us"):
        table = pa.table(ENDS | {"t": pa.array([1, 2], pa.timestamp(unit))})
        pq.write_table(table, tmp_path / unit, row_group_size=1)
    assert presto.load(tmp_path).t.tolist() == [1, 2, 10**6, 2 * 10**6]


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (pa.array([5, 6]).dictionary_encode(), [5, 6]),
        (pa.array(np.array([0.5, 2], np.float16)), [0.5, 2]),
        (pa.array([dt.date(2024, 1, 2)] * 2), [pd.Timestamp("2024-01-02")] * 2),
        (pa.array([dt.time(1, 2)] * 2), [pd.Timedelta("62min")] * 2),
        (pa.array([ID.bytes] * 2, pa.uuid()), [str(ID)] * 2),
    ],
    ids=lambda value: str(getattr(value, "type", "")),
)
def test_attributes(column, expected):
    edges = presto.load(ENDS | {"t": [3, 4], "x": column}, edge_attr=True)
    assert edges.edge_attr.x.tolist() == expected


def test_a_column_of_words_for_gaps_and_a_lazy_table_of_nodes():
    nodes = pl.LazyFrame({"id": [3, 2, 1], "y": [30, 20, 10]})
    text = io.StringIO("src,dst,t,x,country\n1,2,3,NaN,NA\n2,3,4,null,NA\n")
    edges = presto.load(text, edge_attr=True, node_attr=nodes)
    assert edges.edge_attr.x.isna().all()
    assert edges.edge_attr.country.tolist() == ["NA", "NA"]
    assert edges.node_attr.y.tolist() == [10, 20, 30]


def test_a_unit_can_be_given_later():
    edges = presto.load(presto.load([(0, 1, 0.5), (1, 2, 86_400.5)]), time_unit="s")
    assert presto.count(edges, "path2", "1d") == 1
    assert edges.between("1970-01-01 00:00:00.75").t.tolist() == [86_400.5]


def test_ids_that_no_one_type_holds_are_stored(tmp_path):
    rows = [((ID, np.int8(1)), decimal.Decimal("0.1000000000000000000001"), 3)]
    presto.load(rows).to_parquet(tmp_path / "a")
    assert rows_of(presto.load(tmp_path / "a")) == [((str(ID), 1), str(rows[0][1]), 3)]


def test_such_ids_in_a_later_part_are_prepared(tmp_path):
    (tmp_path / "in").mkdir()
    for name, ids in (("a", [1.0, 2.0]), ("b", [2.0, 2.5])):
        pq.write_table(pa.table({"src": ids[:1], "dst": ids[1:], "t": [3]}), tmp_path / "in" / name)
    presto.prepare(tmp_path / "in", tmp_path / "out")
    assert rows_of(presto.load(tmp_path / "out")) == [(1, 2, 3), (2, 2.5, 3)]


def test_json_beside_text_files_is_not_read_unnoticed(tmp_path):
    (tmp_path / "a.csv").write_text("src,dst,t\n1,2,3\n")
    (tmp_path / "about.json").write_text("{}")
    with pytest.warns(UserWarning, match="about.json is taken to describe"):
        assert rows_of(presto.load(tmp_path)) == ROWS[:1]
