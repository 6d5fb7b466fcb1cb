"""No file of a folder or a table is passed over, or read twice, in silence."""

import os
import pickle
import tarfile

import deltalake
import pyarrow as pa
import pytest
from cases import rows_of

import presto

EDGES = [(1, 2, 5), (2, 3, 6)]


@pytest.fixture
def folder(tmp_path):
    for name, row in zip(("days/1/a.csv", "elsewhere/b.csv"), EDGES, strict=True):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text("src,dst,t\n{},{},{}\n".format(*row))
    return tmp_path / "days"


def ways(folder):
    return [folder, f"file://{folder}", folder / "*" / "*.csv", folder / "**" / "*.csv"]


def test_a_link_to_a_folder_is_followed(folder):
    (folder / "2").symlink_to(folder.parent / "elsewhere")
    for source in ways(folder):
        assert rows_of(presto.load(source)) == EDGES


def test_a_link_that_leads_nowhere_is_named_unless_it_is_hidden(folder):
    (folder / ".lock").symlink_to("nowhere")
    assert len(presto.load(folder)) == 1
    (folder / "2").symlink_to("nowhere")
    for source in ways(folder)[:3]:
        with pytest.raises(FileNotFoundError, match=r"a link to nowhere.*days/2"):
            presto.load(source)


def test_a_folder_that_cannot_be_read_is_named_unless_it_is_hidden(folder, monkeypatch):
    def scandir(path, real=os.scandir):  # permissions do not stop root
        if "closed" in str(path):
            raise PermissionError(13, "Permission denied", str(path))
        return real(path)

    monkeypatch.setattr(os, "scandir", scandir)
    (folder / "_closed").mkdir()
    assert [len(presto.load(source)) for source in ways(folder)] == [1] * 4
    (folder / "closed").mkdir()
    for source in ways(folder):
        with pytest.raises(PermissionError, match="days/closed"):
            presto.load(source)


@pytest.mark.parametrize("target", ["1", "1/a.csv"])
def test_a_second_name_for_a_file_adds_no_edges(folder, target):
    (folder / "1" / "back").symlink_to(folder)
    (folder / "latest").symlink_to(target)
    with pytest.warns(UserWarning, match="latest.* is another name"):
        assert len(presto.load(folder)) == 1
    (folder / "up").symlink_to(folder.parent)
    with pytest.raises(ValueError, match="a folder above"):
        presto.load(folder)


def test_links_in_a_tar(folder):
    def packed():
        with tarfile.open(folder.parent / "days.tar", "w") as archive:
            archive.add(folder, "days")
        return presto.load(folder.parent / "days.tar")

    (folder / "latest").symlink_to("1")
    assert len(packed()) == 1
    (folder / "2").symlink_to("../elsewhere")
    with pytest.raises(ValueError, match="days/2 is a link"):
        packed()


def test_a_delta_table_s_partitions_have_the_types_of_its_schema(tmp_path):
    rows = {"src": ["1", "2"], "dst": ["2", "1"], "t": [5, 6], "code": ["07", "a b"]}
    deltalake.write_deltalake(tmp_path, pa.table(rows), partition_by=["src", "code"])
    assert presto.count(tmp_path, presto.Motif("cycle2", where="e1.code == '07'"), 9) == 1


@pytest.mark.parametrize("partition_by", [None, ["day"]])
def test_a_column_that_was_added_to_a_delta_table_is_missing_in_older_files(tmp_path, partition_by):
    for t in range(4):
        rows = {"src": [t], "dst": [t + 1], "t": [t], "day": [str(t)]}
        added = pa.table(rows | ({"amount": [t]} if t > 1 else {}))
        deltalake.write_deltalake(
            tmp_path, added, mode="append", schema_mode="merge", partition_by=partition_by
        )
    scanned = pickle.loads(pickle.dumps(presto.scan(tmp_path, edge_attr=True)))
    motif = presto.Motif("path2", where="e1.amount is None and e2.amount == 2 and e1.day == '1'")
    for source in (tmp_path, presto.scan(tmp_path), scanned, presto.load(scanned)):
        assert presto.count(source, motif, 9) == 1
