"""Telling from the spikes that a network oscillated, where it should have settled."""

import numpy as np

from pypsn._util import alerts
from pypsn._util.types import Floats
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.run import Run

_BINS_PER_TAU = 4
_ENOUGH_SWEEPS = 100
_LOCKED = 3.0  # of `synchrony`
_SETTLED = 0.75  # of the way from a random state's energy to the lowest found


def synchrony(run: Run) -> Floats:
    """For each sweep, the squared jumps of the network's spike count between short bins, and that count.

    Over many sweeps their ratio is at most about one for independent lasers, and slow drifts leave it so.
    """
    bins = run.n_samples * _BINS_PER_TAU
    when = np.minimum(run.spike_times * (_BINS_PER_TAU / run._known_tau()), bins - 1).astype(np.int64)
    counts = np.bincount(run.spike_replicas * np.int64(bins) + when, minlength=run.replicas * bins)
    counts = counts.reshape(run.replicas, bins)
    jumps = np.diff(counts, prepend=counts[:, :1]) ** 2 / 2
    return np.array(
        [each.reshape(run.replicas, -1, _BINS_PER_TAU).sum(axis=(0, 2)) for each in (jumps, counts)]
    )


def warn_of_lock_step(
    machine: BoltzmannMachine, temperatures: Floats, history: Floats, summed_synchrony: Floats
) -> None:
    """Warn if at its coldest the network fired in bursts, and stayed far above its lowest energy.

    Bursts alone do no harm: the bright lasers of a ferromagnet fall into step too. There is one
    temperature for each of the last sweeps.
    """
    coldest = history.shape[1] - temperatures.size + np.flatnonzero(temperatures == temperatures.min())
    jumps, spikes = summed_synchrony[:, coldest].sum(axis=1)
    random = -machine.sparse_weights.sum() / 8 - machine.biases.sum() / 2
    settled = history[:, coldest].mean() <= random + _SETTLED * min(history.min() - random, 0)
    if jumps > _LOCKED * spikes and not settled:
        alerts.warn(
            f"at the temperature {temperatures.min():.3g} the lasers fell into lock-step oscillation: they "
            "fire in bursts instead of settling, so the reads may be poor; try a warmer schedule",
            RuntimeWarning,
        )
    elif history.size >= _ENOUGH_SWEEPS and history.min() > random + 1e-9 * abs(random):
        alerts.warn(
            "no state that the lasers visited is as low as a random one is on average: they oscillate, or "
            "are stuck; take more sweeps, or use the default schedule",
            RuntimeWarning,
        )
