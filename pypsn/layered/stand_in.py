"""How a neuron answers its input: a cheap stand-in for simulating it during training."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate, special

from pypsn._util.types import Floats
from pypsn.model.calibration_record import Calibration
from pypsn.model.network import Network
from pypsn.simulation import run_network

Singles: TypeAlias = NDArray[np.float32]

_REACH, _POINTS_PER_UNIT = 40, 32
_GRID = np.arange(-_REACH * _POINTS_PER_UNIT, _REACH * _POINTS_PER_UNIT + 1) / _POINTS_PER_UNIT
_LASER_NOISE = 0.75  # about the light in one spike, where a clamped laser sends 1 per tau
_MEASURED = np.array([-40, -24, -14, -9, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8, 12, 18, 28, 40.0])


class StandIn:
    """Tables, against a neuron's input in units of bias, of its mean z and of what it sends.

    An ideal neuron sends z. A laser also glows, and fires faster once z has saturated, so its mean
    `light` differs from its `activity`. The unit is what a laser clamped to 1 sends. Around that
    mean, the light follows z with the amplitude `noise`.
    """

    def __init__(self, activity: Floats, light: Floats, noise: float) -> None:
        self.activity, self.light = activity.astype(np.float32), light.astype(np.float32)
        self.slope = np.gradient(light, _GRID).astype(np.float32)
        self._noise, self._dark = np.float32(noise), self.light - noise * self.activity
        self._odds = np.round(activity * (2**16 - 1)).astype(np.uint16)

    @classmethod
    def ideal(cls) -> StandIn:
        return cls(special.expit(_GRID), special.expit(_GRID), noise=1.0)

    @classmethod
    def measured(cls, calibration: Calibration, rng: np.random.Generator) -> StandIn:
        """From a simulation of lone lasers at constant pumps."""
        laser = calibration.laser
        pumps = calibration.pump_for(_MEASURED)
        run = run_network(
            Network(pumps, calibration=calibration),
            n_samples=300,
            replicas=16,
            seed=rng,
            engine="numba",
            threads=1,
            trace_interval=calibration.tau / 20,
            progress=False,
        )
        assert run.traces
        flux = laser.gamma * run.traces.S.reshape(-1, _MEASURED.size).mean(axis=0)
        light = flux * calibration.weight_factor / (laser.n0 * laser.threshold_pump * calibration.slope)
        if calibration.amplifier and (sent := calibration.response):  # only it has seen what passes them
            active = run.samples().mean(axis=0)
            glow, on = (np.interp(_MEASURED, sent.inputs, each) for each in (sent.glow, sent.light))
            light = glow + active * (on - glow)
        curves = (run.samples().mean(axis=0), np.maximum.accumulate(light))
        activity, light = (interpolate.PchipInterpolator(_MEASURED, each)(_GRID).clip(0) for each in curves)
        return cls(activity, light, _LASER_NOISE)

    @staticmethod
    def places(inputs: Singles) -> NDArray[np.intp]:
        """Where in the tables these inputs are."""
        return ((inputs.clip(-_REACH, _REACH) + _REACH) * _POINTS_PER_UNIT + 0.5).astype(np.intp)

    def draw(self, places: NDArray[np.intp], rng: np.random.Generator) -> Singles:
        """What neurons send during one sample."""
        # Four draws from each random word, as the generator would otherwise be the slowest part.
        draws = rng.bit_generator.random_raw(-(-places.size // 4)).view(np.uint16)[: places.size]
        return self._dark.take(places) + self._noise * (draws.reshape(places.shape) < self._odds.take(places))
