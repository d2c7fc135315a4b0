"""Random numbers for all lanes at once. Each laser has a generator of its own."""

import math
from typing import Any

from pypsn.engines.numba.simd import Lanes, float_bits, from_float_bits, signed_value
from pypsn.engines.numba.tracing import traced

_LOG_2 = math.log(2)
_BITS_OF_SQRT_HALF = 0x3F3504F3


@traced
def _rotate(word: Lanes, places: int) -> Lanes:
    return (word << places) | (word >> (32 - places))


@traced
def next_word(generator: Any) -> tuple[Lanes, Any]:
    """32 random bits and the next generator state: Blackman and Vigna's xoshiro128++."""
    a, b, c, d = generator
    mixed_c, mixed_d = c ^ a, d ^ b
    return _rotate(a + d, 7) + a, (a ^ mixed_d, b ^ mixed_c, mixed_c ^ (b << 9), _rotate(mixed_d, 11))


@traced
def uniform(word: Lanes, first_bit: int, n_bits: int) -> Lanes:
    """Uniform on (0, 1), from some bits of a word."""
    return signed_value((word >> first_bit) & ((1 << n_bits) - 1)) * 0.5**n_bits + 0.5 ** (n_bits + 1)


@traced
def exponential(word: Lanes) -> Lanes:
    """Exponential with unit mean: minus the logarithm of a uniform, good to 2e-6."""
    shifted = float_bits(signed_value(word >> 1) + 0.5) - _BITS_OF_SQRT_HALF
    x = from_float_bits((shifted & 0x7FFFFF) + _BITS_OF_SQRT_HALF) - 1.0  # mantissa, in [√½, √2), less one
    exponent = signed_value(shifted & 0xFF800000) * 0.5**23
    x2 = x * x
    # A Chebyshev fit of log(1 + x) / x.
    tail = 0.20525444 - 0.18573840 * x + 0.11657806 * x2
    series = (1.00000103 - 0.50000877 * x) + x2 * (0.33313563 - 0.24920336 * x + x2 * tail)
    return (31.0 - exponent) * _LOG_2 - x * series


@traced
def random_cosine(fraction: Lanes) -> Lanes:
    """The cosine of a random angle, from a uniform on (0, 1); good to 2e-6."""
    x = fraction - 0.5
    x2 = x * x
    # A Chebyshev fit of sin(πx) / x.
    return x * (3.14159026 + x2 * (-5.16740577 + x2 * (2.54400022 + x2 * -0.55943500)))
