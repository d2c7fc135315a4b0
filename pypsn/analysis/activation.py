"""A single laser's activation curve, which gives tau, the midpoint and the slope (the paper's Fig. 4a)."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import optimize, special

from pypsn._util import alerts
from pypsn._util.types import Floats
from pypsn.errors import CalibrationError
from pypsn.model import equations, pulse_shape
from pypsn.model.calibration_record import biased_pump
from pypsn.model.laser import Laser
from pypsn.model.network import Network
from pypsn.model.run import Run

MAX_BIAS = 3.0
_WORST_RESIDUAL = 0.05
_FEWEST_TAUS = 3000  # per pump, at any effort: tau is then known to about a tenth
_CENTRED = 0.5  # a fit that moves ln(tau) by more has left the pumps that were measured

Measure: TypeAlias = Callable[[Network, float, bool], Run]


class LogisticFit(NamedTuple):
    tau: float
    midpoint: float
    slope: float
    residual: float


def activation(run: Run, tau: float) -> Floats:
    """Each neuron's share of time within `tau` after a spike."""
    return active_shares(run)(tau).mean(axis=0)


def active_shares(run: Run) -> Callable[[float], Floats]:
    """The same as a function of tau, with one row per replica."""
    lasers = run.spike_replicas.astype(np.int64) * run.network.size + run.spike_neurons
    order = np.argsort(lasers, kind="stable")
    times, lasers = run.spike_times[order], lasers[order]
    # A laser's last spike wraps around to its first, so that the ends of the run cause no bias.
    first = np.flatnonzero(np.diff(lasers, prepend=-1))
    following = np.roll(times, -1)
    following[np.roll(first, -1) - 1] = times[first] + run.duration

    def shares(tau: float) -> Floats:
        active = np.bincount(lasers, np.minimum(following - times, tau), run.replicas * run.network.size)
        return active.reshape(run.replicas, -1) / run.duration

    return shares


def check_excitable(laser: Laser) -> None:
    absorption = laser.gamma_ra * laser.n0a
    bleaching, depletion = laser.gamma_ra * absorption, laser.gamma_r * (laser.gamma + absorption)
    if bleaching <= depletion:
        raise CalibrationError(
            "this laser is not excitable: light depletes its gain faster than it bleaches its absorber. "
            f"Spikes need gamma_ra² n0a > gamma_r (gamma + gamma_ra n0a), and here the ratio is "
            f"{bleaching / depletion:.2g}; raise gamma_ra or n0a"
        )
    peak, glow = pulse_shape.peak_photons(laser), pulse_shape.glow_photons(laser)
    if peak < 40 * glow:
        raise CalibrationError(
            f"this laser is not excitable: its pulses of at most {peak:.3g} photons are lost in its "
            f"noise of about {glow:.3g}; raise gamma_ra or n0a"
        )


def fit_activation(laser: Laser, measure: Measure, fixed_tau: float | None) -> LogisticFit:
    """Find the pumps at which the laser starts to spike, and fit a logistic function to them.

    `measure(network, duration, scaled)` simulates; only a `scaled` duration grows with the effort.
    """
    check_excitable(laser)
    tau = fixed_tau or 10 * equations.gain_time(laser, laser.threshold_pump)
    low, high = _onset(laser, measure, tau)
    fit = LogisticFit(tau, (low + high) / 2, (high - low) / (2 * MAX_BIAS), np.inf)

    def sweep(n_taus: int, scaled: bool) -> Run:
        pumps = biased_pump(fit.midpoint, fit.slope, np.linspace(-MAX_BIAS, MAX_BIAS, 64))
        return measure(Network(pumps, laser=laser), n_taus * fit.tau, scaled)

    # The minimum in tau is shallow, so tau is freed only for a long, well-centred measurement.
    fit = _fit_logistic(sweep(400, False), fit, free_tau=False)
    for _ in range(3):
        run, guess = sweep(8000, True), fit
        if run.duration < 0.99 * _FEWEST_TAUS * fit.tau and fixed_tau is None:
            run = sweep(_FEWEST_TAUS, False)
        fit = _fit_logistic(run, guess, free_tau=fixed_tau is None)
        if abs(np.log(fit.tau / guess.tau)) < _CENTRED:
            break
    if fit.residual > _WORST_RESIDUAL + 0.5 / np.sqrt(run.duration / fit.tau):
        raise CalibrationError(
            f"this laser is not excitable as sampling needs: its activation is {fit.residual:.2g} "
            f"(rms) away from any logistic function, and at most {_WORST_RESIDUAL} is accepted"
        )
    return fit


def _onset(laser: Laser, measure: Measure, tau: float) -> tuple[float, float]:
    """A pump at which the laser is hardly ever active, and one at which it nearly always is."""
    low, high = 0.3, 1.5
    for _ in range(3):
        pumps = np.linspace(low, high, 32)
        with alerts.held_warnings():
            # The search passes pumps at which the laser stops pulsing. The user asked for none of them.
            z = activation(measure(Network(pumps, laser=laser), 60 * tau, False), tau)
        if z.max() < 0.8:
            raise CalibrationError(
                f"this laser is not excitable: between {low:.3g} and {high:.3g} of threshold it is never "
                f"active more than {z.max():.0%} of the time; it may stay dark, or lase without pulsing"
            )
        top = int(np.argmax(z > min(0.95, 0.99 * z.max())))
        quiet = np.flatnonzero(z[:top] < 0.02)
        low, high = pumps[quiet[-1] if quiet.size else 0], pumps[min(top + 1, 31)]
    return low, high


def _fit_logistic(run: Run, guess: LogisticFit, free_tau: bool) -> LogisticFit:
    """Only the smooth part of the misfit is minimised: noise grows with tau, and would pull it down."""
    active = active_shares(run)
    smooth, _ = np.linalg.qr(np.vander(np.linspace(-1, 1, run.network.size), 6))

    def unpack(x: Floats) -> tuple[float, float, float]:
        return (
            guess.tau * np.exp(x[0] * free_tau),
            guess.midpoint + guess.slope * x[1],
            guess.slope * np.exp(x[2]),
        )

    def misfit(x: Floats) -> Floats:
        tau, midpoint, slope = unpack(x)
        return active(tau).mean(axis=0) - special.expit((run.network.pump - midpoint) / slope)

    best = optimize.least_squares(
        lambda x: misfit(x) @ smooth, np.zeros(3), bounds=([-0.7, -3, -1], [0.7, 3, 1]), method="dogbox"
    )
    tau, midpoint, slope = map(float, unpack(best.x))
    return LogisticFit(tau, midpoint, slope, float(np.sqrt(np.mean(misfit(best.x) ** 2))))
