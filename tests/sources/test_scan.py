import os
from collections import Counter
from unittest import mock

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from cases import cases
from hypothesis import given
from hypothesis import strategies as st

import presto
from presto._cli import commands
from presto._cli.main import main
from presto._counters.sampling.sampler import WindowSampler
from presto._front.synthetic import synthetic
from presto._runtime import memory
from presto._sources.disk import row_groups as reader


def write(path, src, dst, t, **options):
    pq.write_table(
        pa.table({"extra": t, "when_ts": t, "from": src, "to": dst, "time": t}), path, **options
    )
    return path


@pytest.fixture(scope="module")
def messages():
    return synthetic(20_000)


@pytest.fixture
def stored(messages, tmp_path):
    columns = messages.src, messages.dst, messages.t
    return write(tmp_path / "edges.parquet", *columns, row_group_size=100)


@pytest.fixture
def reads(monkeypatch):
    counts, real = Counter(), pq.ParquetFile.read_row_group

    def read_row_group(self, number, *args):
        counts[number] += 1
        return real(self, number, *args)

    monkeypatch.setattr(pq.ParquetFile, "read_row_group", read_row_group)
    monkeypatch.setattr(reader, "BATCH_ROWS", 500)
    return counts


@given(cases(), st.randoms(), st.sampled_from([1, 5, 1000]))
def test_a_scan_gives_what_memory_gives(tmp_path_factory, case, rng, batch_rows):
    name = rng.choice([int, "node {}".format, lambda node: (node - 2) << 40])
    rows = sorted(((name(u), name(v), t) for u, v, t in case.rows), key=lambda row: row[2])
    if rng.random() < 0.5:
        rows = [row for row in rows if row[0] != row[1]]
    rows.append((name(0), name(any(u == v for u, v, _ in rows) ^ 1), rows[-1][2] if rows else 0))
    folder, cut = tmp_path_factory.mktemp("scan"), rng.randint(0, len(rows))
    table = pa.table(dict(zip(("src", "dst", "t"), zip(*rows, strict=True), strict=True)))
    for file, part in (("part-9", table[:cut]), ("part-10", table[cut:])):
        pq.write_table(part, folder / file, row_group_size=rng.randint(1, 5))
    on_disk, question = presto.scan(folder), (case.motif, case.delta)
    with mock.patch.object(reader, "BATCH_ROWS", batch_rows):
        assert presto.count(on_disk, *question, ties=case.ties) == case._replace(rows=rows).count()
        for method in "AE":
            options = {"method": method, "seed": 1, "ties": case.ties}
            ours, theirs = (presto.estimate(e, *question, 25, **options) for e in (on_disk, rows))
            assert ours.starts.tolist() == theirs.starts.tolist()
            assert ours.samples == pytest.approx(theirs.samples, rel=1e-12)
            times = [t for _, _, t in rows]
            weights = [
                presto.weight(e, *question, times, times, method=method) for e in (on_disk, rows)
            ]
            assert weights[0].tolist() == weights[1].tolist()
    assert presto.load(on_disk).t.tolist() == presto.load(rows).t.tolist()


@pytest.mark.parametrize("method", ["A", "E"])
def test_only_the_needed_row_groups_are_read_each_once(
    messages, stored, reads, method, monkeypatch
):
    # The check for bursts may read a few more.
    monkeypatch.setattr(WindowSampler, "missed_bursts", lambda *_: [None])
    found = presto.estimate(presto.scan(stored), "G3-1", 86400, 40, method=method, seed=0)
    first, last = messages.t[::100], messages.t[99::100]
    looks_back = 108_000 * (method == "E")
    ranges = [
        (start - looks_back, start + 108_000) for start in (*found.starts, last[-1], first[0])
    ]
    needed = {g for lo, hi in ranges for g in np.flatnonzero((last >= lo) & (first <= hi))}
    assert set(reads.values()) == {1}
    assert set(reads) <= needed
    assert len(needed) < 80


def test_count_reads_each_row_group_once_and_bounds_read_the_ends(messages, stored, reads):
    on_disk = presto.scan(stored)
    assert not reads
    assert presto.count(on_disk, "G5-1", 10**6) == presto.count(messages, "G5-1", 10**6)
    assert reads == dict.fromkeys(range(200), 1)
    reads.clear()
    size = presto.sample_size(on_disk, "G5-1", 3600, 0.1, 0.1)
    assert size == presto.sample_size(messages, "G5-1", 3600, 0.1, 0.1)
    assert set(reads) <= {0, 198, 199}


def test_self_loops_in_the_middle_leave_the_estimate_unbiased(tmp_path):
    src, t = np.arange(60) % 5, np.arange(60)
    dst = np.where((t > 20) & (t < 40) & (t % 3 == 0), src, (src + 1) % 5)
    on_disk = presto.scan(write(tmp_path / "loops", src, dst, t, row_group_size=7))
    with pytest.warns(UserWarning, match="self-loops"):
        samples = presto.window_estimates(on_disk, "a>b b>c", 8, t[:50])
    assert samples.mean() == pytest.approx(presto.count((src, dst, t), "a>b b>c", 8))


