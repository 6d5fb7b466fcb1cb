"""Sample a network's windows, here or on a cluster, and keep track of what they have seen."""

from collections.abc import Sequence

import numpy as np

from presto._counters.sampling.bursts import shortfalls, thinly_sampled, unexplained
from presto._counters.sampling.error_bars import Estimate
from presto._counters.sampling.samples import Evaluated, evaluate
from presto._counters.sampling.schemes import Scheme
from presto._engine.blocks.split import merge_ranges
from presto._runtime.parallel.cluster import Cluster
from presto._runtime.parallel.executor import Crew, OutOfTime, OutOfWork
from presto._runtime.types import Array
from presto._sources.cursor import Reader, Sketch, join_sketches
from presto._sources.network import Job, Network, open_reader

_LEAST_RATION = 1 << 20  # work for measuring bursts
_SLACK = 1.5  # standard errors, which the interval must have to spare for all other windows
_WORK_PER_EDGE = 50  # nominal, for windows that a cluster sampled


class Survey:
    def __init__(
        self, reader: Reader, job: Job, scheme: Scheme, crew: Crew, cluster: Cluster | None = None
    ) -> None:
        self._reader, self._job, self._scheme = reader, job, scheme
        self._crew, self._cluster, self._work_before = crew, cluster, crew.work
        self._covered = np.empty((0, 2), np.int64)
        self._sketches: list[Sketch] = []

    def sample(self, uniforms: Array) -> tuple[Array, Array]:
        """The starts and each motif's X_i, from ascending numbers in [0, 1)."""
        keys = self._scheme.draw(uniforms)
        if self._cluster is None:
            parts = [_evaluate(self._reader, self._job, self._scheme, keys, self._crew)]
        else:
            shares = filter(len, np.array_split(keys, self._cluster.shares))
            tasks = [(self._job, self._scheme, share) for share in shares]
            results = self._cluster.map(_evaluate_share, tasks, len(keys), self._crew)
            parts = [part for part, _ in results]
            if sketches := [sketch for _, sketch in results if sketch]:
                self._sketches = [join_sketches([*self._sketches, *sketches])]
        spans = np.concatenate([self._covered, *(part.covered for part in parts)])
        spans = spans[np.argsort(spans[:, 0], kind="stable")]
        self._covered = merge_ranges(spans[:, 0], np.maximum.accumulate(spans[:, 1]))
        starts = np.concatenate([part.starts for part in parts])
        return starts, np.concatenate([part.samples for part in parts], axis=1)

    @property
    def fraction(self) -> float:
        """The share of the edges that some window held."""
        return int(np.diff(self._covered).sum()) / len(self._reader)

    def missed_bursts(
        self, uniforms: Array, samples: Array, estimates: Sequence[Estimate]
    ) -> list[str | None]:
        """For each motif, a reason to doubt its estimate. `samples` follow ascending `uniforms`."""
        reader, crew = self._reader, self._crew
        sketch = join_sketches([reader.sketch(), *self._sketches])
        bursts = thinly_sampled(sketch, self._job, self._scheme, uniforms)
        if bursts is not None:
            spare = np.array([e._interval()[1] - e - _SLACK * e.stderr for e in estimates])
            bursts = unexplained(bursts, uniforms, samples, spare)
        if bursts is None:
            return [None] * len(estimates)

        def probe(uniforms: Array) -> Array:
            keys = self._scheme.draw(uniforms)
            return _evaluate(reader, self._job, self._scheme, keys, crew).samples

        nominal = _WORK_PER_EDGE * self.fraction * len(reader) * len(estimates)
        try:
            with crew.rationed(_LEAST_RATION + max(crew.work - self._work_before, nominal)):
                lacking = shortfalls(bursts, uniforms, samples, probe)
        except (OutOfWork, OutOfTime, OverflowError):
            return ["too few windows held a burst that is too heavy to check; raise s"] * len(
                estimates
            )
        times = bursts.time[lacking.argmax(axis=1)]
        return [
            f"too few windows held the burst near t = {reader.clock.show(times)[motif]}; raise s"
            if lacking[motif].sum() > spare[motif]
            else None
            for motif in range(len(estimates))
        ]


def _evaluate(reader: Reader, job: Job, scheme: Scheme, keys: Array, crew: Crew) -> Evaluated:
    return evaluate(reader, job, scheme, keys, scheme.draws_positions, crew)


def _evaluate_share(
    network: Network, job: Job, scheme: Scheme, keys: Array, crew: Crew
) -> tuple[Evaluated, Sketch | None]:
    reader = open_reader(network, crew)
    return _evaluate(
        reader, job, scheme, keys, crew
    ), reader.sketch() if reader.is_on_disk else None
