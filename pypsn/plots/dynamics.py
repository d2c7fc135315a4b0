"""Plots of single lasers: their gain, their intervals and their response to a spike."""

from typing import Any

import numpy as np
from matplotlib import cbook
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pypsn import analysis
from pypsn._util import require
from pypsn.analysis.spikes import traced_columns
from pypsn.model.names import Neuron
from pypsn.model.run import Run
from pypsn.plots._axes import labelled, or_new

_FIT_STYLE: dict[str, Any] = {"color": "black", "linewidth": 1, "linestyle": "--"}


def gain_trace(
    run: Run,
    neuron: Neuron = 0,
    *,
    start: float = 0.0,
    end: float | None = None,
    replica: int = 0,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """A traced neuron's gain between two times in seconds, shaded for the tau after each of its spikes."""
    traces, columns = traced_columns(run, neuron)
    spikes, end = run.spike_train(neuron, replica), run.duration if end is None else end
    shown = (traces.times >= start) & (traces.times <= end)
    if not shown.any():
        raise ValueError(f"start and end are in seconds, and this run goes from 0 to {run.duration:g}")
    ax = or_new(ax)
    gain = traces.gain[shown, columns[replica]]
    style = {"linewidth": 0.8} | cbook.normalize_kwargs(style, Line2D)
    (line,) = ax.plot(traces.times[shown] * 1e9, gain * 1e-9, **style)
    if run.tau:
        active = [(t * 1e9, run.tau * 1e9) for t in spikes[(spikes > start - run.tau) & (spikes < end)]]
        ax.broken_barh(active, (0, 1), transform=ax.get_xaxis_transform(), fc=line.get_color(), alpha=0.12)
    return labelled(ax, xlabel="time (ns)", ylabel="gain (1/ns)", xlim=(start * 1e9, end * 1e9))


def gain_histogram(gain: Any, *, fit: bool = True, ax: Axes | None = None, **style: Any) -> Axes:
    """The density of gains in 1/s, as from `analysis.between_spikes`, and its normal fit."""
    values = require.real_array("gain", np.ma.compressed(gain), 1) * 1e-9
    if values.size < 2 or values.min() == values.max():
        raise ValueError("a histogram needs at least two different unmasked values; record for longer")
    ax = or_new(ax)
    # Rare deep dips would otherwise squeeze the bulk into a few bins.
    bins = np.linspace(np.quantile(values, 0.002), values.max(), 50)
    style = {"bins": bins, "density": True, "alpha": 0.6, **style}
    ax.hist(values, **style)
    if fit:
        scores = np.linspace(-4, 4, 200)
        density = np.exp(-(scores**2) / 2) / (np.sqrt(2 * np.pi) * values.std())
        ax.plot(values.mean() + scores * values.std(), density, **_FIT_STYLE)
    return labelled(ax, xlabel="gain (1/ns)", ylabel="probability density (ns)")


def intervals(run: Run, neuron: Neuron | None = None, *, ax: Axes | None = None, **style: Any) -> Axes:
    """A histogram of inter-spike intervals on a logarithmic axis."""
    lengths = analysis.intervals(run, neuron) * 1e9
    if not lengths.size:
        raise ValueError("no laser spiked twice, so there are no intervals; raise the pump, or run longer")
    ax = or_new(ax)
    style = {"bins": np.geomspace(0.9 * lengths.min(), 1.1 * lengths.max(), 30), "alpha": 0.6, **style}
    ax.hist(lengths, weights=np.full(lengths.size, 1 / lengths.size), **style)
    return labelled(ax, xlabel="inter-spike interval (ns)", ylabel="share of intervals", xscale="log")


def autocorrelation(
    values: Any,
    interval: float,
    *,
    window: float | None = None,
    fit: bool = True,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """The autocorrelation of values `interval` seconds apart, and its Ornstein–Uhlenbeck fit.

    It reaches to `window` seconds: by default five fitted time constants, or without `fit` half the series.
    """
    interval = require.seconds("interval", interval)
    tau = analysis.fit_ornstein_uhlenbeck(values, interval).tau if fit else None
    if window is not None:
        max_lag = round(require.seconds("window", window) / interval)
    else:
        max_lag = min(len(values) // 2, round(5 * tau / interval) if tau else len(values))
    correlation, lags = analysis.autocorrelation(values, max_lag), np.arange(max_lag + 1) * interval
    ax = or_new(ax)
    ax.plot(lags * 1e9, correlation, **style)
    if tau:
        ax.plot(lags * 1e9, np.exp(-lags / tau), label=f"fit, {tau * 1e9:.3g} ns", **_FIT_STYLE)
    return labelled(ax, xlabel="lag (ns)", ylabel="autocorrelation")


def postsynaptic_potential(
    times: Any, change: Any, *, fit: bool = True, ax: Axes | None = None, **style: Any
) -> Axes:
    """What `analysis.postsynaptic_potential` returns, and its alpha fit."""
    times, change = require.real_array("times", times, 1), require.real_array("change", change, 1)
    ax = or_new(ax)
    ax.plot(times * 1e9, change * 1e-9, **style)
    if fit:
        alpha = analysis.fit_alpha(times, change)
        label = f"alpha fit, {alpha.tau * 1e9:.3g} ns"
        ax.plot(times * 1e9, alpha.curve(times) * 1e-9, label=label, **_FIT_STYLE)
    return labelled(ax, xlabel="time after the spike (ns)", ylabel="change of gain (1/ns)")
