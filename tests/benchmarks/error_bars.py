"""How often the 95% interval of an estimate neither covers the count nor warns."""

import itertools
import sys
import warnings
from pathlib import Path

import numpy as np
from common import DAY, NETWORKS, columns, header, main, row

import presto

sys.path.append(str(Path(__file__).parents[1]))
import bursty

RUNS = 100


def judged(found, count):
    low, high = found.interval()
    covers = low <= count <= high
    return not (covers or found.warning), bool(found.warning), covers


def of_windows(edges, motif, delta, **options):
    """For each method, plain and stratified: the shares silently wrong, warned and covered."""
    count = presto.count(edges, motif, delta)
    for method, stratified in itertools.product("AE", (False, True)):
        runs = []
        for seed in range(RUNS):
            choice = {"method": method, "stratified": stratified, "seed": seed, "threads": 1}
            try:
                found = presto.estimate(edges, motif, delta, **choice, **options)
                runs.append(judged(found, count))
            except TimeoutError:
                runs.append((False, True, False))
        yield np.mean(runs, axis=0)


def of_stream(edges, motif, delta, **options):
    count, runs = presto.count(edges, motif, delta), []
    for seed in range(RUNS):
        estimator = presto.stream.Estimator(motif, delta, seed=seed, **options)
        estimator.update((edges.src, edges.dst, edges.t))
        runs.append(judged(estimator.estimate, count))
    yield np.mean(runs, axis=0)


def table(groups, outcomes=of_windows):
    """A row for each group of questions."""
    header("in %", "cases", "warn", "warn where 95% cover", "silently wrong", "in the worst case")
    for label, questions, options in groups:
        shares = [share for each in questions for share in outcomes(*each, **options)]
        silent, warned, covered = 100 * np.transpose(shares)
        needless = f"{warned[covered >= 95].mean():.0f}" if max(covered) >= 95 else ""
        figures = f"{warned.mean():.0f}", needless, f"{silent.mean():.1f}", f"{silent.max():.0f}"
        row(label, len(shares), *figures)


def real_questions():
    questions = [("a>b c>b a>b", 3600), ("G1-1", 3600), ("M61", DAY), ("G2-1", DAY)]
    return [(presto.load(columns(name)), *each) for name in NETWORKS for each in questions]


def simulated_questions():
    periodic, pareto = bursty.periodic(), [bursty.with_pareto_bursts(a) for a in (1.5, 2.5, 4)]
    return {
        "periodic": [(periodic, "path2", 600), (periodic, "cycle3", 1800)],
        "bursty": [(edges, motif, 600) for edges in pareto for motif in ("path2", "cycle3")],
    }


def real(args):
    questions = real_questions()
    table((f"s = {s}", questions, {"s": s}) for s in (300, 1000, 3000))


def simulated(args):
    table((f"{name}, s = 300", each, {"s": 300}) for name, each in simulated_questions().items())


def streams(args):
    groups = {"real": real_questions(), **simulated_questions()}
    table(((name, each, {"fraction": 0.1}) for name, each in groups.items()), of_stream)


def adversarial(args):
    cases = [
        ("even, s = 100", bursty.even(), "G3-1", 500, {"s": 100}),
        ("even, s = 3000", bursty.even(), "G3-1", 500, {"s": 3000}),
        ("ring", bursty.ring(), "a>b b>c", 10, {"s": 60}),
        ("one burst, 0.02 s", bursty.with_burst(), "cycle5", 200, {"time_limit": 0.02}),
        ("one burst", bursty.with_burst(300), "cycle5", 200, {"s": 2000}),
        ("many bursts", bursty.with_many_bursts(), "G3-1", 1000, {"s": 1000}),
        ("a busy pair", bursty.with_busy_pair(), "M61", 300, {"s": 300}),
        ("a busy pair, well covered", bursty.with_busy_pair(), "M61", 300, {"s": 1500}),
        ("a heavy end", bursty.with_heavy_end(), "a>b a>b", 40, {"s": 400}),
    ]
    table((label, [question], options) for label, *question, options in cases)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    main({f.__name__: f for f in (real, simulated, streams, adversarial)}, __doc__)
