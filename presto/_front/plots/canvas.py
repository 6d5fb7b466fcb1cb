"""Axes, colours and numbers that all plots share."""

import math
from typing import Any

from presto._runtime.notices import import_extra, printable, shortened

BLUE, ORANGE = "#2a6fad", "#d9782d"


def axes(ax: Any, size: tuple[float, float] = (7, 3.4)) -> Any:
    if ax is not None:
        return ax
    pyplot = import_extra("matplotlib.pyplot", "plot", "a plot")
    return pyplot.subplots(figsize=size, layout="constrained")[1]


def short(value: Any, is_fraction: bool = False) -> str:
    if not math.isfinite(value):
        return {math.inf: "∞", -math.inf: "−∞"}.get(value, "–")
    if is_fraction:
        return f"{value:+.2f}"
    value = float(f"{value:.3g}")
    for size, suffix in ((1e15, ""), (1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:.3g}{suffix}" if suffix else f"{value:.1e}"
    return f"{value:.3g}"


def with_thousands(ax: Any) -> Any:
    ax.yaxis.set_major_formatter(lambda value, _: short(value))
    return ax


def plain(text: Any, longest: int) -> str:
    """The user's text, cut short, and such that matplotlib finds no formula in it."""
    return shortened(printable(" ".join(str(text).split())), longest).replace("$", r"\$")


def with_time(ax: Any, label: str, unit: str | None, margin: float = 0) -> Any:
    from presto._front.plots.time_axis import label_time

    ax.margins(x=margin)
    label_time(ax, label, unit)
    return ax
