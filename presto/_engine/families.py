"""Count many motifs in one block: together where a counter covers many, else one by one."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from presto._engine.blocks.block import Block
from presto._engine.choice import count_block
from presto._engine.formulas import tetrads, triads
from presto._model.motifs.motif import Motif
from presto._runtime.parallel.tasks import Outcome, mapped

# Each counter, the motifs that it covers, and how many of them make it worth running.
_COUNTERS: list[tuple[Callable[[Block], Counter[Motif] | None], Callable[[Motif], bool], int]] = [
    (triads.count_stars, lambda m: triads.is_triad(m) and not triads.is_triangle(m), 2),
    (triads.count_triangles, triads.is_triangle, 2),
    (tetrads.count_tetrads, tetrads.is_tetrad, 48),
]


def count_family(block: Block, motifs: Sequence[Motif], progress: float) -> Outcome:
    """A task whose values, which map motifs to numbers, add up to the counts."""
    counts: Counter[Motif] = Counter()
    rest, share = list(motifs), progress / len(motifs)
    for counter, covers, worthwhile in _COUNTERS:
        covered = [motif for motif in rest if covers(motif)]
        if len(covered) >= worthwhile and (found := counter(block)) is not None:
            counts.update({motif: found[motif] for motif in covered})
            rest = [motif for motif in rest if motif not in counts]
    tasks = [mapped(partial(_keyed, m), partial(count_block, block, m, share)) for m in rest]
    return Outcome(counts, share * len(counts), tasks)


def _keyed(motif: Motif, count: int) -> dict[Motif, int]:
    return {motif: count}
