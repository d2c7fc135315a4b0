"""Whether inverting lasers is enough to sample a machine well."""

import numpy as np
from scipy.sparse import csgraph

from pypsn.mapping.translation.operating import typical_chains
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.components import independent_groups

# The limits lie between the machines on which it was enough and those on which it was not.
_FEWEST_NEURONS = 16
_STRONGEST_INPUTS = 25  # the rms over neurons of their summed squared weights
_WIDEST_SPREAD = 0.25  # between the mean spins of Gibbs chains
_MOST_LOPSIDED = 1.75  # the rms of the mean inputs; inverting turns a strong inhibition into a hard drive
_MOST_JUDGED = 1024


def would_help(machine: BoltzmannMachine) -> bool:
    """Whether a warning should advise `invert=True` for this machine. It simulates no lasers.

    It is for many neurons that all fluctuate, with moderate weights, and with no phase to be stuck in.
    """
    part = _largest_part(machine)
    strengths = part.sparse_weights.power(2).sum(axis=1)
    if part.size < _FEWEST_NEURONS or np.mean(strengths**2) > _STRONGEST_INPUTS**2:
        return False
    activities = typical_chains(part).mean(axis=1)
    spread = 2 * np.sqrt(activities.var(axis=0, ddof=1).mean())
    inputs = part.sparse_weights @ activities.mean(axis=0) + part.biases
    return bool(spread < _WIDEST_SPREAD and np.mean(inputs**2) < _MOST_LOPSIDED**2)


def _largest_part(machine: BoltzmannMachine) -> BoltzmannMachine:
    """The largest component, or a compact piece of it whose outer neighbours count as half on."""
    links = machine.sparse_weights
    first = independent_groups(links)[0][0]
    kept = np.sort(csgraph.breadth_first_order(links, first, return_predecessors=False)[:_MOST_JUDGED])
    rows = links[kept]
    inner = rows[:, kept]
    return BoltzmannMachine(inner, machine.biases[kept] + (rows.sum(axis=1) - inner.sum(axis=1)) / 2)
