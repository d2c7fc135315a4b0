"""What tuning aims at: a machine, a distribution or data, over all neurons or the visible ones."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from pypsn import _checks, states
from pypsn._types import Bits, Floats, Ints
from pypsn.boltzmann import BoltzmannMachine
from pypsn.tuning.newton import Weighted

_MOST_LISTED = 12  # beyond this, samples are cheaper than a list of all states
_GIBBS_SAMPLES = 100_000


@dataclasses.dataclass(frozen=True)
class Target:
    """States of the `visible` neurons. Values between 0 and 1 are the probabilities of a 1.

    `listed` means that the rows are all the states, in order.
    """

    visible: Ints
    states: Weighted
    listed: bool

    def for_round(self, n_rows: int, rng: np.random.Generator) -> Weighted:
        """The list of all states if there is one, else a fresh draw."""
        if self.listed:
            return self.states
        # Evenly spaced picks hold each row's share exactly, which takes noise out of the gradient.
        picks = np.searchsorted(
            np.cumsum(self.states.shares)[:-1], (np.arange(n_rows) + rng.random()) / n_rows
        )
        rows = self.states.rows[picks]
        return Weighted.of((rng.random(rows.shape) < rows).astype(np.int8))


def target_of(target: Any, visible: Sequence[int] | None, size: int, rng: np.random.Generator) -> Target:
    chosen = None if visible is None else _checks.neuron_indices("visible", visible, size)
    if isinstance(target, BoltzmannMachine):
        target = _observe(target, chosen if target.size == size else None, rng)
    found, listed = _distribution(target) if np.ndim(target) == 1 else (_data(target), False)
    width = found.rows.shape[1]
    if width > size or (chosen is not None and chosen.size != width):
        available = f"the network has {size}" if chosen is None else f"visible names {chosen.size}"
        raise ValueError(f"the target covers {width} neurons, but {available}")
    return Target(np.arange(width) if chosen is None else chosen, found, listed)


def _observe(machine: BoltzmannMachine, neurons: Ints | None, rng: np.random.Generator) -> Floats | Bits:
    """The distribution of some of a machine's neurons, or else samples of them."""
    kept = np.arange(machine.size) if neurons is None else neurons
    if kept.size <= _MOST_LISTED and machine.size <= states.MOST_ENUMERABLE:
        return machine.marginal(kept.tolist())
    return machine.gibbs(min(_GIBBS_SAMPLES, 2 * 10**7 // machine.size), seed=rng)[:, kept]


def _distribution(values: Any) -> tuple[Weighted, bool]:
    p = states.checked_distribution("target", values)
    width = states.neuron_count(p)
    if width <= _MOST_LISTED:
        return Weighted(states.all_states(width).astype(np.float64), p), True
    possible = np.flatnonzero(p)
    return Weighted((possible[:, None] >> np.arange(width)[::-1] & 1).astype(np.float64), p[possible]), False


def _data(values: Any) -> Weighted:
    if np.ndim(values) != 2:
        raise TypeError("target must be a BoltzmannMachine, a distribution vector, or a matrix of data rows")
    rows = _checks.real_array("target", values, 2)
    if not rows.size or rows.min() < 0 or rows.max() > 1:
        raise ValueError("a target of data rows needs at least one row, with values from 0 to 1; rescale it")
    return Weighted(rows, np.full(len(rows), 1 / len(rows)))
