"""Fig. 3b and e: how incoming spikes move a laser's gain."""

import numpy as np

from pypsn import analysis, plots
from pypsn.experiments import common
from pypsn.experiments.result import Result, Row
from pypsn.experiments.settings import Settings
from pypsn.model.calibration_record import Calibration
from pypsn.model.network import Network
from pypsn.simulation import run_network

RECEIVER_PUMP, SENDER_PUMP = 0.9, 0.975
WEIGHT = 3.0  # large enough for one spike to stand out from the noise
_INTERVAL, _SHOWN = 0.2e-9, 300e-9
_TITLES = {"b": "(b) postsynaptic potential", "e": "(e) a laser with two inputs"}


def run(settings: Settings) -> Result:
    calibration = Calibration.shipped()
    coupling = np.zeros((3, 3))
    coupling[0, 1:] = np.array([WEIGHT, -WEIGHT]) * calibration.weight_factor / calibration.laser.n0
    driven = run_network(
        Network([RECEIVER_PUMP, SENDER_PUMP, SENDER_PUMP], coupling, calibration.tau_u),
        duration=settings.pick(quick=4e-5, paper=2e-4),
        replicas=5,
        trace_interval=_INTERVAL,
        trace_neurons=[0],
        **common.options(settings, "fig3"),
    )
    assert driven.traces is not None
    figure, axes = common.panels("bee", _TITLES, (11, 3.6))
    times, excitation = analysis.postsynaptic_potential(driven, 1, 0)
    _, inhibition = analysis.postsynaptic_potential(driven, 2, 0)
    plots.postsynaptic_potential(times, excitation, ax=axes["b"], color="C2", label="excitatory")
    plots.postsynaptic_potential(times, inhibition, fit=False, ax=axes["b"], color="C1", label="inhibitory")
    axes["b"].axvline(calibration.tau * 1e9, color="0.6", linewidth=0.6)
    plots.gain_trace(driven, end=_SHOWN, ax=axes["e"], color="0.2")
    inputs = {"excitatory_spikes": driven.spike_train(1), "inhibitory_spikes": driven.spike_train(2)}
    inputs = {name: spikes[spikes < _SHOWN] for name, spikes in inputs.items()}
    for spikes, colour, edge in zip(inputs.values(), ("C2", "C1"), (1, 0), strict=True):
        axes["e"].vlines(
            spikes * 1e9, edge, 0.5, colour, linewidth=1, transform=axes["e"].get_xaxis_transform()
        )

    alpha = analysis.fit_alpha(times, excitation)
    left = np.interp(calibration.tau, times, excitation) / excitation.max()
    rows = [
        Row("tau_u / tau", 0.37, calibration.tau_u / calibration.tau, "set to the paper's"),
        Row("time constant of the alpha fit (ns)", None, alpha.tau * 1e9),
        Row("rms misfit of the alpha function (% of the peak)", "almost alpha-shaped", 100 * alpha.residual),
        Row("potential left at tau (% of the peak)", "negligible", 100 * left),
        Row("peak per unit of weight (1/ns)", None, excitation.max() / WEIGHT * 1e-9),
        Row("inhibitory peak / excitatory peak", None, inhibition.min() / excitation.max()),
    ]
    trace = driven.traces.gain[driven.traces.times <= _SHOWN, 0]
    return Result(
        title="Fig. 3: the postsynaptic potential",
        figure=figure,
        data={"times": times, "excitation": excitation, "inhibition": inhibition, "trace": trace, **inputs},
        rows=rows,
        notes=f"The receiver is at {RECEIVER_PUMP} of threshold, too low to spike, and the weights are "
        f"±{WEIGHT:g} under the linear rule. The grey line in (b) is tau. In (e), green lines are excitatory "
        "spikes and orange ones inhibitory.",
    )
