"""What tuning aims at: a machine, a distribution or data, over all neurons or the visible ones."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pypsn import states
from pypsn._util import require
from pypsn._util.types import Bits, Floats, Ints
from pypsn.mapping.tuning.collective import Collective, thinned
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.examples import Examples
from pypsn.model.mixing import have_mixed

MOST_LISTED = 12  # beyond this, samples are cheaper than a list of all states
_GIBBS_SAMPLES = 100_000
_RELAXATION = 20  # sweeps
_WIDEST_SPREAD = 0.25  # of the means of z in chains that cross between a machine's modes
_SWEEPS_PER_SAMPLE = 6  # a Gibbs sweep costs about a fortieth of the lasers' sample
_VALUES_KEPT = 2 * 10**7  # of those sweeps in a round


@dataclasses.dataclass(frozen=True)
class Target:
    """States of the `visible` neurons, or else a `machine` of all neurons that is too large to list.

    `listed` means that the states are a whole distribution rather than data, and `roams` that the
    machine's Gibbs chains cross between its modes within a round. Such a machine may have a `collective`
    coordinate that needs balancing. `mixed` is as in `have_mixed`.
    """

    visible: Ints
    states: Examples | None
    listed: bool = False
    machine: BoltzmannMachine | None = None
    roams: bool = True
    collective: Collective | None = None
    mixed: bool = True

    def without(self, neurons: Ints) -> "Target":
        kept = ~np.isin(self.visible, neurons)
        rest = self.states and Examples(self.states.rows[:, kept], self.states.shares)
        collective = self.collective and self.collective.without(neurons)
        return dataclasses.replace(self, visible=self.visible[kept], states=rest, collective=collective)

    def starts(self, earlier: Bits, last: Bits, rng: np.random.Generator) -> Bits:
        """A state for each replica, given the `earlier` starts and the lasers' `last` states."""
        if self.machine:
            return self.machine._sampler().chains(earlier, 1, rng, burn_in=200)[:, 0] if self.roams else last
        if self.visible.size <= MOST_LISTED:
            return last
        z = last.copy()
        z[:, self.visible] = rng.permutation(self._drawn(len(z), rng))
        return z

    def beside(self, z: Bits, rng: np.random.Generator) -> list[Examples]:
        """What the replicas `z` should have shown: one set for all, or for each a row for each of its rows.

        A machine that does not mix only relaxes each of the lasers' states. That holds them to the modes
        that they are in, and does not pull them between modes whose weights nobody knows.
        """
        if not self.machine:
            assert self.states
            return [self.states if self.listed else Examples.sampled(self._drawn(z[..., 0].size, rng))]
        sampler, sets = self.machine._sampler(), []
        for own in z:
            if self.roams:
                chain = sampler.chains(own[:1], len(own) * _SWEEPS_PER_SAMPLE, rng, burn_in=50)
                rows = chain[0, :: min(1 + _SWEEPS_PER_SAMPLE * z.size // _VALUES_KEPT, _SWEEPS_PER_SAMPLE)]
            else:
                rows = sampler.chains(own, 1, rng, burn_in=_RELAXATION)[:, 0]
            sets.append(Examples.even(rows[:, self.visible]))
        return sets

    def _drawn(self, n_rows: int, rng: np.random.Generator) -> Bits:
        assert self.states
        # Evenly spaced picks hold each row's share exactly, which takes noise out of the gradient.
        picks = np.searchsorted(
            np.cumsum(self.states.shares)[:-1], (np.arange(n_rows) + rng.random()) / n_rows
        )
        rows = self.states.rows[picks]
        return (rng.random(rows.shape) < rows).astype(np.int8)


def target_of(
    target: Any,
    visible: Sequence[int] | None,
    size: int,
    n_samples: int,
    rng: np.random.Generator,
    inverted: Sequence[int] = (),
) -> Target:
    """In the lasers' own terms, where 1 is a spike, also of those that are `inverted`."""
    chosen = None if visible is None else require.neuron_indices("visible", visible, size)
    if isinstance(target, BoltzmannMachine):
        if chosen is None and target.size == size > MOST_LISTED:
            return _large_machine(target._flipped(inverted), n_samples, rng)
        target = _observe(target, chosen if target.size == size else None, rng)
    if np.ndim(target) not in (1, 2):
        raise TypeError("target must be a BoltzmannMachine, a distribution vector, or a matrix of data rows")
    found = Examples.of(target)
    if found.size > size or (chosen is not None and chosen.size != found.size):
        available = f"the network has {size}" if chosen is None else f"visible names {chosen.size}"
        raise ValueError(f"the target covers {found.size} neurons, but {available}")
    listed = np.ndim(target) == 1 and found.size <= MOST_LISTED
    shown = np.arange(found.size) if chosen is None else chosen
    if (flips := np.isin(shown, inverted)).any():
        found = Examples(np.where(flips, 1 - found.rows, found.rows), found.shares)
    return Target(shown, found, listed)


def dark_and_bright(replicas: int, size: int) -> Bits:
    return np.outer(np.arange(replicas) % 2, np.ones(size)).astype(np.int8)


def _large_machine(machine: BoltzmannMachine, sweeps: int, rng: np.random.Generator) -> Target:
    sampler, starts = machine._sampler(), dark_and_bright(8, machine.size)

    def chains() -> Iterator[Bits]:
        for start in starts:
            chain = sampler.chains(start[None], sweeps, rng, burn_in=50)[0]
            start[:] = chain[-1]
            yield chain

    means, kept = zip(*((chain.mean(axis=0), thinned(chain)) for chain in chains()), strict=True)
    roams = bool(np.var(means, axis=0).mean() < _WIDEST_SPREAD**2)
    collective = Collective.softest(kept, lambda: map(thinned, chains())) if roams else None
    mixed = have_mixed(2 * np.array(means) - 1)
    return Target(np.arange(machine.size), None, False, machine, roams, collective, mixed)


def _observe(machine: BoltzmannMachine, neurons: Ints | None, rng: np.random.Generator) -> Floats | Bits:
    """The distribution of some of a machine's neurons, or else samples of them."""
    kept = np.arange(machine.size) if neurons is None else neurons
    if kept.size <= MOST_LISTED and machine.size <= states.MOST_ENUMERABLE:
        return machine.marginal(kept.tolist())
    return machine.gibbs(min(_GIBBS_SAMPLES, max(1000, 2 * 10**7 // machine.size)), seed=rng)[:, kept]
