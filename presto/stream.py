"""Count on a live stream: a `Counter` gives each row's features, and an `Estimator` samples."""

from presto._streams.counter import Counter
from presto._streams.estimate import Estimate
from presto._streams.estimator import Estimator

__all__ = ["Counter", "Estimate", "Estimator"]
