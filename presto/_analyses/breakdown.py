"""A count broken down by who took part, and by when."""

from __future__ import annotations

import datetime
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from presto._analyses.census import MAX_MOTIFS, choose_motifs, is_one_edge
from presto._engine import count_beginnings, count_per_node
from presto._model.edges import Edges
from presto._model.time_range import whole_range
from presto._model.times import Duration, in_clock_units
from presto._motifs.motif import Motif, MotifLike, as_motif
from presto._motifs.query import refuse_swap, wanted_by
from presto._runtime import checks
from presto._runtime.memory import ensure_room
from presto._runtime.parallel.executor import Executor
from presto._runtime.types import Array, Ties
from presto._sources.columns.timestamps import as_times
from presto._sources.network import delta_for, in_memory, load_query, make_query

if TYPE_CHECKING:
    import pandas as pd

MAX_BINS = 10**7


def node_counts(
    edges: Any,
    motif: MotifLike | Iterable[MotifLike] | Mapping[str, MotifLike],
    delta: Duration,
    *,
    ties: Ties = "strict",
    threads: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Count how often each node plays each role in a motif's instances.

    Parameters
    ----------
    edges, delta, ties, threads, progress
        As for `count`.
    motif
        One motif, or a list or a dict of them, which are all counted in one pass.

    Returns
    -------
    pandas.DataFrame
        A row for every node, indexed by its id, or in a bipartite network by side and id. There is
        a column for each of `Motif.nodes`, which sums to the count. With many motifs, the columns
        have the levels ``motif`` and ``role``.

        Under an ``order``, the roles that a symmetry swaps share a column, such as ``b/c``. A range
        has the one column ``count``: the instances that the node takes part in.

    See Also
    --------
    timeline : When instances begin.
    features : Counts for each edge.

    Examples
    --------
    >>> import presto
    >>> rows = [("ann", "bob", 1), ("bob", "cy", 2), ("bob", "di", 3)]
    >>> presto.node_counts(rows, "x>via via>y", 5).T
    node  ann  bob  cy  di
    x       2    0   0   0
    via     0    2   0   0
    y       0    0   1   1
    """
    import pandas as pd

    refuse_swap(motif, delta, motif_comes_first=True)
    chosen, is_many = _one_or_many(motif)
    with Executor(threads, progress) as executor:
        network = in_memory(edges, "node_counts", wanted_by(chosen.values()))
        query = make_query(
            network, chosen.values(), delta_for(network, delta), checks.tie_rule(ties)
        )
        totals = count_per_node(whole_range(network), query, executor)
    columns = {
        (label, "/".join(each.nodes[role] for role in group) or "count"): counts
        for label, each in chosen.items()
        for group, counts in totals[each].items()
    }
    names = (
        pd.MultiIndex.from_tuples(columns, names=["motif", "role"])
        if is_many
        else [role for _, role in columns]
    )
    return pd.DataFrame(np.transpose([*columns.values()]), network._node_index(), names)


def _one_or_many(given: Any) -> tuple[dict[str, Motif], bool]:
    """A list may also be the pairs of one motif."""
    if isinstance(given, Mapping):
        return choose_motifs(given), True
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | set | frozenset):
        given = checks.listed("the motif", given, MAX_MOTIFS)
        if given and not is_one_edge(given[0]):
            return choose_motifs(given), True
    return {"": as_motif(given)}, False


def timeline(
    edges: Any,
    motif: MotifLike,
    delta: Duration,
    *,
    bins: int | Duration | Sequence[Any],
    ties: Ties = "strict",
    threads: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Count the instances that begin in each interval of time.

    Parameters
    ----------
    edges, motif, delta, ties, threads, progress
        As for `count`.
    bins
        A number of equal bins, a duration such as ``"7d"``, or the ascending boundaries.

    Returns
    -------
    pandas.DataFrame
        A row for each bin, which holds its ``start`` but not its ``end``, except that the last
        holds both. The ``count`` column sums to the count, unless given boundaries leave instances
        out.

    See Also
    --------
    plot.timeline : Draws the table.
    node_counts : Who takes part.

    Examples
    --------
    >>> import presto
    >>> rows = [(0, 1, 0), (1, 2, 1), (0, 1, 7), (1, 2, 9), (1, 3, 10)]
    >>> presto.timeline(rows, "a>b b>c", 3, bins=2)
       start  end  count
    0      0    5      1
    1      5   10      2
    """
    import pandas as pd

    with Executor(threads, progress) as executor:
        network, query = load_query(edges, motif, delta, ties, "timeline")
        bounds = _boundaries(network, bins)
        inner = np.append(
            network.t.searchsorted(bounds[:-1]), network.t.searchsorted(bounds[-1:], "right")
        )
        before = np.append(0, count_beginnings(whole_range(network), query, executor).cumsum())
    show = network._clock.show
    table = pd.DataFrame(
        {"start": show(bounds[:-1]), "end": show(bounds[1:]), "count": np.diff(before[inner])}
    )
    table.attrs["time_unit"] = network.time_unit  # for the plot
    return table


def _boundaries(network: Edges, bins: Any) -> Array:
    t, is_float = network.t, network.t.dtype.kind == "f"
    if not isinstance(bins, numbers.Real | str | datetime.timedelta | np.timedelta64):
        bounds = as_times("bins", bins, network._clock)
        if bounds.ndim != 1 or len(bounds) < 2 or (bounds[1:] <= bounds[:-1]).any():
            raise ValueError("the boundaries in bins must be two or more, and ascend")
        return bounds
    first, last = (t[0].item(), t[-1].item()) if len(t) else (0, 0)
    if isinstance(bins, str | datetime.timedelta | np.timedelta64):
        width = in_clock_units("bins", bins, network._clock)
        if network._clock.is_date:  # so that days begin at midnight, UTC
            first = math.floor(first // min(width, _day(network)) * min(width, _day(network)))
        size = checks.whole("the number of bins", int((last - first) // width) + 1, most=MAX_BINS)
    else:
        size = checks.whole("bins", bins, most=MAX_BINS)
        width = (Fraction(last) - Fraction(first)) / size
    ensure_room(100 * size, f"a table of {size:,} bins", "use fewer")
    if is_float:
        bounds = first + float(width) * np.arange(size + 1)
        bounds[-1] = max(bounds[-1], last)
        return bounds
    whole, rest = divmod(width.numerator, width.denominator)
    if max(size * width.denominator, abs(first) + size * (whole + 1)) < 2**63:
        steps = np.arange(size + 1)
        return first + whole * steps - (-rest * steps // width.denominator)
    return np.array([first + math.ceil(step * width) for step in range(size + 1)], np.int64)


def _day(network: Edges) -> Fraction:
    return in_clock_units("a day", "1d", network._clock)
