"""What all plots share."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.ticker import MaxNLocator

from pypsn.model.names import Names

_MOST_NAMED = 32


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


def name_ticks(axis: Axis, names: Names | None) -> None:
    """Mark an axis of neurons with their names, or if they have none or are many, with their numbers."""
    if not names or len(names) > _MOST_NAMED:
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        return
    upright = isinstance(axis, XAxis) and sum(len(str(name)) + 2 for name in names) > 60
    axis.set_ticks(range(len(names)), list(map(str, names)), parse_math=False, rotation=90 * upright)
