"""A run at a glance: the figures of `Run.plot` and `pypsn sample`."""

from collections.abc import Callable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pypsn import states
from pypsn._util.types import Floats
from pypsn.model.run import Run
from pypsn.plots._axes import name_ticks
from pypsn.plots.sampling import convergence, distributions, raster

_MOST_IN_RASTER = 64


def run_figure(run: Run) -> Figure:
    return summary_figure(run, None)


def summary_figure(
    run: Run,
    exact: Floats | None,
    neurons: Sequence[int] | None = None,
    panels: Callable[[list[Axes]], None] | None = None,
) -> Figure:
    """The raster above the distribution and its convergence.

    `exact` is the distribution of `neurons`, by default all of them. Without it, `panels` fills three
    axes below the raster; without either, the mean activity is shown.
    """
    figure = Figure(figsize=(11, 6 if exact is not None else 7), layout="constrained")
    axes = figure.subplot_mosaic("rrr;ddc" if exact is not None else "rrr;abc" if panels else "r;d")
    raster(run, most_neurons=_MOST_IN_RASTER, ax=axes["r"])
    if exact is not None:
        z = run.samples() if neurons is None else run.samples()[:, list(neurons)]
        distributions({"exact": exact, "lasers": states.histogram(z)}, ax=axes["d"])
        convergence(z, exact, tau=run.tau, ax=axes["c"])
    elif panels:
        panels([axes[name] for name in "abc"])
    else:
        _activity(run, axes["d"])
    return figure


def _activity(run: Run, ax: Axes) -> None:
    if run.tau and run.n_samples:
        ax.plot(run.samples().mean(axis=0), "o", markersize=3)
        ax.set(xlabel="neuron", ylabel="p(z = 1)", ylim=(-0.02, 1.02))
    else:
        ax.plot(run.rates() * 1e-6, "o", markersize=3)
        ax.set(xlabel="neuron", ylabel="spikes per µs")
    name_ticks(ax.xaxis, run.names)
