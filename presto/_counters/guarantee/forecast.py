"""Tell how much work an exact count would take, for a small part of that work."""

from presto._engine.blocks.block import Block
from presto._engine.blocks.split import cut_stretch
from presto._engine.choice import forecast_block
from presto._sources.cursor import MemoryReader
from presto._sources.network import Job

_SAMPLED_BLOCKS = 4
_INDEX_WORK = 3  # per edge


class Forecast:
    def __init__(self, reader: MemoryReader, job: Job) -> None:
        self.floor = 0.0  # what the work is known to exceed
        cuts = list(cut_stretch(reader.whole, len(reader), job.delta))
        shares = min(len(cuts), _SAMPLED_BLOCKS)
        cuts = [cuts[len(cuts) * (2 * share + 1) // (2 * shares)] for share in range(shares)]
        self._scale = len(reader) / max(sum(cut.owned for cut in cuts), 1)
        self._work = float(_INDEX_WORK * len(reader))
        self._running = [
            forecast_block(Block(reader.whole, cut, job.delta, job.strict), job.motif)
            for cut in cuts
        ]

    def up_to(self, enough: float) -> float:
        """The work, or some part of it that is at least `enough`."""
        while self._running and max(self._work, self.floor) < enough:
            trial = self._running.pop(0)
            if (more := next(trial, None)) is not None:
                self._work += more * self._scale
                self._running.append(trial)
        return max(self._work, self.floor)
