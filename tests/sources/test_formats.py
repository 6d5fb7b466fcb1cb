"""Each format gives the same five edges, however it was saved."""

import datetime
import gzip
import io
import json
import sys
import tarfile
import uuid
import zipfile
from decimal import Decimal
from fractions import Fraction

import deltalake
import networkx as nx
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from cases import rows_of
from pyarrow import feather

import presto
from presto._cli.main import main

ROWS = [(1, 2, 0), (2, 3, 600), (3, 1, 1200), (1, 4, 93600), (4, 2, 93900)]
START = 1710320400
EDGES = [(u, v, START + t) for u, v, t in ROWS]
TABLE = pa.table(dict(zip(("src", "dst", "t"), zip(*EDGES, strict=True), strict=True)))
RECORDS = [{"From": u, "To": v, "Time": t} for u, v, t in EDGES]


def date(t):
    return datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=t)


def lines(row, head="", edges=EDGES):
    return head + "".join(f"{row(*edge)}\n" for edge in edges)


def csv_of(edges, head="src,dst,t\n"):
    return lines("{},{},{}".format, head, edges)


def written(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    return written(book.save)


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def arrow_stream(sink):
    with pa.ipc.new_stream(sink, TABLE.schema) as writer:
        writer.write_table(TABLE, 2)


def gexf(edge, kind="directed"):
    head = f'<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="{kind}"><edges>'
    return lines(edge, head) + "</edges></graph></gexf>"


def graph(kind=nx.MultiDiGraph):
    return kind([(u, v, {"time": t}) for u, v, t in EDGES])


def seconds_apart(edges):
    per_second = {None: 1, "s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[edges.time_unit]
    found = rows_of(edges)
    return [(u, v, Fraction(t - found[0][2]) / per_second) for u, v, t in found]


DAYS = {
    "day 10.csv": gzip.compress(lines("{2},{1},{0}".format, "T,Dst,Src\n", EDGES[3:]).encode()),
    "day 9.csv": csv_of(EDGES[:3]).encode(),
    "day 8.csv": b"",
    "README.txt": b"Messages, by day",
}
TEXTS = {
    "records": json.dumps(RECORDS, indent=1),
    "rows": json.dumps(EDGES),
    "wrapped": json.dumps({"status": "ok", "result": RECORDS}),
    "columns": TABLE.to_pandas().to_json(),
    "split": TABLE.to_pandas().to_json(orient="split"),
    "lists": json.dumps(TABLE.to_pydict()),
    "lines": "\n\n".join(map(json.dumps, RECORDS)),
    "lines of rows": "\n".join(map(json.dumps, EDGES)),
    "nested lines": lines(
        lambda u, v, t: json.dumps({"ts": f"{date(t)}Z", "id": {"orig_h": u, "resp_h": str(v)}})
    ),
    "node-link": json.dumps(nx.node_link_data(graph(), edges="links")),
    "zeek": lines(
        '{2}.000000\t"C\t{0}\t{1}'.format,
        "#separator \\x09\n#fields\tts\tuid\tid.orig_h\tid.resp_h\n",
    )
    + "#close\tx\n",
    "graphml": "\n".join(nx.generate_graphml(graph())),
    "gexf": gexf('<edge source="{}" target="{}" start="{}"/>'.format),
    "spells": gexf(
        lambda u, v, t: (
            f'<edge source="{u}" target="{v}"><spells>'
            f'<spell start="{date(t).isoformat()}"/></spells></edge>'
        )
    ),
    "date and time": lines(lambda u, v, t: f"{date(t):%d/%m/%Y,%X},{u},{v}", "Date,Time,From,To\n"),
    "time and date": lines(
        lambda u, v, t: f"{u};{v};{date(t):%I:%M %p;%d %b %Y}", "FROM;TO;TIME;DAY\n"
    ),
    "date and time between spaces": lines(
        lambda u, v, t: f"{date(t)} {v} {u}", "date time to from\n"
    ),
    "short rows": csv_of(EDGES[:1], "src,dst,t,note\n")
    + lines("{},{},{},ok".format, "", EDGES[1:]),
}
BINARIES = {
    "feather": written(lambda sink: feather.write_feather(TABLE, sink, chunksize=2)),
    "arrow stream": written(arrow_stream),
    "parquet": written(lambda sink: pq.write_table(TABLE, sink)),
    "npy": written(lambda sink: np.save(sink, EDGES)),
    "npz": written(lambda sink: np.savez_compressed(sink, labels=[0], **TABLE.to_pydict())),
    "xlsx": workbook(
        [["Calls"], [], ["To", "From", "Date"], *([v, u, date(t)] for u, v, t in EDGES)], [["note"]]
    ),
    "xlsx in two columns": workbook(
        [
            ["Date", "Time", "From", "To"],
            *([date(t).date(), date(t).time(), u, v] for u, v, t in EDGES),
        ]
    ),
    "zip": zipped(DAYS),
    "tar": tarred(DAYS),
    "skippable zstd": b"\x50\x2a\x4d\x18\1\0\0\0x"
    + pa.compress(csv_of(EDGES).encode(), "zstd", asbytes=True),
}


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_text_formats_in_any_encoding(name, encoding):
    content = TEXTS[name].replace("\n", "\r\n").encode(encoding)
    assert seconds_apart(presto.load(io.BytesIO(content))) == ROWS


@pytest.mark.parametrize("name", TEXTS | BINARIES)
def test_load_prepare_and_the_command_agree_also_when_compressed(name, tmp_path, capsys):
    content = BINARIES.get(name) or TEXTS[name].encode()
    (tmp_path / "plain").write_bytes(content)
    (tmp_path / "packed").write_bytes(content if "zstd" in name else gzip.compress(content))
    assert seconds_apart(presto.load(tmp_path / "packed")) == ROWS
    assert seconds_apart(presto.load(presto.prepare(tmp_path / "plain", tmp_path / "out"))) == ROWS
    assert main(["count", str(tmp_path / "plain"), "-m", "M24", "-d", "1200", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["edges"] == 5


@pytest.mark.parametrize("name", BINARIES)
def test_a_file_that_is_cut_short_is_refused(name):
    with pytest.raises(ValueError, match=r"cut short|not a whole"):
        presto.load(io.BytesIO(BINARIES[name][: min(len(BINARIES[name]) - 20, 1500)]))


@pytest.mark.parametrize("separator", " ,\t")
def test_free_text_after_the_last_used_column(separator):
    text = lines(lambda u, v, t: f"{u} {v} {t}" + ' so it"s' * (u - 1)).replace(" ", separator)
    assert rows_of(presto.load(io.StringIO(text), src=0, dst=1, t=2)) == EDGES


def test_a_folder_a_pattern_and_a_list(tmp_path):
    for name, content in DAYS.items():
        (tmp_path / name).write_bytes(content)
    for source in (
        tmp_path,
        tmp_path / "day*.csv",
        [tmp_path / "day 10.csv", tmp_path / "day 9.csv"],
    ):
        assert rows_of(presto.load(source)) == EDGES
    assert presto.instances(tmp_path, "a>b", 1).row1.tolist() == [0, 1, 2, 3, 4]
    (tmp_path / "day 11.csv").write_text("src,dst,t\n5,6,7\n1,2,soon\n")
    with pytest.raises(ValueError, match=r"day 11\.csv, line 3"):
        presto.load(tmp_path)
    (tmp_path / "day 11.csv").write_text("src,other,t\n5,6,7\n")
    with pytest.raises(ValueError, match=r"day 11\.csv has no column 'dst'"):
        presto.load(tmp_path)
    with pytest.raises(FileNotFoundError):
        presto.load(tmp_path / "night*")


def test_an_empty_part_of_a_parquet_folder_is_refused_and_json_is_a_note(tmp_path):
    pq.write_table(TABLE, tmp_path / "1")
    (tmp_path / "manifest.json").write_text("{}")
    assert rows_of(presto.load(tmp_path)) == EDGES
    (tmp_path / "0").touch()
    with pytest.raises(ValueError, match="differs"):
        presto.load(tmp_path)


def test_the_daily_files_of_travian(data_file):
    edges = presto.load(data_file("formats/travian-trades.zip"), t=0)
    assert len(edges) + sum(edges.dropped.values()) == 270_815


def test_gexf_gives_an_edge_for_each_start():
    sets = ['timestamps="&lt;[1, 5]&gt;"', 'intervals="&lt;[1, 2]; [5, 9]&gt;"']
    for times in sets:
        edges = presto.load(
            io.StringIO(gexf(f'<edge source="{{}}" target="{{}}" {times}/>'.format))
        )
        assert edges.t.tolist() == [1] * 5 + [5] * 5


def test_a_directed_motif_on_an_undirected_graph_warns(tmp_path):
    undirected = graph(nx.MultiGraph)
    texts = [
        "\n".join(nx.generate_graphml(undirected)),
        json.dumps(nx.node_link_data(undirected, edges="edges")),
        gexf('<edge source="{}" target="{}" start="{}"/>'.format, "undirected"),
    ]
    loaded = [presto.load(undirected), *(presto.load(io.StringIO(text)) for text in texts)]
    for edges in [*loaded, presto.prepare(undirected, tmp_path / "out")]:
        assert presto.count(edges, "a-b b-c c-a", 1200) == 1
        for call in (presto.count, lambda edges, motif, delta: presto.census(edges, delta, motif)):
            with pytest.warns(UserWarning, match="undirected"):
                call(edges, "M24", 1200)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 4\n", "Git LFS pointer"),
        ("\n<!DOCTYPE html>\n<html><body>1 2 3</body></html>", "HTML page"),
        ('<?xml version="1.0"?><rows/>', "neither GraphML nor GEXF"),
        ('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><graphml/>', "entities"),
        ('{"src": 1, "dst": 2, "t": 3}\n{"src": 1,\n', "line 2: not JSON"),
        ('[{"src": 1, "dst": 2, "t": 3}', "not valid JSON"),
        ('// export\n{"src": 1, "dst": 2, "t": 3}', "not valid JSON"),
        (written(lambda sink: np.save(sink, np.array(EDGES, object))), "Python objects"),
        (workbook(EDGES, EDGES), "several sheets"),
    ],
    ids=range(9),
)
def test_what_is_no_edge_list_is_named(content, cause):
    with pytest.raises(ValueError, match=cause):
        presto.load(io.BytesIO(content if isinstance(content, bytes) else content.encode()))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ImportError, match="extra 'excel'"):
        presto.load(io.BytesIO(BINARIES["xlsx"]))


def test_partition_columns_are_columns_but_yield_to_the_files_own(tmp_path):
    sized = TABLE.add_column(0, "size", [[9] * 5])
    pq.write_to_dataset(sized, tmp_path / "by source", ["src"])
    assert rows_of(presto.load(tmp_path / "by source")) == EDGES
    for pattern in ("**", "*", "*/*.parquet"):
        assert rows_of(presto.load(tmp_path / "by source" / pattern)) == EDGES
    with pytest.raises(ValueError, match="named twice"):
        presto.load([tmp_path / "by source"] * 2)
    with pytest.raises(ValueError, match="folder names"):
        presto.scan(tmp_path / "by source")
    days = TABLE.rename_columns(["from", "to", "time"])
    days = days.append_column("date", [[f"{date(t):%F}" for *_, t in EDGES]])
    pq.write_to_dataset(days, tmp_path / "by day", ["date"])
    for source in (tmp_path / "by day", presto.scan(tmp_path / "by day")):
        assert rows_of(presto.load(source)) == EDGES
    pq.write_to_dataset(sized.rename_columns(["size", "who", "dst", "t"]), tmp_path / "x", ["who"])
    with pytest.raises(ValueError, match="src="):
        presto.load(tmp_path / "x")
    assert rows_of(presto.load(tmp_path / "x", src="who")) == EDGES


def test_a_delta_table_is_read_through_its_log(tmp_path):
    deltalake.write_deltalake(tmp_path, TABLE[:2])
    deltalake.write_deltalake(tmp_path, TABLE, mode="overwrite")
    scanned = presto.scan(tmp_path)
    assert rows_of(presto.load(tmp_path)) == rows_of(presto.load(scanned)) == EDGES
    with pytest.raises(ValueError, match="own folder"):
        presto.load(tmp_path / "*.parquet")
    deltalake.DeltaTable(tmp_path).delete("src = 4")
    with pytest.raises(ValueError, match="scan it again"):
        presto.count(scanned, "M24", 5)
    deltalake.DeltaTable(tmp_path).alter.add_feature(
        deltalake.TableFeatures.DeletionVectors, allow_protocol_versions_increase=True
    )
    assert rows_of(presto.load(tmp_path)) == EDGES[:4]


@pytest.mark.parametrize(
    ("log", "kind"),
    [("metadata/v1.metadata.json", "Iceberg"), (".hoodie/x", "Hudi"), ("a/_delta_log/0", "Delta")],
)
def test_other_tables_with_logs_are_refused(tmp_path, log, kind):
    pq.write_table(TABLE, tmp_path / "part.parquet")
    (tmp_path / log).parent.mkdir(parents=True)
    (tmp_path / log).touch()
    for opener in (presto.load, presto.scan):
        with pytest.raises(ValueError, match=kind):
            opener(tmp_path)


@pytest.mark.parametrize(
    ("name", "kind"),
    [(lambda u: 2**60 + u, pa.decimal128(38, 2)), (lambda u: 10**30 * u, pa.decimal128(38, 0))],
)
def test_decimal_ids_stay_exact_and_can_be_prepared(tmp_path, name, kind):
    src, dst = (pa.array(map(name, TABLE[end].to_pylist()), kind) for end in ("src", "dst"))
    pq.write_table(pa.table({"src": src, "dst": dst, "t": TABLE["t"]}), path := tmp_path / "in")
    for source in (path, presto.scan(path), presto.prepare(path, tmp_path / "out")):
        assert rows_of(presto.load(source)) == [(name(u), name(v), t) for u, v, t in EDGES]
        assert presto.count(source, "M24", 1200) == 1


def test_uuids_are_prepared_as_text(tmp_path):
    def ids(end):
        return pa.array([uuid.UUID(int=u).bytes for u in TABLE[end].to_pylist()], pa.uuid())

    pq.write_table(
        pa.table([ids("src"), ids("dst"), TABLE["t"]], TABLE.column_names), tmp_path / "in"
    )
    prepared = presto.prepare(tmp_path / "in", tmp_path / "out")
    assert presto.count(prepared, "M24", 1200) == 1
    assert len(presto.load(prepared).nodes) == 4


def test_decimal_times_stay_exact():
    fine = TABLE.set_column(2, "t", [[START + Decimal(t).scaleb(-9) for *_, t in ROWS]])
    with pytest.raises(ValueError, match="time_unit="):
        presto.load(fine)
    edges = presto.load(fine, time_unit="s")
    assert (edges.time_unit, edges.t.tolist()) == ("ns", [START * 10**9 + t for *_, t in ROWS])
    with pytest.warns(UserWarning, match="read as 5 ns"):
        presto.count(edges, "M24", 5)
    assert presto.load([(1, 2, Decimal("1.25"))]).t.tolist() == [1.25]


@pytest.mark.parametrize(("year", "unit"), [(1524, "us"), (2024, "ns"), (9000, "us")])
def test_int96_dates_do_not_wrap(tmp_path, year, unit):
    dates = np.datetime64(f"{year}-01-01", "s") + [t for *_, t in ROWS]
    table = TABLE.set_column(2, "t", pa.array(dates))
    pq.write_table(table, tmp_path / "x", use_deprecated_int96_timestamps=True, store_schema=False)
    edges = presto.load(tmp_path / "x")
    assert (edges.time_unit, edges.t.tolist()) == (
        unit,
        dates.astype(f"M8[{unit}]").view("i8").tolist(),
    )


def test_int96_files_of_which_only_one_has_old_dates(tmp_path):
    for year in (1524, 2024):
        table = TABLE.set_column(2, "t", pa.array(np.full(5, f"{year}-01-01", "M8[s]")))
        options = {"use_deprecated_int96_timestamps": True, "store_schema": False}
        pq.write_table(table, tmp_path / f"{year}", **options)
    assert "1524-01-01 00:00:00 to 2024-01-01" in repr(presto.load(tmp_path))
