"""The exact solver's random numbers, one at a time, from the generator in a laser's record."""

import math
from typing import Any

import numpy as np

from pypsn._util.jit import inline


@inline
def _rotate(word: Any, places: int) -> Any:
    return (word << np.uint64(places)) | (word >> np.uint64(64 - places))


@inline
def next_bits(a: Any, b: Any) -> tuple[Any, Any, Any]:
    """64 random bits and the next generator state: Blackman and Vigna's xoroshiro128++."""
    mixed = a ^ b
    return _rotate(a + b, 17) + a, _rotate(a, 49) ^ mixed ^ (mixed << np.uint64(21)), _rotate(mixed, 28)


@inline
def uniform(laser: Any) -> float:
    """Uniform on (0, 1)."""
    bits, laser.key_a, laser.key_b = next_bits(laser.key_a, laser.key_b)
    return float(np.int64(bits >> np.uint64(12)) + 0.5) * 0.5**52


@inline
def gamma(laser: Any, shape: int) -> float:
    """The sum of `shape` unit exponentials, by Marsaglia and Tsang's method."""
    centre = shape - 1 / 3
    while True:
        x = math.sqrt(-2 * math.log(uniform(laser))) * math.cos(math.pi * uniform(laser))
        cube = (1 + x / math.sqrt(9 * centre)) ** 3
        if cube > 0 and math.log(uniform(laser)) < x * x / 2 + centre * (1 - cube + math.log(cube)):
            return centre * cube
