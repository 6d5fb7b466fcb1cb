"""How often the 95% interval of `estimate` neither covers the count nor warns."""

import itertools
import sys
import warnings
from pathlib import Path

import numpy as np
from common import DAY, NETWORKS, columns, header, main, row

import presto

sys.path.append(str(Path(__file__).parents[1]))
import bursty

RUNS = 200
WELL_COVERED = 0.99


def outcomes(edges, motif, delta, **options):
    """For each method, plain and stratified: the shares silently wrong, warned and seen."""
    count, shares = presto.count(edges, motif, delta), []
    for method, stratified in itertools.product("AE", (False, True)):
        runs = []
        for seed in range(RUNS):
            choice = {"method": method, "stratified": stratified, "seed": seed, "threads": 1}
            try:
                found = presto.estimate(edges, motif, delta, **choice, **options)
            except TimeoutError:
                runs.append((False, True, 0))
                continue
            low, high = found.interval()
            is_silent_miss = not (found.warning or low <= count <= high)
            runs.append((is_silent_miss, bool(found.warning), found.fraction))
        shares.append(np.mean(runs, axis=0))
    return shares


def table(cases):
    header("silently wrong / warnings, in %", "A", "A stratified", "E", "E stratified", "seen")
    results = []
    for label, *question, options in cases:
        shares = outcomes(*question, **options)
        cells = (f"{100 * silent:.1f} / {100 * warned:.0f}" for silent, warned, _ in shares)
        seen = [share[2] for share in shares]
        row(label, *cells, f"{min(seen):.2f} to {max(seen):.2f}")
        results += shares
    silent, warned, seen = np.transpose(results)
    print(
        f"\n{len(silent)} cases; silently wrong: mean {silent.mean():.1%}, most {silent.max():.1%}"
    )
    if (covered := warned[seen >= WELL_COVERED]).size:
        print(f"warnings in {len(covered)} well covered: most {covered.max():.1%}")


def real(args):
    questions = [("a>b c>b a>b", 3600), ("G1-1", 3600), ("M61", DAY), ("G2-1", DAY)]
    networks = {name: presto.load(columns(name)) for name in NETWORKS}
    table(
        (f"{name}, {motif}, δ = {delta}, s = {s}", networks[name], motif, delta, {"s": s})
        for name in NETWORKS
        for motif, delta in questions
        for s in (300, 1000, 3000, 30_000)
    )


def adversarial(args):
    table(
        [
            ("even, s = 100", bursty.even(), "G3-1", 500, {"s": 100}),
            ("even, s = 3000", bursty.even(), "G3-1", 500, {"s": 3000}),
            ("even, 0.05 s", bursty.even(), "G3-1", 500, {"time_limit": 0.05}),
            ("ring", bursty.ring(), "a>b b>c", 10, {"s": 60}),
            ("one burst, 0.02 s", bursty.with_burst(), "cycle5", 200, {"time_limit": 0.02}),
            ("one burst", bursty.with_burst(300), "cycle5", 200, {"s": 2000}),
            ("many bursts", bursty.with_many_bursts(), "G3-1", 1000, {"s": 1000}),
            ("a busy pair", bursty.with_busy_pair(), "M61", 300, {"s": 300}),
            ("a busy pair, well covered", bursty.with_busy_pair(), "M61", 300, {"s": 1500}),
            ("a heavy end", bursty.with_heavy_end(), "a>b a>b", 40, {"s": 400}),
        ]
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    main({"real": real, "adversarial": adversarial}, __doc__)
