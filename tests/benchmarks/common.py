"""Networks, timing and tables for the benchmarks."""

import argparse
import functools
import gzip
import os
import platform
import statistics
import time
import tracemalloc
from pathlib import Path

import numba
import numpy as np
import pyarrow as pa

import presto
from presto._motifs.names import PAPER

DAY = 86_400
COLLEGE, EMAIL, MATH = NETWORKS = ("CollegeMsg", "email-Eu-core-temporal", "sx-mathoverflow")
G_MOTIFS = tuple(PAPER)

_POOLS = []

mean = statistics.geometric_mean


def main(sections, description, *peers):
    """Run the chosen sections. Each of `peers` is a flag that takes the path of a built peer."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("sections", nargs="*", help=f"default: {' '.join(sections)}")
    for flag in peers:
        parser.add_argument(flag, type=Path, metavar="PATH")
    args = parser.parse_args()
    if unknown := set(args.sections) - set(sections):
        parser.error(f"no such section: {', '.join(unknown)}")
    if "PRESTO_DATA" not in os.environ:
        parser.error("set PRESTO_DATA to the folder with the three SNAP networks")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Numba {numba.__version__}")
    for name in args.sections or sections:
        print(f"\n## {name}\n", flush=True)
        sections[name](args)


def text_of(name):
    return gzip.decompress((Path(os.environ["PRESTO_DATA"]) / f"{name}.txt.gz").read_bytes())


@functools.cache
def columns(name):
    """A network's rows as they stand in its file: unsorted, with self-loops."""
    return tuple(np.array(text_of(name).split(), np.int64).reshape(-1, 3).T.copy())


def replicated(name, shifts):
    """Copies on disjoint nodes, which hold exactly len(shifts) times each count."""
    base = presto.load(columns(name))
    offsets = np.arange(len(shifts), dtype=np.int32)[:, None] * len(base.nodes)
    t = base.t - base.t[0] + np.asarray(shifts, np.int64)[:, None]
    return presto.load(((base.src + offsets).ravel(), (base.dst + offsets).ravel(), t.ravel()))


def timed(function, *args, repeat=1, **options):
    """The median seconds of a call, and its result."""
    seconds = []
    for _ in range(repeat):
        began = time.perf_counter()
        result = function(*args, **options)
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), result


def traced(function, *args, **options):
    """The bytes that a call's result keeps, and at most those that the call needs at its peak."""
    usual = pa.default_memory_pool()
    _POOLS.append(pool := pa.proxy_memory_pool(usual))  # it must outlive its buffers
    pa.set_memory_pool(pool)
    tracemalloc.start()
    result = function(*args, **options)  # noqa: F841 (kept alive until it is measured)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    pa.set_memory_pool(usual)
    return kept + pool.bytes_allocated(), peak + pool.max_memory()


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    row(*cells)
    print("|" + "---|" * len(cells))


def agree(ours, theirs, what):
    if ours != theirs:
        raise SystemExit(f"WRONG COUNT for {what}: {ours} against {theirs}")
