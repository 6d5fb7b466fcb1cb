"""Ways in which Numba libraries fail their users. Each runs in a process of its own."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numba
import numpy as np
import pytest
from processes import output, script

import presto
from presto._runtime.jit import wrapper as jit

SMALL = """
import numpy as np, presto
rng = np.random.default_rng(0)
small = (*rng.integers(0, 30, (2, 3000)), np.arange(3000))
def both(_=None):
    return presto.count(small, "G3-1", 60), float(presto.estimate(small, "G3-1", 60, 50, seed=1))
"""
# One window holds everything, and this motif would take years on it.
ENDLESS = """
heavy = presto.load((*rng.integers(0, 300, (2, 30000)), np.arange(30000)))
path = [(i, i + 1) for i in range(9)]
"""

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses signals and fork")


@pytest.fixture(scope="module")
def expected():
    scope = {}
    exec(SMALL, scope)
    return scope["both"]()


@pytest.mark.parametrize("few_edges", [0, 10**6], ids=["caller waits", "caller works"])
@pytest.mark.parametrize("call", ["count(heavy, path, 1e9)", "estimate(heavy, path, 1e9, 1)"])
def test_ctrl_c_stops_endless_work_and_the_next_call_works(tmp_path, expected, call, few_edges):
    body = f"""
    import signal, threading, time
    signal.signal(signal.SIGINT, signal.default_int_handler)
    presto._runtime.parallel.executor._FEW_EDGES = {few_edges}
    both()
    try:
        print("ready", flush=True)
        presto.{call}
    except KeyboardInterrupt:
        while any(thread.name == "presto" for thread in threading.enumerate()):
            time.sleep(0.01)
        print(both())
    """
    command = script(tmp_path, SMALL, ENDLESS, body)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline() == "ready\n"
            time.sleep(1)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0].strip() == str(expected)
        finally:
            child.kill()


@pytest.mark.parametrize("few_edges", [0, 10**6], ids=["caller waits", "caller works"])
def test_a_time_limit_ends_one_endless_window(tmp_path, few_edges):
    body = f"""
    presto._runtime.parallel.executor._FEW_EDGES = {few_edges}
    try:
        presto.estimate(heavy, path, 1e9, 5, time_limit=0.3)
    except TimeoutError as error:
        print(error)
    """
    assert "not one window" in output(script(tmp_path, SMALL, ENDLESS, body))


@pytest.mark.parametrize("how", ["fork", "spawn"])
def test_counting_in_children_after_counting_in_the_parent(tmp_path, expected, how):
    body = f"""
    import multiprocessing
    if __name__ == "__main__":
        first = both()
        with multiprocessing.get_context({how!r}).Pool(2) as pool:
            print({{first, *pool.map(both, range(4))}})
    """
    assert output(script(tmp_path, SMALL, body)) == str({expected})


def test_processes_that_fill_a_cold_cache_at_once(tmp_path):
    # They compile the same kernels for different types of time, in opposite orders.
    body = """
    import sys, presto
    kinds = [int, float][:: int(sys.argv[1])]
    print([presto.count([(0, 1, kind(-2)), (1, 2, kind(1))], "a>b b>c", 3) for kind in kinds])
    """
    command, cache = script(tmp_path, body), {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    children = [
        subprocess.Popen([*command, order], stdout=subprocess.PIPE, env=os.environ | cache)
        for order in ("1", "-1")
    ]
    assert [child.communicate()[0].strip() for child in children] == [b"[1, 1]"] * 2
    files = {path: path.stat().st_mtime_ns for path in (tmp_path / "cache").rglob("*.nbc")}
    assert output([*command, "1"], **cache) == "[1, 1]"
    assert files
    assert files == {path: path.stat().st_mtime_ns for path in (tmp_path / "cache").rglob("*.nbc")}


def test_an_install_with_nowhere_to_cache(tmp_path):
    # Permissions do not stop root, but a file where a folder is needed does.
    package = shutil.copytree(
        Path(presto.__file__).parent, tmp_path / "presto", ignore=lambda *_: ["__pycache__"]
    )
    (package / "_kernels" / "__pycache__").touch()
    body = """
    import presto
    print(presto.__file__, presto.count([(0, 1, 0), (1, 2, 1)], "a>b b>c", 3))
    assert presto._runtime.jit.wrapper.uncached
    """
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], f"{os.devnull}/none")
    assert output(script(tmp_path, body), **nowhere) == f"{package / '__init__.py'} 1"


def test_ctrl_c_while_compiling_and_the_next_call_works(tmp_path):
    body = """
    import os, signal, presto
    from numba.core import event
    signal.signal(signal.SIGINT, signal.default_int_handler)

    class Interrupter(event.Listener):
        def on_start(self, _):
            event.unregister("numba:compile", self)
            os.kill(os.getpid(), signal.SIGINT)
        def on_end(self, _):
            pass

    event.register("numba:compile", Interrupter())
    try:
        presto.load([(0, 1, 5), (1, 2, 3)])
    except KeyboardInterrupt:
        print(presto.load([(0, 1, 5), (1, 2, 3)]).t)
    """
    assert output(script(tmp_path, body), NUMBA_CACHE_DIR=str(tmp_path / "cache")) == "[3 5]"


def test_nothing_compiles_after_the_warm_up(tmp_path):
    body = """
    import contextlib, gc, sys, warnings, numpy as np, presto
    from presto._runtime.jit import wrapper as jit
    from presto._front.cli.main import main
    warnings.simplefilter("ignore")
    with contextlib.redirect_stdout(sys.stderr):
        assert main(["warm-up"]) == 0
    everything = [each for each in gc.get_objects() if isinstance(each, jit.Compiled)]
    print([each._function.__name__ for each in everything if not each._known])
    jit.Compiled._compile = lambda self, *_: sys.exit(f"{self._function.__name__} compiles")
    rng = np.random.default_rng(0)
    for size, delta in ((3000, 300), (70_000, 10**6)):
        for t in (rng.permutation(size), np.arange(size) / 3):
            edges = presto.load((*rng.integers(0, size // 6, (2, size)), t))
            edges.to_parquet(sys.argv[0] + ".parquet")
            for source in (edges, presto.scan(sys.argv[0] + ".parquet")):
                presto.estimate(source, "G5-1", delta, 300, method="A", threads=1)
                presto.estimate(source, "a-b b-c", delta, 300, threads=64)
                presto.approximate(source, "path5", delta)
                presto.census(source, delta)
            presto.instances(edges, "G3-1", delta, limit=5)
            presto.node_counts(edges, "M24", delta)
            presto.significance(edges, delta, ["M24"], null="rewire", n=2)
            presto.baselines.ls(edges, "M24", delta, r=1, b=1)
    """
    assert output(script(tmp_path, body)) == "[]"


def test_the_warm_up_says_if_it_could_not_store_the_code(monkeypatch):
    monkeypatch.setattr(jit, "uncached", ["walk"])
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        presto.warm_up()


def test_importing_compiles_nothing(tmp_path):
    body = """
    import sys
    from numba.core import event
    with event.install_recorder("numba:compile") as recorder:
        import presto
    print(len(recorder.buffer), "pandas" in sys.modules)
    """
    assert output(script(tmp_path, body)) == "0 False"


def test_the_kernels_agree_with_the_oracle_when_interpreted():
    # Plain Python checks every index, which compiled code does not.
    names = ("engine", "hubs", "light", "unbiased")
    files = [Path(__file__).with_name(f"test_{name}.py") for name in names]
    chosen = ["-k", "oracle or mean", "-p", "no:cacheprovider", "-W", "ignore::RuntimeWarning"]
    command = [sys.executable, "-m", "pytest", "-q", *chosen, *map(str, files)]
    assert "passed" in output(command, NUMBA_DISABLE_JIT="1", PRESTO_EXAMPLES="25")


def test_a_bar_shows_only_when_wanted_and_numba_keeps_its_threads(capsys):
    edges = (np.arange(100), np.arange(100) + 1, np.arange(100))
    before = numba.get_num_threads()
    presto.count(edges, "a>b b>c", 5, threads=1)
    assert capsys.readouterr().err == ""
    presto.count(edges, "a>b b>c", 5, threads=3, progress=True)
    assert "%" in capsys.readouterr().err
    assert numba.get_num_threads() == before
