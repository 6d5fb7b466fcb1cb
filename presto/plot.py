"""Plots, with the extra ``plot``. Each takes a matplotlib `ax`, or makes one, and returns it."""

from presto._front.plots.instance_plot import instance
from presto._front.plots.motif_plots import motif
from presto._front.plots.sampling_plots import activity, convergence
from presto._front.plots.table_plots import grid, profile, timeline

__all__ = ["activity", "convergence", "grid", "instance", "motif", "profile", "timeline"]
