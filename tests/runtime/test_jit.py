"""Compiling and its cache. Most of these run in a process of their own."""

import gc
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import grimp
import pytest
from processes import output, script

import presto
from presto._runtime import progress
from presto._runtime.jit import records
from presto._runtime.jit import wrapper as jit
from presto._runtime.jit.sources import source_files
from presto._runtime.parallel.executor import Executor

COMPILING = "from presto._runtime.jit import interpreter; interpreter.seconds_left = 0"

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses signals and fork")


def test_importing_compiles_nothing(tmp_path):
    body = """
    import sys
    from numba.core import event
    with event.install_recorder("numba:compile") as recorder:
        import presto
    print(len(recorder.buffer), "pandas" in sys.modules)
    """
    assert output(script(tmp_path, body)) == "0 False"


@pytest.mark.slow
def test_processes_that_fill_a_cold_cache_at_once(tmp_path):
    # They compile the same kernels for different types of time, in opposite orders.
    body = """
    import sys, presto
    kinds = [int, float][:: int(sys.argv[1])]
    print([presto.count([(0, 1, kind(-2)), (1, 2, kind(1))], "a>b b>c", 3) for kind in kinds])
    """
    command, cache = script(tmp_path, COMPILING, body), {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    children = [
        subprocess.Popen([*command, order], stdout=subprocess.PIPE, env=os.environ | cache)
        for order in ("1", "-1")
    ]
    assert [child.communicate()[0].strip() for child in children] == [b"[1, 1]"] * 2
    files = {path: path.stat().st_mtime_ns for path in (tmp_path / "cache").rglob("*.nbc")}
    assert output([*command, "1"], **cache) == "[1, 1]"
    assert files
    assert files == {path: path.stat().st_mtime_ns for path in (tmp_path / "cache").rglob("*.nbc")}


@pytest.mark.slow
def test_an_install_with_nowhere_to_cache(tmp_path):
    # Permissions do not stop root, but a file where a folder is needed does.
    package = shutil.copytree(
        Path(presto.__file__).parent, tmp_path / "presto", ignore=lambda *_: ["__pycache__"]
    )
    for module in package.rglob("__init__.py"):
        module.with_name("__pycache__").touch()
    body = """
    import presto
    print(presto.__file__, presto.count([(0, 1, 0), (1, 2, 1)], "a>b b>c", 3))
    assert presto._runtime.jit.wrapper.uncached
    """
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], f"{os.devnull}/none")
    assert output(script(tmp_path, COMPILING, body), **nowhere) == f"{package / '__init__.py'} 1"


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
    assert (
        output(script(tmp_path, COMPILING, body), NUMBA_CACHE_DIR=str(tmp_path / "cache"))
        == "[3 5]"
    )


@pytest.mark.parametrize("examples", ["2", pytest.param("30", marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("files", "names"),
    [
        ("engine", "oracle"),
        ("counters/test_unbiased.py front/test_stream_counter.py", "oracle or mean"),
        ("counters/test_combinations.py", "(-edges and not tables) or estimates-scan or streams"),
        ("model/test_where.py", "test_where"),
        (
            "analyses/test_census.py analyses/test_tables.py counters/test_approximate.py",
            "oracle or every_sequence or a_draw_under",
        ),
    ],
    ids=["routes", "windows and streams", "conditions", "where", "tables and draws"],
)
def test_the_kernels_agree_with_the_oracle_when_interpreted(files, names, examples):
    assert "passed" in interpreted(files, names, examples)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "names"),
    [
        ("counters/test_flexible.py", "each_function and count-"),
        ("analyses/test_measures.py engine/test_formulas.py", "in_a_table or appended or sweeps"),
    ],
    ids=["orders and ranges", "measures and fans"],
)
def test_the_kernels_of_orders_ranges_and_measures_stay_in_their_arrays(files, names):
    assert "passed" in interpreted(files, names, "5")


def interpreted(files, names, examples):
    """What those tests print as plain Python, which checks every index."""
    paths = [str(Path(__file__).parents[1] / name) for name in files.split()]
    chosen = ["-k", names, "-p", "no:cacheprovider"]
    command = [sys.executable, "-m", "pytest", "-q", *chosen, *paths]
    return output(command, NUMBA_DISABLE_JIT="1", PRESTO_EXAMPLES=examples)