def test_positions_past_two_to_the_31(tmp_path):
    # Groups that are never read may claim any number of rows.
    t = np.arange(30)
    on_disk = presto.scan(write(tmp_path / "e", t % 3, (t + 1) % 3, t, row_group_size=10))
    on_disk._groups.rows[1] = 2**33
    assert presto.variance_bound(on_disk, "a>b b>c", 2, 1) == 2**33 + 17
    assert reader.ScanCursor(on_disk, 1).times_at(np.array([3, 2**33 + 13])).tolist() == [3, 23]
    assert presto.window_estimates(on_disk, "a>b b>c", 2, [24]).tolist() == [2**33 + 18]


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_dates_and_our_own_layout(messages, tmp_path, unit):
    dates = (messages.t + 1_700_000_000).astype("datetime64[s]").astype(f"datetime64[{unit}]")
    presto.load((messages.src, messages.dst, dates)).to_parquet(tmp_path / "ours")
    write(tmp_path / "theirs", messages.src, messages.dst, dates, row_group_size=3000)
    assert presto.scan(tmp_path / "ours").time_unit == unit
    for file in ("ours", "theirs"):
        found = presto.count(presto.scan(tmp_path / file), "M24", "1d")
        assert found == presto.count(messages, "M24", "1d")


def test_a_bipartite_scan(tmp_path):
    path = write(tmp_path / "e", [0, 1, 0], [0, 0, 1], [1, 2, 3])
    assert presto.count(presto.scan(path, bipartite=True), "a>b c>b a>d", 5) == 1


@pytest.mark.parametrize(
    ("t", "options", "cause"),
    [
        ([1, 2, 9, 4, 5, 6], {}, "not sorted.*prepare"),
        ([1, 2, 3, 4, 6, 5], {}, "not sorted.*prepare"),
        ([1, 2, 3, 4, 5, 6], {"write_statistics": False}, "statistics.*prepare"),
        ([1, 2, None, 4, 5, 6], {}, "without a time.*prepare"),
        ([1, 2, np.nan, 4, 5, 6], {}, "NaN"),
        ([1, 2, 3, 4, 5, np.inf], {}, "row group 1.*infinite"),
        (np.array([1, 2, 3, 4, 5, 2**63], np.uint64), {}, "row group 1.*64-bit"),
        (list("123456"), {}, "string.*prepare"),
    ],
)
def test_unusable_files_are_named(tmp_path, t, options, cause):
    path = write(tmp_path / "bad.parquet", [0] * 6, [1] * 6, t, row_group_size=3, **options)
    with pytest.raises(ValueError, match=rf"bad\.parquet.*{cause}"):
        presto.count(presto.scan(path), "a>b a>b", 2)


def test_truncated_damaged_and_missing_files(messages, tmp_path):
    path = tmp_path / "e.parquet"
    with pytest.raises(FileNotFoundError):
        presto.scan(path)
    messages.to_parquet(path)
    whole = path.read_bytes()
    for content in (whole[:-100], whole[:5000] + bytes([whole[5000] ^ 1]) + whole[5001:]):
        path.write_bytes(content)
        for opener in (presto.scan, presto.load):
            with pytest.raises(ValueError, match=r"e\.parquet is not a whole"):
                presto.count(opener(path), "M24", 60)


def test_a_file_that_changes_mid_run(stored, reads, monkeypatch):
    on_disk = presto.scan(stored)
    monkeypatch.setattr(reader, "checkpoint", lambda: len(reads) == 50 and os.utime(stored, (0, 0)))
    with pytest.raises(ValueError, match=r"edges\.parquet has changed"):
        presto.count(on_disk, "M24", 60)
    assert len(reads) == 51


def test_other_functions_say_that_they_need_load(stored):
    with pytest.raises(TypeError, match=r"node_counts needs.*load"):
        presto.node_counts(presto.scan(stored), "M24", 60)


@pytest.mark.parametrize("kind", ["parquet", "text"])
def test_load_refuses_what_cannot_fit(messages, stored, monkeypatch, kind):
    if kind == "text":
        np.savetxt(stored, np.column_stack([messages.src, messages.dst, messages.t]), "%d")
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    assert len(presto.load(stored)) == len(messages)
    monkeypatch.setattr(memory, "available", lambda: 100_000)
    with pytest.raises(MemoryError, match=r"scan.*prepare"):
        presto.load(stored)


def test_the_command_scans_large_sorted_parquet_and_loads_the_unsorted(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(commands, "SCAN_FROM_ROWS", 4)
    for t, is_scanned in (([1, 2, 3, 4], True), ([3, 4, 1, 2], False)):
        path = write(tmp_path / "e", [0] * 4, [1] * 4, t, row_group_size=2)
        assert main(["count", str(path), "-m", "a>b a>b", "-d", "1"]) == 0
        out = capsys.readouterr().out
        assert ("row groups" in out, "3 (exact)" in out) == (is_scanned, True)
