"""`calibrate`: the measurements in order."""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pypsn import engines
from pypsn._util import alerts, control, require
from pypsn._util.types import Model, Noise, Seed
from pypsn.analysis import activation
from pypsn.errors import AccuracyWarning, CalibrationError, DivergenceError
from pypsn.mapping.calibration import adaptation, light, weights
from pypsn.model import equations, pulse_shape
from pypsn.model.calibration_record import Calibration, Correction, biased_pump, check_noisy, checked_physics
from pypsn.model.laser import Laser, noise_matters, warn_if_noise_matters
from pypsn.model.links import Amplifier, checked_delay
from pypsn.model.network import Network
from pypsn.model.run import Run
from pypsn.simulation import run_network, run_networks

_TAU_U_PER_TAU = 0.37  # the paper's optimum
# A slower photodiode keeps a pulse's effect after its z is over, and large machines then order too much.
# An amplifier curbs that by itself.
_LARGE_TAU_U_PER_TAU = 0.25
_CLAMP_BIAS = 8.0
_LEAST_SURE_EFFORT = 0.1


class _RunawayError(CalibrationError, DivergenceError):
    """Callers may catch it as either."""


def calibrate(
    laser: Laser | None = None,
    *,
    model: Model = "langevin",
    noise: Noise | None = None,
    tau: float | None = None,
    tau_u: float | None = None,
    amplifier: Amplifier | None = None,
    delay: float = 0.0,
    effort: float = 1.0,
    seed: Seed = None,
    engine: str = "numba",
    threads: int | None = None,
    progress: bool | None = None,
) -> Calibration:
    """Measure how a laser stands for a Boltzmann neuron. Raises `CalibrationError` if it cannot.

    Args:
        laser: by default `Laser()`.
        noise: by default "paper", but "jump" for a laser on which the two differ much.
        tau: the sampling period in seconds; by default it is fitted.
        tau_u: the photodiode time constant in seconds; by default 0.37 of the fitted tau, as in
            the paper, but 0.25 for 24 or more connected neurons under the adapted rule with no amplifier.
        amplifier, delay: the `Amplifier` in each link, and the seconds that light travels.
        effort: scales the simulated time, which at 1 is about nine million tau of one laser.
    """
    laser = Laser() if laser is None else laser
    if not isinstance(laser, Laser):
        raise TypeError(f"laser must be a Laser, not {laser!r}")
    if not isinstance(amplifier, Amplifier | None):
        raise TypeError(f"amplifier must be a pypsn.Amplifier, not {amplifier!r}")
    checked_delay(require.number("delay", delay), 1)
    if (model, noise) == ("langevin", "paper"):
        warn_if_noise_matters([laser])
    model, noise = checked_physics(model, noise or ("jump" if noise_matters(laser) else "paper"))
    check_noisy(noise)
    engine, solver = engines.choose(engine, model, None)
    effort, seed = require.positive("effort", effort), require.seed_number(seed)
    if not 0.01 <= effort <= 1000:
        raise ValueError(f"effort must lie between 0.01 and 1000, not {effort:g}")
    if effort < _LEAST_SURE_EFFORT:
        alerts.warn(
            f"at an effort of {effort:g} the couplings are fitted on too few samples to be sure; "
            "use 0.3 or more for results that matter",
            AccuracyWarning,
        )
    tau = None if tau is None else require.time_constant("tau", tau)
    tau_u = None if tau_u is None else require.time_constant("tau_u", tau_u)
    rng = np.random.default_rng(seed)
    options: dict[str, Any] = dict(
        model=model, noise=noise, engine=engine, threads=threads, progress=False, seed=rng
    )
    bar = control.progress_bar(progress, 46, "calibrating")

    def measure(network: Network, duration: float, scaled: bool, **more: Any) -> Run:
        # Any tau will do: giving one keeps the shipped calibration, which this may replace, out of it.
        run = run_network(network, duration=duration * (effort if scaled else 1), tau=1e-9, **options, **more)
        bar.update(bar.n < 5)  # the search for tau may take a few runs more
        return run

    def sample(networks: Sequence[Network], n_samples: int) -> list[Run]:
        runs = run_networks(networks, n_samples=math.ceil(n_samples * effort), **options)
        bar.update()
        return runs

    with bar, control.interrupt_with(), _blaming_the_laser():
        fit = activation.fit_activation(laser, measure, tau)
        clamp_pump = float(biased_pump(fit.midpoint, fit.slope, _CLAMP_BIAS))
        clamped = measure(
            Network([clamp_pump] * 16, laser=laser), 200 * fit.tau, False, trace_interval=fit.tau / 37
        )
        if activation.activation(clamped, fit.tau).mean() < 0.98:
            raise CalibrationError(
                f"this laser stops pulsing at {clamp_pump:.3g} of threshold, so it cannot be clamped"
            )
        # A first guess: one pulse per tau adds one unit of bias.
        photons = pulse_shape.emitted_photons(laser)
        passed = min(photons, amplifier.saturation_photons) if amplifier else photons
        kappa = fit.slope * laser.threshold_pump * fit.tau / passed
        calibration = Calibration(
            laser=laser,
            model=model,
            noise=noise,
            **fit._asdict(),
            tau_u=tau_u or _TAU_U_PER_TAU * fit.tau,
            weight_factor=float(kappa * laser.n0),
            correction=Correction(),
            clamp_pump=clamp_pump,
            clamp_flux=_mean_flux(clamped),
            max_weight=weights.MAX_WEIGHT,
            max_bias=activation.MAX_BIAS,
            amplifier=amplifier,
            delay=float(delay),
            provenance=dict(
                seed=seed, effort=effort, engine=engine, solver=solver, versions=engines.versions(engine)
            ),
        )
        calibration = dataclasses.replace(
            calibration, weight_factor=weights.fit_weight_factor(calibration, sample)
        )
        correction = weights.fit_correction(calibration, sample, rng)
        n_samples = math.ceil(3000 * max(effort, 0.3))
        large_tau_u = calibration.tau_u if tau_u or amplifier else _LARGE_TAU_U_PER_TAU * fit.tau
        metered = functools.partial(run_network, **options)
        found = light.measure_response(calibration, metered, n_samples, large_tau_u)
        if amplifier:  # the clamped laser's own flux is not what passes
            emitted = np.interp(_CLAMP_BIAS, found.inputs, found.light)
            unit = fit.slope * laser.threshold_pump * laser.n0 / calibration.weight_factor
            calibration = dataclasses.replace(calibration, clamp_flux=float(emitted * unit))
        found = adaptation.fit_adaptation(calibration, found, sample, effort, rng)
        found = light.with_ripples(calibration, found, metered, seed)
        return dataclasses.replace(calibration, correction=correction, response=found)


@contextlib.contextmanager
def _blaming_the_laser() -> Iterator[None]:
    """The machines are ours, so if they run away the user has no weights to weaken."""
    try:
        yield
    except DivergenceError as error:
        raise _RunawayError(
            "this laser cannot sample: when it is coupled as strongly as ordinary weights need, its networks "
            "pump each other without bound; pypsn.device.data_sheet says why"
        ) from error


def _mean_flux(run: Run) -> float:
    """Photons per second, as what the pump supplies less what the carriers lose; S itself is too spiky."""
    assert run.traces is not None
    p, n_e, n_a = run.network.lasers[0], run.traces.n_e.mean(), run.traces.n_a.mean()
    supplied = run.network.pump[0] * p.threshold_pump * equations.empty_dipoles(p, n_e)
    return float(supplied - (p.gamma_t - p.gamma_r) * n_e - (p.gamma_ta - p.gamma_ra) * n_a)
