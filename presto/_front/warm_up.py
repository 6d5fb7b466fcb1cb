"""Compile every kernel, for every set of types, by putting each to work on made-up edges."""

import io
from typing import Any

import numpy as np

from presto._analyses.nulls import NULL_MODELS
from presto._counters.exact import count
from presto._counters.sampling.bursts import cut_into_cells
from presto._counters.sampling.estimate import estimate
from presto._counters.sampling.estimator import weight, window_estimates
from presto._engine import NARROW_BELOW, compile_routes
from presto._model.edges import Edges
from presto._model.time_range import whole_range
from presto._motifs.motif import Motif
from presto._runtime.jit import wrapper as jit
from presto._runtime.notices import warn
from presto._sources.cursor import MemoryCursor
from presto._sources.load import load
from presto._sources.network import delta_for, open_query

_IN_LAYERS = Motif("M24", where="e1.t >= 0", max_gap=1)
_CONDITIONED = Motif("M24", where="e1.t >= 0 and e1.t < e3.t", max_gap=1)


def warm_up() -> None:
    """Compile everything now, so that no later call has to, in this process or another.

    This takes a minute or two once, and then a second or two. Run it when you build an image or set
    up a cluster, on the kind of processor that will do the work.
    """
    load(io.BytesIO(b"1 2 3\n2 3 1\n3 3 2\n"))
    compile_engine(is_narrow=True)
    compile_engine(is_narrow=False)
    edges = _triangles(NARROW_BELOW, np.int64)  # enough for `count` to use the loop
    count(edges, "M24", 2, progress=False)
    count(edges, _CONDITIONED, 2, progress=False)
    for null_model in NULL_MODELS.values():
        null_model(edges, delta_for(edges, 2))(np.random.default_rng(0))
    if jit.uncached:
        warn(
            "compiled code could not be stored, so other processes will compile it again; set "
            "NUMBA_CACHE_DIR to a folder that can be written"
        )


def compile_engine(is_narrow: bool) -> None:
    """The kernels for blocks whose lists have narrow entries, or wide ones."""
    size = 12 if is_narrow else NARROW_BELOW
    for kind in (np.int64, np.float64):
        edges = _triangles(size, kind)
        _sample(edges)
        bare, in_layers = (open_query(edges, m, size, "strict")[1] for m in ("M24", _IN_LAYERS))
        compile_routes(whole_range(edges), bare, in_layers)


def _triangles(size: int, kind: Any) -> Edges:
    """On nodes of their own."""
    at = np.arange(size)
    return load((at, at - at % 3 + (at + 1) % 3, at.astype(kind)))


def _sample(edges: Edges) -> None:
    window_estimates(edges, "M24", len(edges), [0], progress=False)
    window_estimates(edges, _CONDITIONED, len(edges), [0], progress=False)
    weight(edges, "M24", len(edges), 0, 1)
    cut_into_cells(MemoryCursor(edges).sketch(), delta_for(edges, 1))
    estimate(edges, "M24", 2, 1, seed=0, progress=False)
