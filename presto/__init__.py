"""Count temporal motifs, exactly or by sampling. Only the names in `__all__` are public."""

import importlib as _importlib

from presto import baselines, datasets, plot, stream
from presto._analyses.breakdown import node_counts, timeline
from presto._analyses.census import census
from presto._analyses.features import features
from presto._analyses.instances import instances, iter_instances
from presto._analyses.significance import significance
from presto._analyses.usual_measures import measures
from presto._counters.exact import count
from presto._counters.explain import explain
from presto._counters.guarantee.approximate import Approximation, approximate
from presto._counters.sampling.bounds import sample_size, variance_bound
from presto._counters.sampling.error_bars import Estimate
from presto._counters.sampling.estimate import estimate
from presto._counters.sampling.estimator import weight, window_estimates
from presto._front import pickles as _pickles
from presto._front.warm_up import warm_up
from presto._model.edges import Edges
from presto._motifs.measure import Measure
from presto._motifs.motif import Motif
from presto._sources.disk.prepare import prepare
from presto._sources.disk.scan import Scan, scan
from presto._sources.load import load

__version__ = "0.4.0"

__all__ = [
    "Approximation",
    "Edges",
    "Estimate",
    "Measure",
    "Motif",
    "Scan",
    "approximate",
    "baselines",
    "census",
    "count",
    "datasets",
    "estimate",
    "explain",
    "features",
    "instances",
    "iter_instances",
    "load",
    "measures",
    "node_counts",
    "plot",
    "prepare",
    "sample_size",
    "scan",
    "significance",
    "stream",
    "timeline",
    "variance_bound",
    "warm_up",
    "weight",
    "window_estimates",
]


def __getattr__(name: str) -> object:
    """`presto.sklearn` imports scikit-learn, so it waits until it is asked for."""
    if name == "sklearn":
        return _importlib.import_module("presto.sklearn")
    raise AttributeError(f"module 'presto' has no attribute {name!r}")


_pickles.use_public_paths(__name__)
_pickles.keep_released_paths()
