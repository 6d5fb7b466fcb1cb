import datetime
import json
import pickle
import uuid
from pathlib import Path

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from cases import rows_of
from hypothesis import given
from hypothesis import strategies as st

import presto

ROWS = [(3, 1, 30), (1, 2, 10), (2, 3, 20), (1, 2, 40)]
SORTED = sorted(ROWS, key=lambda row: row[2])
FRAME = pd.DataFrame(ROWS, columns=["source", "target", "time"])


@pytest.mark.parametrize(
    "make",
    [
        lambda: ROWS,
        lambda: tuple(ROWS),
        lambda: iter(ROWS),
        lambda: np.array(ROWS, ">u2"),
        lambda: np.array(ROWS, float),
        lambda: tuple(np.array(ROWS).T),
        lambda: tuple(map(list, zip(*ROWS, strict=True))),
        lambda: (FRAME.source, FRAME.target.astype("int8"), FRAME.time.astype("float32")),
        lambda: FRAME[["time", "target", "source"]].assign(weight=1.5),
        lambda: FRAME.set_index("time"),
        lambda: FRAME.astype("category"),
        lambda: FRAME.astype("Int64"),
        lambda: FRAME.astype("uint64[pyarrow]"),
        lambda: FRAME.astype(object),
        lambda: FRAME.to_dict("records"),
        lambda: FRAME.to_dict("list"),
        lambda: FRAME.to_records(index=False),
        lambda: pd.DataFrame(ROWS),
        lambda: pa.concat_tables([pa.table(FRAME[:1]), pa.table(FRAME)[1:]]),
        lambda: pa.table(FRAME).to_reader(),
        lambda: pl.from_pandas(FRAME),
        lambda: pl.from_pandas(FRAME).lazy(),
        lambda: duckdb.from_df(FRAME),
        lambda: nx.MultiDiGraph((u, v, {"weight": 2, "time": t}) for u, v, t in ROWS),
    ],
)
def test_many_containers_of_one_network(make):
    assert rows_of(presto.load(make())) == SORTED


def test_text_ids_in_frames():
    names = FRAME.assign(source=[" c", "a", "b", "a "], target=list("abcb"))
    categories = names.astype({"source": "category", "target": "category"})
    polars = pl.from_pandas(names).with_columns(pl.col("target").cast(pl.Categorical))
    for frame in (names, categories, polars):
        assert rows_of(presto.load(frame))[1:3] == [("b", "c", 20), ("c", "a", 30)]


ids = st.sampled_from([0, 1, -1, 2**31, 2**63, 2**64, 2**160, "a", "NB", "007", (1, "a"), 1.5])
times = st.sampled_from(
    [
        st.integers(-(2**63), 2**63 - 1),
        st.integers(0, 3),
        st.floats(allow_nan=False, allow_infinity=False),
    ]
)


@given(times.flatmap(lambda t: st.lists(st.tuples(ids, ids, t), max_size=12)), st.booleans())
def test_any_ids_and_times_load_stably_and_survive_parquet(tmp_path_factory, rows, bipartite):
    edges = presto.load(rows, src=0, dst=1, t=2, bipartite=bipartite, time_unit="ms")
    kept = [row for row in rows if bipartite or row[0] != row[1]]
    assert rows_of(edges) == sorted(kept, key=lambda row: row[2])
    path = tmp_path_factory.mktemp("edges") / "file"
    edges.to_parquet(path)
    back = presto.load(path)
    assert (rows_of(back), back.time_unit) == (rows_of(edges), "ms")
    assert (len(back.nodes), back.t.dtype) == (len(edges.nodes), edges.t.dtype)


def test_long_sorted_runs_are_merged_stably():
    t = np.tile(np.arange(2000) // 3, 2)
    edges = presto.load((np.arange(4000), np.arange(4000) + 1, t))
    assert edges.nodes[edges.src].tolist() == np.argsort(t, kind="stable").tolist()


def test_memory_follows_the_edges_and_not_the_ids():
    edges = presto.load([(10**15, 2 * 10**9, 0)])
    assert sum(array.nbytes for array in (edges.src, edges.dst, edges.t, edges.nodes)) == 32


@pytest.mark.parametrize("rows", [ROWS, SORTED])
def test_edges_are_frozen_and_the_callers_arrays_left_alone(rows):
    columns = tuple(
        np.array(column, dtype)
        for column, dtype in zip(zip(*rows, strict=True), "iiq", strict=True)
    )
    edges = presto.load(columns)
    assert presto.load(edges) is edges
    assert list(zip(*columns, strict=True)) == rows
    for column in columns:
        column[:] = 0
    for each in (edges, pickle.loads(pickle.dumps(edges))):
        assert rows_of(each) == SORTED
        with pytest.raises(ValueError, match="read-only"):
            each.t[0] = 1


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_dates_of_any_unit_give_one_count_and_survive_parquet(tmp_path, unit, zone):
    dates = (
        pd.to_datetime(FRAME.time + 1_700_000_000, unit="s").dt.as_unit(unit).dt.tz_localize(zone)
    )
    edges = presto.load(FRAME.assign(time=dates))
    edges.to_parquet(tmp_path / "file")
    back = presto.load(tmp_path / "file")
    assert (rows_of(back), back.time_unit, back._clock.zone) == (rows_of(edges), unit, zone)
    for delta in (
        "20s",
        "0.25min 5s",
        datetime.timedelta(seconds=20),
        np.timedelta64(20_000, "ms"),
    ):
        assert presto.count(back, "M24", delta) == 2
    assert presto.count(back, "M24", pd.Timedelta("20s") - pd.Timedelta(1)) == 0


def test_a_bare_number_on_fine_dates_is_pointed_out():
    rows = [(u, v, datetime.datetime(2024, 1, 1, 0, 0, t)) for u, v, t in ROWS]
    with pytest.warns(UserWarning, match="is read as 20 [un]s"):
        assert presto.count(rows, "M24", 20) == 0
    assert presto.count(presto.load(rows, time_unit="s"), "M24", 20) == 2


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.assign(source=[None, 1, 2, 1]),
        FRAME.assign(target=pd.array([None, 2, 3, 2], "Int64")),
        FRAME.assign(time=pd.array([None, 10, 20, 40], "Int64")),
        FRAME.assign(time=pd.to_datetime([None, 10, 20, 40], unit="s").as_unit("s")),
    ],
)
def test_rows_with_gaps_are_dropped_with_a_warning(frame):
    with pytest.warns(UserWarning, match="dropped 1 row"):
        assert rows_of(presto.load(frame)) == [row for row in SORTED if row[2] != 30]


