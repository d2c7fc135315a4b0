"""Where each laser would work if the network sampled a machine perfectly, and the light it would send."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pypsn import states
from pypsn._util.types import Bits, Floats, Ints
from pypsn.mapping.translation import blas
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.components import independent_groups
from pypsn.model.matrices import like
from pypsn.model.response import Response

_MOST_LISTED = 14
_CHAINS = 8
_FEWEST_SWEEPS = 32
_UPDATES = 2 * 10**7  # of neurons, in all chains together
_VALUES_AT_ONCE = 2**21
_STEPS_PER_UNIT = 16  # of the response's look-up table
#: An error in a laser's input counts by the slope of its activation there, plus this much.
_LEAST_SLOPE = 0.3


class OperatingPoints(NamedTuple):
    """One value for each neuron, with u its input and z its state. Light is in the units of `Response`.

    Attributes:
        activity, light, sensitivity: the means of z, of the light, and of the activation's slope.
        contrast: the mean light at z = 1 less that at z = 0.
        input, received: the means of u, and of the light received through weights W / contrast, over
            the states in which the neuron is undecided.
        gain: the factor on that light which fits u best in those states.
        plain_input, plain_received: those two means over all states alike.
        reaction, signed_reaction: the covariance of z with u, and with u under weights W tanh(W / 2).
    """

    activity: Floats
    light: Floats
    sensitivity: Floats
    contrast: Floats
    input: Floats
    received: Floats
    gain: Floats
    plain_input: Floats
    plain_received: Floats
    reaction: Floats
    signed_reaction: Floats


def typical_states(machine: BoltzmannMachine) -> tuple[Bits, Floats]:
    """States and their shares: all of them, or Gibbs samples from a fixed seed."""
    if machine.size <= _MOST_LISTED:
        return states.all_states(machine.size), machine.distribution()
    z = typical_chains(machine).reshape(-1, machine.size)
    return z, np.full(len(z), 1 / len(z))


def typical_chains(machine: BoltzmannMachine, most_sweeps: int = 500) -> Bits:
    """Gibbs chains from a fixed seed, as chains × sweeps × neurons. A large machine's are shorter."""
    rng = np.random.default_rng(0)
    sweeps = int(np.clip(_UPDATES / (_CHAINS * machine.size), _FEWEST_SWEEPS, most_sweeps))
    # From nearly dark to nearly bright, so that modes which never mix are all seen.
    starts = np.array([rng.random(machine.size) < (k + 0.5) / _CHAINS for k in range(_CHAINS)], dtype=np.int8)
    return machine._sampler().chains(starts, sweeps, rng, burn_in=min(sweeps // 2, 50))


def independent_machines(machine: BoltzmannMachine) -> Iterator[tuple[Ints, BoltzmannMachine]]:
    """Groups of neurons that do not touch one another, and the machine that each forms."""
    links = machine.sparse_weights
    for group in independent_groups(links):
        whole = group.size == machine.size
        yield group, machine if whole else BoltzmannMachine(links[group][:, group], machine.biases[group])


def operating_points_apart(machine: BoltzmannMachine, response: Response) -> OperatingPoints:
    """Each component has states of its own, so that no other changes its points."""
    points = np.empty((len(OperatingPoints._fields), machine.size))
    for group, component in independent_machines(machine):
        points[:, group] = operating_points(component, response)
    return OperatingPoints(*points)


@blas.one_thread()
def operating_points(machine: BoltzmannMachine, response: Response) -> OperatingPoints:
    z_all, shares = typical_states(machine)
    links = machine.sparse_weights
    weights = for_products(links)
    grid = np.arange(response.inputs[0], response.inputs[-1], 1 / _STEPS_PER_UNIT)
    glows, lights = (np.interp(grid, response.inputs, y).astype(np.float32) for y in response[1:3])
    biases = machine.biases.astype(np.float32)[:, None]

    def parts() -> Iterator[tuple[Any, ...]]:
        """Shares, and z, u, p(z = 1) and the light at z = 0 and at z = 1 with a column for each state."""
        step = max(8, _VALUES_AT_ONCE // machine.size)
        for start in range(0, len(z_all), step):
            z = np.ascontiguousarray(z_all[start : start + step].T, dtype=np.float32)
            u = weights @ z + biases
            place = ((u - grid[0].item()) * _STEPS_PER_UNIT + 0.5).clip(0, grid.size - 1).astype(np.intp)
            on = 0.5 + 0.5 * np.tanh(u / 2)
            yield shares[start : start + step].astype(np.float32), z, u, on, glows[place], lights[place]

    sums = np.zeros((3, machine.size))
    for p, _, _, on, glow, light in parts():
        sums += [on @ p, (on * light) @ p, ((1 - on) * glow) @ p]
    activity, when_on, when_off = sums
    contrast = contrast_of(activity, when_on, when_off, lights[0])

    scaled = for_products(like(links, links.data / contrast[links.indices]))
    signed = for_products(like(links, links.data * np.tanh(links.data / 2)))
    # Deviations from the means keep the single-precision squares exact enough.
    plain_input = links @ activity + machine.biases
    plain_received = links @ ((when_on + when_off) / contrast)
    centres = [each.astype(np.float32)[:, None] for each in (activity, plain_input, plain_received)]
    sums = np.zeros((7, machine.size))
    for p, z, u, on, glow, light in parts():
        dz, du, dx = z - centres[0], u - centres[1], scaled @ (glow + z * (light - glow)) - centres[2]
        counts, change = on * (1 - on) + _LEAST_SLOPE, on - centres[0]
        counted = counts * dx
        terms = (
            counts,
            counts * du,
            counted,
            counted * du,
            counted * dx,
            change * du,
            change * (signed @ dz),
        )
        sums += [term @ p for term in terms]
    du, dx, both, square = sums[1:5] / sums[0]
    prior = 0.01
    return OperatingPoints(
        activity=activity.clip(0, 1),
        light=when_on + when_off,
        sensitivity=sums[0] - _LEAST_SLOPE,
        contrast=contrast,
        input=plain_input + du,
        received=plain_received + dx,
        gain=np.clip((both - du * dx + prior) / (np.abs(square - dx**2) + prior), 0.2, 5),
        plain_input=plain_input,
        plain_received=plain_received,
        reaction=sums[5],
        signed_reaction=sums[6],
    )


def contrast_of(activity: Floats, when_on: Floats, when_off: Floats, single_pulses: float) -> Floats:
    """From the means of z, of z times the light, and of 1 − z times the light."""
    rare = 1e-3  # a laser that is hardly ever on would fire single pulses
    return (when_on + rare * single_pulses) / (activity + rare) - when_off / (1 - activity + rare)


def for_products(links: sparse.csr_array) -> Any:
    """In single precision, and dense if that is quicker."""
    single = links.astype(np.float32)
    return single.toarray() if links.nnz > 0.1 * links.shape[0] ** 2 else single
