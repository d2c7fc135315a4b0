"""Random numbers, one at a time, from the generator that each laser carries."""

import math
from typing import Any

import numpy as np

from pypsn._jit import inline
from pypsn._types import Floats

#: Counts with a smaller mean are drawn exactly, and the others by `rounded_normal`.
SMALL_MEAN = 8.0

_LAYERS = 256
_TAIL = 3.6541528853610088  # where the lowest of 256 layers of equal area ends


def _ziggurat() -> tuple[Floats, Floats]:
    """The half-widths of the layers under exp(−x² / 2), and the heights at which they start."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    widths = [area / height, _TAIL]
    while len(widths) < _LAYERS:
        height += area / widths[-1]
        widths.append(math.sqrt(-2 * math.log(height)))
    edges = np.array([*widths, 0.0])
    return edges, np.exp(-(edges**2) / 2)


_WIDTHS, _HEIGHTS = _ziggurat()


@inline
def _rotate(word: Any, places: int) -> Any:
    return (word << np.uint64(places)) | (word >> np.uint64(64 - places))


@inline
def next_bits(a: Any, b: Any) -> tuple[Any, Any, Any]:
    """64 random bits and the next generator state: Blackman and Vigna's xoroshiro128++."""
    mixed = a ^ b
    return _rotate(a + b, 17) + a, _rotate(a, 49) ^ mixed ^ (mixed << np.uint64(21)), _rotate(mixed, 28)


@inline
def _bits(laser: Any) -> Any:
    bits, laser.key_a, laser.key_b = next_bits(laser.key_a, laser.key_b)
    return bits


@inline
def uniform(laser: Any) -> float:
    """Uniform on (0, 1)."""
    return (np.int64(_bits(laser) >> np.uint64(12)) + 0.5) * 0.5**52


@inline
def exponential(laser: Any) -> float:
    return -math.log(uniform(laser))


@inline
def normal(laser: Any) -> float:
    """Marsaglia and Tsang's ziggurat."""
    while True:
        bits = _bits(laser)
        layer = np.int64(bits) & (_LAYERS - 1)
        x = (np.int64(bits) >> 11) * 0.5**52 * _WIDTHS[layer]
        if abs(x) < _WIDTHS[layer + 1]:
            return x
        if layer == 0:
            while True:
                beyond = exponential(laser) / _TAIL
                if 2 * exponential(laser) > beyond * beyond:
                    return math.copysign(_TAIL + beyond, x)
        if _HEIGHTS[layer] + uniform(laser) * (_HEIGHTS[layer + 1] - _HEIGHTS[layer]) < math.exp(-x * x / 2):
            return x


@inline
def gamma(laser: Any, shape: float) -> float:
    """With unit scale, by Marsaglia and Tsang's method."""
    factor = 1.0
    if shape < 1:
        factor = math.exp(-exponential(laser) / shape)
        shape += 1
    centre = shape - 1 / 3
    spread = 1 / math.sqrt(9 * centre)
    while True:
        x, u = normal(laser), uniform(laser)
        cube = (1 + spread * x) ** 3
        if cube > 0 and (
            u < 1 - 0.0331 * x**4 or math.log(u) < x * x / 2 + centre * (1 - cube + math.log(cube))
        ):
            return factor * centre * cube


@inline
def rounded_normal(laser: Any, mean: float, variance: float, skew: float) -> float:
    """A count with this mean and variance, and with the third cumulant skew × variance."""
    x = normal(laser)
    # The skew term and the rounding bring variance of their own.
    spread = math.sqrt(max(variance - (1 / 12 + skew * skew * (1 / 18)), 0.0))
    return max(np.floor(mean + (0.5 + skew * (x * x - 1) * (1 / 6)) + spread * x), 0.0)


@inline
def poisson(laser: Any, mean: float) -> float:
    if mean >= SMALL_MEAN:
        return rounded_normal(laser, mean, mean, 1.0)
    count, chance = 0.0, math.exp(-mean)
    left = uniform(laser) - chance
    while left > 0 and chance > 0:
        count += 1
        chance *= mean / count
        left -= chance
    return count


@inline
def binomial(laser: Any, trials: float, p: float) -> float:
    rarer = min(p, 1 - p)
    mean = trials * rarer
    count = 0.0
    if mean >= SMALL_MEAN:
        count = min(rounded_normal(laser, mean, mean * (1 - rarer), 1 - 2 * rarer), trials)
    elif mean > 0:
        chance, odds = math.exp(trials * math.log(1 - rarer)), rarer / (1 - rarer)
        left = uniform(laser) - chance
        while left > 0 and chance > 0 and count < trials:
            chance *= odds * (trials - count) / (count + 1)
            count += 1
            left -= chance
    return count if p <= 0.5 else trials - count
