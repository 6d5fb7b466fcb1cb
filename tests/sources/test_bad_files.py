"""Files that are damaged, or do not go together, are refused with the cause."""

import io
import tarfile
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import presto
from presto._sources.columns import choose

CSV = "src,dst,t\n1,2,3\n"
ZEEK = "#separator \\x09\n#fields\tts\tid.orig_h\tid.resp_h\n1.5\ta\tb\n"
EDGE = '<graph edgedefault="directed"><edge source="a" target="b"/></graph>'


def zipped(*members):
    with zipfile.ZipFile(held := io.BytesIO(), "w") as archive:
        for name, content in members:
            archive.writestr(name, content)
    return held.getvalue()


def zipped_with(offset, value):
    """With one byte of the member's entry in the directory changed."""
    content = bytearray(zipped(("a.csv", CSV)))
    content[content.index(b"PK\x01\x02") + offset] = value
    return bytes(content)


def damaged_tar():
    with tarfile.open(fileobj=(held := io.BytesIO()), mode="w") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    return b"b" + held.getvalue()[1:]


def parquet(**columns):
    pq.write_table(pa.table({"src": [1], "dst": [2], "t": [3]} | columns), held := io.BytesIO())
    return held.getvalue()


def folder_of(tmp_path, contents):
    for name, content in contents.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return tmp_path


FILES = {
    "is encrypted": lambda: zipped_with(8, 1),
    "in a way that Python cannot read": lambda: zipped_with(10, 9),
    "two files of one name": lambda: zipped(("a.csv", CSV), ("a.csv", CSV)),
    "too many archives": lambda: zipped(
        ("a", zipped(("b", zipped(("c", zipped(("d.csv", CSV)))))))
    ),
    "damaged or cut short": damaged_tar,
    "not a readable spreadsheet": lambda: zipped(("[Content_Types].xml", "")),
    "must hold one graph": lambda: f"<graphml>{EDGE}{EDGE}</graphml>",
    "no times or other attributes": lambda: f"<graphml>{EDGE}</graphml>",
    "not well-formed XML": lambda: "<graphml><graph>",
    "several lists of records": lambda: '{"a": [{"x": 1}], "b": [{"x": 1}]}',
    "unequal lengths": lambda: '{"src": [1], "dst": [2], "t": []}',
    "where a record should be": lambda: '[{"src": 1, "dst": 2, "t": 3}, 4]',
    "middle of a character": lambda: "src,t,dst\né,1,é".encode()[:-1],
    "no #fields line": lambda: "#separator \\x09\n1\t2\t3\n",
    "changes its #fields": lambda: ZEEK + ZEEK.replace("orig_h", "other"),
    "Expected 3 columns": lambda: ZEEK + "2.5\ta\n",
    "too few named columns": lambda: ",src,,dst\n0,1,2,3\n1,2,3,4\n",
    "third column does not hold times": lambda: "1 2 x\n3 4 y\n5 6 z\n",
}
FOLDERS = {
    "holds no files of edges": {"README.md": "x"},
    "has 1 columns, but": {"a.csv": CSV, "b.csv": "x\n"},
    "has 4 columns, but": {"a.txt": "1 2 3\n", "b.txt": "1 2 3 4\n"},
    "has a header, but": {"a.csv": "1,2,3\n", "b.csv": CSV},
    "differ in type": {"a": parquet(), "b": parquet(src=["x"])},
    "cannot read the log": {"_delta_log/00000000000000000000.json": "{"},
}
SCANS = {
    "not a whole Parquet file": {"a": CSV},
    "is empty": {"a": ""},
    "in its type of time": {"a": parquet(), "b": parquet(t=[4.5])},
    "has no column 'x'": {"a": parquet(x=[1]), "b": parquet(t=[4])},
}


