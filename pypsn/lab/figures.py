"""The pictures of a detection and of a fit."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from pypsn.lab.results import Detection, LaserFit
from pypsn.plots._axes import labelled

_PANELS = {
    "rate": (1e-6, "spikes per µs"),
    "variation": (1.0, "intervals' standard deviation / mean"),
    "short interval": (1e9, "shortest fifth of intervals (ns)"),
    "pulse area": (1e12, "pulse area (V ps)"),
}


def detection_figure(found: Detection) -> Figure:
    figure = Figure(figsize=(11, 4), layout="constrained")
    trace, sizes = figure.subplots(1, 2, width_ratios=(5, 2))
    times, volts, baseline, smooth = found.excerpt
    trace.plot(times * 1e9, volts, color="0.7", linewidth=0.6, label="trace")
    trace.plot(times * 1e9, baseline + found.sign * smooth, color="C0", linewidth=0.8, label="smoothed")
    lines = {"baseline": (0.0, "k-"), "level": (found.level, "C3--"), "re-arming": (found.rearm, "C2:")}
    for name, (height, style) in lines.items():
        trace.plot(times * 1e9, baseline + found.sign * height, style, linewidth=1, label=name)
    shown = (found.times >= times[0]) & (found.times <= times[-1])
    peaks = np.interp(found.times[shown], times, baseline) + found.sign * found.heights[shown]
    trace.plot(found.times[shown] * 1e9, peaks, "o", color="C1", markersize=4, label="spikes")
    trace.set(xlabel="time (ns)", ylabel="signal (V)")
    trace.legend(frameon=False, fontsize="small", ncols=6, loc="lower center", bbox_to_anchor=(0.5, 1))

    sizes.hist(found.heights, np.linspace(0, 1.1 * found.heights.max(initial=found.level), 50))
    sizes.axvspan(0, 3 * found.noise, color="0.85", label="3 × noise")
    sizes.axvline(found.level, color="C3", linestyle="--", linewidth=1, label="level")
    labelled(sizes, xlabel="height above the baseline (V)", ylabel="pulses")
    return figure


def fit_figure(fit: LaserFit) -> Figure:
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    *panels, pulse, parameters = figure.subplots(2, 3).flat
    for ax, (name, (scale, label)) in zip(panels, _PANELS.items(), strict=True):
        shown = np.isfinite(fit.measured[name])
        measured, fitted, errors = (
            scale * each[name][shown] for each in (fit.measured, fit.fitted, fit.errors)
        )
        ax.errorbar(fit.currents[shown] * 1e6, measured, errors, fmt="ko", markersize=3, label="measured")
        ax.plot(fit.currents[shown] * 1e6, fitted, label="fitted")
        labelled(ax, xlabel="current (µA)", ylabel=label).margins(y=0.2)
    pulse.plot(fit.pulse[0] * 1e12, fit.pulse[1], "ko", markersize=3, label="measured")
    pulse.plot(fit.pulse[0] * 1e12, fit.pulse[2], label="fitted, first-order detector")
    labelled(pulse, xlabel="time from the peak (ps)", ylabel="mean pulse (V)")
    pulse.margins(y=0.25)
    _intervals(fit, parameters)
    figure.suptitle(f"The model {'fits' if fit.fits else 'does not fit'} (p = {fit.p_value:.2g})")
    return figure


def _intervals(fit: LaserFit, ax: Axes) -> None:
    names, values, lows, highs, statuses = map(np.array, zip(*fit._rows(), strict=True))
    for status, colour in (("fitted", "C0"), ("undetermined", "C1")):
        if (rows := np.flatnonzero(statuses == status)).size:
            ax.hlines(rows, (lows / values)[rows], (highs / values)[rows], colour, linewidth=4, label=status)
    ax.axvline(1, color="0.5", linewidth=0.8)
    ax.set_xscale("log", base=2)
    ax.set_xticks([0.25, 0.5, 1, 2, 4], ["0.25", "0.5", "1", "2", "4"])
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_yticks(range(len(names)), [name if name in fit.bounds else f"{name} (fixed)" for name in names])
    labelled(ax, xlabel="95% interval / estimate", ylim=(len(names) - 0.5, -2.5))
