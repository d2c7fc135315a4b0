"""Whether a laser can sample, how fast and how well, by trying it."""

import dataclasses

import numpy as np

from pypsn import analysis
from pypsn._util import require
from pypsn._util.types import Seed
from pypsn.analysis.uncertainty import standard_error
from pypsn.mapping.calibration.procedure import calibrate
from pypsn.mapping.translation import translate
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration
from pypsn.model.laser import Laser
from pypsn.sampling.ensemble import simulate_many

GOOD_DIVERGENCE = 5e-3
SIZE, BETA, MACHINES = 5, 1.2, 8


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

    @property
    def divergence(self) -> float:
        return float(np.mean(self.divergences))

    @property
    def divergence_error(self) -> float:
        return float(standard_error(self.divergences))


def sampling_trial(
    laser: Laser, *, effort: float = 1.0, seed: Seed = None, threads: int | None = None
) -> SamplingTrial:
    """Calibrate with this effort, and sample new machines. Raises `CalibrationError` if the laser cannot."""
    rng = np.random.default_rng(require.seed_number(seed))
    calibration = calibrate(laser, effort=effort, seed=rng, threads=threads, progress=False)
    machines = [BoltzmannMachine.random(SIZE, BETA, rng) for _ in range(MACHINES)]
    networks = [translate(machine, calibration) for machine in machines]
    runs = simulate_many(
        networks, n_samples=5000, replicas=4, seed=rng, engine="numba", threads=threads, progress=False
    )
    samples = runs[0].n_samples * runs[0].replicas
    effective = np.nanmedian([analysis.effective_sample_size(run) for run in runs])
    return SamplingTrial(
        calibration=calibration,
        divergences=tuple(
            analysis.kl_divergence(run.distribution(), machine.distribution())
            for run, machine in zip(runs, machines, strict=True)
        ),
        floor=(2**SIZE - 1) / (2 * samples),
        independent_rate=float(effective / (samples * calibration.tau)),
    )
