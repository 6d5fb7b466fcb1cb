"""The arguments that all counting functions share, checked and resolved."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from presto import _checks
from presto._edges import Edges
from presto._engine.block import Block, Cut, cut_stretch
from presto._input.load import load
from presto._motif import Motif, MotifLike, as_motif
from presto._network import MemoryReader, Reader, Stretch
from presto._threads import Outcome, Task
from presto._times import Delta, Duration, resolve_delta


@dataclass(frozen=True)
class Job:
    motif: Motif
    delta: Delta
    strict: bool


def open_job(edges: Any, motif: MotifLike, delta: Duration, ties: str) -> tuple[Edges, Job]:
    motif, strict = as_motif(motif), _checks.is_strict(ties)
    network = load(edges)
    return network, Job(motif, resolve_delta(delta, network._clock, network.t.dtype), strict)


def open_reader(network: Edges) -> Reader:
    return MemoryReader(network)


def block_tasks(
    reader: Reader,
    delta: Delta,
    strict: bool,
    work: Callable[[Block], Outcome],
    share: tuple[int, int] = (0, 1),
) -> Iterator[Task]:
    """Tasks that between them see each instance once. Each builds its own block."""

    def task(stretch: Stretch, cut: Cut) -> Outcome:
        return work(Block(stretch, cut, delta, strict))

    for stretch, owned in reader.slices(delta, *share):
        yield from (partial(task, stretch, cut) for cut in cut_stretch(stretch, owned, delta))
