"""What cannot fit is refused at once."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import presto
from presto._runtime import memory

ROWS = [(0, 1, 0), (1, 2, 5), (2, 0, 10**9)]


@pytest.mark.parametrize(
    ("membership", "folder", "limit", "stat"),
    [
        ("0::/slurm/job/step", "slurm/job", "memory.max", "anon"),
        ("0::/", "", "memory.max", "anon"),
        ("4:cpu:/x\n7:memory:/slurm/job", "memory/slurm/job", "memory.limit_in_bytes", "total_rss"),
        ("7:memory:/docker/abc", "memory", "memory.limit_in_bytes", "total_rss"),
    ],
)
def test_the_limit_of_any_enclosing_group_counts(
    tmp_path, monkeypatch, membership, folder, limit, stat
):
    (tmp_path / "slurm/job/step").mkdir(parents=True)
    (tmp_path / "slurm/job/step/memory.max").write_text("max\n")
    (tmp_path / folder).mkdir(parents=True, exist_ok=True)
    (tmp_path / folder / limit).write_text("5000\n")
    (tmp_path / folder / "memory.stat").write_text(f"file 9\n{stat} 2000\n")
    (tmp_path / "own").write_text(membership)
    monkeypatch.setattr(memory, "OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "GROUPS", tmp_path)
    assert memory.available() == 3000


@pytest.mark.parametrize(
    "call",
    [
        lambda: presto.significance(ROWS, 9, n=10**12),
        lambda: presto.baselines.ls(ROWS, "M24", 9, r=1, b=10**12),
        lambda: presto.datasets.synthetic(10**9),
        lambda: presto.estimate(ROWS, "a>b", 9, 10**8),
    ],
)
def test_huge_requests_are_refused(call, monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 4 * 10**9)
    with pytest.raises(MemoryError, match="GB"):
        call()


def test_long_ids_count_towards_what_loading_needs(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "available", lambda: 10**7)
    for width in (2, 500):
        ids = [f"n{i % 9:0{width}}" for i in range(20_001)]
        pq.write_table(
            pa.table({"src": ids[1:], "dst": ids[:-1], "t": range(20_000)}), tmp_path / f"{width}"
        )
    assert len(presto.load(tmp_path / "2")) == 20_000
    for use in (presto.load, lambda path: presto.count(presto.scan(path), "a>b", 1)):
        with pytest.raises(MemoryError):
            use(tmp_path / "500")
