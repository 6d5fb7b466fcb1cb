"""Ranges and partial orders, on one thread: beside a cycle enumerator, DuckDB and our own sums."""

import math

import numpy as np
import peers
from common import COLLEGE, DAY, EMAIL, MATH, agree, columns, header, main, mean, row
from conditions import QUIET, attributed, best, in_duckdb, network
from self_join import partial_order_join, recursive_query

import presto
from presto import Motif

CYCLES = [(COLLEGE, 36_000), (COLLEGE, 72_000), (EMAIL, 28_800), (EMAIL, 57_600), (MATH, DAY)]
ALGORITHMS = [f"{number}{flag}" for flag in (" -cunion", "") for number in (4, 8, 9, 5, 6, 7, 10)]


def summary(ratios):
    print(f"\nmean {mean(ratios):.1f}×, least {min(ratios):.1f}×")


def cycles(args):
    """The peer's time is that of its best algorithm."""
    header("network", "δ", "cycles", "peer", "presto", "ratio", "two threads")
    ratios = []
    for name, delta in CYCLES:
        ours, found = best(presto.count, columns(name), "cycle2..", delta, **QUIET)
        both, _ = best(presto.count, columns(name), "cycle2..", delta, threads=2)
        theirs, path = math.inf, peers.network_file(name)
        for algorithm in ALGORITHMS:
            seconds, counted = peers.cycles(
                args.cycle, path, delta, algorithm, min(theirs + 1, 600)
            )
            agree(found, counted or found, (name, delta, algorithm))
            theirs = min(theirs, seconds)
        ratios.append(theirs / ours)
        times = f"{theirs:.2f} s", f"{1e3 * ours:.0f} ms"
        row(name, delta, f"{found:,}", *times, f"{ratios[-1]:.1f}×", f"{ours / both:.2f}×")
    summary(ratios)


def against_duckdb(are_ranges):
    def section(args):
        header("network", "motif", "DuckDB", "presto", "ratio")
        ratios = []
        for case in attributed.PATTERNS:
            name, motif, ties = case["network"], attributed.motif_of(case), case["ties"]
            delta, edges = int(case["delta"]), network(name)
            if bool(case["lengths"]) != are_ranges or (motif.name and are_ranges):
                continue
            if are_ranges:
                query = check = recursive_query(motif, delta, ties, [*edges.edge_attr])
            else:
                rows = (
                    f"DISTINCT list_sort([{', '.join(f'e{n + 1}.id' for n in range(len(motif)))}])"
                )
                query, check = (
                    partial_order_join(motif, delta, ties, each) for each in ("*", rows)
                )
            theirs, _ = best(in_duckdb, name, query, runs=1)
            ours, found = best(presto.count, edges, motif, delta, ties=ties, **QUIET)
            agree([found, in_duckdb(name, check)], [int(case["count"])] * 2, motif)
            ratios.append(theirs / ours)
            row(name, motif, f"{1e3 * theirs:.0f} ms", f"{1e3 * ours:.1f} ms", f"{ratios[-1]:.1f}×")
        summary(ratios)

    return section


def own_sums(args):
    """With ties="input", under which a pattern and its sum have the same instances."""
    ranges = [("cycle", 2, 4), ("cycle", 2, 8), ("path", 2, 3), ("path", 2, 5)]
    motifs = {
        Motif(f"{kind}{a}..{b}"): [Motif(f"{kind}{n}") for n in range(a, b + 1)]
        for kind, a, b in ranges
    }
    orders = {
        "flow": ["a>b a>c b>d c>d", "scatter-gather"],
        "any": ["cycle4", "path3", "G5-1", "G6-1"],
    }
    for motif in (Motif(spec, order=order) for order in orders for spec in orders[order]):
        motifs[motif] = motif.orderings()
    cases = [(COLLEGE, DAY), (EMAIL, 3600), (EMAIL, DAY), (MATH, DAY)]
    calls = {
        "count": presto.count,
        "estimate": lambda *a, **k: presto.estimate(*a, 1000, seed=0, **k),
    }
    header("the sum's time over ours", *(f"{call}, {n} {d}" for call in calls for n, d in cases))
    for motif, members in motifs.items():
        cells = []
        for call, (name, delta) in ((call, case) for call in calls.values() for case in cases):
            timed = [
                best(call, network(name), each, delta, ties="input", runs=2, **QUIET)
                for each in (motif, *members)
            ]
            (ours, found), (theirs, expected) = timed[0], np.sum(timed[1:], axis=0)
            agree(True, math.isclose(found, expected, rel_tol=1e-9), (name, motif))
            cells.append(f"{theirs / ours:.1f}")
        row(motif, *cells)


def fan_on_a_hub(args):
    seconds = []
    for size in (100_000, 1_000_000):
        rng = np.random.default_rng(0)
        leaves, t = rng.integers(1, size // 10, size), rng.integers(0, size, size)
        edges, fan = presto.load((0 * leaves, leaves, t)), Motif("fan-out6", order="any")
        seconds.append(best(presto.count, edges, fan, math.inf, runs=2, **QUIET)[0])
    print(f"{seconds[0]:.3f} s, and {seconds[1] / seconds[0]:.1f}× that for ten times the edges")


if __name__ == "__main__":
    sections = {"cycles": cycles, "ranges": against_duckdb(True), "orders": against_duckdb(False)}
    main(sections | {"own-sums": own_sums, "fan": fan_on_a_hub}, __doc__, "--cycle")
