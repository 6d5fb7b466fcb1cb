"""Which motifs are commoner, or rarer, than chance would have them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from presto._analyses.census import (
    as_integers,
    census_motifs,
    choose_deltas,
    exact_counts,
    labelled_table,
)
from presto._analyses.nulls import NULL_MODELS
from presto._model.attributes import Wanted
from presto._model.edges import Edges
from presto._model.times import Delta, Duration
from presto._motifs.motif import MotifLike
from presto._motifs.query import refuse_swap, wanted_by
from presto._runtime import checks
from presto._runtime.memory import ensure_room
from presto._runtime.notices import warn
from presto._runtime.parallel.executor import Executor
from presto._runtime.types import Seed, Ties
from presto._sources.network import delta_for, in_memory, make_query

if TYPE_CHECKING:
    import pandas as pd

Null: TypeAlias = Literal[
    "shuffle-times", "shuffle-local", "shuffle-attributes", "swap-timelines", "rewire"
]
ALTERNATIVES = ("greater", "less", "two-sided")

_SMALL_COUNT = 4  # keeps the effect of a rare motif near 0
_STANDS_OUT, _SEVERAL, _NEARLY_ALL = 2, 6, 0.85  # a z-score; motifs; a share of them


def significance(
    edges: Any,
    delta: Duration | Iterable[Duration],
    motifs: MotifLike | Iterable[MotifLike] | Mapping[str, MotifLike] | None = None,
    *,
    null: Null = "shuffle-times",
    window: Duration | None = None,
    n: int = 100,
    alternative: Literal["greater", "less", "two-sided"] = "greater",
    seed: Seed = None,
    ties: Ties = "strict",
    threads: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Compare exact counts with those of `n` randomised networks.

    Parameters
    ----------
    edges, delta, motifs, seed, ties, threads, progress
        As for `census`.
    null
        What is left to chance. Choose the model that keeps what you know already.

        - ``"shuffle-times"`` deals the timestamps out anew among all edges. Nearly any real
          network beats that, since it has bursts.
        - ``"shuffle-local"`` does so within each span of `window`, which keeps the bursts.
        - ``"shuffle-attributes"`` deals out the attributes that the motifs name, among the edges
          or the nodes, and keeps the network.
        - ``"swap-timelines"`` deals whole time lines out anew among the directed pairs.
        - ``"rewire"`` swaps the edges' destinations.
    window
        For ``"shuffle-local"``, the length of a span. By default each δ is its own window. It
        must be well below the length of a burst, or the burst itself counts as a pattern.
    n
        The number of randomised networks. No p-value is below 1/(n + 1).
    alternative
        Whether a count is tested for being high, low or either.

    Returns
    -------
    pandas.DataFrame
        The census, with ``null_mean``, ``null_std``, the z-score ``z``, and ``p`` = (k + 1)/(n +
        1), where k networks had a count at least as extreme. ``q`` is `p` after the
        Benjamini–Hochberg correction across all rows. ``effect`` is (count − mean) / (count + mean
        + 4), which lies between −1 and 1 and, unlike `z`, does not grow with the network.

    See Also
    --------
    census : The counts alone.
    plot.profile : Compares the effects of several networks.

    Examples
    --------
    >>> import presto
    >>> relays = [(i + k, i + k + 1, 9 * i + k) for i in range(0, 90, 3) for k in (0, 1)]
    >>> presto.significance(relays, 1, "a>b b>c", n=19, seed=0)[["count", "p"]]
       count     p
    0     30  0.05
    """
    from scipy.stats import false_discovery_control

    refuse_swap(motifs, delta, motif_comes_first=False)
    chosen, rule = census_motifs(motifs), checks.tie_rule(ties)
    model = NULL_MODELS[checks.one_of("null", null, list(NULL_MODELS))]
    checks.one_of("alternative", alternative, ALTERNATIVES)
    n, seed, wanted = checks.whole("n", n), checks.integer_seed(seed), wanted_by(chosen.values())
    _check_null(null, window, wanted)
    with Executor(threads, progress) as executor:
        network = in_memory(edges, "significance", wanted)
        ensure_room(100 * n * len(chosen), f"n={n:,}", "use fewer randomised networks")
        deltas = choose_deltas(network, delta)
        query = make_query(network, chosen.values(), max(deltas), rule)
        if null == "shuffle-local" and window is None:
            served = {each: [each] for each in deltas}
        else:
            served = {
                delta_for(network, math.inf if window is None else window, "window"): [*deltas]
            }
        executor.total = (n + 1) * len(deltas) * len(network)

        def counts(variant: Edges, some: list[Delta]) -> list[int]:
            found = exact_counts(variant, replace(query, delta=max(some)), some, executor)
            return [each.total() for each in found]

        observed, parts = as_integers(counts(network, list(deltas))), []
        for length, some in served.items():
            shuffle = partial(
                model(_with_only(network, wanted), length), np.random.default_rng(seed)
            )
            parts.append(np.array([counts(executor.call(shuffle), some) for _ in range(n)], object))

    nulls = np.hstack(parts)
    excess = (nulls - observed).astype(float)  # exact before it is rounded
    high, low = (((sign * excess >= 0).sum(axis=0) + 1) / (n + 1) for sign in (1, -1))
    p = {"greater": high, "less": low, "two-sided": np.minimum(2 * np.minimum(high, low), 1)}[
        alternative
    ]
    std = excess.std(axis=0, ddof=1) if n > 1 else np.full(len(p), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        z = -excess.mean(axis=0) / std
    mean = nulls.astype(float).mean(axis=0)
    effect = -excess.mean(axis=0) / (observed.astype(float) + mean + _SMALL_COUNT)
    columns = {"null_mean": mean, "null_std": std, "z": z + 0.0, "p": p}
    columns |= {"q": false_discovery_control(p), "effect": effect + 0.0}  # the sum turns -0 into 0
    if null in ("shuffle-times", "shuffle-local"):
        _warn_if_all_stand_out(null, z[observed > 0].tolist(), len(chosen))
    return labelled_table(chosen, deltas, count=observed, **columns)


def _warn_if_all_stand_out(null: str, z: list[float], n_motifs: int) -> None:
    """A preferred order favours some motifs over others. Bursts favour them all."""
    above = sum(each > _STANDS_OUT for each in z)
    if min(n_motifs, len(z)) >= _SEVERAL and above >= _NEARLY_ALL * len(z):
        cure = (
            "null='shuffle-local' keeps the bursts; give it" if null == "shuffle-times" else "give"
        )
        warn(
            f"{above} of {len(z)} counts are above the null, which bursts alone can cause; to ask "
            f"about order, {cure} a window well below a burst's length, such as a sixth of delta"
        )


def _check_null(null: str, window: Any, wanted: Wanted) -> None:
    if window is not None and null != "shuffle-local":
        raise ValueError(f"window={window} is for null='shuffle-local', but the null is {null!r}")
    if null == "shuffle-attributes" and not wanted.edge and not wanted.node - {"id"}:
        raise ValueError(
            "null='shuffle-attributes' moves the attributes that a motif's where names, and "
            "these motifs name none; times and ids are not attributes"
        )


def _with_only(network: Edges, wanted: Wanted) -> Edges:
    return network._changed(
        edge_attr={name: each for name, each in network._edge_attr.items() if name in wanted.edge},
        node_attr={name: each for name, each in network._node_attr.items() if name in wanted.node},
    )
