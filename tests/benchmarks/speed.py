"""`count` and `estimate` beside the PRESTO authors' C++, and how they scale."""

import collections
import itertools
import math
import os
from unittest import mock

import numpy as np
import peers
from common import (
    DAY,
    EMAIL,
    G_MOTIFS,
    NETWORKS,
    agree,
    columns,
    header,
    main,
    mean,
    replicated,
    row,
    timed,
    traced,
)

import presto
from presto._runtime.parallel.pool import ParallelKernel


def count_ratio(args, name, motif, delta):
    theirs, expected = peers.exact_bt(args.exact_bt, peers.network_file(name), motif, delta)
    presto.count(columns(name), motif, delta, threads=1)
    ours, found = timed(presto.count, columns(name), motif, delta, threads=1, repeat=3)
    agree(peers.as_printed(found), expected, (name, motif, delta))
    return theirs / ours


def ratio_table(label, ratios):
    header(label, *G_MOTIFS, "mean")
    groups = collections.defaultdict(list)
    for name, values in ratios:
        row(name, *(f"{ratio:.0f}" for ratio in values), f"{mean(values):.1f}")
        for group in ("all", *name.split(", ")[1:]):  # the method, if there is one
            groups[group] += values
    for group, values in groups.items():
        print(f"\n{group}: mean {mean(values):.1f}×, least {min(values):.1f}×", flush=True)


def count_days(days):
    return lambda args: ratio_table(
        "exactBT / count",
        ((n, [count_ratio(args, n, motif, days * DAY) for motif in G_MOTIFS]) for n in NETWORKS),
    )


def hard_motifs(args):
    for motif in ("fan-out4", "ping-pong5", "detached"):
        print(f"{motif}: {count_ratio(args, EMAIL, motif, DAY):.0f}×", flush=True)


def estimate_ratios(args, name, path, edges, s):
    ratios = {"A": [], "E": []}
    for motif in G_MOTIFS:
        for method, theirs in peers.sampler(args.sampler, path, motif, DAY, s).items():
            options = {"method": method, "threads": 1}
            presto.estimate(edges, motif, DAY, s, **options)  # `Edges` keeps no index
            ours, _ = timed(presto.estimate, edges, motif, DAY, s, repeat=5, **options)
            ratios[method].append(theirs / ours)
    return [(f"{name}, {method}", values) for method, values in ratios.items()]


def estimate_windows(s):
    def rows(args):
        for name in NETWORKS:
            edges = presto.load(columns(name))
            yield from estimate_ratios(args, name, peers.network_file(name), edges, s)

    return lambda args: ratio_table("sampler / estimate", rows(args))


def estimate_replicated(args):
    edges = replicated(EMAIL, np.random.default_rng(0).integers(0, 50 * 365 * DAY, 90))
    path = peers.write_edges(edges, "replicated")
    ratio_table("sampler / estimate", estimate_ratios(args, "30M edges", path, edges, 1000))


def million_windows(args):
    edges = presto.load(columns(EMAIL))
    header("motif", "method", "s = 2,000", "s = 1,000,000")
    for motif in ("G2-1", "G5-1", "G10-1"):
        for method in "AE":
            few, many = (
                timed(presto.estimate, edges, motif, DAY, s, method=method, threads=1, repeat=3)[0]
                for s in (2000, 10**6)
            )
            row(motif, method, *(f"{x:.3f} s" for x in (few, many)))


def in_two_processes(job):
    """The whole job twice at once: the best that this machine's two cores can do for it."""
    if (child := os.fork()) == 0:
        job(1)
        os._exit(0)
    job(1)
    os.waitpid(child, 0)


def even_and_skewed():
    rng = np.random.default_rng(0)
    even = replicated(EMAIL, rng.integers(0, 20 * 365 * DAY, 60))
    quiet = (*rng.integers(0, 50_000, (2, 10**6)), np.arange(10**6) * 100)
    burst = (*rng.integers(0, 100, (2, 9000)), 5 * 10**7 + np.arange(9000))
    return even, presto.load(tuple(map(np.append, quiet, burst)))


def gil_share(args):
    """At most: whatever runs outside the loop counts, though NumPy often releases the GIL too."""
    (even, skewed), inside, call = even_and_skewed(), [], ParallelKernel.__call__
    jobs = {
        "20M even edges": (even, "G5-1", DAY, 4000),
        "one burst": (skewed, "path5", 3000, 2000),
    }
    header("job", "threads", "seconds", "outside the loop")
    with mock.patch.object(
        ParallelKernel, "__call__", lambda *a: inside.append(timed(call, *a)[0])
    ):
        for (label, job), threads in itertools.product(jobs.items(), (1, 2)):
            runs = []
            for _ in range(5):
                inside.clear()
                seconds, _ = timed(presto.estimate, *job, seed=0, threads=threads)
                runs.append((seconds, 1 - sum(inside) / seconds))
            seconds, share = np.median(runs, axis=0)
            row(label, threads, f"{seconds:.1f}", f"{share:.1%}")