@pytest.mark.filterwarnings("ignore:Duplicate name")
@pytest.mark.parametrize("message", FILES)
def test_a_bad_file(tmp_path, message):
    with pytest.raises(ValueError, match=message):
        presto.load(folder_of(tmp_path, {"edges": FILES[message]()}) / "edges")


def test_a_short_row_where_only_two_columns_are_read(tmp_path):
    (tmp_path / "t=1").mkdir()
    (path := tmp_path / "t=1" / "edges.csv").write_text("src,dst\n" + "1,2\n" * 30 + "3\n")
    with pytest.raises(ValueError, match=r"line 32.*expected 2 fields"):
        presto.load(tmp_path, t="t")
    path.write_text(path.read_text().replace("dst", "t"))
    with pytest.raises(ValueError, match=r"line 32.*expected 2 fields"):
        presto.features([(1, 2, 0)], 5, presto.Measure("src>x"), at=path)


@pytest.mark.parametrize("message", FOLDERS)
def test_a_bad_folder(tmp_path, message):
    with pytest.raises(ValueError, match=message):
        presto.load(folder_of(tmp_path, FOLDERS[message]))


@pytest.mark.parametrize("edge_attr", [None, True])
@pytest.mark.parametrize("message", SCANS)
def test_a_bad_scan(tmp_path, message, edge_attr):
    folder, motif = folder_of(tmp_path, SCANS[message]), presto.Motif("a>b", where="e1.x > 0")
    with pytest.raises(ValueError, match=message):
        presto.count(presto.scan(folder, edge_attr=edge_attr), motif, 5)


def test_our_own_files_must_agree(tmp_path):
    rows = {"src": [1], "dst": [2], "t": [3], "x": [4]}
    presto.load(rows, time_unit="s").to_parquet(tmp_path / "a")
    with pytest.raises(ValueError, match="says its times are in s, not ms"):
        presto.load(tmp_path, time_unit="ms")
    presto.load(rows, time_unit="s", edge_attr=True).to_parquet(tmp_path / "b")
    with pytest.raises(ValueError, match="has attributes that"):
        presto.load(tmp_path)
    with pytest.raises(ValueError, match="differs from the files before it"):
        presto.scan(tmp_path)


def test_what_cannot_be_written(tmp_path):
    rows = {"src": [1], "dst": [2], "t": [3], "src.y": [4]}
    edges = presto.load(rows, edge_attr=True, node_attr={"y": {1: 0, 2: 0}})
    with pytest.raises(ValueError, match="cannot be stored beside"):
        edges.to_parquet(tmp_path / "a")
    assert not [*tmp_path.iterdir()]


def test_an_unknown_encoding_and_hidden_files(tmp_path):
    folder = folder_of(tmp_path, {"_a.csv": CSV})
    with pytest.raises(ValueError, match="unknown encoding"):
        presto.load(folder / "_a.csv", encoding="runes")
    with pytest.raises(ValueError, match="no files but hidden ones"):
        presto.load(folder / "*.csv")


def test_a_file_that_is_rewritten_while_it_is_read(tmp_path, monkeypatch):
    path = folder_of(tmp_path, {"a.csv": CSV}) / "a.csv"
    monkeypatch.setattr(choose, "name_two_kinds", lambda *_: not path.write_text(CSV[:-2] + "4\n"))
    with pytest.raises(ValueError, match="changed while it was read"):
        presto.load(path)


@pytest.mark.parametrize(
    ("usual", "last", "message"),
    [("10:00:00", "5", "mixes numbers"), (str(2**60), "0.5", "fit no one type")],
)
def test_times_that_change_their_kind_are_not_prepared(tmp_path, usual, last, message):
    folder = folder_of(tmp_path, {"in/a.csv": f"src,dst,t\n1,2,{usual}\n"})
    (folder / "in/b.csv").write_text(f"src,dst,t\n1,2,{last}\n")
    with pytest.raises(ValueError, match=message):
        presto.prepare(folder / "in", tmp_path / "out")
