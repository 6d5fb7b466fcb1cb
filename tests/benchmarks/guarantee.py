"""`approximate`, on one thread, beside the authors' exactBT and beside our own `count`."""

import csv
import subprocess
from pathlib import Path

import peers
from common import COLLEGE, DAY, EMAIL, agree, columns, header, main, row, timed, traced

import presto

with (Path(__file__).parents[1] / "counters" / "reference_counts.csv").open() as file:
    REFERENCE = {
        (r["network"], r["motif"], int(r["delta"]), r["ties"]): int(r["count"])
        for r in csv.DictReader(file)
    }
MONTH = 30 * DAY


def run(name, motif, delta, repeat, **options):
    args = (columns(name), motif, delta)
    return timed(presto.approximate, *args, seed=0, threads=1, repeat=repeat, **options)


def beside_exact_bt(motifs, enough):
    """exactBT is stopped once it has taken `enough` times as long."""

    def section(args):
        header("network", "motif", "method", "seconds", "error", "exactBT / approximate")
        for name in (COLLEGE, EMAIL):
            for motif in motifs:
                seconds, found = run(name, motif, MONTH, 5)
                count, path = REFERENCE[name, motif, MONTH, "strict"], peers.network_file(name)
                try:
                    theirs, printed = peers.exact_bt(
                        args.exact_bt, path, motif, MONTH, enough * seconds
                    )
                    agree(peers.as_printed(count), printed, (name, motif))
                    ratio = f"{theirs / seconds:.0f}×"
                except subprocess.TimeoutExpired:
                    ratio = f"over {enough}×"
                row(name, motif, found.method, f"{seconds:.3f}", f"{found / count - 1:+.2%}", ratio)

    return section


def five_edges(args):
    header("motif", "method", "seconds", "count")
    for motif in ("path5", "cycle5", "scatter-gather"):
        seconds, found = run(EMAIL, motif, MONTH, 1, eps=0.05)
        row(motif, found.method, f"{seconds:.2f}", f"{found:.3g}")


def beside_count(args):
    shares, sampled, misses = {}, 0, 0
    for (name, motif, delta, ties), count in REFERENCE.items():
        pairs = []
        for _ in range(3):
            exact, _ = timed(presto.count, columns(name), motif, delta, ties=ties, threads=1)
            seconds, found = run(name, motif, delta, 1, ties=ties)
            pairs.append(seconds / (2 * exact + 0.05))
            if exact > 1 or pairs[0] < 0.7:
                break
        shares[name, motif, delta] = sorted(pairs)[len(pairs) // 2]
        sampled += found.method == "sampling"
        misses += abs(found - count) > 0.01 * count
    print(f"{len(shares)} cases, {sampled} sampled, {misses} beyond ε")
    print("the largest shares of 2 × count + 50 ms:")
    for case in sorted(shares, key=shares.get)[-4:]:
        print(f"  {shares[case]:.2f}", *case)


def memory(args):
    for name in (COLLEGE, EMAIL):
        edges = presto.load(columns(name))
        presto.approximate(edges, "G9-1", MONTH, threads=1)
        _, peak = traced(presto.approximate, edges, "G9-1", MONTH, threads=1)
        print(f"{name}: {peak / len(edges):.0f} bytes an edge at the peak")


if __name__ == "__main__":
    sections = {
        "trees": beside_exact_bt(("G9-1", "G10-1"), 1200),
        "cycles": beside_exact_bt(("G5-1", "G5-2"), 150),
        "five-edges": five_edges,
        "beside-count": beside_count,
        "memory": memory,
    }
    main(sections, __doc__, "--exact-bt")
