"""What a counter is asked."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from presto._model.attributes import Wanted
from presto._model.times import Delta, is_unlimited, read_length
from presto._motifs.measure import Measure
from presto._motifs.motif import Motif, as_motif
from presto._runtime.notices import called_name


class Swapped(TypeError, ValueError):
    """The motif and δ were given in each other's place."""


@dataclass(frozen=True)
class Query:
    """Motifs, δ in the network's own unit, and the rule for tied times."""

    motifs: tuple[Motif, ...]
    delta: Delta
    ties: str
    gaps: Mapping[Motif, tuple[Delta | None, ...]] = field(default_factory=dict)  # in that unit too
    by: Wanted = field(default_factory=Wanted)  # an attribute by which the counts are split
    measures: tuple[Measure, ...] = ()
    # If so, the edges marked as `CANDIDATE` can only be an instance's last, and only those count.
    has_candidates: bool = False

    @property
    def wanted(self) -> Wanted | None:
        """The attributes that it reads, or None if it needs nothing but ends and times."""
        wanted = wanted_by([*self.motifs, *self.measures]).plus(self.by)
        return (
            wanted
            if any(wanted) or self.measures or not all(map(self.is_bare, self.motifs))
            else None
        )

    def is_bare(self, motif: Motif) -> bool:
        return not (motif._conditions or self.is_flexible(motif) or self.has_candidates)

    def is_flexible(self, motif: Motif) -> bool:
        """Whether its instances vary in their length, or in the order of their rows."""
        conditions = motif._conditions
        return bool(
            conditions.order or conditions.lengths or (self.ties == "any" and len(motif) > 1)
        )

    def of(self, *motifs: Motif) -> "Query":
        return replace(self, motifs=motifs)

    def with_members(
        self, rows: Iterable[tuple[Motif, int]], member: Callable[[Motif, int], Motif]
    ) -> "Query":
        """Of these motifs, with a member of the given length in the place of each range."""
        motifs, gaps = [], dict(self.gaps)
        for motif, length in rows:
            motifs.append(member(motif, length) if motif._conditions.lengths else motif)
            if motif._conditions.lengths:
                gaps[motifs[-1]] = self.gaps[motif][:1] * max(length - 1, 1)
        return replace(self, motifs=tuple(motifs), gaps=gaps)

    @property
    def motif(self) -> Motif:
        """The only motif or, of several, the shortest."""
        return min(self.motifs, key=len)


def wanted_by(asked: Iterable[Motif | Measure]) -> Wanted:
    wanted = Wanted()
    for each in asked:
        if isinstance(each, Measure):
            wanted = wanted.plus(each._wanted())
        elif each._conditions:
            wanted = wanted.plus(each._conditions.wanted())
    return wanted


def motif_in(asked: Motif | Measure) -> Motif:
    return asked.motif if isinstance(asked, Measure) else asked


def refuse_swap(motif: Any, delta: Any, *, motif_comes_first: bool) -> None:
    """Some functions take the motif before δ and some after it, so the two get mixed up."""
    if type(delta) in (int, float) or _reads_as(_a_length, delta) or not is_motif(delta):
        return
    if motif is None or _reads_as(_a_length, motif):
        shown = [_shown(delta, "motifs"), "delta" if motif is None else _shown(motif, "delta")]
        name = called_name()
        order = "motif comes before" if motif_comes_first else "motifs come after"
        arguments = ["edges"] * name.islower() + shown[:: 1 if motif_comes_first else -1]
        module = "baselines." if name in ("ls", "es") else "" if name.islower() else "stream."
        raise Swapped(f"here the {order} delta; call presto.{module}{name}({', '.join(arguments)})")


def is_motif(value: Any) -> bool:
    return _reads_as(_a_motif, value)


def _shown(value: Any, name: str) -> str:
    return text if len(text := repr(value)) < 80 else name


def _a_motif(value: Any) -> None:
    if not isinstance(value, Measure):
        as_motif(value)


def _a_length(value: Any) -> None:
    if not is_unlimited(value):
        read_length("delta", value)


def _reads_as(read: Callable[[Any], Any], value: Any) -> bool:
    """The value, or the first of several."""
    several = [*value.values()] if isinstance(value, dict) else value
    for each in [value, *(several[:1] if isinstance(several, list | tuple | range) else ())]:
        with contextlib.suppress(ValueError, TypeError):
            if not isinstance(each, Iterator):  # which reading would use up
                read(each)
                return True
    return False
