"""Fig. 2: a laser's gain behaves like the membrane potential of a sampling neuron."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from pypsn import analysis, plots
from pypsn._util.types import Floats
from pypsn.experiments import common, lif
from pypsn.experiments.result import Result, Row
from pypsn.experiments.settings import Settings
from pypsn.model.laser import Laser
from pypsn.model.network import Network
from pypsn.simulation import run_network

PUMPS = {"far": 0.955, "near": 0.995}
_INTERVAL = 0.1e-9
_SHOWN, _LIF_SHOWN, _LONGEST_LAG = 150e-9, 0.15, 5e-9
_TITLES = {
    "a": "(a) LIF neuron",
    "b": "(b) gain of a laser",
    "c": "(c) between spikes",
    "d": "(d) intervals",
    "e": "(e) autocorrelation between spikes",
    "f": "(f) gain between spikes",
}


def run(settings: Settings) -> Result:
    network, scale = Network(list(PUMPS.values())), settings.pick(quick=1, paper=3)
    traced = run_network(
        network,
        duration=scale * 6e-6,
        replicas=8,
        trace_interval=_INTERVAL,
        **common.options(settings, "fig2 traces"),
    )
    spiking = run_network(
        network, duration=scale * 4e-4, replicas=8, **common.options(settings, "fig2 spikes")
    )
    figure, axes = common.panels("aaabbb;cccddd;eeefff", _TITLES, (11, 8.5))
    potential, lif_spikes = lif.simulate_lif(20.0, settings.seed_for("fig2 LIF"))
    data: dict[str, Any] = {"trace_interval": _INTERVAL, "lif_step": lif.STEP, "lif_spikes": lif_spikes}
    data["lif_potential"] = potential[: round(_LIF_SHOWN / lif.STEP)]
    _draw_lif(axes["a"], data["lif_potential"], lif_spikes)
    rows = [Row("LIF neuron: interval CV", None, stats.variation(np.diff(lif_spikes)))]

    assert traced.traces is not None
    for neuron, (name, pump) in enumerate(PUMPS.items()):
        style: dict[str, Any] = {"color": f"C{neuron}", "label": f"{pump} of threshold"}
        gain, intervals = analysis.between_spikes(traced, neuron), analysis.intervals(spiking, neuron)
        walk = gain[max(np.ma.clump_unmasked(gain[:, 0]), key=lambda part: part.stop - part.start), 0].data
        walk = walk[: round(30e-9 / _INTERVAL)]
        plots.gain_trace(traced, neuron, end=_SHOWN, ax=axes["b"], **style)
        axes["c"].plot(np.arange(walk.size) * _INTERVAL * 1e9, walk * 1e-9, linewidth=0.8, **style)
        plots.intervals(spiking, neuron, ax=axes["d"], **style)
        plots.autocorrelation(gain, _INTERVAL, window=_LONGEST_LAG, fit=name == "far", ax=axes["e"], **style)
        plots.gain_histogram(gain, ax=axes["f"], **style)
        rows += _rows(pump, gain, intervals, spiking.rates()[neuron])
        data |= {
            f"{name}_trace": gain.data[traced.traces.times <= _SHOWN, 0],
            f"{name}_walk": walk,
            f"{name}_intervals": intervals,
            f"{name}_autocorrelation": analysis.autocorrelation(gain, round(_LONGEST_LAG / _INTERVAL)),
            f"{name}_gain": gain.compressed().astype(np.float32),
        }
    axes["c"].set(xlabel="time (ns)", ylabel="gain (1/ns)")
    common.drop_legend(axes["b"])
    return Result(
        title="Fig. 2: lasers emulate sampling neurons",
        figure=figure,
        data=data,
        rows=rows,
        notes="The paper's text gives no values for this figure. The reduced gain equation is its "
        "Ornstein–Uhlenbeck approximation, which ignores the light between spikes. This laser glows with "
        "tens of photons, and that sets the gain's noise: it is lower, wider and faster than the equation "
        "predicts, and skewed where the paper draws a normal distribution. "
        "The LIF neuron's parameters are our choice.",
    )


def _rows(pump: float, gain: np.ma.MaskedArray, intervals: Floats, rate: float) -> list[Row]:
    fit, reduced = analysis.fit_ornstein_uhlenbeck(gain, _INTERVAL), Laser().ornstein_uhlenbeck(pump)
    compared = (
        ("autocorrelation time (ns)", fit.tau * 1e9, reduced.tau * 1e9),
        ("mean gain (1/ns)", fit.mean * 1e-9, reduced.mean * 1e-9),
        ("standard deviation of the gain (1/ns)", fit.std * 1e-9, reduced.std * 1e-9),
    )
    return [
        Row(f"pump {pump}: spikes per µs", None, rate * 1e-6),
        Row(f"pump {pump}: interval CV", None, stats.variation(intervals)),
        *(
            Row(f"pump {pump}: {name}", None, ours, f"the reduced gain equation gives {predicted:.3g}")
            for name, ours, predicted in compared
        ),
        Row(f"pump {pump}: skewness of the gain", None, stats.skew(gain.compressed()), "0 if it is normal"),
    ]


def _draw_lif(ax: Axes, potential: Floats, spikes: Floats) -> None:
    ax.plot(np.arange(potential.size) * lif.STEP * 1e3, potential * 1e3, color="0.2", linewidth=0.8)
    ax.axhline(lif.THRESHOLD * 1e3, color="0.6", linewidth=0.6, linestyle="--")
    for spike in spikes[spikes < _LIF_SHOWN]:
        ax.axvspan(spike * 1e3, (spike + lif.REFRACTORY_TIME) * 1e3, color="0.9", linewidth=0, zorder=0)
    ax.set(xlabel="time (ms)", ylabel="membrane potential (mV)", xlim=(0, _LIF_SHOWN * 1e3))