def two_threads(args):
    even, skewed = even_and_skewed()
    jobs = {
        "count, 20M even edges": lambda n: presto.count(even, "G5-1", DAY, threads=n),
        "count, one burst": lambda n: presto.count(skewed, "path5", 7000, threads=n),
        "estimate, 20M even edges": lambda n: presto.estimate(
            even, "G5-1", DAY, 4000, seed=0, threads=n
        ),
        "estimate, one burst": lambda n: presto.estimate(
            skewed, "path5", 3000, 2000, seed=0, threads=n
        ),
    }
    header("job", "one thread", "two threads", "two separate processes")
    for label, job in jobs.items():
        runs = [
            [timed(job, 1)[0], timed(job, 2)[0], timed(in_two_processes, job)[0] / 2]
            for _ in range(9)
        ]
        one, *twos = np.transpose(runs)
        row(label, f"{np.median(one):.1f} s", *(f"{np.median(one / two):.2f}×" for two in twos))


def ten_times(args):
    span = np.ptp(columns(EMAIL)[2])
    sizes = [replicated(EMAIL, np.arange(copies) * span) for copies in (9, 90)]
    header("30M edges over 3M", "time", "peak memory")
    for label, function, more in (
        ("count", presto.count, ()),
        ("estimate", presto.estimate, (300,)),
    ):
        calls = [(function, edges, "G5-1", DAY, *more) for edges in sizes]
        ratios = [[timed(*call, threads=1)[0] for call in calls] for _ in range(7)]
        small, large = (traced(*call, threads=1)[1] for call in calls)
        row(label, f"{np.median([b / a for a, b in ratios]):.2f}×", f"{large / small:.2f}×")
    order = np.random.default_rng(0).permutation(len(sizes[0]))
    shuffled = sizes[0].src[order], sizes[0].dst[order], sizes[0].t[order]
    presto.load(shuffled)
    kept, _ = traced(presto.load, shuffled)
    print(f"\nloaded: {(kept - sizes[0].nodes.nbytes) / len(order):.2f} bytes an edge")


def extreme_networks():
    """Their δ is 10^7, which covers everything, so that a quadratic step could not hide."""
    rng = np.random.default_rng(0)
    src, dst = rng.integers(1, 200_000, (2, 10**6))
    src[::4] = dst[1::4] = 0
    t, flips = np.arange(10**5), rng.integers(0, 2, 10**5)
    around = rng.integers(2, 20_000, (2, 10**5))
    around[0, ::3], around[1, 1::3] = flips[::3], flips[1::3]
    return {
        "hub": (src, dst, np.arange(10**6)),
        "hub with ties": (src, dst, np.arange(10**6) // 10),
        "one pair": (flips, 1 - flips, t),
        "pair among others": (*np.append([flips, 1 - flips], around, 1), rng.permutation(200_000)),
        "equal times": (*rng.integers(0, 300, (2, 10**5)), t * 0),
    }


def extremes(args):
    motifs = ["a>b b>c", "M24", "M43", *G_MOTIFS, "fan-out4", "ping-pong5", "path5", "cycle5"]
    header("seconds", *motifs)
    for name, (src, dst, times) in extreme_networks().items():
        edges, mirrored, seconds = presto.load((src, dst, times)), (src, dst, -times), []
        for motif in map(presto.Motif, motifs):
            # In place of a peer: time run backwards must give the same count.
            expected = presto.count(mirrored, motif.edges[::-1], 10**7)
            took, found = timed(presto.count, edges, motif, 10**7, threads=1)
            agree(found, expected, (name, motif))
            seconds.append(f"{took:.2f}")
        row(name, *seconds)
    t = np.arange(10**5)
    agree(presto.count((t * 0, t * 0 + 1, t), [(0, 1)] * 5, 10**7), math.comb(10**5, 5), "one pair")


def extreme_shares(args):
    motifs = ["M43", "M61", *G_MOTIFS]
    header("seconds for timeline, node_counts", *motifs)
    for name, network in extreme_networks().items():
        edges, seconds = presto.load(network), []
        for motif in motifs:
            by_time, bins = timed(presto.timeline, edges, motif, 10**7, bins=100, threads=1)
            by_node, roles = timed(presto.node_counts, edges, motif, 10**7, threads=1)
            expected = {presto.count(edges, motif, 10**7)}
            agree({bins["count"].sum(), *roles.sum()}, expected, (name, motif))
            seconds.append(f"{by_time:.1f}, {by_node:.1f}")
        row(name, *seconds)


if __name__ == "__main__":
    sections = {
        "count-1d": count_days(1),
        "count-7d": count_days(7),
        "hard-motifs": hard_motifs,
        "estimate-200": estimate_windows(200),
        "estimate-1000": estimate_windows(1000),
        "estimate-replicated": estimate_replicated,
        "million-windows": million_windows,
        "two-threads": two_threads,
        "gil": gil_share,
        "ten-times": ten_times,
        "extremes": extremes,
        "extreme-shares": extreme_shares,
    }
    main(sections, __doc__, "--exact-bt", "--sampler")
