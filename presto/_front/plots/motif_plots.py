"""A motif."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from presto._front.plots.canvas import axes
from presto._motifs.drawing.arrows import NODE_RADIUS
from presto._motifs.drawing.glyph import ABSENT, PALE, TEXT_SIZE, Stroke
from presto._motifs.motif import MotifLike, as_motif

_INCHES = 0.9  # per unit of a glyph


def motif(motif: MotifLike, *, ax: Any = None) -> Any:
    """Draw a motif, with its edges numbered as written and absent edges dashed.

    A condition on one edge or node stands beside it, and the others stand below, as does an order
    that is partial. One short member stands for a range.

    Parameters
    ----------
    motif
        A `presto.Motif`, or anything that it takes.
    ax
        The matplotlib axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    instance : One that was found.

    Examples
    --------
    >>> import presto
    >>> ax = presto.plot.motif("cycle4")
    """
    motif = as_motif(motif)
    nodes, names, strokes, labels, low, high = motif._glyph()
    size = high - low
    ax = axes(ax, (_INCHES * size.real + 0.1, _INCHES * size.imag + 0.1 + 0.3 * bool(motif.name)))
    ax.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal")
    ax.set_title(motif.name or "")
    ax.set_axis_off()
    # Text is sized in points, so it must shrink with axes that the user has made small.
    room = ax.get_position(original=True).size * ax.figure.bbox.size / ax.figure.dpi
    points = 72 * min(_INCHES, 1.2 * room[0] / size.real, 1.2 * room[1] / size.imag)
    draw_strokes(ax, strokes, centre=0, scale=1, size=0.155 * points, ink="0.2", paper="white")
    centred = {"ha": "center", "va": "center", "parse_math": False}
    for node, name in zip(nodes, names, strict=True):
        ax.plot(node.real, node.imag, "o", color=PALE, markersize=1.75 * NODE_RADIUS * points)
        if name:
            ax.text(node.real, node.imag, name, size=0.155 * points, **centred)
    for centre, text, is_name in labels:
        weight = "bold" if is_name else "normal"
        ax.text(
            centre.real, centre.imag, text, size=0.93 * TEXT_SIZE * points, weight=weight, **centred
        )
    return ax


def draw_strokes(
    ax: Any,
    strokes: Sequence[Stroke],
    centre: complex,
    scale: float,
    size: float,
    ink: Any,
    paper: Any,
) -> None:
    for arrow, mark, has_head, is_absent in strokes:
        *points, middle = (
            (p.real, p.imag) for p in centre + scale * np.array([*arrow, arrow.middle])
        )
        style = {"color": ABSENT, "linestyle": "--"} if is_absent else {"color": ink}
        draw_arrow(ax, points, has_head, size, style)
        draw_mark(ax, middle, mark, size, style["color"], paper)


def draw_arrow(
    ax: Any, points: list[Any], has_head: bool, size: float, style: dict[str, Any]
) -> None:
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.path import Path

    path = Path(points, [Path.MOVETO, Path.CURVE3, Path.CURVE3])
    look = {"arrowstyle": "-|>" if has_head else "-", "mutation_scale": 1.15 * size, **style}
    ax.add_artist(FancyArrowPatch(path=path, linewidth=size / 9, **look))


def draw_mark(ax: Any, at: Any, text: str, size: float, ink: Any, paper: Any) -> None:
    gap = {"boxstyle": "circle,pad=0.05", "facecolor": paper, "edgecolor": "none"}
    ax.text(*at, text, size=size, color=ink, ha="center", va="center", bbox=gap)