def test_integer_and_text_columns_that_look_alike_are_pointed_out():
    with pytest.warns(UserWarning, match="two nodes"):
        presto.load(FRAME.astype({"target": str}))


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ([(0, 1, 0.0), (1, 2, float("nan"))], "row 1.*NaN"),
        (FRAME.assign(time=[1, 2, np.inf, 3]), "row 2.*infinite"),
        ((np.arange(4), np.arange(4), np.arange(5)), "unequal lengths"),
        (([0, 1], [1, 2], [5]), "unequal lengths"),
        (tuple(ROWS[:3]), "rows or columns"),
        (list(np.array(ROWS[:3])), "rows or columns"),
        (np.zeros((3, 100)), "tuple"),
        ([(0, 1, 2), (0, 1)], "row 1 has 2"),
        ([(0, 1, 2**63)], "64-bit"),
        ([(0, 1, 0.5), (0, 1, 2**60 + 1)], "fits neither"),
        (np.array([[2.0**62, 1, 0]]), "too large to be exact"),
        ([(0, 1, True)], "numbers"),
        ([([], 1, 0)], "hashable"),
        (FRAME.rename(columns={"time": "rating"}), "t="),
        (nx.path_graph(3), "attributes"),
        (42, "cannot load"),
    ],
)
def test_bad_input_is_named(source, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        presto.load(source)


def test_a_parquet_folder_keeps_its_parts_in_order(tmp_path):
    for part in range(12):
        table = pa.table(
            {
                "blob": [b"x"],
                "t": [5],
                "src": pa.array([part], "int8" if part else "int64"),
                "dst": [99],
            }
        )
        pq.write_table(table, tmp_path / f"part.{part}.parquet")
    (tmp_path / "_SUCCESS").touch()
    assert rows_of(presto.load(tmp_path)) == [(part, 99, 5) for part in range(12)]
    pq.write_table(table.drop_columns("t"), tmp_path / "part.12.parquet")
    with pytest.raises(ValueError, match=r"part\.12.*no column 't'"):
        presto.load(tmp_path)


def test_what_cannot_be_stored_or_read_is_refused(tmp_path):
    with pytest.raises(TypeError, match="type object"):
        presto.load([(object(), uuid.UUID(int=1).hex, 0)]).to_parquet(tmp_path / "file")
    newer = {"presto": json.dumps({"format_version": 3})}
    pq.write_table(pa.table({"src": [1], "dst": [2], "t": [3]}, metadata=newer), tmp_path / "file")
    with pytest.raises(ValueError, match=r"version 3.*upgrade"):
        presto.load(tmp_path / "file")


@pytest.mark.parametrize(
    ("name", "rows", "unit", "n_nodes"),
    [
        ("integers", SORTED, None, 3),
        ("dates", [("007", "NA", 1_700_000_000), ("NA", "7", 1_700_000_060)], "s", 3),
        ("bipartite", [(0, 0, -0.5), (2**160, (1, "a"), 2.25)], "d", 4),
    ],
)
def test_files_of_format_version_1_stay_readable(name, rows, unit, n_nodes):
    path = Path(__file__).parents[1] / "stored" / f"v1-{name}.parquet"
    edges = presto.load(path)
    assert (rows_of(edges), edges.time_unit, len(edges.nodes)) == (rows, unit, n_nodes)
    assert presto.count(presto.scan(path), "a>b", 1) == len(rows)


@pytest.mark.parametrize("step", [1, 2**38, 2**44, 2**53, 0.25])
def test_a_few_long_runs_are_merged_stably(step):
    t = np.tile(np.arange(-400, 400) // 2, 3) * step
    edges = presto.load((np.arange(len(t)), np.arange(len(t)) + 1, t))
    order = sorted(range(len(t)), key=t.__getitem__)
    assert (edges.nodes[edges.src].tolist(), edges.t.tolist()) == (order, t[order].tolist())
