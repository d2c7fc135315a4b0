"""The network that anneals a problem, and its stages.

With the scaled couplings A and fields f, laser k gets the input

    u_k = offset + drive × (Σ_j A_kj s_j + f_k),  where s_j = (light_j − middle) / swing

in units of bias. A laser's light keeps growing with its input, so the light of a typical dark and a
typical bright laser, middle ∓ swing, is looked up anew for each drive. The drive is 2 × unit / temperature.
"""

import itertools
from typing import Any

import numpy as np
from scipy import sparse, special

from pypsn._util import alerts
from pypsn._util.types import Floats
from pypsn.annealing import scaling
from pypsn.errors import AccuracyWarning
from pypsn.mapping.translation.linear import linear_network
from pypsn.mapping.tuning.bench import Bench
from pypsn.mapping.tuning.devices import probe
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration, biased_pump
from pypsn.model.laser import HIGHEST_PUMP
from pypsn.model.rules import PAPER
from pypsn.model.schedule import Stage

# Fitted on random problems of 100 variables, none of which is in benchmarks/annealing.py.
_HOT_DRIVE, _COLD_DRIVE, _AMPLIFIED_COLD_DRIVE = 2.0, 10.5, 14.0
_OFFSETS = ([0.3, _HOT_DRIVE, _COLD_DRIVE], [0.0, 2.4, 0.6])  # against the drive
_TYPICAL_INPUT = 1.5  # per unit of drive
_SELF_COUPLING = 0.1
_LEANS = (0.0, 0.15, -0.15)  # of successive cycles towards bright or dark, per unit of drive
_STIFFNESS_PER_FILTER = 4.5  # the most that the calibration's own tau_u bears
_LASER_LAG = 0.15  # in tau
_STAGES_PER_CYCLE = 5
_SHORTEST_CYCLE = 40
_TRIMMING_SWEEPS = 300

# The loop gain of mutual excitation, by the steepness of the light at the largest calibrated input.
_DEFAULT_LOOP_GAIN, _LARGEST_LOOP_GAIN = 0.8, 0.92
_LARGEST_DRIVE = 20.0


