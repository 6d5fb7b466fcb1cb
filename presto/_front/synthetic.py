"""A made-up message network, for the demo and for use offline."""

import numpy as np

from presto._model.edges import Edges
from presto._runtime import checks
from presto._runtime.memory import ensure_room
from presto._sources.load import load

_DAY = 86_400


def synthetic(n_edges: int = 200_000, seed: int = 0) -> Edges:
    """Two made-up years of heavy-tailed activity, with bursts of replies and forwards.

    Parameters
    ----------
    n_edges
        The number of edges.
    seed
        An integer, which fixes the network.

    Returns
    -------
    presto.Edges
        A simulated network, with times in seconds.

    See Also
    --------
    load : Real networks.

    Examples
    --------
    >>> import presto
    >>> len(presto.datasets.synthetic(5000))
    5000
    """
    n_edges = checks.whole("n_edges", n_edges)
    ensure_room(130 * n_edges, f"making {n_edges:,} edges", "ask for fewer")
    rng = np.random.default_rng(checks.integer_seed(seed))
    n_nodes = max(n_edges // 100, 12)
    activity = np.arange(5, n_nodes + 5) ** -0.8

    def contacts(of: np.ndarray) -> np.ndarray:
        # Each node keeps to a few others near it on a ring, which closes triangles.
        distance = rng.zipf(1.6, len(of)) % (n_nodes - 1) + 1
        return (of + rng.choice([-1, 1], len(of)) * distance) % n_nodes

    generations = []
    size = 0
    while size < n_edges:
        src = rng.choice(n_nodes, max(n_edges // 20, 1), p=activity / activity.sum())
        dst = contacts(src)
        t = rng.integers(0, 730, len(src)) * _DAY + rng.normal(14, 3, len(src)) * 3600
        while len(src) and size < n_edges:
            generations.append((src, dst, t))
            size += len(src)
            parents = np.repeat(np.arange(len(src)), rng.poisson(0.8, len(src)))
            is_reply = rng.random(len(parents)) < 0.5
            src, dst = dst[parents], np.where(is_reply, src[parents], contacts(dst[parents]))
            t = t[parents] + 1 + rng.lognormal(6.5, 1.5, len(parents))
    src, dst, t = (np.concatenate(column)[:n_edges] for column in zip(*generations, strict=True))
    return load((src, dst, t.astype(np.int64)), time_unit="s")
