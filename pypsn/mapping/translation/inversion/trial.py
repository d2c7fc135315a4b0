"""A short trial on the lasers, between choices of signs."""

import numpy as np

from pypsn._util import alerts
from pypsn._util.types import Bits, Floats
from pypsn.errors import DivergenceError, Interrupted
from pypsn.mapping.translation.networks import adapted_network
from pypsn.mapping.translation.operating import typical_chains
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration
from pypsn.simulation import run_networks

_SAMPLES_PER_ROUND = 24_000  # shared by the choices that are left
_LASER_SAMPLES_PER_ROUND = 2_400_000
_REFERENCE_SWEEPS = 20_000


def best_on_lasers(machine: BoltzmannMachine, calibration: Calibration, choices: list[Floats]) -> Floats:
    """Each round drops the half whose samples so far are furthest from the machine's."""
    flips = [(signs < 0).astype(np.int8) for signs in choices]
    networks = [adapted_network(machine._flipped(np.flatnonzero(f).tolist()), calibration) for f in flips]
    wanted = _spin_moments(machine, typical_chains(machine, _REFERENCE_SWEEPS).reshape(-1, machine.size))
    per_round = min(_SAMPLES_PER_ROUND, _LASER_SAMPLES_PER_ROUND // machine.size)
    misfits = np.zeros((len(choices), wanted.size))
    left, rng = list(range(len(choices))), np.random.default_rng(0)
    while len(left) > 1:
        n_samples = per_round // len(left)
        try:
            with alerts.held_warnings():  # they would be of runs that the caller never sees
                runs = run_networks(
                    [networks[k] for k in left],
                    n_samples=n_samples,
                    seed=rng,
                    engine="numba",
                    threads=1,
                    progress=False,
                )
        except DivergenceError:
            break
        except Interrupted:  # its partial runs are the trial's, and of no use to the caller
            raise KeyboardInterrupt from None
        for k, run in zip(left, runs, strict=True):
            misfits[k] += n_samples * (_spin_moments(machine, run.samples() ^ flips[k]) - wanted)
        left = sorted(left, key=lambda k: misfits[k] @ misfits[k])[: (len(left) + 1) // 2]
    return choices[left[0]]


def _spin_moments(machine: BoltzmannMachine, z: Bits) -> Floats:
    """The means and the pair products, so scaled that each kind counts by its rms."""
    spins = (2 * z - 1).astype(np.float32)
    kinds = (spins.sum(axis=0), (spins.T @ spins)[*machine.pairs.T])
    return np.concatenate([kind / (len(z) * kind.size**0.5) for kind in kinds])
