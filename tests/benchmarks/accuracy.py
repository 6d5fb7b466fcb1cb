"""The experiments of the PRESTO paper, on the real networks and on two replicated ones."""

import functools
import math
import warnings

import numpy as np
from common import (
    DAY,
    EMAIL,
    G_MOTIFS,
    NETWORKS,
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
from presto.baselines import es, ls

COPIES = 150  # of email-Eu: 50M edges
YEARS = 40 * 365 * DAY
RUNS = 10


@functools.cache
def network(name):
    if name in NETWORKS:
        return presto.load(columns(name))
    shares = np.random.default_rng(0).random(COPIES)
    return replicated(EMAIL, YEARS * (shares if name == "even" else 1 - shares**4))


@functools.cache
def truth(name, motif):
    """Copies never meet, so their counts add up."""
    if name in NETWORKS:
        return presto.count(network(name), motif, DAY)
    return COPIES * truth(EMAIL, motif)


def windows(method, stratified):
    return lambda edges, motif, size, seed, **options: presto.estimate(
        edges,
        motif,
        DAY,
        math.ceil(size),
        method=method,
        stratified=stratified,
        seed=seed,
        **options,
    )


# Each takes a size that its running time grows with.
SAMPLERS = {
    "A": windows("A", False),
    "E": windows("E", False),
    "A strat.": windows("A", True),
    "E strat.": windows("E", True),
    "LS": lambda edges, motif, size, seed, **o: ls(edges, motif, DAY, r=size / 5, seed=seed, **o),
    "ES": lambda edges, motif, size, seed, **o: es(
        edges, motif, DAY, p=min(size / len(edges), 1), seed=seed, **o
    ),
}


def size_for(sampler, edges, motif, seconds):
    """The size at which a sampler takes about this long. Its fixed costs may already be more."""
    size = 10.0
    for seed in range(7):
        took, _ = timed(sampler, edges, motif, size, 100 + seed, threads=1)
        if 0.9 < took / seconds < 1.1:
            break
        size = max(size * min(seconds / took, 30) ** 1.2, 1)
    return size


def mape(estimates, count):
    """The mean and deviation of the errors in percent, without the best and the worst."""
    errors = np.sort(np.abs(np.array(estimates) / count - 1) * 100)[1:-1]
    return errors.mean(), errors.std()


def equal_time(names, seconds_for):
    def section(args):
        for name in names:
            edges, errors, times = network(name), {}, {}
            print(f"\n{name}, {len(edges):,} edges\n")
            header("motif", "ms", *SAMPLERS, "approximate")
            for motif in G_MOTIFS:
                seconds, cells = seconds_for(name, motif), []
                calls = {
                    label: functools.partial(f, edges, motif, size_for(f, edges, motif, seconds))
                    for label, f in SAMPLERS.items()
                }
                calls["approximate"] = lambda seed, e=edges, m=motif, s=seconds, **o: (
                    presto.approximate(e, m, DAY, seed=seed, time_limit=s, **o)
                )
                for label, call in calls.items():
                    runs = [timed(call, seed, threads=1) for seed in range(RUNS)]
                    error, deviation = mape([found for _, found in runs], truth(name, motif))
                    errors.setdefault(label, []).append(error)
                    times.setdefault(label, []).append(np.mean([t for t, _ in runs]) / seconds)
                    cells.append(f"{error:.1f} ± {deviation:.1f}")
                row(motif, f"{seconds * 1000:.0f}", *cells)
            row("median", "", *(f"{np.median(values):.1f}" for values in errors.values()))
            row("time used", "", *(f"{mean(values):.2f}" for values in times.values()))
            network.cache_clear()

    return section


def share_of_count(name, motif):
    return timed(presto.count, network(name), motif, DAY, threads=1, repeat=3)[0] / 3


def peak_memory(args):
    edges = network("skewed")
    print(f"MB beyond the {16 * len(edges) / 1e6:.0f} MB of loaded edges, G5-1, one thread\n")
    sizes = dict.fromkeys(SAMPLERS, 100) | {"ES": 1000}
    peaks = [
        traced(f, edges, "G5-1", sizes[label], 0, threads=1)[1] for label, f in SAMPLERS.items()
    ]
    peaks.append(traced(presto.approximate, edges, "G5-1", DAY, seed=0, threads=1)[1])
    header(*SAMPLERS, "approximate")
    row(*(f"{peak / 1e6:.0f}" for peak in peaks))


def effect_of_c(args):
    """As in the paper, s·c stays fixed, and with it the time that the windows cover."""
    edges = network("even")
    header("c", "s", "seconds", "MAPE")
    for c in (1.05, 1.25, 2.5, 5, 10):
        s, options = round(250 / c), {"method": "A", "c": c, "threads": 1}
        runs = [timed(presto.estimate, edges, "G5-1", DAY, s, seed=i, **options) for i in range(30)]
        error, _ = mape([found for _, found in runs], truth("even", "G5-1"))
        row(c, s, f"{np.median([t for t, _ in runs]):.2f}", f"{error:.1f}")


def thread_scaling(args):
    header("network", "s", "one thread", "speed-up on two")
    for name in ("even", "skewed"):
        call = functools.partial(presto.estimate, network(name), "G5-1", DAY, 1500, seed=0)
        runs = [(timed(call, threads=1)[0], timed(call, threads=2)[0]) for _ in range(3)]
        row(name, 1500, f"{runs[0][0]:.1f} s", f"{np.median([a / b for a, b in runs]):.2f}×")


@functools.cache
def many_windows(name, motif, method):
    """Stratified, so that resampling these is as good as drawing new windows."""
    options = {"method": method, "stratified": True, "seed": 0}
    return presto.estimate(network(name), motif, DAY, 400_000, **options).samples


def sample_sizes(args):
    print("ε = η = 0.1; the s needed is the median over the twelve motifs\n")
    header("network", "method", "Hoeffding", "Bennett", "needed")
    rng = np.random.default_rng(0)
    for name in NETWORKS:
        for method in "AE":
            needed = []
            for motif in G_MOTIFS:
                s, samples = 10, many_windows(name, motif, method)
                while (
                    np.mean(abs(rng.choice(samples, (200, s)).mean(1) / samples.mean() - 1) > 0.1)
                    > 0.1
                ):
                    s = math.ceil(1.2 * s)
                needed.append(s)
            bounds = (
                presto.sample_size(network(name), "G5-1", DAY, 0.1, 0.1, method=method, bound=bound)
                for bound in ("hoeffding", "bennett")
            )
            row(name, method, *(f"{s:.2g}" for s in bounds), f"{np.median(needed):,.0f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)  # short runs are meant to be poor
    sections = {
        "real": equal_time(NETWORKS, share_of_count),
        "replicated": equal_time(("even", "skewed"), lambda name, motif: 0.1),
        "memory": peak_memory,
        "c": effect_of_c,
        "threads": thread_scaling,
        "sample-sizes": sample_sizes,
    }
    main(sections, __doc__)
