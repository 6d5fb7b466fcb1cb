"""Whole processes, from an empty cache and from a full one, beside bare Numba.

That is a process that imports NumPy and Numba and compiles one ``prange`` sum. With --other, the
`presto` in that folder is timed instead of this one.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from common import COLLEGE, DAY, header, main, row, timed

BARE = """
import numba, numpy as np
@numba.njit(parallel=True, cache=True)
def total(values):
    found = 0.0
    for i in numba.prange(len(values)):
        found += values[i]
    return found
total(np.ones(10))
"""
LOAD = f"edges = presto.load(os.environ['PRESTO_DATA'] + '/{COLLEGE}.txt.gz')"
ESTIMATE = f"print(presto.estimate(edges, 'cycle4', {DAY}, 1000, threads=1))"
JOBS = {
    "count and estimate on four edges": """
edges = [(0, 1, 1), (1, 2, 2), (2, 0, 4), (2, 0, 9)]
print(presto.count(edges, 'cycle3', 5), presto.estimate(edges, 'cycle3', 5, 1000))""",
    "load and estimate a 4-cycle": f"{LOAD}\n{ESTIMATE}",
    "load and count G5-1": f"{LOAD}\npresto.count(edges, 'G5-1', {DAY}, threads=1)",
    "five functions in turn": f"""{LOAD}\n{ESTIMATE}
presto.census(edges, {DAY}, threads=1), presto.features(edges, {DAY}, threads=1)
late = presto.Motif('cycle3', where='e3.t - e2.t > e2.t - e1.t')
presto.count(edges, late, {DAY}, threads=1)
presto.approximate(edges, 'cycle4', {DAY}, threads=1)""",
}


def cold_and_cached(args, code):
    with tempfile.TemporaryDirectory() as folder:
        Path(script := f"{folder}/job.py").write_text(code)
        env = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/cache"}
        env["PYTHONPATH"] = str(args.other or Path(__file__).parents[2])

        def run():
            subprocess.run([sys.executable, script], env=env, check=True, stdout=subprocess.PIPE)

        return timed(run)[0], timed(run, repeat=3)[0]


def answers(args):
    header("job", "empty cache", "over bare Numba", "full cache", "over bare Numba")
    for name, code in JOBS.items():
        runs = [cold_and_cached(args, c) for c in (BARE, f"import os, presto\n{code}", BARE)]
        bare = [statistics.mean(each) for each in zip(runs[0], runs[2], strict=True)]
        pairs = zip(runs[1], bare, strict=True)
        row(name, *(cell for s, b in pairs for cell in (f"{s:.1f} s", f"{s / b:.1f}×")))


def warming(args):
    cold, cached = cold_and_cached(args, "import presto\npresto.warm_up()")
    print(f"warm_up: {cold:.0f} s, and then {cached:.1f} s")


if __name__ == "__main__":
    main({"answers": answers, "warm-up": warming}, __doc__, "--other")
