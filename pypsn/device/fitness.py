"""Whether a laser can sample, how fast and how well, by trying it."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pypsn import analysis
from pypsn._util import alerts, require
from pypsn._util.types import Seed
from pypsn.analysis.uncertainty import standard_error
from pypsn.device import emission
from pypsn.errors import CalibrationError, DivergenceError
from pypsn.mapping.calibration.procedure import calibrate
from pypsn.mapping.translation import translate
from pypsn.model import equations, pulse_shape
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration
from pypsn.model.laser import Laser
from pypsn.sampling.ensemble import simulate_many

GOOD_DIVERGENCE = 5e-3
SIZE, BETA, MACHINES = 5, 1.2, 8
QUICK_EFFORT = 0.4
# A bias b on each of n independent, half-active neurons adds n b² / 8 to the divergence, and less on others.
_TOLERATED_BIAS = math.sqrt(8 * GOOD_DIVERGENCE / SIZE)
_SPIKES_PER_GAIN_TIME = 0.06  # about the rate of a half-active laser


@dataclasses.dataclass(frozen=True)
class SamplingTrial:
    """How a calibrated laser samples random machines of five neurons (beta 1.2).

    Attributes:
        divergences: the KL divergence from the exact distribution, for each machine.
        floor: what as many independent, exact samples would give.
        independent_rate: effective samples per second, for the mean of a typical neuron.
    """

    calibration: Calibration
    divergences: tuple[float, ...]
    floor: float
    independent_rate: float
    independent_rate_error: float = math.nan

    @property
    def divergence(self) -> float:
        return float(np.mean(self.divergences))

    @property
    def divergence_error(self) -> float:
        return float(standard_error(self.divergences))

    @property
    def current(self) -> float:
        """The working current in amperes, at which the laser is active half of the time."""
        return self.calibration.midpoint * self.calibration.laser.threshold_current

    @property
    def current_tolerance(self) -> float:
        """The amperes by which five lasers may all be off before that adds about 0.005 to the KL."""
        return _TOLERATED_BIAS * self.calibration.slope * self.calibration.laser.threshold_current

    def energy_per_sample(self, voltage: float = 1.0) -> float:
        """The joules that pump one laser for one sample. `hardware.estimate` adds a network's amplifiers."""
        return require.positive("voltage", voltage) * self.current * self.calibration.tau


def sampling_trial(
    laser: Laser, *, effort: float = 1.0, seed: Seed = None, engine: str = "numba", threads: int | None = None
) -> SamplingTrial:
    """Calibrate with this effort, and sample new machines. Raises `CalibrationError` if the laser cannot."""
    rng = np.random.default_rng(require.seed_number(seed))
    options: dict[str, Any] = {"seed": rng, "engine": engine, "threads": threads, "progress": False}
    with blaming(laser, engine):
        calibration = calibrate(laser, effort=effort, **options)
        machines = [BoltzmannMachine.random(SIZE, BETA, rng) for _ in range(MACHINES)]
        networks = [translate(machine, calibration) for machine in machines]
        runs = simulate_many(networks, n_samples=5000, replicas=4, **options)
    samples = runs[0].n_samples * runs[0].replicas
    rates = np.array([analysis.effective_sample_size(run) for run in runs]) / (samples * calibration.tau)
    return SamplingTrial(
        calibration=calibration,
        divergences=tuple(
            analysis.kl_divergence(run.distribution(), machine.distribution())
            for run, machine in zip(runs, machines, strict=True)
        ),
        floor=(2**SIZE - 1) / (2 * samples),
        independent_rate=float(np.nanmedian(rates)),
        independent_rate_error=float(standard_error(np.nanmedian(rates, axis=1))),
    )


@contextlib.contextmanager
def blaming(laser: Laser, engine: str) -> Iterator[None]:
    """For runs on machines that are ours: if they run away, the user has no weights to weaken."""
    try:
        yield
    except DivergenceError as error:
        raise CalibrationError(
            "this laser cannot sample: when it is coupled as strongly as ordinary weights need, its networks "
            f"pump each other without bound{why_spikes_are_lost(laser, engine)}"
        ) from error


def why_spikes_are_lost(laser: Laser, engine: str) -> str:
    """Sentences to append to a bad verdict; none if most of the laser's light is in its pulses."""
    with alerts.held_warnings():
        light = emission.light_current(laser, seed=0, engine=engine)
        wanted = _SPIKES_PER_GAIN_TIME / equations.gain_time(laser, laser.threshold_pump)
        half_active = light.loc[(light.rate >= min(wanted, light.rate.max())).idxmax()]
        try:
            pulse = emission.pulse(laser, half_active.pump, seed=0, replicas=16, engine=engine)
        except ValueError as error:
            return f", and {error}"
    if (share := pulse.photons / pulse.period / (laser.gamma * half_active.S)) > 0.5:
        return ""
    return (
        f". At pump {half_active.pump:.3g} its pulses rise to only {pulse.peak:,.0f} photons over a glow of "
        f"about {pulse_shape.glow_photons(laser):,.0f}, and carry {share:.0%} of its light, so a receiver "
        "sees mostly glow, not spikes. A larger laser has higher pulses: raise n0 and n0a, and lower "
        "gamma_r and gamma_ra by the same factor (in the Yamada model, lower beta)"
    )
