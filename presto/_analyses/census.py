"""Many motifs and several δ in one pass."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from presto._counters.sampling.error_bars import Estimate, of_independent
from presto._counters.sampling.estimate import MAX_WINDOWS
from presto._counters.sampling.sampler import Survey
from presto._counters.sampling.schemes import make_scheme
from presto._engine.blocks.block import Block
from presto._engine.families import count_family
from presto._model.motifs.motif import Motif, MotifLike, as_motif
from presto._model.motifs.names import GRID
from presto._model.times import Delta, Duration
from presto._runtime import checks
from presto._runtime.memory import ensure_room
from presto._runtime.parallel.executor import Crew, Outcome, mapped
from presto._runtime.types import Array, Method, Seed, Ties
from presto._sources.network import Job, Network, block_tasks, delta_for, open_network, open_reader

if TYPE_CHECKING:
    import pandas as pd


def census(
    edges: Any,
    delta: Duration | Iterable[Duration],
    motifs: MotifLike | Iterable[MotifLike] | None = None,
    *,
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
        A list of motifs, such as `Motif.all` or `Motif.orderings` give. By default, the 36 of
        three edges on at most three nodes, M11 to M66.
    s, method, c, seed
        With `s`, estimate as `estimate` does, with the same windows for all motifs.

    Returns
    -------
    A row for each δ and motif: ``motif`` (its name, else its text), ``delta`` and ``count``. With
    `s` also ``stderr``, and ``trusted``, which is False where an `Estimate` would warn.

    Examples
    --------
    >>> census([("a", "b", 1), ("b", "c", 2), ("c", "a", 4)], [1, 5], ["M24", "a>b b>c"])
         motif  delta  count
    0      M24      1      0
    1  a>b b>c      1      1
    2      M24      5      1
    3  a>b b>c      5      2
    """
    chosen, strict = choose_motifs(motifs), checks.is_strict(ties)
    s = None if s is None else checks.whole("s", s, most=MAX_WINDOWS)
    with Crew(threads, progress) as crew:
        network = open_network(edges)
        deltas = choose_deltas(network, delta)
        crew.total = len(deltas) * (s or len(network))
        if s is None:
            counts = exact_counts(network, list(chosen.values()), list(deltas), strict, crew)
            return labelled_table(chosen, deltas, count=as_integers(counts))
        ensure_room(40 * s * len(chosen), "this census", "use fewer windows or motifs")
        uniforms = np.sort(np.random.default_rng(checks.integer_seed(seed)).random(s))
        jobs = (Job(tuple(chosen.values()), each, strict) for each in deltas)
        found = [one for job in jobs for one in _estimates(network, job, method, c, uniforms, crew)]
    return labelled_table(
        chosen,
        deltas,
        count=[float(each) for each in found],
        stderr=[each.stderr for each in found],
        trusted=[each.warning is None for each in found],
    )


def choose_motifs(motifs: Any) -> dict[str, Motif]:
    """The motifs by label, without repeats."""
    if isinstance(motifs, str | Motif):
        motifs = [motifs]
    listed = list(GRID if motifs is None else motifs)
    if not listed:
        raise ValueError("motifs is empty; leave it out for the 36 of three edges")
    if not isinstance(listed[0], str | Motif) and not any(map(np.ndim, listed[0])):
        listed = [listed]  # the pairs of one motif
    return {motif.name or str(motif): motif for motif in map(as_motif, listed)}


def choose_deltas(network: Network, delta: Any) -> dict[Delta, Duration]:
    """Each distinct δ, and how it was first written."""
    given = list(delta) if isinstance(delta, Iterable) and not isinstance(delta, str) else [delta]
    if not given:
        raise ValueError("delta is empty; give at least one")
    deltas: dict[Delta, Duration] = {}
    for each in given:
        deltas.setdefault(delta_for(network, each), each)
    return deltas


def exact_counts(
    network: Network, motifs: Sequence[Motif], deltas: Sequence[Delta], strict: bool, crew: Crew
) -> list[int]:
    """By δ, then by motif."""
    distinct = tuple(dict.fromkeys(motifs))

    totals: dict[Delta, Counter[Motif]] = {delta: Counter() for delta in deltas}

    def count_within(block: Block, delta: Delta) -> Outcome:
        family = partial(count_family, block.within(delta), distinct, block.owned)
        return mapped(lambda counts: {delta: counts}, family)()

    def work(block: Block) -> Outcome:
        return Outcome({}, 0, [partial(count_within, block, delta) for delta in deltas])

    def add(found: dict[Delta, dict[Motif, int]]) -> None:
        for delta, counts in found.items():
            totals[delta].update(counts)

    crew.run(block_tasks(open_reader(network, crew), max(deltas), strict, work), add)
    return [totals[delta][motif] for delta in deltas for motif in motifs]


def _estimates(
    network: Network, job: Job, method: str, c: float, uniforms: Array, crew: Crew
) -> list[Estimate]:
    reader = open_reader(network, crew)
    scheme = crew.call(lambda: make_scheme(reader, job, method, c))
    if scheme.measure == 0:
        return [of_independent(np.zeros(len(uniforms)))] * len(job.motifs)
    survey = Survey(reader, job, scheme, crew)
    _, samples = survey.sample(uniforms)
    found = [of_independent(row, survey.fraction) for row in samples]
    if all(each.warning for each in found):
        return found
    return list(map(Estimate._doubted, found, survey.missed_bursts(uniforms, samples, found)))


def as_integers(counts: Sequence[int]) -> Array:
    """int64 if all fit, else Python's integers."""
    return np.array(counts, np.int64 if max(counts, default=0) < 2**63 else object)


def labelled_table(
    motifs: dict[str, Motif], deltas: dict[Delta, Duration], **columns: Any
) -> pd.DataFrame:
    import pandas as pd

    written = [each for each in deltas.values() for _ in motifs]
    return pd.DataFrame({"motif": [*motifs] * len(deltas), "delta": written, **columns})
