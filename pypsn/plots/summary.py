"""The figure that `pypsn sample` writes."""

from matplotlib.figure import Figure

from pypsn._types import Floats
from pypsn.plots.sampling import convergence, distributions, raster
from pypsn.run import Run


def summary_figure(run: Run, exact: Floats | None) -> Figure:
    """The raster above the distribution and its convergence, or above the mean activity if none is known."""
    figure = Figure(figsize=(11, 6), layout="constrained")
    axes = figure.subplot_mosaic("rrr;ddc" if exact is not None else "r;d")
    raster(run, ax=axes["r"])
    if exact is None:
        axes["d"].bar(range(run.network.size), run.samples().mean(axis=0))
        axes["d"].set(xlabel="neuron", ylabel="p(z = 1)")
    else:
        distributions({"exact": exact, "lasers": run.distribution()}, ax=axes["d"])
        convergence(run.samples(), exact, tau=run.tau, ax=axes["c"])
    return figure
