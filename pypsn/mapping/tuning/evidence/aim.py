"""What tuning under evidence aims at: the means of some products of z, under each of many clamps."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pypsn._util.types import Bits, Floats, Ints
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.schedule import Stage

MOST_LASERS = 1000
MOST_LISTED_CASES = 81  # of more, each round takes a fresh sample
CASES_AT_ONCE = 32
_MOST_ENUMERATED = 16
_CHAINS = 8


class Condition(NamedTuple):
    """The clamps and biases of a `stage`, whose length means nothing, and each product's `wanted` mean.

    `weight` says how much it counts, and is 1 on average.
    """

    stage: Stage
    wanted: Floats
    weight: float = 1.0


class Aim(NamedTuple):
    """The products that are judged, and the cases in which they are.

    Attributes:
        products: a row of neurons for each product, single neurons first. A shorter row repeats its last.
        importance: of each product's squared error, beside the divergence.
        cases: all of them, or a function that draws some.
        observed: the neurons that a case may clamp.
        machine: of all the neurons, if the network is near one. It tells how the products will respond.
    """

    products: Ints
    importance: Floats
    cases: Sequence[Condition] | Callable[[np.random.Generator], Sequence[Condition]]
    observed: Ints
    machine: BoltzmannMachine | None

    @property
    def orders(self) -> Ints:
        """How many neurons each product has."""
        return 1 + np.count_nonzero(np.diff(self.products), axis=1)

    def in_spins(self, misfits: Floats) -> Floats:
        """The errors of the means and pair products of s = 2z − 1, from those of z along the last axis."""
        singles, pairs = (self.orders == order for order in (1, 2))
        by_neuron = np.zeros((*misfits.shape[:-1], self.products.max() + 1))
        by_neuron[..., self.products[singles, 0]] = misfits[..., singles]
        ends = by_neuron[..., self.products[pairs, 0]] + by_neuron[..., self.products[pairs, -1]]
        return np.concatenate([2 * misfits[..., singles], 4 * misfits[..., pairs] - 2 * ends], axis=-1)


def padded(products: Sequence[Sequence[int]]) -> Ints:
    width = max(map(len, products))
    return np.array([[*each, *[each[-1]] * (width - len(each))] for each in products], dtype=np.int64)


def values_of(products: Ints, z: Any) -> Any:
    """Each product in each row of `z`."""
    values = z[..., products[:, 0]]
    for column in products.T[1:]:
        values = values * z[..., column]
    return values


def means_of(products: Ints, z: Any, shares: Floats) -> Floats:
    """Each product's sum over the rows of `z`, weighted by their `shares`."""
    if products.shape[1] > 2:
        return shares @ values_of(products, z)
    first, last = products[:, 0], products[:, -1]
    return np.where(first == last, (shares @ z)[first], ((z.T * shares) @ z)[first, last])


def ideal_states(
    machine: BoltzmannMachine, stage: Stage, sweeps: int, rng: np.random.Generator
) -> tuple[Bits, Floats]:
    """States of an ideal sampler in this stage, and their shares: all that matter, or about `sweeps`."""
    if stage.bias is not None:
        machine = machine.replace(biases=machine.biases + stage.bias)
    free = np.delete(np.arange(machine.size), stage._held)
    if free.size <= _MOST_ENUMERATED:
        p = machine.conditional(stage.clamp) if free.size else np.ones(1)
        likely = np.flatnonzero(p > 1e-5 / p.size)
        z = np.zeros((likely.size, machine.size), dtype=np.int8)
        z[:, free], z[:, stage._held] = likely[:, None] >> np.arange(free.size)[::-1] & 1, stage._values
        return z, p[likely] / p[likely].sum()
    starts = rng.integers(2, size=(_CHAINS, machine.size), dtype=np.int8)
    starts[:, stage._held] = stage._values
    z = machine._sampler(stage._held).chains(starts, -(-sweeps // _CHAINS), rng, burn_in=200, cooling=100)
    return z.reshape(-1, machine.size), np.full(z[..., 0].size, 1 / z[..., 0].size)
