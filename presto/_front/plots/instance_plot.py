"""One instance of a motif, over time."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from presto._front.plots.canvas import BLUE, axes, plain, with_time
from presto._front.plots.motif_plots import draw_arrow, draw_mark
from presto._model.edges import Edges
from presto._model.times import SECONDS, describe_length
from presto._motifs.drawing.arrows import Arrow
from presto._motifs.motif import MotifLike, as_motif

_APART = 0.045  # of an instance's duration, between the numbers of two edges
_LONG_FORM = ("instance", "step", "src", "dst", "t", "row")


class _Found(NamedTuple):
    title: str
    directed: bool
    lanes: list[str]  # a label for each node
    ends: Sequence[tuple[int, int]]  # of each edge, among the lanes
    times: list[Any]
    rows: list[Any]
    values: list[dict[str, Any]]  # of each edge


def instance(
    instance: Any,
    motif: MotifLike | None = None,
    *,
    attributes: str | Iterable[str] = (),
    edges: Any = None,
    ax: Any = None,
) -> Any:
    """Draw one instance over time, with a line for each of its nodes.

    Parameters
    ----------
    instance
        A row of the table that `presto.instances` returns, or such a table, wide or long, of which
        the first instance is drawn.
    motif
        Needed only if a wide table has been stored or joined since.
    attributes
        Those of the edges to write beside the arrows. With any, each arrow also gets the time since
        the first. Other values that the table holds stand below.
    edges
        The `Edges` or the DataFrame that was searched, for attributes that the table lacks.
    ax
        The matplotlib axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    motif : The pattern itself.

    Examples
    --------
    >>> import presto
    >>> rows = [("ann", "bob", 10), ("bob", "cy", 20)]
    >>> ax = presto.plot.instance(presto.instances(rows, "a>b b>c", 60))
    """
    attrs = getattr(instance, "attrs", {})
    if hasattr(instance, "columns") and len(instance) == 0:
        raise ValueError("there is no instance to draw")
    is_long = set(_LONG_FORM) <= set(getattr(instance, "columns", ()))
    found = (
        _of_long(instance, motif) if is_long else _of_wide(instance, motif or attrs.get("motif"))
    )
    chosen = [attributes] if isinstance(attributes, str) else [*attributes]
    t, elapsed = _times(found.times, attrs.get("time_unit"))
    beside = [
        [f"+{since}", *(f"{name} {_value(name, own, row, edges)}" for name in chosen)]
        * bool(chosen)
        for since, own, row in zip(elapsed, found.values, found.rows, strict=True)
    ]
    notes = [_listed({k: v for k, v in own.items() if k not in chosen}) for own in found.values]
    lines = [plain(f"{number}:  {note}", 80) for number, note in enumerate(notes, 1) if note]
    spacing = max(0.5, 0.22 + 0.16 * len(beside[0]))
    ax = axes(ax, (7, 1.3 + spacing * len(found.lanes) + 0.17 * len(lines)))
    for ends in np.transpose(found.ends)[: 1 if found.directed else 2]:
        ax.plot(t, -ends, "o", color=BLUE, markersize=5, zorder=3)
    _draw_events(ax, found, np.asarray(ax.convert_xunits(t), float), beside)
    ax.set_yticks(-np.arange(len(found.lanes)), found.lanes)
    ax.set_ylim(0.6 - len(found.lanes), 0.4)
    ax.set_title(f"{plain(found.title, 50)}, in {elapsed[int(np.argmax(t))]}", size=11)
    ax.grid(axis="y", color="0.8")
    ax.set_axisbelow(True)
    ax.tick_params(axis="y", length=0)
    ax.spines[["left", "top", "right"]].set_visible(False)
    if lines:
        below = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "top"}
        ax.annotate("\n".join(lines), (0, 0), (0, -38), size=9, **below)
    return with_time(ax, "time", attrs.get("time_unit"), margin=0.2 if chosen else 0.06)


def _of_wide(instance: Any, given: MotifLike | None) -> _Found:
    if hasattr(instance, "columns"):
        row = {name: instance[name].iloc[0] for name in instance.columns}  # each in its own type
    elif hasattr(instance, "items"):
        row = dict(instance.items())
    else:
        raise TypeError(f"instance takes a row of presto.instances, not {type(instance).__name__}")
    if set(_LONG_FORM) <= set(row):
        raise ValueError(
            "this is one edge; pass all rows of its instance, as table[table.instance == 0]"
        )
    if given is None:
        raise ValueError("this row does not say which motif it is an instance of; pass motif=")
    motif = as_motif(given)
    steps = range(1, len(motif) + 1)
    if lacking := [name for name in (*motif.nodes, *(f"t{n}" for n in steps)) if name not in row]:
        raise ValueError(f"an instance of {motif._shape_text()} needs the column {lacking[0]!r}")
    return _Found(
        motif.name or motif._shape_text(),
        motif.directed,
        [_lane(row, role) for role in motif.nodes],
        motif.edges,
        [row[f"t{n}"] for n in steps],
        [row.get(f"row{n}") for n in steps],
        [_values_of(row, f"e{n}") for n in steps],
    )


def _of_long(table: Any, given: MotifLike | None) -> _Found:
    own = table[table["instance"] == table["instance"].iloc[0]].sort_values("step")
    title = table.attrs.get("motif", "") if given is None else as_motif(given)._shape_text()
    pairs = [*zip(own["src"], own["dst"], strict=True)]
    nodes = [*dict.fromkeys(itertools.chain(*pairs))]
    others = [name for name in own.columns if name not in _LONG_FORM]
    return _Found(
        f"{title}{': ' * bool(title)}{len(own)} edges",
        "-" not in title and not title.startswith("undirected"),
        [plain(node, 24) for node in nodes],
        [(nodes.index(src), nodes.index(dst)) for src, dst in pairs],
        [*own["t"]],
        [*own["row"]],
        [{str(name): own[name].iloc[n] for name in others} for n in range(len(own))],
    )


def _value(name: str, own: dict[str, Any], row: Any, edges: Any) -> str:
    if name not in own and (edges is None or row is None):
        raise ValueError(f"the table has no attribute {name!r} of its edges; pass edges=")
    if name not in own:
        table = edges.edge_attr if isinstance(edges, Edges) else edges
        if name not in table:
            raise ValueError(
                f"edges has no attribute {name!r}; it has {', '.join(map(str, table))}"
            )
        if isinstance(edges, Edges):
            [row] = np.flatnonzero(edges._origin.row_numbers(np.arange(len(edges))) == row)
        own = {name: table[name].iloc[int(row)]}
    return _shown(own[name])


def _times(given: list[Any], unit: str | None) -> tuple[Any, list[str]]:
    """As the axis takes them, and for each the time since the first, in words."""
    import pandas as pd

    if isinstance(given[0], pd.Timestamp):
        elapsed = ((each - min(given)).value * SECONDS["ns"] for each in given)
        return pd.DatetimeIndex(given), [describe_length(each, "s") for each in elapsed]
    t = np.array(given)
    return t, [describe_length(each - t.min().item(), unit) for each in t.tolist()]


def _lane(row: dict[str, Any], role: str) -> str:
    node = row[role]
    if isinstance(node, float) and node.is_integer():  # pandas makes a row of one type
        if abs(node) >= 2**53:
            raise ValueError("this row's ids were rounded to floats; pass table.iloc[[i]] instead")
        node = int(node)
    values = _listed(_values_of(row, role))
    return f"{plain(role, 20)} = {plain(node, 24)}" + (f"\n{plain(values, 32)}" if values else "")


def _values_of(row: dict[str, Any], owner: str) -> dict[str, Any]:
    named = ((str(name).partition("."), value) for name, value in row.items())
    return {name: value for (of, dot, name), value in named if of == owner and dot}


def _listed(values: dict[str, Any]) -> str:
    return ", ".join(f"{name} {_shown(value)}" for name, value in values.items())


def _shown(value: Any) -> str:
    import pandas as pd

    return "missing" if pd.isna(value) is True else str(value)


def _draw_events(ax: Any, found: _Found, times: Any, beside: list[list[str]]) -> None:
    """Each arrow ends at its true time, and bulges if its number would hide another."""
    order = np.argsort(times, kind="stable")
    t = times[order]
    if t[0] == t[-1]:
        half = max(1, 1e-12 * abs(t[0]))
        ax.set_xlim(t[0] - half, t[0] + half)
    apart = _APART * (t[-1] - t[0] or 4 * half)
    forth = itertools.accumulate(t, lambda before, own: max(own, before + apart))
    back = itertools.accumulate(t[::-1], lambda after, own: min(own, after - apart))
    middles = (np.array(list(forth)) + np.array(list(back))[::-1]) / 2
    for number, at, middle in zip(order.tolist(), t, middles, strict=True):
        src, dst = found.ends[number]
        arrow = Arrow(at - src * 1j, 2 * middle - at - (src + dst) * 0.5j, at - dst * 1j)
        place = arrow.at(0.5 - (src - dst + 1) % 2 * 0.5 / abs(src - dst))  # between two lines
        draw_arrow(ax, [(p.real, p.imag) for p in arrow], found.directed, 11, {"color": BLUE})
        draw_mark(ax, (place.real, place.imag), str(number + 1), 10, "0.1", "white")
        if text := "\n".join(plain(line, 22) for line in beside[number]):
            style = {"textcoords": "offset points", "va": "center", "size": 8, "color": "0.25"}
            ax.annotate(text, (place.real, place.imag), (8, 0), **style)
    ax.update_datalim([(middles[0], 0), (middles[-1], 0)])
