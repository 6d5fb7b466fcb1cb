"""Compile every kernel, for every set of types, by putting each to work on made-up edges."""

import contextlib
import io
import math
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from presto._analyses.features import features
from presto._analyses.nulls import NULL_MODELS
from presto._counters.exact import count
from presto._counters.sampling.bursts import cut_into_cells
from presto._counters.sampling.estimate import estimate
from presto._counters.sampling.estimator import weight, window_estimates
from presto._engine import NARROW_BELOW, compile_routes
from presto._model.edges import Edges
from presto._model.time_range import whole_range
from presto._motifs.measure import Measure
from presto._motifs.motif import Motif
from presto._runtime import progress
from presto._runtime.jit import interpreter
from presto._runtime.jit import wrapper as jit
from presto._runtime.notices import warn
from presto._runtime.parallel.pool import default_threads
from presto._sources.cursor import MemoryCursor
from presto._sources.load import load
from presto._sources.network import delta_for, open_query

_IN_LAYERS = Motif("M24", where="e1.t >= 0", max_gap=1)
_CONDITIONED = Motif("M24", where="e1.t >= 0 and e1.t < e3.t", max_gap=1)


def warm_up() -> None:
    """Compile everything now, so that no later call has to, in this process or another.

    This takes about a minute once, and then a second or two. Run it when you build an image or set
    up a cluster, on the kind of processor that will do the work.

    Warns
    -----
    UserWarning
        If there is nowhere to store the compiled code.

    See Also
    --------
    explain : Forecasts a count's time, apart from compiling.

    Examples
    --------
    >>> import presto
    >>> presto.warm_up()
    """
    interpreter.expect(math.inf)
    n_processes = min(default_threads(), len(PARTS))
    with contextlib.closing(progress.ProgressBar(None).open()) as bar:
        with _other_processes(n_processes) as others:
            compile_share(0, n_processes)
            while any(each.poll() is None for each in others):
                bar.say(progress.COMPILER)
                time.sleep(0.05)
        compile_share(0, 1)  # which loads their code, or makes what they could not store
    if jit.uncached:
        warn(
            "compiled code could not be stored, so other processes will compile it again; set "
            "NUMBA_CACHE_DIR to a folder that can be written"
        )


@contextlib.contextmanager
def _other_processes(n_processes: int) -> Iterator[list[subprocess.Popen[bytes]]]:
    """Numba compiles one function at a time in a process. Any that fail are made up for later."""
    others = []
    try:
        for share in range(1, n_processes if Path(sys.executable).stem.startswith("python") else 0):
            code = f"import sys; sys.path[:] = {sys.path!r}; import {__name__} as module; "
            code += f"module.compile_share({share}, {n_processes})"
            with contextlib.suppress(OSError):
                quiet = subprocess.DEVNULL
                command = [sys.executable, "-c", code]
                others.append(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet))
        yield others
    finally:
        for each in others:
            each.kill()
            each.wait()


def compile_share(share: int, n_shares: int) -> None:
    interpreter.expect(math.inf)
    for part in PARTS[share::n_shares]:
        part()


def _compile_loading() -> None:
    load(io.BytesIO(b"1 2 3\n2 3 1\n3 3 2\n"))
    edges = _triangles(12, np.int64)
    features(edges, 2, Measure("x>dst"), progress=False)
    for null_model in NULL_MODELS.values():
        null_model(edges, delta_for(edges, 2))(np.random.default_rng(0))


def _compile_counting() -> None:
    edges = _triangles(NARROW_BELOW, np.int64)  # enough for `count` to use the loop
    count(edges, "M24", 2, progress=False)
    count(edges, _CONDITIONED, 2, progress=False)


def _compile_routes(size: int) -> None:
    for kind in (np.int64, np.float64):
        edges = _triangles(size, kind)
        bare, in_layers = (open_query(edges, m, size, "strict")[1] for m in ("M24", _IN_LAYERS))
        compile_routes(whole_range(edges), bare, in_layers)


def _compile_sampling(size: int) -> None:
    for kind in (np.int64, np.float64):
        edges = _triangles(size, kind)
        window_estimates(edges, "M24", size, [0], progress=False)
        window_estimates(edges, _CONDITIONED, size, [0], progress=False)
        window_estimates(edges, "cycle2..", size, [0], progress=False)
        weight(edges, "M24", size, 0, 1)
        cut_into_cells(MemoryCursor(edges).sketch(), delta_for(edges, 1))
        estimate(edges, "M24", 2, 1, seed=0, progress=False)


# Lists have narrow entries in small blocks, and wide ones in large. Two processes take one kind
# each, and begin at opposite ends so that each finds what both need in the cache.
PARTS: list[Callable[[], None]] = [
    partial(_compile_sampling, 12),
    partial(_compile_routes, NARROW_BELOW),
    partial(_compile_routes, 12),
    partial(_compile_sampling, NARROW_BELOW),
    _compile_counting,
    _compile_loading,
]


def _triangles(size: int, kind: Any) -> Edges:
    """On nodes of their own."""
    at = np.arange(size)
    return load((at, at - at % 3 + (at + 1) % 3, at.astype(kind)))