class Program:
    """Anneals one machine. `chip` holds further arguments of the `Network`."""

    def __init__(self, machine: BoltzmannMachine, calibration: Calibration, **chip: Any) -> None:
        self._calibration, self._problem = calibration, scaling.scaled(machine)
        # A calibration of release 0.1 has no response. In units of bias, lasers differ little in it.
        response = calibration.response or Calibration.shipped().response
        assert response
        self._inputs, self._glow, self._bright = map(np.array, response[:3])
        self._light = self._glow + special.expit(self._inputs) * (self._bright - self._glow)

        couplings = self._problem.couplings
        self._sums = couplings.sum(axis=1)
        cold = _AMPLIFIED_COLD_DRIVE if calibration.amplifier else _COLD_DRIVE
        self._cold = min(cold, self._coldest_drive(_DEFAULT_LOOP_GAIN))
        weights = (couplings + _SELF_COUPLING * sparse.eye_array(machine.size)) * self._gain(self._cold)
        network = linear_network(weights, np.zeros(machine.size), calibration, PAPER).replace(**chip)
        if network.imperfections and network.imperfections.weight_bits:
            # Equal weights are all rounded alike, so the pumps must balance the couplings as they are set.
            errors = (network.rounded().coupling - network.coupling).sum(axis=1)
            self._sums += errors * calibration.laser.n0 / calibration.weight_factor / self._gain(self._cold)
        # Negative feedback oscillates if it comes late, unless the photodiodes are slower still.
        lateness = 1 + np.max(network.delay) / (_LASER_LAG * calibration.tau)
        # At a low contrast all lasers are near their midpoints, where they respond most strongly.
        feedback = self._problem.stiffness / self._problem.contrast
        self._slowness = max(1.0, lateness * feedback / _STIFFNESS_PER_FILTER)
        self.network = network.replace(tau_u=calibration.tau_u * self._slowness)

    def trim(self, engine: str, threads: int | None, rng: np.random.Generator) -> None:
        """Find each laser's own midpoint from its spikes, with the couplings off."""
        bench = Bench(self._calibration, None, None, engine, threads, rng)
        devices = probe(self.network, bench, _TRIMMING_SWEEPS)
        self.network = self.network.replace(pump=devices.pumps(0.0))
        if (broken := np.flatnonzero(devices.broken)).size:
            alerts.warn(
                f"{broken.size} of the chip's lasers (neuron {broken[0]}, for one) do not act as neurons, "
                "so their variables stay at 0",
                AccuracyWarning,
            )

    def temperature(self, drive: Any) -> Any:
        """The temperature that a drive stands for, and the other way round."""
        return 2 * self._problem.unit / drive

    def default_schedule(self, sweeps: int) -> tuple[Floats, list[Stage]]:
        """Short coolings, one after another.

        Unequal light makes the lasers' minima differ a little from the problem's, so the best of several
        coolings beats a single slow one. Larger and slower networks need longer for each.
        """
        length = max(_SHORTEST_CYCLE, self.network.size / 4) * self._slowness**0.5
        cycles = max(1, int(sweeps / length))
        hot = _HOT_DRIVE * self._problem.contrast
        drives = np.geomspace(self._cold, hot, min(_STAGES_PER_CYCLE, sweeps))[::-1]
        leans = np.repeat(np.resize(_LEANS, cycles), drives.size)
        drives = np.tile(drives, cycles)
        return self.temperature(drives), self._stages(drives, leans, sweeps)

    def schedule(self, temperatures: Floats, sweeps: int) -> tuple[Floats, list[Stage]]:
        """The temperatures that will be used, and their stages."""
        coldest = self.temperature(self._coldest_drive(_LARGEST_LOOP_GAIN))
        if temperatures.min() < coldest:
            alerts.warn(
                f"the schedule goes down to a temperature of {temperatures.min():.3g}, but below "
                f"{coldest:.3g} (beta {1 / coldest:.3g}) this problem can drive the lasers into runaway "
                "emission or oscillation, so the colder stages are held at that; end the schedule there, "
                "or use the default",
                RuntimeWarning,
            )
        temperatures = np.maximum(temperatures, coldest)
        return temperatures, self._stages(self.temperature(temperatures), np.zeros(temperatures.size), sweeps)

    def _stages(self, drives: Floats, leans: Floats, sweeps: int) -> list[Stage]:
        ends = np.arange(drives.size + 1) * sweeps // drives.size
        return [
            Stage(
                n_samples=int(end - start),
                pump=self._pump(self._biases(drive) + drive * lean),
                coupling_scale=self._gain(drive) / self._gain(self._cold),
            )
            for drive, lean, (start, end) in zip(drives, leans, itertools.pairwise(ends), strict=True)
        ]

    def _pump(self, biases: Floats) -> Floats:
        return biased_pump(self.network.pump, self._calibration.slope, biases)

    def _offset(self, drive: float) -> float:
        if self._calibration.amplifier:  # its light is as flat when bright as when dark
            return 0.0
        return float(np.interp(np.log(drive * self._problem.contrast), np.log(_OFFSETS[0]), _OFFSETS[1]))

    def _middle_and_swing(self, drive: float) -> tuple[float, float]:
        typical = _TYPICAL_INPUT * drive * self._problem.contrast
        low, high = self._offset(drive) - typical, self._offset(drive) + typical
        if self._calibration.amplifier:  # which also lifts the glow of a dark laser
            dark, bright = (
                np.interp(low, self._inputs, self._glow),
                np.interp(high, self._inputs, self._bright),
            )
            return float(bright + dark) / 2, float(bright - dark) / 2
        middle = float(np.interp([low, high], self._inputs, self._light).mean())
        return middle, middle

    def _gain(self, drive: float) -> float:
        """The weight of one unit of scaled coupling."""
        return drive / self._middle_and_swing(drive)[1]

    def _biases(self, drive: float) -> Floats:
        middle, swing = self._middle_and_swing(drive)
        return self._offset(drive) + drive * (self._problem.fields - self._sums * middle / swing)

    def _coldest_drive(self, limit: float) -> float:
        """The drive at which the loop gain reaches `limit`, or a pump the highest there is."""
        drives = np.geomspace(_HOT_DRIVE, _LARGEST_DRIVE, 50)
        top = self._inputs[-1]
        steepness = np.diff(np.interp([top / 2, top], self._inputs, self._light))[0] / (top / 2)
        growth = self._problem.growth + _SELF_COUPLING
        gains = np.array([self._gain(drive) for drive in drives])
        pull = max(self._biases(_LARGEST_DRIVE).max() / _LARGEST_DRIVE, 1.0)
        headroom = (HIGHEST_PUMP - 1) / self._calibration.slope / pull
        return float(min(np.interp(limit, gains * steepness * growth, drives), headroom))
