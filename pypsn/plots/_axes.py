"""What all plots share."""

from typing import Any

from matplotlib.axes import Axes


def or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # only here, so that drawing on given axes needs no GUI back end

    return pyplot.subplots(layout="constrained")[1]


def labelled(ax: Axes, **properties: Any) -> Axes:
    """Set labels or limits, and show a legend if anything drawn has a name."""
    ax.set(**properties)
    if ax.get_legend_handles_labels()[1]:
        ax.legend(frameon=False, fontsize="small")
    return ax
