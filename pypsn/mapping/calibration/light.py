"""Measuring the light that a laser sends against its input, as a receiver sees it."""

from collections.abc import Callable

import numpy as np
from scipy import special

from pypsn.mapping.translation.linear import linear_network
from pypsn.model import equations
from pypsn.model.calibration_record import Calibration
from pypsn.model.network import Network
from pypsn.model.response import Fit, Response
from pypsn.model.rules import PAPER
from pypsn.model.run import Run

_INPUTS = np.array([-40.0, -16, -8, -5, -3, -2, -1, 0, 1, 2, 3, 4.5, 8, 12, 18, 32])
_METER_PUMP = 0.3
_METER_GAIN = 0.03  # of the threshold, for one unit of light
_POINTS_PER_TAU = 4
_SENDERS, _RECEIVERS = 12, 20
_FEWEST = 30  # periods of one kind, for their mean to count


def measure_response(
    calibration: Calibration, measure: Callable[..., Run], n_samples: int, large_tau_u: float
) -> Response:
    """Each laser pumps another that stays far below threshold, whose carriers then meter its light.

    The result's fits are still to be made. `large_tau_u` is for that of large machines.
    """
    n, laser = _INPUTS.size, calibration.laser
    kappa = _METER_GAIN / calibration.slope * calibration.weight_factor / laser.n0
    network = Network(
        np.append(calibration.pump_for(_INPUTS), [_METER_PUMP] * n),
        kappa * np.eye(2 * n, k=-n),
        calibration.tau_u,
        calibration=calibration,
        amplifier=calibration.amplifier,
    )
    run = measure(
        network,
        n_samples=n_samples,
        trace_interval=calibration.tau / _POINTS_PER_TAU,
        trace_neurons=range(n, 2 * n),
    )
    assert run.traces is not None
    n_e = run.traces.n_e[: n_samples * _POINTS_PER_TAU]
    pumps = laser.gamma_t * n_e / equations.empty_dipoles(laser, n_e) / laser.threshold_pump
    light = ((pumps - _METER_PUMP) / _METER_GAIN).reshape(n_samples, -1, n).mean(axis=1)
    z = run.samples()[:, :n]

    # After three silent periods the meter has forgotten the last pulse.
    quiet = (z[2:] | z[1:-1] | z[:-2]) == 0
    known = (quiet.sum(axis=0) >= _FEWEST) & (_INPUTS <= 0)
    glow = np.interp(
        _INPUTS, _INPUTS[known], (light[2:] * quiet).sum(axis=0)[known] / quiet.sum(axis=0)[known]
    )

    # A laser that is pumped out of pulsing keeps the last values at which it pulsed.
    activity = z.mean(axis=0)
    known = (activity > 0.1) & (activity > 0.9 * np.maximum.accumulate(activity))
    when_on = (light.mean(axis=0) - (1 - activity) * glow)[known] / activity[known]
    spikes = (run.rates()[:n] * calibration.tau)[known] / activity[known]
    when_on, spikes = (np.interp(_INPUTS, _INPUTS[known], y) for y in (when_on, spikes))
    columns = (tuple(column.tolist()) for column in (_INPUTS, glow, when_on, spikes))
    return Response._make([*columns, Fit(calibration.tau_u), Fit(large_tau_u)])


def with_ripples(
    calibration: Calibration, found: Response, measure: Callable[..., Run], seed: int
) -> Response:
    """Receivers get clamped light through weights of ±1 that cancel, so only its ripple can move them."""
    rng = np.random.default_rng([seed, 1])
    signs = rng.permuted(np.tile([1.0, -1.0], (_RECEIVERS, _SENDERS // 2)), axis=1)
    weights = np.pad(signs, ((_SENDERS, 0), (0, _RECEIVERS)))
    network = linear_network(weights, np.zeros(len(weights)), calibration, PAPER)

    def measured(fit: Fit) -> Fit:
        clamp = dict.fromkeys(range(_SENDERS), 1)
        run = measure(network.replace(tau_u=fit.tau_u), n_samples=3000, clamp=clamp, seed=rng)
        return fit._replace(ripple=float(special.logit(run.samples()[:, _SENDERS:].mean()) / _SENDERS))

    return found._replace(small=measured(found.small), large=measured(found.large))
