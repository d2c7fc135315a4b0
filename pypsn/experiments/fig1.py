"""Fig. 1b: one optical spike, and the size of spikes."""

import numpy as np
from matplotlib.figure import Figure
from scipy import constants, signal

from pypsn._util.types import Floats, Ints
from pypsn.experiments import common
from pypsn.experiments.result import Result, Row
from pypsn.experiments.settings import Settings
from pypsn.model.laser import Laser
from pypsn.model.network import Network
from pypsn.model.run import Run
from pypsn.simulation import run_network

PUMP = 0.985
WAVELENGTH = 1550e-9
_INTERVAL = 1e-12
_SECTIONS = (-2e-9, -0.1e-9, 0.15e-9, 4e-9)  # from the peak: the walk, the pulse and the recovery
_FITTED = "the default laser was fitted to this"


def run(settings: Settings) -> Result:
    laser = Laser()
    spiking = run_network(
        Network([PUMP]),
        duration=settings.pick(quick=60e-9, paper=300e-9),
        replicas=16,
        trace_interval=_INTERVAL,
        **common.options(settings, "fig1"),
    )
    steps = np.arange(round(_SECTIONS[0] / _INTERVAL), round(_SECTIONS[-1] / _INTERVAL))
    times, spikes = steps.astype(np.float64) * _INTERVAL, _aligned_spikes(spiking, steps)
    pulses = spikes["S"][:, (times >= _SECTIONS[1]) & (times < _SECTIONS[2])]
    peaks = pulses.max(axis=1)
    widths = _INTERVAL * np.array([signal.peak_widths(pulse, [pulse.argmax()])[0][0] for pulse in pulses])
    photons = laser.gamma * _INTERVAL * pulses.sum(axis=1)
    typical = {name: values[np.argsort(peaks)[peaks.size // 2]] for name, values in spikes.items()}

    by_formula = np.mean(laser.gamma * peaks * widths) * np.sqrt(np.pi) / 2
    femtojoules = 1e15 * constants.h * constants.c / WAVELENGTH
    rows = [
        Row("peak photons in the cavity", 8e4, peaks.mean(), _FITTED),
        Row("pulse width, FWHM (ps)", 30, widths.mean() * 1e12),
        Row(
            "useful photons per spike", 4.2e5, by_formula, "the paper's formula, gamma × peak × FWHM × √π / 2"
        ),
        Row("useful energy per spike (fJ)", 54, by_formula * femtojoules, "the same, at 1550 nm"),
        Row("photons per spike in both directions", None, photons.mean(), "the integral of gamma S"),
        Row("excited dipoles at threshold", 1.47e6, laser.threshold_carriers, _FITTED),
        Row("threshold pump (1/s)", 1.31e9, laser.threshold_pump, _FITTED),
        Row("threshold current (µA)", 215, laser.threshold_current * 1e6, _FITTED),
    ]
    return Result(
        title="Fig. 1: an optical spike",
        figure=_figure(times, typical),
        data={"times": times, **typical, "peaks": peaks, "widths": widths, "photons": photons},
        rows=rows,
        notes=f"Means over {peaks.size} spikes at {PUMP} of threshold. The one drawn has the median height.",
    )


def _aligned_spikes(spiking: Run, steps: Ints) -> dict[str, Floats]:
    """Each traced quantity, with one row per spike, at these steps from its peak."""
    traces, rows, columns = spiking.traces, [], []
    assert traces is not None
    for column, photons in enumerate(traces.S.T):
        tops = signal.find_peaks(photons, height=Laser().spike_levels[0], distance=500)[0]
        tops = tops[(tops + steps[0] >= 0) & (tops + steps[-1] < photons.size)]
        rows += tops.tolist()
        columns += [column] * tops.size
    where = np.add.outer(rows, steps), np.array(columns)[:, None]
    return {name: getattr(traces, name)[where] for name in ("S", "n_e", "n_a", "gain")}


def _figure(times: Floats, spike: dict[str, Floats]) -> Figure:
    figure = Figure(figsize=(9, 6), layout="constrained")
    axes = figure.subplots(3, 3, sharex="col", sharey="row")
    for column, title in enumerate(("(b) random walk", "pulse", "recovery")):
        start, end = _SECTIONS[column : column + 2]
        shown = (times >= start) & (times <= end)
        light, dipoles, gain = axes[:, column]
        light.semilogy(times[shown] * 1e9, spike["S"][shown].clip(0.1), "C3", linewidth=0.8)
        light.set_title(title, loc="left", fontsize="medium")
        for name, label in (("n_e", "gain section"), ("n_a", "absorber")):
            dipoles.plot(times[shown] * 1e9, spike[name][shown] * 1e-6, label=label)
        gain.plot(times[shown] * 1e9, spike["gain"][shown] * 1e-9, "C2")
        gain.axhline(0, color="0.6", linewidth=0.6)
        gain.set(xlabel="time from the peak (ns)", xlim=(start * 1e9, end * 1e9))
    for ax, label in zip(axes[:, 0], ("photons", "excited dipoles (millions)", "gain (1/ns)"), strict=True):
        ax.set_ylabel(label)
    axes[1, 0].legend(frameon=False, fontsize="small")
    return figure
