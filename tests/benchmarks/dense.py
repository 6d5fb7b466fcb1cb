"""Dense groups and long δ, beside another version of presto and beside the authors' exactBT.

--other takes a folder that holds the other `presto`. A peer gets PRESTO_LIMIT seconds, or 180.
"""

import csv
import math
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import peers
from common import DAY, EMAIL, G_MOTIFS, agree, header, main, mean, row, timed
from conditions import QUIET, network

import presto

LIMIT = float(os.environ.get("PRESTO_LIMIT", 180))
SCHOOL = "high-school"
HARD = [
    (SCHOOL, DAY, ("G5-1", "G9-1", "a-b b-c c-d d-a")),
    ("travian", DAY, ("G5-1",)),
    (EMAIL, 30 * DAY, ("G5-1", "G9-1")),
]
OTHER = """
import signal, sys, time, numpy as np, presto
edges, motif, delta = presto.load(np.load(sys.argv[1])), sys.argv[2], int(sys.argv[3])
presto.count(edges, motif, delta // 100, threads=1)
signal.alarm(int(sys.argv[4]))
began, found = time.perf_counter(), presto.count(edges, motif, delta, threads=1)
print(time.perf_counter() - began, found)
"""


def by_other(folder, edges, motif, delta):
    """The seconds and the count, or None if it was given up."""
    with tempfile.NamedTemporaryFile(suffix=".npy") as file:
        np.save(file.name, np.column_stack([edges.src, edges.dst, edges.t]))
        command = [sys.executable, "-c", OTHER, file.name, motif, str(delta), f"{LIMIT:.0f}"]
        done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE)
    if done.returncode == -signal.SIGALRM:
        return None
    done.check_returncode()
    seconds, count = done.stdout.split()
    return float(seconds), int(count)


def compare(args, cases):
    header("network", "days", "motif", "count", "seconds", "the other", "ratio")
    presto.warm_up()
    for name, delta, motifs in cases:
        for motif in motifs:
            seconds, count = timed(presto.count, network(name), motif, delta, **QUIET)
            cells = "", ""
            if args.other and (other := by_other(args.other, network(name), motif, delta)):
                agree(count, other[1], motif)
                cells = f"{other[0]:.2f}", f"{other[0] / seconds:.1f}×"
            elif args.other:
                cells = f"over {LIMIT:.0f}", f"over {LIMIT / seconds:.0f}×"
            row(name, delta // DAY, motif, f"{count:,}", f"{seconds:.2f}", *cells)


def hard(args):
    compare(args, HARD)


def every(args):
    compare(args, [(name, delta, (*G_MOTIFS, "cycle5")) for name, delta, _ in HARD])


def growth(args):
    """Simulated: random edges among five nodes, with no limit on δ."""
    header("edges", "seconds")
    for size in (10**4, 10**5, 10**6):
        edges = presto.load((*np.random.default_rng(0).integers(0, 5, (2, size)), np.arange(size)))
        row(
            f"{size:,}", f"{timed(presto.count, edges, 'G5-1', math.inf, repeat=3, **QUIET)[0]:.3f}"
        )


def threads(args):
    header("network", "motif", "one thread", "two over one")
    for name, motif in ((SCHOOL, "a-b b-c c-d d-a"), (EMAIL, "G5-1"), (EMAIL, "G9-1")):
        question = network(name), motif, math.inf
        one, two = np.min(
            [[timed(presto.count, *question, threads=n)[0] for n in (1, 2)] for _ in range(3)], 0
        )
        row(name, motif, f"{one:.2f} s", f"{one / two:.2f}×")


def estimates(args):
    """With so many windows that they cover the network."""
    header("network", "days", "motif", "count", "estimate", "ratio")
    presto.warm_up()
    for name, delta, motifs in (each for each in HARD if each[0] != "travian"):
        for motif in motifs:
            question = network(name), motif, delta
            exact = timed(presto.count, *question, **QUIET)[0]
            sampled = timed(presto.estimate, *question, 1000, seed=1, **QUIET)[0]
            row(
                name,
                delta // DAY,
                motif,
                f"{exact:.2f}",
                f"{sampled:.2f}",
                f"{sampled / exact:.1f}×",
            )


def month(args):
    """δ = 30 days, against exactBT: run here if it is quick enough, and else as recorded."""
    header("network", "motif", "seconds", "ratio", "exactBT")
    with (Path(__file__).parents[1] / "counters/reference_counts.csv").open() as file:
        cases = [each for each in csv.DictReader(file) if int(each["delta"]) == 30 * DAY]
    ratios = []
    for case in cases:
        question = network(case["network"]), case["motif"], 30 * DAY
        seconds, count = timed(presto.count, *question, repeat=3, **QUIET)
        agree(count, int(case["count"]), case)
        theirs = float(case["exactbt_seconds"])
        if is_run := args.exact_bt and theirs < LIMIT:
            path = peers.network_file(case["network"])
            theirs, printed = peers.exact_bt(args.exact_bt, path, *question[1:])
            agree(peers.as_printed(count), printed, case)
        ratios.append(theirs / seconds)
        figures = f"{seconds:.2f}", f"{ratios[-1]:.0f}×", "run" if is_run else "recorded"
        row(case["network"], case["motif"], *figures)
    row("mean", "", "", f"{mean(ratios):.0f}×", "")


if __name__ == "__main__":
    main(
        {each.__name__: each for each in (hard, every, growth, threads, estimates, month)},
        __doc__,
        "--other",
        "--exact-bt",
    )
