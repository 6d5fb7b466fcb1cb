"""Measures, beside Snap ML's Graph Feature Preprocessor and DuckDB's window functions.

Give --snapml the path of a Python that has snapml. Both sides give fans, degrees, scatter-gather,
temporal cycles and the statistics of a value. The work still differs: Snap ML gives histograms and
follows cycles of any length, and presto gives named columns and cycles of up to six edges.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
from common import DAY, EMAIL, agree, columns, header, main, mean, replicated, row, timed
from streams import CYCLES, fed

import presto
from presto import Measure
from presto.stream import Counter

ONE_BY_ONE = 5000  # rows
WINDOWS = {"count": "count(*)", "distinct(x)": "count(distinct src)"} | {
    f"{ours}(e1.value)": f"{theirs}(value)"
    for ours, theirs in (("sum", "sum"), ("std", "stddev_samp"), ("median", "median"))
}
STATISTICS = ("mean", "sum", "min", "max", "median", "var", "skew", "kurt")

PEER = """
import sys, time
import numpy as np, snapml
rows, size, window = np.load(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
rows = np.column_stack([np.arange(len(rows)), rows]).astype(float)
peer = snapml.GraphFeaturePreprocessor()
options = {"num_threads": 1, "time_window": window, "lc-cycle": False}
options |= {"vertex_stats_cols": [4], "vertex_stats_feats": list(range(11))}
for kind in ("vertex_stats", "fan", "degree", "scatter-gather", "temp-cycle"):
    options |= {kind: True, kind + "_tw": window}
    options |= {} if kind == "vertex_stats" else {kind + "_bins": list(range(2, 31))}
peer.set_params(options)
kept, began = [], time.perf_counter()
for first in range(0, len(rows), size):
    kept.append(peer.transform(rows[first : first + size])[: size == 1])
np.savez(sys.argv[4], seconds=time.perf_counter() - began, table=np.concatenate(kept))
"""


def by_peer(args, rows, size, window):
    """The peer's seconds, and its table if it was given a row at a time."""
    if args.snapml is None:
        raise SystemExit("this section needs --snapml")
    with tempfile.TemporaryDirectory() as folder:
        np.save(given := Path(folder, "rows.npy"), rows)
        got = Path(folder, "got.npz")
        subprocess.run([args.snapml, "-c", PEER, given, str(size), str(window), got], check=True)
        with np.load(got) as found:
            return float(found["seconds"]), found["table"]


def networks():
    """Sorted frames of src, dst, t and value. Only bitcoin-otc has values; others are made up."""
    data = Path(os.environ["PRESTO_DATA"])
    otc = pd.read_csv(data / "formats/soc-sign-bitcoinotc.csv.gz", header=None)
    travian = presto.load(data / "attributes/travian.parquet", time_unit="s")
    for name, (src, dst, t, value) in {
        "travian": (travian.src, travian.dst, travian.t, None),
        "bitcoin-otc": (otc[0], otc[1], otc[3].astype(int), otc[2]),
        EMAIL: (*columns(EMAIL), None),
    }.items():
        value = np.random.default_rng(0).integers(1, 10_000, len(t)) if value is None else value
        frame = pd.DataFrame({"src": src, "dst": dst, "t": t, "value": value}).astype(np.int64)
        yield name, frame[frame.src != frame.dst].sort_values("t", kind="stable", ignore_index=True)


def like_snapml():
    """Those of the usual measures that Snap ML has too, and cycles."""
    ends = ("degree", "neighbours", "any_order", *(f"value_{each}" for each in STATISTICS))
    usual = presto.measures("value").items()
    return {cycle: cycle for cycle in CYCLES} | {
        name: measure
        for name, measure in usual
        if name.startswith(("src", "dst", "gather", "scatter")) and name.endswith(ends)
    }


def counter(delta):
    return Counter(delta, like_snapml(), ties="input", src=0, dst=1, t=2, edge_attr={"value": 3})


def snapml(args):
    header("Network", "peer by 128", "features", "Counter by 128", "peer's row", "our row")
    ratios = []
    for name, frame in networks():
        # On travian, cycles of any length within a day are too many for the peer.
        frame, delta = frame[:400_000], 3600 if name == "travian" else DAY
        rows, last = frame.to_numpy(), frame.to_numpy()[-ONE_BY_ONE:]
        options = {"ties": "input", "threads": 1, "repeat": 3}
        whole, _ = timed(presto.features, frame, delta, like_snapml(), **options)
        fed(counter(delta), rows[:999], 128)
        ours = whole, fed(counter(delta), rows, 128).sum(), fed(counter(delta), last, 1).sum()
        # One batch would let a row see later ones, and keep every edge in the peer's graph.
        batched, single = by_peer(args, rows, 128, delta)[0], by_peer(args, last, 1, delta)[0]
        ratios.append(np.divide((batched, batched, single), ours))
        each = [f"{1e6 * seconds / ONE_BY_ONE:.0f} µs" for seconds in (single, ours[2])]
        row(name, f"{batched:.2f} s", f"{ours[0]:.2f} s", f"{ours[1]:.2f} s", *each)
    print("\nThe peer's time over ours, for a table, batches and single rows:")
    print(*(f"{mean(each):.1f}" for each in zip(*ratios, strict=True)))


def correspondence(args):
    """Check what docs/moving.md says of Snap ML's columns, on rows that never expire."""
    rng, size = np.random.default_rng(0), 400
    src = rng.integers(0, 25, size)
    dst = (src + rng.integers(1, 25, size)) % 25
    frame = pd.DataFrame({"src": src, "dst": dst, "t": range(size)})
    frame["value"] = rng.integers(1, 1000, size)
    theirs = by_peer(args, frame.to_numpy(), 1, size)[1]
    usual = presto.measures("value")
    before = presto.features(frame, size, usual, ties="input")
    after = presto.features(frame, size, usual, at=frame, ties="input")
    blocks = theirs[:, -44:].reshape(size, 4, 11).transpose(1, 2, 0)
    for side, block in zip(("src_out", "src_in", "dst_out", "dst_in"), blocks, strict=True):
        n, fan = after[f"{side}_degree"], after[f"{side}_neighbours"]
        *plain, var, skew, kurt = (after[f"{side}_value_{each}"] for each in STATISTICS)
        kurt = (kurt * (n - 2) * (n - 3) / (n - 1) - 6) / (n + 1) + 3
        skew = skew * (n - 2) / np.sqrt(n * (n - 1))
        ours = np.array([fan, n, n / fan, *plain, var * (n - 1) / n, skew, kurt], float)
        agree(np.isclose(ours, block, 1e-5, 1e-5)[:, n > 3].all(axis=1).tolist(), [True] * 11, side)
    bins = theirs[:, 5 : 5 + 5 * 29].reshape(size, 5, 29)
    highest = np.where(bins > 0, np.arange(2, 31), 0).max(axis=2).T
    names = ("dst_in_neighbours", "src_out_neighbours", "dst_in_degree", "src_out_degree")
    for name, largest in zip(names, highest, strict=False):
        agree(
            np.where(after[name] > 1, after[name].clip(upper=30), 0).tolist(), list(largest), name
        )
    width = before[["gather_width_any_order", "scatter_width_any_order"]].max(axis=1)
    agree(np.where(width > 0, width + 1, 0).tolist(), list(highest[4]), "scatter-gather")
    print("The statistics, fans, degrees and scatter-gather agree.")


def windows(args):
    header("Network", *WINDOWS)
    duck, ratios = duckdb.connect(config={"threads": 1}), []
    for name, frame in networks():
        duck.register("frame", frame)
        duck.sql("create or replace table edges as select *, row_number() over () i from frame")
        edges = presto.load(frame, edge_attr=True)
        for ours, theirs in WINDOWS.items():
            past = f"partition by dst order by t range between {DAY} preceding and 1 preceding"
            sql = f"select ({theirs} over ({past}))::double x from edges order by i"
            peer, wanted = timed(lambda sql=sql: duck.sql(sql).df().x, repeat=3)
            own, got = timed(
                presto.features, edges, DAY, Measure("x>dst", ours), threads=1, repeat=5
            )
            agree(np.allclose(got.iloc[:, 0].fillna(0), wanted.fillna(0)), True, ours)
            ratios.append(peer / own)
        row(name, *(f"{each:.1f}" for each in ratios[-len(WINDOWS) :]))
    print(f"\nDuckDB's time over ours: {mean(ratios):.1f}")


def hub(args):
    header("Simulated edges into one hub", "seconds")
    wanted, rng = [Measure("x>dst", of) for of in WINDOWS], np.random.default_rng(0)
    for size in (100_000, 1_000_000):
        rows = {"src": rng.integers(1, size // 10, size), "dst": np.zeros(size, int)}
        rows |= {"t": np.arange(size), "value": rng.integers(1, 10_000, size)}
        edges = presto.load(rows, edge_attr=True)
        seconds, _ = timed(presto.features, edges, size // 2, wanted, threads=1, repeat=3)
        row(f"{size:,}", f"{seconds:.3f}")


def frames(args):
    header("Columns", "median update with a frame of one row")
    frame = dict(networks())[EMAIL][:2000]
    for name, wanted in {"cycles": CYCLES, "measures": like_snapml()}.items():
        own = Counter(DAY, wanted)
        seconds = [timed(own.update, frame[n : n + 1])[0] for n in range(len(frame))]
        row(name, f"{1e3 * np.median(seconds):.2f} ms")


def memory(args):
    """A process of its own writes the features of 100 million replicated edges."""
    code = (
        "import presto, sys; presto.features(presto.scan(sys.argv[1]), 86400, "
        "['cycle3', presto.Measure('x>dst', 'distinct(x)')], to=sys.argv[2])"
    )
    with tempfile.TemporaryDirectory() as folder:
        parts, span = Path(folder, "parts"), 900 * DAY
        parts.mkdir()
        for part in range(10):
            edges = replicated(EMAIL, np.arange(30) * 3600 + part * span)
            edges.to_pandas().to_parquet(parts / f"{part}.parquet", row_group_size=1 << 17)
        del edges
        command = [sys.executable, "-c", code, parts, Path(folder, "features.parquet")]
        seconds, _ = timed(subprocess.run, command, check=True)
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
        print(f"{len(presto.scan(parts)):,} edges: {seconds:.0f} s, at most {peak:.2f} GB")


if __name__ == "__main__":
    sections = (snapml, correspondence, windows, hub, frames, memory)
    main({each.__name__: each for each in sections}, __doc__, "--snapml")
