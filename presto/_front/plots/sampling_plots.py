"""Plots about the windows of `estimate`."""

from typing import Any

import numpy as np

from presto._counters.sampling.error_bars import Estimate, of_independent
from presto._front.plots.canvas import BLUE, ORANGE, axes, with_thousands, with_time
from presto._model.attributes import Wanted
from presto._model.times import Duration, describe_length, shifted
from presto._motifs.drawing.glyph import PALE
from presto._runtime import checks
from presto._sources.network import delta_for, in_memory


def convergence(estimate: Estimate, *, exact: float | None = None, ax: Any = None) -> Any:
    """Draw an estimate and its 95% interval as windows are added.

    Parameters
    ----------
    estimate
        The result of `presto.estimate`.
    exact
        The count, to draw beside it.
    ax
        The matplotlib axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    activity : Where the edges crowd.

    Examples
    --------
    >>> import presto
    >>> edges = presto.datasets.synthetic(5000)
    >>> ax = presto.plot.convergence(presto.estimate(edges, "path2", "1d", s=500, seed=1))
    """
    if not isinstance(estimate, Estimate):
        raise TypeError(f"convergence takes the result of estimate, not {type(estimate).__name__}")
    ax, samples = axes(ax), estimate.samples
    if (estimate.starts[1:] >= estimate.starts[:-1]).all():  # strata: a prefix would be biased
        samples = np.random.default_rng(estimate.seed).permutation(samples)
    sizes = np.unique(np.geomspace(min(10, estimate.s), estimate.s, 150).round().astype(int))
    so_far = [of_independent(samples[:size]) for size in sizes[:-1]] + [estimate]
    low, high = np.transpose([each._interval() for each in so_far])
    is_trusted = np.array([each.warning is None for each in so_far])
    doubted = {"facecolor": "0.96", "edgecolor": "0.75", "hatch": "///", "linewidth": 0}
    ax.fill_between(sizes, low, high, **doubted, label="interval, not to be trusted")
    ax.fill_between(sizes, low, high, is_trusted, color=PALE, linewidth=0, label="95% interval")
    ax.plot(sizes, so_far, color=BLUE, label=f"PRESTO-{estimate.method}")
    if exact is not None:
        ax.axhline(exact, color=ORANGE, linestyle="--", label="exact count")
    top = 2.5 * max(estimate, exact or 0) or 1
    ax.set(xscale="log", xlabel="windows", ylabel="instances", ylim=(0, top))
    ax.margins(x=0)
    ax.legend(loc="upper right")
    return with_thousands(ax)


def activity(edges: Any, delta: Duration, *, c: float = 1.25, ax: Any = None) -> Any:
    """Draw the edges in a window of length cδ over time, which shows whether A or E suits.

    Where the two means lie far apart the edges crowd together, and PRESTO-A would spend most of
    its windows on quiet times.

    Parameters
    ----------
    edges, delta, c
        As for `presto.estimate`.
    ax
        The matplotlib axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    convergence : How an estimate settles.

    Examples
    --------
    >>> import presto
    >>> ax = presto.plot.activity(presto.datasets.synthetic(5000), "1d")
    """
    network = in_memory(edges, "activity", Wanted())
    length = checks.number("c", c, above=1) * delta_for(network, delta).finite
    if len(network) == 0:
        raise ValueError("the network has no edges to draw")
    ax, t = axes(ax), network.t
    by_time = t[0] + np.linspace(0, t[-1].item() - t[0].item(), 2000).astype(t.dtype)
    by_edge = t[np.linspace(0, len(t) - 1, 2000).astype(int)]
    starts = np.union1d(by_time, by_edge)

    def sizes(starts: Any) -> Any:
        return t.searchsorted(shifted(starts, length), side="right") - t.searchsorted(starts)

    ax.fill_between(network._clock.show(starts), sizes(starts), color=PALE, linewidth=0)
    for method, drawn, colour, line in (("E", by_edge, BLUE, "-"), ("A", by_time, ORANGE, "--")):
        mean = sizes(drawn).mean()
        label = f"mean window of PRESTO-{method}: {mean:,.0f}"
        ax.axhline(mean, color=colour, linestyle=line, label=label)
    ax.set(ylabel=f"edges within {describe_length(length, network.time_unit)}", ylim=(0, None))
    ax.legend(loc="upper right")
    return with_thousands(with_time(ax, "start of the window", network.time_unit))
