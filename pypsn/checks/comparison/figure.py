"""The plot of a comparison."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pypsn.checks.comparison.statistics import activation_name


def comparison_figure(result: Any) -> Figure:
    """`result` is the `Comparison`, whose module imports this one."""
    figure = Figure(figsize=(12, 7), layout="constrained")
    trace, photons, intervals, activation, gain, memory = figure.subplots(2, 3).flat
    rows = {row.name: row for row in result.statistics}
    active = [rows[activation_name(pump)] for pump in result.pumps]
    for side, curves, correlation in zip(
        ("first", "second"), result._curves, result._autocorrelations, strict=True
    ):
        trace.plot(curves.times * 1e9, curves.photons, linewidth=0.6, alpha=0.8)
        photons.stairs(*curves.photon_numbers, baseline=None)
        intervals.stairs(curves.intervals.density / 1e9, curves.intervals.edges * 1e9, baseline=None)
        activation.errorbar(
            result.pumps,
            [getattr(row, side) for row in active],
            [getattr(row, f"{side}_error") for row in active],
            marker="o",
            markersize=4,
            label=str(getattr(result, side)),
        )
        gain.stairs(curves.gain.density * 1e9, curves.gain.edges / 1e9, baseline=None)
        lags = np.arange(correlation.size + 1) * result._setup.gain_interval
        memory.plot(lags * 1e9, np.append(1, correlation), marker=".")

    trace.set_yscale("symlog", linthresh=1, linscale=0.3)
    trace.set(xlabel="time (ns)", ylabel="photons S", ylim=(0, None))
    photons.set(xlabel="photons S", ylabel="probability per photon number", xscale="log")
    if any(curves.photon_numbers.density.any() for curves in result._curves):
        photons.set_yscale("log")
    intervals.set(xlabel="interval between spikes (ns)", ylabel="probability density (1/ns)")
    activation.set(xlabel="pump / threshold", ylabel="p(z = 1)", ylim=(0, 1))
    activation.locator_params(axis="x", nbins=5)
    gain.set(xlabel="gain between spikes (1/ns)", ylabel="probability density (ns)")
    memory.set(xlabel="lag (ns)", ylabel="gain autocorrelation")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    figure.suptitle(
        f"Pump {result.pumps[result._setup.middle]:.6g} of threshold. "
        f"Verdict at a tolerance of {100 * result.tolerance:g}%: {result.verdict}"
    )
    return figure
