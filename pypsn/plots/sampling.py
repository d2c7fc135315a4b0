"""Plots of a sampling run: its spikes, its distribution and its convergence."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pypsn import analysis
from pypsn._util import require
from pypsn.analysis.chains import names_of
from pypsn.model.run import Run
from pypsn.plots._axes import labelled, name_ticks, or_new


def raster(
    run: Run,
    *,
    start: float = 0.0,
    end: float | None = None,
    replica: int = 0,
    most_neurons: int = 2000,
    ax: Axes | None = None,
) -> Axes:
    """The spikes between two times in seconds (by default 40 tau), each shaded for the tau after it.

    Of a larger network, the first `most_neurons` are shown.
    """
    ax, size = or_new(ax), min(run.network.size, require.count("most_neurons", most_neurons))
    if end is None:
        end = min(run.duration, start + 40 * run.tau) if run.tau else run.duration
    shown = (run.spike_times >= start) & (run.spike_times < end) & (run.spike_replicas == replica)
    shown &= run.spike_neurons < size
    times, neurons = run.spike_times[shown] * 1e9, run.spike_neurons[shown]
    if run.tau and size <= 32:
        ax.barh(neurons, run.tau * 1e9, height=0.6, left=times, color="#cfe0f0", linewidth=0)
    ax.vlines(times, neurons - 0.35, neurons + 0.35, color="C0", linewidth=1)
    ax.set(
        xlabel="time (ns)",
        ylabel="neuron" if size == run.network.size else f"neuron ({size:,} of {run.network.size:,})",
        xlim=(start * 1e9, end * 1e9),
        ylim=(size - 0.5, -0.5),
    )
    name_ticks(ax.yaxis, run.names and run.names[:size])
    return ax


def distributions(named: Mapping[str, Any], *, most_states: int = 32, ax: Axes | None = None) -> Axes:
    """Labelled distribution vectors side by side. The first, in grey, picks the likeliest states to show."""
    ax = or_new(ax)
    vectors = [np.asarray(p) for p in named.values()]
    if len({p.shape for p in vectors}) != 1:
        raise ValueError("give one or more distributions, all over the same states")
    shown = np.sort(np.argsort(vectors[0], kind="stable")[::-1][:most_states])
    width = 0.8 / len(vectors)
    for index, (label, p) in enumerate(zip(named, vectors, strict=True)):
        centres = np.arange(shown.size) - 0.4 + (index + 0.5) * width
        ax.bar(centres, p[shown], width, label=label, color=f"C{index - 1}" if index else "0.65")
    bits = vectors[0].size.bit_length() - 1
    labels = [f"{state:0{bits}b}" for state in shown]
    ax.set_xticks(range(shown.size), labels, rotation=90 if shown.size > 4 else 0, fontsize="x-small")
    ax.set(
        xlabel="state" if shown.size == vectors[0].size else f"the {shown.size} likeliest states",
        ylabel="probability",
    )
    ax.margins(x=0.01, y=0.15)
    ax.legend(frameon=False, ncols=len(vectors), fontsize="small", loc="upper center")
    return ax


def convergence(
    samples: Any, target: Any, *, tau: float | None = None, ax: Axes | None = None, **style: Any
) -> Axes:
    """The KL divergence against time, or without `tau` against the number of samples."""
    ax = or_new(ax)
    counts, divergences = analysis.kl_against_time(samples, target)
    ax.loglog(counts * tau * 1e6 if tau else counts, divergences, **style)
    return labelled(ax, xlabel="time (µs)" if tau else "samples", ylabel="KL divergence (nats)")


def effective_sample_size(samples: Run | Any, *, ax: Axes | None = None, **style: Any) -> Axes:
    """A bar for each neuron of a run or of samples."""
    sizes = analysis.effective_sample_size(samples)
    ax = or_new(ax)
    ax.bar(range(sizes.size), sizes, **style)
    name_ticks(ax.xaxis, names_of(samples))
    return labelled(ax, xlabel="neuron", ylabel="effective sample size")
