"""Shapes of motifs that allow a shortcut."""

from presto._model.motifs.motif import Motif


def centre_of(motif: Motif) -> int | None:
    """A node that lies on every edge, if there is one."""
    return next((n for n in motif.edges[0] if all(n in edge for edge in motif.edges)), None)


def is_simple_star(motif: Motif) -> bool:
    """Whether each edge joins one centre to a leaf of its own."""
    return len(motif.nodes) == len(motif) + 1 > 2 and centre_of(motif) is not None


def is_triad(motif: Motif) -> bool:
    """Whether it has three edges on at most three nodes."""
    return len(motif) == 3 and len(motif.nodes) <= 3


def is_triangle(motif: Motif) -> bool:
    return is_triad(motif) and len({frozenset(edge) for edge in motif.edges}) == 3
