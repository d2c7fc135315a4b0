"""The figure that `pypsn sample` writes."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from pypsn import states
from pypsn._types import Floats
from pypsn.plots.sampling import convergence, distributions, raster
from pypsn.run import Run


def summary_figure(run: Run, exact: Floats | None, neurons: Sequence[int] | None = None) -> Figure:
    """The raster above the distribution and its convergence, or above the mean activity if none is known.

    `exact` is the distribution of `neurons`, by default all of them.
    """
    figure = Figure(figsize=(11, 6), layout="constrained")
    axes = figure.subplot_mosaic("rrr;ddc" if exact is not None else "r;d")
    raster(run, ax=axes["r"])
    if exact is None:
        axes["d"].bar(range(run.network.size), run.samples().mean(axis=0))
        axes["d"].set(xlabel="neuron", ylabel="p(z = 1)")
    else:
        z = run.samples() if neurons is None else run.samples()[:, list(neurons)]
        distributions({"exact": exact, "lasers": states.histogram(z)}, ax=axes["d"])
        convergence(z, exact, tau=run.tau, ax=axes["c"])
    return figure
