import errno
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import presto
from presto._cli.main import main
from presto._sources.readers import streams


def as_rows(edges):
    return list(
        zip(edges.nodes[edges.src], edges.nodes[edges.dst], edges._clock.show(edges.t), strict=True)
    )


@pytest.fixture
def source(tmp_path, monkeypatch):
    """Unsorted, with many ties, and read in many batches."""
    monkeypatch.setattr(streams, "CHUNK_BYTES", 700)
    rows = np.random.default_rng(0).integers(0, 40, (600, 3))
    (tmp_path / "in.csv").write_text("src,dst,t\n" + "".join(f"{u},{v},{t}\n" for u, v, t in rows))
    return tmp_path / "in.csv"


@pytest.mark.parametrize("bipartite", [False, True])
@pytest.mark.parametrize("last_row", ["", "007,7,3", "1,2,3.5", "1,x,9"])
def test_prepare_writes_what_load_reads(source, tmp_path, last_row, bipartite):
    source.write_text(source.read_text() + last_row)
    out = tmp_path / "a [1].parquet"
    on_disk = presto.prepare(source, out, time_unit="s", bipartite=bipartite)
    loaded = presto.load(source, bipartite=bipartite)
    assert as_rows(presto.load(out)) == as_rows(loaded)
    assert presto.count(on_disk, "G3-2", "2s", ties="input") == presto.count(
        loaded, "G3-2", 2, ties="input"
    )
    assert sorted(os.listdir(tmp_path)) == [out.name, "in.csv"]


@pytest.mark.parametrize(
    ("usual", "last"),
    [("01/02/2020 10:00", "13/02/2020 10:00"), ("2020-02-01T10:00:00Z", "2020-01-01T10:00:00.25Z")],
)
def test_the_last_row_can_settle_the_dates(source, tmp_path, usual, last):
    source.write_text("from,to,date\n" + f"a,b,{usual}\n" * 200 + f"b,c,{last}\n")
    presto.prepare(source, tmp_path / "out")
    prepared = as_rows(presto.load(tmp_path / "out"))
    assert prepared == as_rows(presto.load(source))
    assert prepared[100][2].month == 2


def test_parquet_frames_and_empty_input(source, tmp_path):
    frame = pd.read_csv(source)
    frame.to_parquet(tmp_path / "unsorted", row_group_size=50)
    for given in (frame, tmp_path / "unsorted"):
        assert as_rows(presto.load(presto.prepare(given, tmp_path / "out"))) == as_rows(
            presto.load(source)
        )
    source.write_text("src,dst,t\n")
    empty = presto.prepare(source, tmp_path / "out")
    assert presto.count(empty, "M24", 1) == presto.estimate(empty, "M24", 1, 5) == 0


def test_failures_leave_the_source_and_the_earlier_output_whole(source, tmp_path, monkeypatch):
    out = tmp_path / "out"
    assert main(["prepare", str(source), str(out)]) == 0
    before = out.read_bytes()
    with pytest.raises(ValueError, match="would change the source"):
        presto.prepare(source, source)

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(pq.ParquetWriter, "write_batch", full)
        for write in (
            lambda: presto.prepare(source, out),
            lambda: presto.load(source).to_parquet(out),
        ):
            with pytest.raises(OSError, match="No space"):
                write()
    source.write_text(source.read_text() + "1,2,soon\n")
    with pytest.raises(ValueError, match="line 602"):
        presto.prepare(source, out)
    assert (out.read_bytes(), sorted(os.listdir(tmp_path))) == (before, ["in.csv", "out"])


def test_a_kill_while_writing_leaves_the_earlier_output_whole(source, tmp_path):
    out = tmp_path / "out"
    out.write_text("earlier")
    script = (
        "import os, sys, presto, pyarrow.parquet as pq\n"
        "pq.ParquetWriter.write_batch = lambda *_: os._exit(9)\n"
        "presto.prepare(*sys.argv[1:])"
    )
    assert subprocess.run([sys.executable, "-c", script, source, out]).returncode == 9
    assert out.read_text() == "earlier"
