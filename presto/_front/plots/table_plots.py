"""Plots of the tables that `census`, `significance` and `timeline` return."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from presto._front.plots.canvas import BLUE, ORANGE, axes, plain, short, with_thousands, with_time
from presto._front.plots.motif_plots import draw_strokes
from presto._motifs.drawing.glyph import strokes_between
from presto._motifs.drawing.node_places import on_circle
from presto._motifs.motif import Motif
from presto._motifs.names import GRID
from presto._runtime import checks

if TYPE_CHECKING:
    import pandas as pd

_LABELS = {"z": "z-score", "count": "instances", "effect": "effect size"}
# Each differs from the others in grey too.
_SERIES = [(BLUE, "o", "-"), (ORANGE, "s", "--"), ("0.15", "^", ":"), ("#3f9b62", "D", "-.")]
_SERIES += [("#8a5fb0", "v", "-"), ("#b5442e", "X", "--"), ("0.55", "P", ":")]
_SHORT_NAME = 5  # characters; longer ones do not fit below an axis


def grid(table: pd.DataFrame, value: str | None = None, *, ax: Any = None) -> Any:
    """Draw the motifs M11 to M66 as a heat map.

    Parameters
    ----------
    table
        The result of `presto.census` or `presto.significance`, for one δ.
    value
        The column to show: by default ``z`` if there is one, else ``count``. For ``"effect"``, the
        scale ends at the least of 0.25, 0.5 and 1 that holds all values.
    ax
        The matplotlib axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    profile : Any motifs, for several networks.

    References
    ----------
    Paranjape, Benson and Leskovec (2017), Motifs in Temporal Networks. WSDM.

    Examples
    --------
    >>> import presto
    >>> edges = presto.datasets.synthetic(5000)
    >>> ax = presto.plot.grid(presto.census(edges, "1d"))
    """
    value = _column(table, value or ("z" if "z" in table else "count"))
    shown = table[table["motif"].isin(list(GRID))]
    if shown.empty or shown["motif"].duplicated().any():
        raise ValueError(
            "the table must hold motifs from M11 to M66 for one delta; select its rows"
        )
    values = shown.set_index("motif")[value].reindex(list(GRID)).to_numpy(float).reshape(6, 6)
    values = values.round(2) + 0.0 if value == "effect" else values  # the sum turns -0 into 0
    ax, (norm, colours) = axes(ax, (8, 7)), _colour_scale(values, value)
    clipped, corners = values.clip(norm.vmin, norm.vmax), on_circle(range(3))
    image = ax.imshow(clipped, colours, norm, extent=(-0.5, 5.5, -5.5, 0.5))
    for name, (row, column) in zip(GRID, np.ndindex(6, 6), strict=True):
        red, green, blue, alpha = image.cmap(norm(clipped[row, column]))
        paper = (red, green, blue) if alpha else "white"
        ink = "white" if alpha and 0.3 * red + 0.6 * green + 0.1 * blue < 0.5 else "0.1"
        centre, motif = complex(column, 0.13 - row), Motif(name)
        draw_strokes(ax, strokes_between(corners, motif.edges, True), centre, 0.34, 6.5, ink, paper)
        nodes = centre + 0.34 * np.array(corners[: len(motif.nodes)])
        ax.plot(nodes.real, nodes.imag, "o", color=ink, markersize=3.5)
        text = short(values[row, column], is_fraction=value == "effect")
        ax.text(column, -0.39 - row, text, color=ink, ha="center", va="center", size=9)
        if values[row, column] < 0:  # in grey, both ends of the scale look alike
            ax.plot(column - 0.37, 0.37 - row, "v", color=ink, markersize=7)
    ax.set_xticks(range(6), [f"M·{i}" for i in range(1, 7)])
    ax.set_yticks(range(0, -6, -1), [f"M{i}·" for i in range(1, 7)])
    ax.tick_params(length=0)
    ax.set_title(f"Three-edge motifs within δ = {shown['delta'].iloc[0]}")
    label = _LABELS.get(value, value) + "   (▼ below 0)" * bool((values < 0).any())
    ax.figure.colorbar(image, ax=ax, label=label, shrink=0.8)
    return ax


def profile(
    tables: pd.DataFrame | Mapping[Any, pd.DataFrame] | Sequence[pd.DataFrame],
    value: str | None = None,
    *,
    ax: Any = None,
) -> Any:
    """Draw the motif profiles of several networks, or of several δ, side by side.

    Parameters
    ----------
    tables
        The result of `presto.census` or `presto.significance`, or a dict of them by the networks'
        names. Each network and δ gets a line.
    value
        The column to show. By default it is ``effect`` if all tables have that, and else
        ``"share"``: each count over the sum of its line's counts.
    ax
        The matplotlib axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    grid : The 36 usual motifs as a heat map.

    Examples
    --------
    >>> import presto
    >>> edges = presto.datasets.synthetic(5000)
    >>> ax = presto.plot.profile(presto.census(edges, ["1h", "1d"]))
    """
    import pandas as pd

    named = _by_name(tables)
    value = value or ("effect" if all("effect" in each for each in named.values()) else "share")
    lines = [line for name, each in named.items() for line in _lines(each, value, name)]
    motifs = list(dict.fromkeys(motif for _, line in lines for motif in line.index))
    is_upright = max(map(len, motifs)) > _SHORT_NAME or len(motifs) > 48
    names = ["\n".join(textwrap.wrap(plain(motif, 120), 40)) for motif in motifs]
    row_height = 0.1 + 0.14 * max(len(name.splitlines()) for name in names)
    ax = axes(ax, (7, 1.6 + row_height * len(motifs)) if is_upright else (8, 3.6))
    along, across = (ax.yaxis, ax.xaxis) if is_upright else (ax.xaxis, ax.yaxis)
    places, drawn = np.arange(len(motifs)), []
    for (_, line), (colour, marker, dashes) in zip(lines, itertools.cycle(_SERIES)):
        values = line.reindex(pd.Index(motifs)).to_numpy(float)
        style = {"color": colour, "marker": marker, "linestyle": dashes, "markersize": 4.5}
        drawn += ax.plot(*(places, values)[:: -1 if is_upright else 1], linewidth=0.9, **style)
    sizes = np.concatenate([line[line > 0] for _, line in lines])
    if value in ("share", "count") and len(sizes) and sizes.max() > 100 * np.median(sizes):
        (ax.set_xscale if is_upright else ax.set_yscale)("log", nonpositive="mask")
    else:
        (ax.axvline if is_upright else ax.axhline)(0, color="0.5", linewidth=0.8, zorder=0)
    along.set_ticks(places, names, size=8.5, rotation=0 if is_upright or len(motifs) < 13 else 90)
    along.grid(color="0.92")
    across.set_label_text(
        "share of the instances" if value == "share" else _LABELS.get(value, value)
    )
    across.set_major_formatter(
        lambda x, _: f"{100 * x:g}%" if value == "share" else short(round(x, 9))
    )
    ends = -0.6, len(motifs) - 0.4
    ax.set(**{"ylim": ends[::-1]} if is_upright else {"xlim": ends})
    labels = [plain(label, 40) for label, _ in lines]
    columns = max(min((40 if is_upright else 80) // (max(map(len, labels)) + 8), len(labels)), 1)
    ax.legend(drawn, labels, loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False)
    return ax


def timeline(table: pd.DataFrame, *, ax: Any = None) -> Any:
    """Draw a motif's counts over time.

    Parameters
    ----------
    table
        The result of `presto.timeline`.
    ax
        The matplotlib axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    activity : The edges over time.

    Examples
    --------
    >>> import presto
    >>> edges = presto.datasets.synthetic(5000)
    >>> ax = presto.plot.timeline(presto.timeline(edges, "path2", "1d", bins="30d"))
    """
    if not {"start", "end", "count"} <= set(getattr(table, "columns", ())):
        raise TypeError("timeline takes the table that presto.timeline returns")
    ax, counts = axes(ax), table["count"].to_numpy(float)
    bounds = [*table["start"], table["end"].iloc[-1]]
    ax.fill_between(bounds, [*counts, counts[-1]], step="post", color=BLUE, linewidth=0)
    ax.set(ylabel="instances", ylim=(0, None))
    return with_thousands(with_time(ax, "time of the first edge", table.attrs.get("time_unit")))


def _column(table: pd.DataFrame, value: str) -> str:
    return checks.one_of("column", value, [c for c in table.columns if c not in ("motif", "delta")])


def _by_name(tables: Any) -> dict[str, pd.DataFrame]:
    if hasattr(tables, "columns"):
        tables = {"": tables}
    elif isinstance(tables, list | tuple):
        tables = {f"network {at + 1}": table for at, table in enumerate(tables)}
    needed = {"motif", "delta", "count"}
    if not isinstance(tables, Mapping) or not all(
        needed <= set(getattr(table, "columns", ())) for table in tables.values()
    ):
        raise TypeError("profile takes tables from census or significance, alone or in a dict")
    if not any(map(len, tables.values())):
        raise ValueError("there is no row to draw")
    return {str(name): table for name, table in tables.items()}


def _lines(table: pd.DataFrame, value: str, name: str) -> list[tuple[str, pd.Series]]:
    """For each δ, a label and the values by motif. The columns of ``by`` join the motif's name."""
    column, columns = _column(table, "count" if value == "share" else value), list(table.columns)
    split = columns[columns.index("delta") + 1 : columns.index("count")]
    found = []
    for delta, rows in table.groupby("delta", sort=False):
        parts = (rows[each].astype(object).fillna("–").astype(str) for each in ["motif", *split])
        line = rows[column].astype(float).set_axis([*map("  ".join, zip(*parts, strict=True))])
        if line.index.has_duplicates:
            raise ValueError(
                "a motif has two rows for one delta; pass a dict with a table for each network"
            )
        label = (
            name
            if name and table["delta"].nunique() == 1
            else f"{name}, δ = {delta}".removeprefix(", ")
        )
        found.append((label, line / line.sum() if value == "share" else line))
    return found


def _colour_scale(values: Any, value: str) -> tuple[Any, str]:
    from matplotlib import colors

    finite = np.abs(values[np.isfinite(values)])
    top = finite.max(initial=0) or 1
    if value == "effect":
        top = next((end for end in (0.25, 0.5) if top <= end), 1)
    if value in ("z", "effect"):
        is_wide = top > 30
        norm = colors.SymLogNorm(3, vmin=-top, vmax=top) if is_wide else colors.Normalize(-top, top)
        return norm, "RdBu_r"
    least = finite[finite > 0].min(initial=top)
    return (colors.LogNorm(least, top) if top > 30 * least else colors.Normalize(0, top)), "Blues"
