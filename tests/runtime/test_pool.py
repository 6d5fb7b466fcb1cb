"""The samples run under prange, on every threading layer, and never abort the process."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from processes import output, script

SETUP = """
import multiprocessing, os, threading, numba, numpy as np
rng = np.random.default_rng(0)
rows = (*rng.integers(0, 30, (2, 60_000)), np.arange(60_000))
def job(threads=2):
    import presto
    found = presto.estimate(rows, "G3-1", 60, 2000, seed=1, threads=threads)
    return float(found), presto.count(rows, "G3-1", 60, threads=threads)
def loops():
    from presto._engine.loop.sample_windows import sample_windows
    return [name for name in ("parallel", "serial") if getattr(sample_windows, f"_{name}")._known]
def in_child(work):
    if (child := os.fork()) == 0:
        print(*work(), flush=True)
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0
"""
USERS_LOOP = """
@numba.njit(parallel=True, nogil=True, cache=True)
def own_loop(n):
    total = 0.0
    for i in numba.prange(n):
        total += np.sqrt(i)
    return total
"""
# pip puts TBB where the loader does not look.
LIBRARIES = os.pathsep.join([str(Path(sys.prefix, "lib")), os.environ.get("LD_LIBRARY_PATH", "")])

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses fork")


@pytest.fixture(scope="module")
def expected():
    scope = {}
    exec(SETUP, scope)
    return scope["job"](1)


@pytest.fixture(
    scope="module",
    params=["omp", *(pytest.param(name, marks=pytest.mark.slow) for name in ("workqueue", "tbb"))],
)
def layer(request):
    """The environment of a user who chose this layer."""
    env = {"NUMBA_THREADING_LAYER": request.param, "NUMBA_NUM_THREADS": "3"}
    env["LD_LIBRARY_PATH"] = LIBRARIES.rstrip(os.pathsep)
    starts = [sys.executable, "-c", "import numba; numba.get_num_threads()"]
    if subprocess.run(starts, env=os.environ | env, capture_output=True).returncode:
        pytest.skip(f"Numba cannot load {request.param}")
    return env


def test_the_loop_is_shared_among_numbas_threads(tmp_path, layer):
    body = """
    from presto._runtime.jit.wrapper import prange
    from presto._runtime.parallel.pool import ParallelKernel
    @ParallelKernel
    def note_threads(seen):
        for i in prange(len(seen)):
            seen[i] = numba.get_thread_id()
    seen = np.full((3, 10**6), -1)
    note_threads(seen)
    while len(np.unique(seen)) < 2:  # TBB may let one thread take all
        note_threads(seen)
    print(numba.threading_layer(), seen.min() >= 0)
    """
    found = output(script(tmp_path, SETUP, body), **layer)
    assert found == f"{layer['NUMBA_THREADING_LAYER']} True"


def test_numbas_settings_are_respected_and_kept(tmp_path, layer, expected):
    body = """
    from presto._runtime.parallel.pool import ParallelKernel
    used, call = [], ParallelKernel.__call__
    ParallelKernel.__call__ = lambda self, rows, *a: used.append(len(rows)) or call(self, rows, *a)
    def report(threads):
        used.clear()
        print(job(threads), max(used), numba.get_num_threads(), loops())
    report(None)
    print(multiprocessing.get_start_method(allow_none=True), numba.threading_layer())
    numba.set_num_threads(2)
    for threads in (None, 1, 3, 4):
        report(threads)
    """
    assert output(script(tmp_path, SETUP, body), **layer).splitlines() == [
        f"{expected} 3 3 ['parallel']",
        f"None {layer['NUMBA_THREADING_LAYER']}",
        f"{expected} 2 2 ['parallel']",
        f"{expected} 1 2 ['parallel']",
        f"{expected} 3 2 ['parallel']",
        f"{expected} 4 2 ['parallel', 'serial']",
    ]


def test_first_calls_from_several_threads_at_once(tmp_path, layer, expected):
    body = """
    import presto
    from concurrent.futures import ThreadPoolExecutor
    print(set(ThreadPoolExecutor(6).map(job, [2] * 30)))
    """
    assert output(script(tmp_path, SETUP, body), **layer) == str({expected})


def test_calls_from_several_threads_and_then_a_fork(tmp_path, layer, expected):
    body = """
    from concurrent.futures import ThreadPoolExecutor
    job()
    with ThreadPoolExecutor(6) as pool:
        print(*set(pool.map(job, [2] * 30)), flush=True)
    in_child(lambda: [job()])
    print(job())
    """
    lines = output(script(tmp_path, SETUP, body), **layer).splitlines()
    # Under TBB, Numba itself prints a notice at such a fork.
    assert [line for line in lines if line and "before fork" not in line] == [str(expected)] * 3


def test_beside_the_users_own_parallel_loop(tmp_path, layer, expected):
    body = """
    job()
    results = set()
    other = threading.Thread(target=lambda: results.update(job() for _ in range(20)))
    other.start()
    while other.is_alive():
        own_loop(10**6)
    print(*results)
    """
    assert output(script(tmp_path, SETUP, USERS_LOOP, body), **layer) == str(expected)


def test_a_child_that_imports_presto_after_its_parent_started_the_pool(tmp_path, layer, expected):
    body = """
    own_loop(1000)
    in_child(lambda: [job(), loops()])
    """
    assert output(script(tmp_path, SETUP, USERS_LOOP, body), **layer) == f"{expected} ['serial']"


def test_a_small_count_starts_no_pool_so_a_child_gets_its_own(tmp_path, expected):
    body = """
    import presto
    presto.count(rows, "G3-1", 60)
    in_child(lambda: [job(), loops()])
    """
    found = output(script(tmp_path, SETUP, body), NUMBA_NUM_THREADS="2")
    assert found == f"{expected} ['parallel']"


def test_a_chosen_layer_that_is_missing_is_not_replaced(tmp_path, expected):
    body = """
    import sys
    sys.modules["numba.np.ufunc.tbbpool"] = None
    print(job(), loops(), numba.config.THREADING_LAYER)
    """
    found = output(script(tmp_path, SETUP, body), NUMBA_THREADING_LAYER="tbb")
    assert found == f"{expected} ['serial'] tbb"
