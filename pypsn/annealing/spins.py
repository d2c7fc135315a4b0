"""Pumps and couplings for a problem in which about as many variables are 1 as 0.

With the scaled couplings A and fields f, laser k gets the input

    u_k = offset + drive × (Σ_j A_kj s_j + f_k),  where s_j = (light_j − middle) / swing

in units of bias. A laser's light keeps growing with its input, so the light of a typical dark and a
typical bright laser, middle ∓ swing, is looked up anew for each drive. The drive is 2 × unit / temperature.
"""

import numpy as np
from scipy import sparse

from pypsn._util.types import Floats
from pypsn.annealing import scaling
from pypsn.annealing.encoding import Encoding
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration

# Fitted on random problems of 100 variables, none of which is in benchmarks/annealing.py.
_HOT_DRIVE, _COLD_DRIVE, _AMPLIFIED_COLD_DRIVE = 2.0, 10.5, 14.0
_OFFSETS = ([0.3, _HOT_DRIVE, _COLD_DRIVE], [0.0, 2.4, 0.6])  # against the drive
_TYPICAL_INPUT = 1.5  # per unit of drive
_SELF_COUPLING = 0.1
_SHORTEST_CYCLE = 40

# The loop gain of mutual excitation, by the steepness of the light at the largest calibrated input.
_DEFAULT_LOOP_GAIN, _LARGEST_LOOP_GAIN = 0.8, 0.92
_LARGEST_DRIVE = 20.0


class Spins(Encoding):
    leans = (0.0, 0.15, -0.15)

    def __init__(self, machine: BoltzmannMachine, calibration: Calibration) -> None:
        super().__init__(calibration)
        self._problem = problem = scaling.scaled(machine)
        self.couplings = problem.couplings + _SELF_COUPLING * sparse.eye_array(machine.size)
        self.sums, self.unit = problem.couplings.sum(axis=1), 2 * problem.unit
        cold = _AMPLIFIED_COLD_DRIVE if calibration.amplifier else _COLD_DRIVE
        self.hot, self.cold = _HOT_DRIVE * problem.contrast, min(cold, self._drive_at(_DEFAULT_LOOP_GAIN))
        # At a low contrast all lasers are near their midpoints, where they respond most strongly.
        self.feedback = problem.stiffness / problem.contrast
        self.cycle = max(_SHORTEST_CYCLE, machine.size / 4)

    def gain(self, drive: float) -> float:
        return drive / self._middle_and_swing(drive)[1]

    def biases(self, drive: float) -> Floats:
        middle, swing = self._middle_and_swing(drive)
        return self._offset(drive) + drive * (self._problem.fields - self.sums * middle / swing)

    def coldest(self) -> float:
        return self._drive_at(_LARGEST_LOOP_GAIN)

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

    def _drive_at(self, loop_gain: float) -> float:
        """The drive at which the loop gain reaches this, or a pump the highest there is."""
        drives = np.geomspace(_HOT_DRIVE, _LARGEST_DRIVE, 50)
        top = self._inputs[-1]
        steepness = np.diff(np.interp([top / 2, top], self._inputs, self._light))[0] / (top / 2)
        growth = self._problem.growth + _SELF_COUPLING
        gains = np.array([self.gain(drive) for drive in drives])
        return float(
            min(np.interp(loop_gain, gains * steepness * growth, drives), self._headroom(_LARGEST_DRIVE))
        )
