"""This checkout beside another version of presto, taking turns call by call.

`--other` is a folder that holds that version's `presto`, as from ``git archive``. Each network
gets fresh processes, since what a process has freed before changes how fast it gets memory. Calls
on one thread share one core, since a neighbour may slow another. To see the noise, give this
checkout as the other.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import DAY, EMAIL, G_MOTIFS, NETWORKS, columns, header, main, mean, replicated, row

WORKER = """
import os, pickle, sys, time, warnings, numpy as np, presto
warnings.simplefilter("ignore")
rows = tuple(np.load(sys.argv[1]))
edges = presto.load(rows)
presto.estimate(edges, "a>b b>c", 3600, 1000)  # a thread pool counts the cores when it starts
cores = getattr(os, "sched_getaffinity", lambda _: None)(0)
while call := pickle.load(sys.stdin.buffer):
    if cores:
        os.sched_setaffinity(0, {max(cores)} if "threads=1" in call or "load(" in call else cores)
    began = time.perf_counter()
    found = eval(call)
    seconds = time.perf_counter() - began
    total = found if isinstance(found, int | float) else found.select_dtypes("number").sum().sum()
    sys.stdout.buffer.write(pickle.dumps((seconds, float(total))))
    sys.stdout.flush()
"""
HERE = Path(__file__).parents[2]


@contextlib.contextmanager
def version(folder, network):
    """A function that makes a call there, and returns its seconds and a sum of its result."""
    command, env = [sys.executable, "-c", WORKER, network], os.environ | {"PYTHONPATH": str(folder)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=env, cwd=folder, **pipes) as process:

        def send(call):
            process.stdin.write(pickle.dumps(call))
            process.stdin.flush()

        def run(call):
            send(call)
            return pickle.load(process.stdout)

        yield run
        send(None)


def ratio(other, here, call, repeat):
    """Our time over the other's: the median over pairs of calls, in alternating order."""
    (_, theirs), (_, ours) = other(call), here(call)
    if not np.isclose(theirs, ours, rtol=1e-12, atol=0):
        raise SystemExit(f"DIFFERENT RESULT for {call}: {ours} against {theirs}")
    ratios = []
    for turn in range(repeat):
        seconds = {run: run(call)[0] for run in (other, here)[:: (-1) ** turn]}
        ratios.append(seconds[here] / seconds[other])
    return np.median(ratios)


def compare(args, networks, calls, repeat):
    """`calls` maps a label to calls, whose ratios are averaged."""
    header("time here over time there", *calls)
    for name, rows in networks.items():
        with tempfile.TemporaryDirectory() as folder:
            np.save(path := f"{folder}/rows.npy", rows)
            with version(args.other, path) as other, version(HERE, path) as here:
                means = [mean(ratio(other, here, c, repeat) for c in cs) for cs in calls.values()]
        row(name, *(f"{each:.3f}" for each in means))


def each_motif(call, motifs=G_MOTIFS):
    return [f"presto.{call.format(repr(motif))}" for motif in motifs]


def real(args):
    sampled = f"estimate(edges, {{}}, {DAY}, 1000, seed=0, threads=1, method="
    calls = {
        "count, 1 day": each_motif(f"count(rows, {{}}, {DAY}, threads=1)"),
        "count, 7 days": each_motif(f"count(rows, {{}}, {7 * DAY}, threads=1)"),
        "estimate A": each_motif(f"{sampled}'A')"),
        "estimate E": each_motif(f"{sampled}'E')"),
    }
    compare(args, {name: columns(name) for name in NETWORKS}, calls, 7)


def others(args):
    few = ["G3-1", "G5-1", "fan-out4", "M24", "ping-pong5"]
    calls = {
        "other motifs": each_motif(f"count(edges, {{}}, {7 * DAY}, threads=1)", few[2:]),
        "census": [f"presto.census(edges, [3600, {DAY}], threads=1)"],
        "node_counts": each_motif(f"node_counts(edges, {{}}, {DAY}, threads=1)", few),
        "approximate": each_motif(f"approximate(edges, {{}}, {30 * DAY}, seed=0)", ["G9-1"]),
        "es": each_motif(f"baselines.es(edges, {{}}, {DAY}, p=0.01, seed=0, threads=1)", few[:2]),
        "load": ["len(presto.load(rows))"],
    }
    compare(args, {name: columns(name) for name in NETWORKS}, calls, 7)


def large(args):
    edges = replicated(EMAIL, np.random.default_rng(0).integers(0, 50 * 365 * DAY, 30))
    few = ["G2-1", "G3-1", "G5-1"]
    calls = {}
    for n in (1, 2):
        calls[f"count, threads={n}"] = each_motif(f"count(edges, {{}}, {DAY}, threads={n})", few)
        sampled = f"estimate(edges, {{}}, {DAY}, 1000, seed=0, threads={n})"
        calls[f"estimate, threads={n}"] = each_motif(sampled, few)
    compare(args, {"10M replicated edges": (edges.src, edges.dst, edges.t)}, calls, 5)


if __name__ == "__main__":
    main({"real": real, "others": others, "large": large}, __doc__, "--other")
