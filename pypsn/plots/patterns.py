"""Plots of samples among stored patterns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pypsn import analysis
from pypsn._util import require
from pypsn.analysis.patterns import RADIUS
from pypsn.plots._axes import labelled, or_new

_MOST_DOTS = 4000


def star(
    samples: Any,
    patterns: Any,
    *,
    names: Sequence[str] | None = None,
    trajectory: int = 100,
    radius: float = RADIUS,
    ax: Axes | None = None,
) -> Axes:
    """The star projection. Samples close to a pattern take its colour, and the rest are grey.

    A red line joins the first `trajectory` samples. `radius` is that of `analysis.nearest_pattern`.
    """
    points, tips = (analysis.star_projection(rows, patterns) for rows in (samples, patterns))
    if names is not None and len(names) != len(tips):
        raise ValueError(f"there are {len(names)} names for {len(tips)} patterns")
    path = points[: require.count("trajectory", trajectory, 0)]
    thinned = slice(None, None, 1 + len(points) // _MOST_DOTS)
    labels = analysis.nearest_pattern(samples, patterns, radius=radius)[thinned]
    ax = or_new(ax)
    colours = [f"C{label}" if label >= 0 else "0.4" for label in labels]
    x, y = points[thinned].T
    ax.scatter(x, y, s=40, c=colours, alpha=min(0.5, 200 / (1 + labels.size)), linewidths=0)
    ax.plot(*path.T, color="red", linewidth=0.6)
    for index, (x, y) in enumerate(tips):
        ax.plot([0, 1.3 * x], [0, 1.3 * y], color="0.6", linewidth=0.6, zorder=0)
        ax.plot(x, y, "o", color=f"C{index}", markeredgecolor="black")
        ax.text(1.42 * x, 1.42 * y, str(index if names is None else names[index]), ha="center", va="center")
    ax.update_datalim(1.5 * tips)
    ax.autoscale_view()
    ax.set_aspect("equal")
    ax.set_axis_off()
    return ax


def dwell_times(labels: Any, *, names: Sequence[str] | None = None, ax: Axes | None = None) -> Axes:
    """A histogram of each pattern's stays, from labels as `analysis.dwell_times` takes them."""
    stays = analysis.dwell_times(labels)
    if names is not None and len(names) <= max(stays, default=-1):
        raise ValueError(f"there are {len(names)} names, but the labels reach {max(stays)}")
    longest = max((int(lengths.max()) for lengths in stays.values()), default=1)
    bins = 2 ** np.arange(longest.bit_length() + 1)
    ax = or_new(ax)
    for label, lengths in stays.items():
        name = str(label if names is None else names[label])
        ax.stairs(np.histogram(lengths, bins)[0], bins, color=f"C{label}", linewidth=1.5, label=name)
    return labelled(ax, xlabel="dwell time (samples)", ylabel="stays", xscale="log")
