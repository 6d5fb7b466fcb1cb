"""A motif, and one instance of it."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from presto._front.plots.canvas import BLUE, axes, plain, with_time
from presto._model.times import SECONDS, describe_length
from presto._motifs.drawing.arrows import NODE_RADIUS, Arrow
from presto._motifs.drawing.glyph import ABSENT, PALE, TEXT_SIZE, Stroke
from presto._motifs.motif import Motif, MotifLike, as_motif

_INCHES = 0.9  # per unit of a glyph
_APART = 0.045  # of an instance's duration, between the numbers of two edges


def motif(motif: MotifLike, *, ax: Any = None) -> Any:
    """Draw a motif, with its edges numbered in time order and absent edges dashed.

    A condition on one edge or node stands beside it, and the others stand below.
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
        _draw_arrow(ax, points, has_head, size, style)
        _draw_mark(ax, middle, mark, size, style["color"], paper)


def instance(instance: Any, motif: MotifLike | None = None, *, ax: Any = None) -> Any:
    """Draw one instance over time, with a line for each of its nodes.

    `instance` is a row of the table that `presto.instances` returns, or such a table, of which
    the first row is drawn. Give the `motif` if the table has been stored or joined since.
    """
    row, attrs = _one_row(instance), getattr(instance, "attrs", {})
    if motif is None and "motif" not in attrs:
        raise ValueError("this row does not say which motif it is an instance of; pass motif=")
    motif = as_motif(attrs["motif"] if motif is None else motif)
    times = [f"t{number + 1}" for number in range(len(motif))]
    if lacking := [name for name in (*motif.nodes, *times) if name not in row]:
        raise ValueError(f"an instance of {motif._shape_text()} needs the column {lacking[0]!r}")
    notes = [(number + 1, _values_of(row, f"e{number + 1}")) for number in range(len(motif))]
    lines = [plain(f"{number}:  {note}", 80) for number, note in notes if note]
    ax = axes(ax, (7, 1.3 + 0.5 * len(motif.nodes) + 0.17 * len(lines)))
    t, duration = _times([row[name] for name in times], attrs.get("time_unit"))
    for ends in np.transpose(motif.edges)[: 1 if motif.directed else 2]:
        ax.plot(t, -ends, "o", color=BLUE, markersize=5, zorder=3)
    _draw_events(ax, motif, np.asarray(ax.convert_xunits(t), float))
    ax.set_yticks(-np.arange(len(motif.nodes)), [_lane(row, role) for role in motif.nodes])
    ax.set_ylim(0.6 - len(motif.nodes), 0.4)
    ax.set_title(f"{plain(motif.name or motif._shape_text(), 50)}, in {duration}", size=11)
    ax.grid(axis="y", color="0.8")
    ax.set_axisbelow(True)
    ax.tick_params(axis="y", length=0)
    ax.spines[["left", "top", "right"]].set_visible(False)
    if lines:
        below = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "top"}
        ax.annotate("\n".join(lines), (0, 0), (0, -38), size=9, **below)
    return with_time(ax, "time", attrs.get("time_unit"), margin=0.06)


def _one_row(instance: Any) -> dict[str, Any]:
    if hasattr(instance, "columns"):
        if len(instance) == 0:
            raise ValueError("there is no instance to draw")
        return {name: instance[name].iloc[0] for name in instance.columns}  # each in its own type
    if not hasattr(instance, "items"):
        raise TypeError(f"instance takes a row of presto.instances, not {type(instance).__name__}")
    return dict(instance.items())


def _times(given: list[Any], unit: str | None) -> tuple[Any, str]:
    """As the axis takes them, and the duration in words."""
    import pandas as pd

    if isinstance(given[0], pd.Timestamp):
        elapsed = (given[-1] - given[0]).value * SECONDS["ns"]
        return pd.DatetimeIndex(given), describe_length(elapsed, "s")
    t = np.array(given)
    return t, describe_length(t[-1].item() - t[0].item(), unit)


def _lane(row: dict[str, Any], role: str) -> str:
    node = row[role]
    if isinstance(node, float) and node.is_integer():  # pandas makes a row of one type
        if abs(node) >= 2**53:
            raise ValueError("this row's ids were rounded to floats; pass table.iloc[[i]] instead")
        node = int(node)
    values = _values_of(row, role)
    return f"{plain(role, 20)} = {plain(node, 24)}" + (f"\n{plain(values, 32)}" if values else "")


def _values_of(row: dict[str, Any], owner: str) -> str:
    import pandas as pd

    named = (
        (str(name).partition("."), "missing" if pd.isna(v) is True else v)
        for name, v in row.items()
    )
    return ", ".join(f"{name} {value}" for (of, dot, name), value in named if of == owner and dot)


def _draw_events(ax: Any, motif: Motif, t: Any) -> None:
    """Each arrow ends at its true time, and bulges if its number would hide another."""
    if t[0] == t[-1]:
        half = max(1, 1e-12 * abs(t[0]))
        ax.set_xlim(t[0] - half, t[0] + half)
    apart = _APART * (t[-1] - t[0] or 4 * half)
    forth = itertools.accumulate(t, lambda before, own: max(own, before + apart))
    back = itertools.accumulate(t[::-1], lambda after, own: min(own, after - apart))
    middles = (np.array(list(forth)) + np.array(list(back))[::-1]) / 2
    for number, ((src, dst), at, middle) in enumerate(zip(motif.edges, t, middles, strict=True)):
        arrow = Arrow(at - src * 1j, 2 * middle - at - (src + dst) * 0.5j, at - dst * 1j)
        place = arrow.at(0.5 - (src - dst + 1) % 2 * 0.5 / abs(src - dst))  # between two lines
        _draw_arrow(ax, [(p.real, p.imag) for p in arrow], motif.directed, 11, {"color": BLUE})
        _draw_mark(ax, (place.real, place.imag), str(number + 1), 10, "0.1", "white")
    ax.update_datalim([(middles[0], 0), (middles[-1], 0)])


def _draw_arrow(
    ax: Any, points: list[Any], has_head: bool, size: float, style: dict[str, Any]
) -> None:
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.path import Path

    path = Path(points, [Path.MOVETO, Path.CURVE3, Path.CURVE3])
    look = {"arrowstyle": "-|>" if has_head else "-", "mutation_scale": 1.15 * size, **style}
    ax.add_artist(FancyArrowPatch(path=path, linewidth=size / 9, **look))


def _draw_mark(ax: Any, at: Any, text: str, size: float, ink: Any, paper: Any) -> None:
    gap = {"boxstyle": "circle,pad=0.05", "facecolor": paper, "edgecolor": "none"}
    ax.text(*at, text, size=size, color=ink, ha="center", va="center", bbox=gap)
