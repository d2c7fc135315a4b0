"""Functions of positive lanes to within about 6%, read from their bits, and so far sooner than exactly."""

from pypsn.engines.numba.simd import Lanes, float_bits, from_float_bits, signed_value
from pypsn.engines.numba.tracing import traced

_ONE = 0x3F7A0000  # the bits of 1, less half of the error of reading bits as a logarithm


@traced
def about_inverse(value: Lanes) -> Lanes:
    return from_float_bits(0x7EF311C7 - float_bits(value))


@traced
def about_inverse_root(value: Lanes) -> Lanes:
    return from_float_bits(0x5F3759DF - (float_bits(value) >> 1))


@traced
def about_power(value: Lanes, exponent: Lanes) -> Lanes:
    logarithm = signed_value(float_bits(value) - _ONE) * exponent
    # Adding 1.5 × 2²³ rounds a number into the low bits, with 2²² added.
    rounded = float_bits(logarithm * (1 / 256) + 1.5 * 2**23) << 8
    return from_float_bits(rounded + (_ONE - 2**30))
