"""What each route wins: the time with it switched off, over the time with it.

Only the routes that ran in a case are switched off there. A run is ended at ten times the time.
"""

import contextlib
import csv
import math
import signal
import sys
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np
from common import DAY, EMAIL, MATH, agree, header, main, row, timed
from conditions import QUIET, network, with_made_up_attributes
from dense import HARD, SCHOOL

import presto

sys.path.append(str(Path(__file__).parents[1]))
import attributed
from cases import routes_that_run, without

MOST = 10


class TooSlow(BaseException):
    pass


def seconds_of(call, limit=0):
    """The least of a few runs if they are short, and a sum of the result."""

    def stop(*_):
        raise TooSlow

    signal.signal(signal.SIGALRM, stop)
    runs = []
    with contextlib.suppress(TooSlow):
        while len(runs) < 3 and sum(seconds for seconds, _ in runs) < 0.3:
            signal.setitimer(signal.ITIMER_REAL, limit)
            runs.append(timed(call, **QUIET))
    signal.setitimer(signal.ITIMER_REAL, 0)
    seconds, found = min(runs, key=lambda run: run[0], default=(math.inf, None))
    return seconds, found.select_dtypes("number").sum().sum() if np.ndim(found) else found


def counts(label, edges, delta, motifs):
    return [(f"{label}, {m}", partial(presto.count, edges, m, delta)) for m in motifs]


def reference_cases():
    with (Path(__file__).parents[1] / "counters/reference_counts.csv").open() as file:
        for case in csv.DictReader(file):
            name, delta = case["network"], int(case["delta"])
            if case["ties"] == "strict" and delta >= DAY:
                yield from counts(
                    f"{name}, {delta // DAY} d", network(name), delta, [case["motif"]]
                )
    for case in attributed.REFERENCE:
        name, motif = case["network"], attributed.motif_of(case)
        yield from counts(name, network(name), int(case["delta"]), [motif])


def dense_cases():
    for name, delta, motifs in HARD:
        yield from counts(f"{name}, {delta // DAY} d", network(name), delta, motifs)
    few = ("ping-pong5", "a-b a-b a-b a-b", "M11", "a-b b-c c-a", "fan-out4", "a>b c>a a>d e>a")
    few += ("a-b a-c a-d",)
    for name, delta in ((SCHOOL, DAY), (EMAIL, 30 * DAY), (MATH, 365 * DAY)):
        yield from counts(f"{name}, {delta // DAY} d", network(name), delta, few)
    with_gaps = [
        presto.Motif(name, max_gap=DAY // 4) for name in ("M24", "fan-out3", "a>b c>a a>d")
    ]
    yield from counts(f"{SCHOOL}, 1 d", network(SCHOOL), DAY, ["M24", *with_gaps])
    yield from counts(f"{EMAIL}, no limit", network(EMAIL), math.inf, ["G5-1"])
    yield f"{SCHOOL}, 1 d, features", partial(presto.features, network(SCHOOL), DAY, "ping-pong4")


def hub_cases(hubs, size=200_000):
    """Simulated: half of the edges touch a hub, and δ is a third of the whole."""
    rng = np.random.default_rng(1)
    ends, at = rng.integers(hubs, size // 5, (2, size)), rng.choice(size, size // 2, replace=False)
    ends[rng.integers(0, 2, len(at)), at] = rng.integers(0, hubs, len(at))
    edges = with_made_up_attributes(presto.load((*ends, np.arange(size))))
    motifs = ["fan-out4", "a>b c>a a>d e>a", "M24", "M11", "a-b b-c c-a", "G1-1", "G9-1"]
    motifs.append(presto.Motif("fan-out4", where="e2.x < 0.9"))
    motifs += [presto.Motif("path2", where="e2.x <= e1.x"), presto.Motif("path2", without="a>c")]
    return counts(f"{hubs} simulated hub(s)", edges, size // 3, motifs)


def ablation(args):
    presto.warm_up()
    family = partial(presto.census, network(EMAIL), 3600, presto.Motif.all(4, 4))
    usual = *reference_cases(), *dense_cases(), *hub_cases(1), *hub_cases(50)
    cases = [(*case, None) for case in usual]
    cases.append((f"{EMAIL}, 1 h, census of four edges", family, "tetrad"))
    ratios = defaultdict(list)
    for label, call, switch in cases:
        with routes_that_run() as ran:
            seconds, found = seconds_of(call)
        for name in [switch] if switch else ran - {"walk"}:
            with without(name):
                slower, again = seconds_of(call, MOST * seconds)
            agree(found if again is None else again, found, label)
            ratios[name].append((slower / seconds, label))
            print(f"{name}: {label}: {seconds:.3f} s, {slower / seconds:.1f}×", file=sys.stderr)
    header("route", "cases where it runs", "won by 2×", "its best win", "in", "its worst")
    for name, own in ratios.items():
        (best, label), worst = max(own), min(own)[0]
        shown = [f"{each:.1f}×" if each < MOST else f"over {MOST}×" for each in (best, worst)]
        row(name, len(own), sum(ratio >= 2 for ratio, _ in own), shown[0], label, shown[1])


if __name__ == "__main__":
    main({"ablation": ablation}, __doc__)
