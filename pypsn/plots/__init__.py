"""Plots. Each function takes the matplotlib axes to draw on (or makes new ones) and returns them."""

from pypsn.plots.sampling import convergence, distributions, raster

__all__ = ["convergence", "distributions", "raster"]
