"""What each laser would send either way round: with a spike for z = 1, or with a spike for z = 0.

A choice of lasers is a vector of `signs`, with −1 for each inverted laser and +1 for the others.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from pypsn._util.types import Floats
from pypsn.mapping.translation.operating import contrast_of, for_products, typical_chains
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.response import Response

_MOST_SWEEPS = 4000
_STATES = (16, 8000)  # the fewest that are kept, and the most
_VALUES = 2**23
_STEPS_PER_UNIT = 16
_RELAXATIONS = 30


class LightCurves:
    """A laser's response on a fine grid of inputs."""

    def __init__(self, response: Response) -> None:
        self._grid = np.arange(response.inputs[0], response.inputs[-1], 1 / _STEPS_PER_UNIT)
        self.glow, self.light = (np.interp(self._grid, response.inputs, y) for y in response[1:3])
        self.span = (self._grid[0], self._grid[-1])
        self.on = special.expit(self._grid)
        self.mean_light = self.glow + self.on * (self.light - self.glow)

    def places(self, inputs: Floats) -> np.ndarray:
        return ((inputs - self._grid[0]) * _STEPS_PER_UNIT + 0.5).clip(0, self._grid.size - 1).astype(np.intp)

    def integral(self, curve: Floats) -> Floats:
        return (np.cumsum(curve) - curve / 2) / _STEPS_PER_UNIT


class Orientation(NamedTuple):
    """For each laser, over the machine's typical states.

    Attributes:
        contrast: as in `OperatingPoints`.
        surplus: by how much its light over its contrast exceeds its own z. Its receivers' pumps cancel that.
        highest: its highest input.
    """

    contrast: Floats
    surplus: Floats
    highest: Floats


class Orientations:
    """`z` and `inputs` have a row for each of the machine's typical states."""

    def __init__(self, machine: BoltzmannMachine, response: Response) -> None:
        self.machine, self.curves = machine, LightCurves(response)
        self.weights = for_products(machine.sparse_weights)
        z = typical_chains(machine, _MOST_SWEEPS).reshape(-1, machine.size)
        self.z = z[:: -(-len(z) // int(np.clip(_VALUES / machine.size, *_STATES)))].astype(np.float32)
        self.inputs = (self.weights @ self.z.T).T + machine.biases.astype(np.float32)
        self.mean_spins = 2 * self.z.mean(axis=0) - 1
        self.by_sign = {sign: self._orientation(sign * self.inputs) for sign in (1, -1)}

    def _orientation(self, inputs: Floats) -> Orientation:
        curves, places = self.curves, self.curves.places(inputs)
        activity, when_on, when_off = (
            curve[places].mean(axis=0)
            for curve in (curves.on, curves.on * curves.light, (1 - curves.on) * curves.glow)
        )
        contrast = contrast_of(activity, when_on, when_off, curves.light[0])
        return Orientation(contrast, (when_on + when_off) / contrast - activity, inputs.max(axis=0))

    def overshoot(self, signs: Floats) -> float:
        """How far above their highest inputs the lasers can settle.

        A laser that is driven hard sends more than its z = 1 should. Lasers can so hold one another in a
        state that the machine never visits. They are started dark, bright, and opposite to the typical z.
        """
        contrast, surplus, highest = np.where(signs > 0, self.by_sign[1], self.by_sign[-1])
        light = np.outer([0, 2, 1], np.ones(signs.size))
        light[2] -= signs * self.mean_spins
        for _ in range(_RELAXATIONS):
            z = (1 - signs) / 2 + signs * (light / contrast - surplus)
            inputs = signs * ((self.weights @ z.T.astype(np.float32)).T + self.machine.biases)
            light = (light + self.curves.mean_light[self.curves.places(inputs)]) / 2
        spared = signs.size // 100  # a large machine always has a few bright spots
        return float(-np.partition(highest - inputs.max(axis=0), spared)[spared])
