"""The picture of a network's settings."""

import numpy as np
from matplotlib.figure import Figure

from pypsn.model.settings import BenchSettings
from pypsn.plots._axes import labelled, name_ticks


def settings_figure(settings: BenchSettings) -> Figure:
    from matplotlib import pyplot

    figure, (currents, links) = pyplot.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
    size, largest = settings.current.size, np.abs(settings.strengths).max(initial=1e-3)
    currents.plot(settings.current * 1e6, "o", markersize=5 if size < 100 else 1)
    currents.ticklabel_format(axis="y", useOffset=False)
    labelled(currents, xlabel="laser", ylabel="current (µA)")
    dots = links.scatter(
        settings.senders,
        settings.receivers,
        s=max(200 / size, 1) ** 2,
        c=settings.strengths,
        marker="s",
        linewidths=0,
        cmap="RdBu_r",
        vmin=-largest,
        vmax=largest,
    )
    figure.colorbar(dots, label="coupling (kappa × n0)")
    ends = (-0.5, size - 0.5)
    labelled(links, xlabel="sender", ylabel="receiver", xlim=ends, ylim=ends[::-1], aspect="equal")
    for axis in (currents.xaxis, links.xaxis, links.yaxis):
        name_ticks(axis, settings.names)
    return figure
