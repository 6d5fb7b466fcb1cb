"""The arguments that all counting functions share, checked and resolved."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from presto._engine.blocks.block import Block
from presto._engine.blocks.split import Cut, cut_stretch
from presto._model.edges import Edges
from presto._model.motifs.motif import Motif, MotifLike, as_motif
from presto._model.times import Delta, Duration, resolve_delta
from presto._runtime import checks
from presto._runtime.parallel.executor import Crew, Outcome, Task
from presto._sources.cursor import MemoryReader, Reader, Stretch
from presto._sources.disk.row_groups import ScanReader
from presto._sources.disk.scan import Scan
from presto._sources.load import load, load_for_counting

Network: TypeAlias = Edges | Scan


@dataclass(frozen=True)
class Job:
    motifs: tuple[Motif, ...]
    delta: Delta
    strict: bool

    @property
    def motif(self) -> Motif:
        """The only motif or, of several, the shortest."""
        return min(self.motifs, key=len)


def open_network(edges: Any) -> Network:
    return edges if isinstance(edges, Scan) else load_for_counting(edges)


def in_memory(edges: Any, function: str) -> Edges:
    if isinstance(edges, Scan):
        raise TypeError(f"{function} needs the edges in memory; pass presto.load(...), not a scan")
    return load(edges)


def delta_for(network: Network, delta: Duration) -> Delta:
    times = network._groups.first if isinstance(network, Scan) else network.t
    return resolve_delta(delta, network._clock, times.dtype)


def open_job(edges: Any, motif: MotifLike, delta: Duration, ties: str) -> tuple[Network, Job]:
    motif, strict = as_motif(motif), checks.is_strict(ties)
    network = open_network(edges)
    return network, Job((motif,), delta_for(network, delta), strict)


def load_job(
    edges: Any, motif: MotifLike, delta: Duration, ties: str, function: str
) -> tuple[Edges, Job]:
    """As `open_job`, for a function that cannot work on a scan."""
    motif, network = as_motif(motif), in_memory(edges, function)
    return network, open_job(network, motif, delta, ties)[1]


def open_reader(network: Network, crew: Crew | None = None) -> Reader:
    if isinstance(network, Scan):
        return ScanReader(network, crew.threads if crew else 1)
    if crew:
        crew.expect(len(network))
    return MemoryReader(network)


def block_tasks(
    reader: Reader,
    delta: Delta,
    strict: bool,
    work: Callable[[Block], Outcome],
    share: tuple[int, int] = (0, 1),
) -> Iterator[Task]:
    """Tasks that between them see each instance once. Each builds its own block."""
    for stretch, owned in reader.slices(delta, *share):
        yield from stretch_tasks(stretch, owned, delta, strict, work)


def stretch_tasks(
    stretch: Stretch, owned: int, delta: Delta, strict: bool, work: Callable[[Block], Outcome]
) -> Iterator[Task]:
    """The same for the instances that begin in the first `owned` edges of a stretch."""

    def task(cut: Cut) -> Outcome:
        return work(Block(stretch, cut, delta, strict))

    return (partial(task, cut) for cut in cut_stretch(stretch, owned, delta))
