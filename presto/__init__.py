"""Count temporal motifs, exactly or by sampling. Only the names in `__all__` are public."""

from presto import baselines, datasets, plot
from presto._analysis.breakdown import node_counts, timeline
from presto._analysis.census import census
from presto._analysis.instances import instances, iter_instances
from presto._analysis.significance import significance
from presto._count import count
from presto._disk.prepare import prepare
from presto._disk.scan import Scan, scan
from presto._edges import Edges
from presto._guarantee.approximate import approximate
from presto._guarantee.result import Approximation
from presto._input.load import load
from presto._motif import Motif
from presto._sampling.bounds import sample_size, variance_bound
from presto._sampling.estimate import estimate
from presto._sampling.parts import weight, window_estimates
from presto._sampling.result import Estimate
from presto._warm_up import warm_up

__version__ = "0.1.0"

__all__ = [
    "Approximation",
    "Edges",
    "Estimate",
    "Motif",
    "Scan",
    "approximate",
    "baselines",
    "census",
    "count",
    "datasets",
    "estimate",
    "instances",
    "iter_instances",
    "load",
    "node_counts",
    "plot",
    "prepare",
    "sample_size",
    "scan",
    "significance",
    "timeline",
    "variance_bound",
    "warm_up",
    "weight",
    "window_estimates",
]
