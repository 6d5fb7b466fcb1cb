"""The paper's worst-case bounds."""

import math
from typing import Any, Literal

from presto._counters.sampling.schemes import make_scheme
from presto._model.times import Duration
from presto._motifs.motif import MotifLike
from presto._runtime import checks
from presto._runtime.types import Method
from presto._sources.network import open_cursor, open_query


def sample_size(
    edges: Any,
    motif: MotifLike,
    delta: Duration,
    eps: float,
    eta: float,
    *,
    method: Method = "E",
    c: float = 1.25,
    bound: Literal["bennett", "hoeffding"] = "bennett",
) -> int:
    """The s for which `estimate` is provably within a factor `eps` with probability 1 − `eta`.

    These sizes hold for the worst network, and are far above what real ones need.

    Parameters
    ----------
    edges, motif, delta, method, c
        As for `estimate`.
    eps, eta
        The relative error, and the chance of exceeding it.
    bound
        The inequality to use: ``"bennett"``, or the looser ``"hoeffding"``.

    Returns
    -------
    int
        The number of windows.

    See Also
    --------
    approximate : Proves an error with far less work.
    variance_bound : The bound on the variance.

    References
    ----------
    Sarpe and Vandin (2021), PRESTO: Simple and Scalable Sampling Techniques for the Rigorous
    Approximation of Temporal Motif Counts. SIAM International Conference on Data Mining.

    Examples
    --------
    >>> import presto
    >>> edges = [(0, 1, t) for t in range(100)]
    >>> presto.sample_size(edges, "a>b a>b", 8, eps=0.1, eta=0.1)
    55074
    """
    eps, eta = checks.number("eps", eps), checks.number("eta", eta, below=1)
    is_bennett = checks.one_of("bound", bound, ("bennett", "hoeffding")) == "bennett"
    ratio = _max_weight(edges, motif, delta, method, c)
    if is_bennett:
        # For small eps the closed form cancels to nothing, so use its series.
        series = eps**2 / 2 - eps**3 / 6 + eps**4 / 12
        rate = series if eps < 1e-4 else (1 + eps) * math.log1p(eps) - eps
        # The lower tail needs a range of at least the count, hence the 1.
        size = max(ratio - 1, 1) * math.log(2 / eta) / rate
    else:
        size = ratio**2 * math.log(2 / eta) / (2 * eps**2)
    return max(math.ceil(size), 1)


def variance_bound(
    edges: Any, motif: MotifLike, delta: Duration, s: int, *, method: Method = "E", c: float = 1.25
) -> float:
    """An upper bound on the variance of `estimate` divided by the squared count.

    Parameters
    ----------
    edges, motif, delta, method, c, s
        As for `estimate`.

    Returns
    -------
    float
        The bound, which holds for the worst network with these times.

    See Also
    --------
    sample_size : The windows that provably suffice.

    References
    ----------
    Sarpe and Vandin (2021), PRESTO: Simple and Scalable Sampling Techniques for the Rigorous
    Approximation of Temporal Motif Counts. SIAM International Conference on Data Mining.

    Examples
    --------
    >>> import presto
    >>> edges = [(0, 1, t) for t in range(100)]
    >>> presto.variance_bound(edges, "a>b a>b", 8, s=10)
    8.9
    """
    s = checks.whole("s", s)
    return max(_max_weight(edges, motif, delta, method, c) - 1, 0) / s


def _max_weight(edges: Any, motif: MotifLike, delta: Duration, method: str, c: float) -> float:
    network, query = open_query(edges, motif, delta, "strict")
    return make_scheme(open_cursor(network), query, method, c).max_weight
