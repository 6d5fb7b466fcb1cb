"""Many motifs and several δ in one pass."""

from __future__ import annotations

import itertools
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from presto._analyses.split_census import either_kind, split_census
from presto._counters.sampling.error_bars import Estimate, is_wide, of_independent
from presto._counters.sampling.sampler import WindowSampler
from presto._counters.sampling.schemes import make_scheme
from presto._counters.sampling.uniforms import MAX_WINDOWS
from presto._engine import count_motifs
from presto._model.times import Delta, Duration
from presto._motifs.measure import Measure
from presto._motifs.motif import Motif, MotifLike, as_motif
from presto._motifs.names import GRID
from presto._motifs.query import Query, is_motif, refuse_swap, wanted_by
from presto._runtime import checks
from presto._runtime.memory import ensure_room
from presto._runtime.parallel.executor import Executor
from presto._runtime.types import Array, Method, Seed, Ties
from presto._sources.network import Network, delta_for, make_query, open_cursor, open_network

if TYPE_CHECKING:
    import pandas as pd

MAX_DELTAS, MAX_MOTIFS = 10_000, 1_000_000


def census(
    edges: Any,
    delta: Duration | Iterable[Duration],
    motifs: MotifLike | Iterable[MotifLike] | Mapping[str, MotifLike] | None = None,
    *,
    by: str | None = None,
    s: int | None = None,
    method: Method = "E",
    c: float = 1.25,
    seed: Seed = None,
    ties: Ties = "strict",
    threads: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Count many motifs, for one δ or several, sharing the work.

    Parameters
    ----------
    edges, ties, threads, progress
        As for `count`.
    delta
        One δ or a list of them.
    motifs
        A list of motifs, such as `Motif.all` or `Motif.orderings` give, or a dict from names to
        motifs. By default, the 36 of three edges on at most three nodes, M11 to M66.
    by
        An attribute by whose values each count is split.
    s, method, c, seed
        With `s`, estimate as `estimate` does, with the same windows for all motifs.

    Returns
    -------
    pandas.DataFrame
        A row for each δ and motif: ``motif`` (its name, else its text), ``delta`` and ``count``.
        With `s` also ``stderr``, and ``trusted``, which is False where an `Estimate` would warn or
        call its interval wide, since twice the standard error is then too little.

        A range has a row for each length; an open one, up to the longest that occurs.

        With `by`, there is a row for each combination of values that occurs. These stand in the
        columns ``e1``, ``e2``, … for an attribute of edges, and in a column for each role for one
        of nodes. A missing value is a value too, so a motif's rows sum to its count.

    See Also
    --------
    significance : Compares these counts with chance.
    plot.grid : Draws the 36 usual motifs.

    References
    ----------
    Paranjape, Benson and Leskovec (2017), Motifs in Temporal Networks. WSDM.

    Examples
    --------
    >>> import presto
    >>> rows = [("a", "b", 1), ("b", "c", 2), ("c", "a", 4)]
    >>> presto.census(rows, [1, 5], ["M24", "a>b b>c"])
         motif  delta  count
    0      M24      1      0
    1  a>b b>c      1      1
    2      M24      5      1
    3  a>b b>c      5      2
    """
    refuse_swap(motifs, delta, motif_comes_first=False)
    chosen, rule = census_motifs(motifs), checks.tie_rule(ties)
    s = None if s is None else checks.whole("s", s, most=MAX_WINDOWS)
    if by is not None and s is not None:
        raise ValueError("by splits exact counts, so leave out s; or estimate each part with where")
    with Executor(threads, progress) as executor:
        network = open_network(edges, wanted_by(chosen.values()).plus(either_kind(by)))
        deltas = choose_deltas(network, delta)
        widest = make_query(network, chosen.values(), max(deltas), rule)
        executor.total = len(deltas) * (s or len(network))
        if s is None:
            has_open = any(
                m._conditions.lengths and not m._conditions.lengths.most for m in widest.motifs
            )
            counts = (
                exact_counts(network, widest, [*deltas], executor) if has_open or not by else []
            )
            longest = dict.fromkeys(widest.motifs, 0)
            for motif, own in zip(itertools.cycle(widest.motifs), counts):
                longest[motif] = max(longest[motif], *own, 0)
            rows = rows_by_length(chosen, longest)
            if by is not None:
                return split_census(network, widest, by, rows, deltas, executor)
            keys = itertools.product(deltas, widest.motifs)
            known = dict(zip(keys, counts, strict=True))
            column = [known[each, motif][n] for each in deltas for motif, n in rows.values()]
            return labelled_table(rows, deltas, count=as_integers(column))
        ensure_room(40 * s * len(chosen), "this census", "use fewer windows or motifs")
        uniforms = np.sort(np.random.default_rng(checks.integer_seed(seed)).random(s))
        sampling = method, c, uniforms, executor
        rows = rows_by_length(chosen, _longest_sampled(network, widest, *sampling))
        each_length = widest.with_members(rows.values(), lambda motif, n: motif._within(n, n))
        queries = (replace(each_length, delta=each) for each in deltas)
        found = [one for query in queries for one in _estimates(network, query, *sampling)]
    return labelled_table(
        rows,
        deltas,
        count=[float(each) for each in found],
        stderr=[each.stderr for each in found],
        trusted=[not each.warning and not is_wide(each, each._interval()[1]) for each in found],
    )


def census_motifs(motifs: Any) -> dict[str, Motif]:
    """A dict whose values are no motifs stands for its keys, as any collection does."""
    if isinstance(motifs, Mapping) and not any(map(is_motif, motifs.values())):
        motifs = [*motifs] if all(map(is_motif, motifs)) else motifs
    return choose_motifs(motifs)


def choose_motifs(motifs: Any, default: Iterable[str] = GRID, also: Any = Motif) -> dict[str, Any]:
    """The motifs by label. What is of the class `also` stays as it is."""

    def read(given: Any) -> Any:
        return given if isinstance(given, also) else as_motif(given)

    if isinstance(motifs, Mapping) and motifs:
        return {str(label): read(each) for label, each in motifs.items()}
    if isinstance(motifs, str | Motif | Measure):
        motifs = [motifs]
    listed = checks.listed("motifs", default if motifs is None else motifs, MAX_MOTIFS)
    if not listed:
        raise ValueError("motifs is empty; leave it out for the usual ones")
    if is_one_edge(listed[0]):
        listed = [listed]  # the pairs of one motif
    return {getattr(each, "name", None) or str(each): each for each in map(read, listed)}


def is_one_edge(given: Any) -> bool:
    return not isinstance(given, str | Motif | Measure) and not any(map(np.ndim, given))


def rows_by_length(
    motifs: dict[str, Motif], longest: Mapping[Motif, int]
) -> dict[str, tuple[Motif, int]]:
    """The motif and length of each row, by its label."""
    rows = {}
    for label, motif in motifs.items():
        if (lengths := motif._conditions.lengths) is None:
            rows[label] = motif, len(motif)
            continue
        whole = label if str(lengths) in label else f"{label}: {lengths}"
        for n in range(lengths.least, (lengths.most or max(longest[motif], lengths.least)) + 1):
            rows[whole.replace(str(lengths), f"{lengths.series}{n}", 1)] = motif, n
    return rows


def _longest_sampled(network: Network, query: Query, *sampling: Any) -> dict[Motif, int]:
    """For each open range, the longest instance that the windows hold."""

    def holds_none_from(motif: Motif, length: int) -> bool:
        longer = query.with_members([(motif, length)], lambda *_: motif._within(length, None))
        return not _estimates(network, longer, *sampling)[0]

    found = {}
    for motif in query.motifs:
        if motif._conditions.lengths and not motif._conditions.lengths.most:
            beyond = len(motif) + 1
            while not holds_none_from(motif, beyond):
                beyond *= 2
            tried = range(len(motif) + 1, beyond)
            found[motif] = len(motif) + bisect_left(
                tried, True, key=partial(holds_none_from, motif)
            )
    return found


def is_one(delta: Any) -> bool:
    return isinstance(delta, str) or not isinstance(delta, Iterable)


def listed_deltas(delta: Any) -> list[Duration]:
    if not (given := [delta] if is_one(delta) else checks.listed("delta", delta, MAX_DELTAS)):
        raise ValueError("delta is empty; give at least one")
    return given


def choose_deltas(network: Network, delta: Any) -> dict[Delta, Duration]:
    """Each distinct δ, and how it was first written."""
    deltas: dict[Delta, Duration] = {}
    for each in listed_deltas(delta):
        deltas.setdefault(delta_for(network, each), each)
    return deltas


def exact_counts(
    network: Network, widest: Query, deltas: Sequence[Delta], executor: Executor
) -> list[Counter[int]]:
    """By δ, then by motif, then by length. The query has the largest δ."""
    time_ranges = open_cursor(network, executor, widest).time_ranges(widest.delta)
    return count_motifs(time_ranges, widest, deltas, executor)


def _estimates(
    network: Network, query: Query, method: str, c: float, uniforms: Array, executor: Executor
) -> list[Estimate]:
    cursor = open_cursor(network, executor, query)
    scheme = executor.call(lambda: make_scheme(cursor, query, method, c))
    if scheme.measure == 0:
        return [of_independent(np.zeros(len(uniforms)))] * len(query.motifs)
    sampler = WindowSampler(cursor, query, scheme, executor)
    _, samples = sampler.sample(uniforms)
    found = [of_independent(row, sampler.fraction) for row in samples]
    if all(each.warning for each in found):
        return found
    return list(map(Estimate._doubted, found, sampler.missed_bursts(uniforms, samples, found)))


def as_integers(counts: Sequence[int]) -> Array:
    """int64 if all fit, else Python's integers."""
    return np.array(counts, np.int64 if max(counts, default=0) < 2**63 else object)


def labelled_table(
    motifs: Collection[str], deltas: dict[Delta, Duration], **columns: Any
) -> pd.DataFrame:
    import pandas as pd

    written = [each for each in deltas.values() for _ in motifs]
    return pd.DataFrame({"motif": [*motifs] * len(deltas), "delta": written, **columns})
