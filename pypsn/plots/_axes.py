"""What all plots share."""

from matplotlib.axes import Axes


def or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # only here, so that drawing on given axes needs no GUI back end

    return pyplot.subplots(layout="constrained")[1]
