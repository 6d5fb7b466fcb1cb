"""Billions of replicated edges on disk. Files go to TMPDIR, and are deleted."""

import contextlib
import multiprocessing
import shutil
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from common import DAY, EMAIL, G_MOTIFS, agree, columns, header, main, row, timed

import presto
from presto._model import layout

# An era is 120 overlapping copies of email-Eu, which puts about 100,000 edges in the window of a
# typical edge. The eras follow each other, each on nodes of its own.
COPIES, S = 120, 1200
ERA_EDGES = COPIES * 332_334
BYTES_PER_EDGE = 8


def era():
    base = presto.load(columns(EMAIL))
    shifts = np.random.default_rng(0).integers(0, 21 * DAY, (COPIES, 1))
    offsets = np.arange(COPIES, dtype=np.int32)[:, None] * len(base.nodes)
    return presto.load(
        ((base.src + offsets).ravel(), (base.dst + offsets).ravel(), (base.t + shifts).ravel())
    )


def write_eras(path, eras):
    one, schema = era(), pa.schema({"src": pa.int32(), "dst": pa.int32(), "t": pa.int64()})

    def batches():
        for number in range(eras):
            first_node, start = number * len(one.nodes), number * int(one.t[-1] + 1)
            for at in range(0, len(one), layout.ROW_GROUP_ROWS):
                part = slice(at, at + layout.ROW_GROUP_ROWS)
                arrays = [
                    one.src[part] + first_node,
                    one.dst[part] + first_node,
                    one.t[part] + start,
                ]
                yield pa.record_batch(arrays, schema)

    layout.write(path, schema, layout.Note("s"), batches())


@contextlib.contextmanager
def folder_for(eras, copies_on_disk=1):
    """A temporary folder, and as many of the eras as it has room for."""
    with tempfile.TemporaryDirectory() as folder:
        room = shutil.disk_usage(folder).free // (2 * BYTES_PER_EDGE * ERA_EDGES * copies_on_disk)
        if room < eras:
            print(f"the disk has room for only {room} of {eras} eras")
        if room == 0:
            raise SystemExit(1)
        yield Path(folder), min(eras, room)


@contextlib.contextmanager
def stored(eras):
    with folder_for(eras) as (folder, eras):
        write_eras(folder / "edges.parquet", eras)
        yield folder / "edges.parquet", eras


def _measure(function, *args):
    seconds, result = timed(function, *args)
    status = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
    return seconds, int(status["VmHWM"].split()[0]) * 1024 / 1e9, result


def alone(function, *args):
    """Seconds, peak resident GB and the result, in a new process. Needs Linux."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, function, *args).result()


def known(motif, eras):
    return eras * COPIES * presto.count(columns(EMAIL), motif, DAY)


def estimate_on_disk(path, motif, s):
    return presto.estimate(presto.scan(path), motif, DAY, s, seed=0)


def count_on_disk(path):
    return presto.count(presto.scan(path), "G5-1", DAY)


def approximate_on_disk(path, motif, delta):
    return presto.approximate(presto.scan(path), motif, delta, 0.05, seed=0)


def count_in_memory(path):
    edges = presto.load(path)
    return timed(presto.count, edges, "G5-1", DAY)[0]


def billions(args):
    with stored(60) as (path, eras):
        print(f"{eras * ERA_EDGES:,} edges in {path.stat().st_size / 1e9:.1f} GB\n")
        header("motif", "seconds", "peak GB", "error", "standard error")
        for motif in G_MOTIFS:
            seconds, peak, found = alone(estimate_on_disk, path, motif, S)
            count = known(motif, eras)
            row(
                motif,
                f"{seconds:.0f}",
                f"{peak:.2f}",
                f"{found / count - 1:+.1%}",
                f"{found.stderr / count:.1%}",
            )
        with stored(max(eras // 10, 1)) as (tenth, _):
            large, small = (alone(estimate_on_disk, p, "G5-1", 300) for p in (path, tenth))
        print(
            f"\nten times the edges, s = 300: time {large[0] / small[0]:.2f}×, "
            f"memory {large[1] / small[1]:.2f}×"
        )


def approximating(args):
    motif, delta = "path5", 7 * DAY
    with stored(26) as (path, eras):
        seconds, peak, found = alone(approximate_on_disk, path, motif, delta)
    count = eras * COPIES * presto.count(columns(EMAIL), motif, delta)
    print(f"{eras * ERA_EDGES:,} edges: {seconds:.0f} s, {peak:.2f} GB, {found!r}")
    print(f"by {found.method}; error {found / count - 1:+.2%}")
    agree(found.low <= count <= found.high, True, "the interval")


def exact(args):
    with stored(5) as (path, eras):
        seconds, peak, count = alone(count_on_disk, path)
        agree(count, known("G5-1", eras), "the scan")
        in_memory = alone(count_in_memory, path)[2]
    print(
        f"{eras * ERA_EDGES:,} edges: {seconds:.0f} s, {peak:.2f} GB, "
        f"{seconds / in_memory:.2f}× the time in memory"
    )


def preparing(args):
    with folder_for(5, copies_on_disk=8) as (folder, eras):
        one, rng = era(), np.random.default_rng(1)
        order = rng.permutation(len(one))
        src, dst, t = one.src[order], one.dst[order], one.t[order]
        (folder / "unsorted").mkdir()
        for number in range(eras):
            nodes = number * len(one.nodes)
            table = pa.table({"src": src + nodes, "dst": dst + nodes, "t": t + number * 100 * DAY})
            pq.write_table(table, folder / "unsorted" / f"{number}.parquet", use_dictionary=False)
        seconds, peak, prepared = alone(presto.prepare, folder / "unsorted", folder / "sorted")
        agree(presto.count(prepared, "a>b b>a", DAY), known("a>b b>a", eras), "the prepared file")
    print(f"{eras * ERA_EDGES:,} shuffled edges: {seconds:.0f} s, {peak:.2f} GB")


def dask(args):
    from distributed import Client, LocalCluster

    with stored(4) as (path, eras):
        seconds = []
        for workers in (1, 2):
            options = {
                "n_workers": workers,
                "threads_per_worker": 1,
                "dashboard_address": "127.0.0.1:0",
            }
            with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
                presto.estimate(presto.scan(path), "G5-1", DAY, 16, client=client)
                took, count = timed(presto.count, presto.scan(path), "G5-1", DAY, client=client)
            agree(count, known("G5-1", eras), "the cluster")
            seconds.append(took)
    print(f"one worker {seconds[0]:.0f} s, two {seconds[1]:.0f} s: {seconds[0] / seconds[1]:.2f}×")


if __name__ == "__main__":
    sections = {"billions": billions, "approximate": approximating, "count": exact}
    main(sections | {"prepare": preparing, "dask": dask}, __doc__)