def test_with_the_jit_off_no_read_leaves_an_array(tmp_path):
    body = """
    import numpy as np, pytest
    from presto._runtime.jit.lanes import lanes_below, raw
    values = raw(np.zeros(40, np.int32))
    for at in (-1, 40):
        pytest.raises(IndexError, values.__getitem__, at)
        pytest.raises(IndexError, values.__setitem__, at, 0)
    for at in (-1, 9):
        pytest.raises(IndexError, lanes_below, values, at, 1)
    print(lanes_below(values, 8, 1))
    """
    assert output(script(tmp_path, body), NUMBA_DISABLE_JIT="1") == str(2**32 - 1)


def test_a_kernels_cache_key_covers_every_module_that_it_imports():
    graph, root = grimp.build_graph("presto", cache_dir=None), Path(presto.__file__).parents[1]
    kernels = [each._function for each in gc.get_objects() if isinstance(each, jit.Compiled)]
    assert len(kernels) > 20
    for kernel in kernels:
        modules = graph.find_upstream_modules(kernel.__module__) | {kernel.__module__}
        paths = (root / module.replace(".", "/") for module in modules)
        expected = {p / "__init__.py" if p.is_dir() else p.with_suffix(".py") for p in paths}
        assert source_files(kernel) == expected


def test_an_edit_to_an_imported_constant_reaches_the_compiled_code(tmp_path):
    package = shutil.copytree(
        Path(presto.__file__).parent, tmp_path / "presto", ignore=lambda *_: ["__pycache__"]
    )
    (package / "_model" / "answer.py").write_text("VALUE = 1")
    body = """
    from presto._model.answer import VALUE
    from presto._runtime.jit.wrapper import kernel
    print(kernel(lambda: VALUE)())
    """
    command = script(tmp_path, COMPILING, body)
    before = output(command)
    (package / "_model" / "answer.py").write_text("VALUE = 22")
    assert (before, output(command)) == ("1", "22")


def test_damaged_and_stale_cache_files_are_replaced_and_processors_kept_apart(tmp_path):
    body = """
    from presto._runtime.jit.wrapper import kernel, uncached
    @kernel
    def answer():
        return {}
    print(answer(), *uncached)
    """
    env = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def files():
        return sorted((tmp_path / "cache").rglob("*.nb?"))

    assert output(script(tmp_path, COMPILING, body.format(1)), **env) == "1"
    first, command = files(), script(tmp_path, COMPILING, body.format(2))
    assert output(command, **env) == "2"
    assert (len(files()), set(first) & set(files())) == (2, set())
    for path in files():
        size = path.stat().st_size
        os.truncate(path, size // 2)
        assert output(command, **env) == "2"
        assert path.stat().st_size > size // 2
    assert output(command, NUMBA_CPU_NAME="generic", **env) == "2"
    assert [path.suffix for path in files()].count(".nbi") == 2


def test_a_field_that_would_hide_an_attribute_is_refused():
    with pytest.raises(ValueError, match="the field size would hide"):
        records.integers("first size")


@pytest.mark.slow
@pytest.mark.parametrize("is_broken", [False, True])
def test_the_lean_pipeline_is_used_and_if_it_breaks_numba_s_own(tmp_path, is_broken):
    body = f"""
    import sys, presto
    from presto._runtime.jit import wrapper
    if {is_broken}:
        sys.modules["presto._runtime.jit.pipeline"] = None
    found = presto.estimate([(0, 1, 0), (1, 2, 1), (2, 0, 2)], "cycle3", 2, 5)
    print(float(found), bool(wrapper.by_usual_pipeline), wrapper.uncached)
    """
    command, cache = script(tmp_path, COMPILING, body), str(tmp_path / "cache")
    assert output(command, NUMBA_CACHE_DIR=cache) == f"1.0 {is_broken} []"


@pytest.mark.parametrize(("wanted", "is_told"), [(True, True), (None, False), (False, False)])
def test_a_call_says_that_it_waits_for_the_compiler(capsys, wanted, is_told):
    slow = jit.Compiled(lambda: None, lambda *_, **__: time.sleep(0.3))
    with Executor(progress=wanted):
        slow.for_arguments(())
    assert ("compiling" in capsys.readouterr().err) == is_told


def test_in_a_terminal_it_says_so_after_a_second_even_outside_a_count(capsys, monkeypatch):
    monkeypatch.setattr(progress, "is_interactive", lambda: True)
    for seconds in (0.1, 1.5):
        jit.Compiled(lambda: None, lambda *_, s=seconds, **__: time.sleep(s)).for_arguments(())
        assert ("compiling" in capsys.readouterr().err) == (seconds > 1)
