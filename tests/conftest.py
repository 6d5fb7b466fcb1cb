import functools
import gc
import os
from pathlib import Path
from unittest import mock

import pytest
from cases import MORE_EXAMPLES, USUAL_EXAMPLES
from hypothesis import HealthCheck, is_hypothesis_test, settings

import presto
from presto._front.warm_up import compile_share
from presto._runtime import buffers
from presto._runtime.jit import interpreter


def pytest_configure(config):
    # Tiny cases must reach the compiled code too. test_jit.py has them interpreted.
    interpreter.seconds_left = 0
    gc.set_threshold(50_000)  # with Numba and pandas loaded, a full collection is slow
    examples = MORE_EXAMPLES if config.option.markexpr == "slow" else USUAL_EXAMPLES
    settings.register_profile(
        "seeded",
        derandomize=True,
        database=None,
        deadline=None,
        max_examples=int(os.environ.get("PRESTO_EXAMPLES", examples)),
        suppress_health_check=[HealthCheck.too_slow],
    )
    settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """The slow run repeats the property tests, with more examples."""
    for item in items if config.option.markexpr == "slow" else ():
        if is_hypothesis_test(getattr(item, "obj", None)) or "more_examples" in item.keywords:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def _divide_the_compiling():
    """Left alone, two workers with a cold cache would both compile the same kernels."""
    if (worker := os.environ.pop("PYTEST_XDIST_WORKER", None)) in ("gw0", "gw1"):
        compile_share(int(worker[-1]), 2)


@pytest.fixture(scope="session", autouse=True)
def _fill_new_memory_with_junk():
    """Fresh memory is mostly zero, which would hide a read of what was never written."""
    empty = buffers.empty

    def filled(shape, dtype):
        array = empty(shape, dtype)
        if array.nbytes < 1 << 20 and array.dtype != object:
            array.reshape(-1).view("u1").fill(0x5B)
        return array

    with mock.patch.object(buffers, "empty", filled):
        yield


@pytest.fixture(scope="session")
def data_file():
    def find(name):
        folder = os.environ.get("PRESTO_DATA")
        if not folder or not (Path(folder) / name).exists():
            pytest.skip(f"needs {name} in the folder named by PRESTO_DATA")
        return Path(folder) / name

    return find


@pytest.fixture(scope="session")
def network(data_file):
    return functools.cache(lambda name: presto.load(data_file(f"{name}.txt.gz"), time_unit="s"))
