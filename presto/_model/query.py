"""What a counter is asked."""

from dataclasses import dataclass

from presto._model.motifs.motif import Motif
from presto._model.times import Delta


@dataclass(frozen=True)
class Query:
    """Motifs, δ in the network's own unit, and whether the times in an instance must differ."""

    motifs: tuple[Motif, ...]
    delta: Delta
    strict: bool

    @property
    def motif(self) -> Motif:
        """The only motif or, of several, the shortest."""
        return min(self.motifs, key=len)
