"""The network that anneals a problem, and its stages."""

import itertools
from typing import Any

import numpy as np

from pypsn._util import alerts
from pypsn._util.types import Floats
from pypsn.annealing.packing import Packing, is_packing
from pypsn.annealing.spins import Spins
from pypsn.errors import AccuracyWarning
from pypsn.mapping.translation.linear import linear_network
from pypsn.mapping.tuning.bench import Bench
from pypsn.mapping.tuning.devices import probe
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration, biased_pump
from pypsn.model.rules import PAPER
from pypsn.model.schedule import Stage

_STIFFNESS_PER_FILTER = 4.5  # the most that the calibration's own tau_u bears
_LASER_LAG = 0.15  # in tau
_STAGES_PER_CYCLE = 5
_TRIMMING_SWEEPS = 300


class Program:
    """Anneals one machine. `chip` holds further arguments of the `Network`."""

    def __init__(self, machine: BoltzmannMachine, calibration: Calibration, **chip: Any) -> None:
        self._calibration = calibration
        self._encoding = encoding = (Packing if is_packing(machine) else Spins)(machine, calibration)
        gain = encoding.gain(encoding.cold)
        network = linear_network(encoding.couplings * gain, np.zeros(machine.size), calibration, PAPER)
        network = network.replace(**chip)
        if network.imperfections and network.imperfections.weight_bits:
            # Equal weights are all rounded alike, so the pumps must balance the couplings as they are set.
            errors = (network.rounded().coupling - network.coupling).sum(axis=1)
            encoding.sums += errors * calibration.laser.n0 / calibration.weight_factor / gain
        # Negative feedback oscillates if it comes late, unless the photodiodes are slower still.
        lateness = 1 + np.max(network.delay) / (_LASER_LAG * calibration.tau)
        self._slowness = max(1.0, lateness * encoding.feedback / _STIFFNESS_PER_FILTER)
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
        return self._encoding.unit / drive

    def default_schedule(self, sweeps: int) -> tuple[Floats, list[Stage]]:
        """Short coolings, one after another.

        Unequal light makes the lasers' minima differ a little from the problem's, so the best of several
        coolings beats a single slow one. Larger and slower networks need longer for each.
        """
        length = self._encoding.cycle * self._slowness**0.5
        cycles = max(1, int(sweeps / length))
        drives = np.geomspace(self._encoding.cold, self._encoding.hot, min(_STAGES_PER_CYCLE, sweeps))[::-1]
        leans = np.repeat(np.resize(self._encoding.leans, cycles), drives.size)
        drives = np.tile(drives, cycles)
        return self.temperature(drives), self._stages(drives, leans, sweeps)

    def schedule(self, temperatures: Floats, sweeps: int) -> tuple[Floats, list[Stage]]:
        """The temperatures that will be used, and their stages."""
        coldest = self.temperature(self._encoding.coldest())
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
                pump=self._pump(self._encoding.biases(drive) + drive * lean),
                coupling_scale=self._encoding.gain(drive) / self._encoding.gain(self._encoding.cold),
            )
            for drive, lean, (start, end) in zip(drives, leans, itertools.pairwise(ends), strict=True)
        ]

    def _pump(self, biases: Floats) -> Floats:
        return biased_pump(self.network.pump, self._calibration.slope, biases)
