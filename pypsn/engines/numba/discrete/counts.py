"""Whole random numbers for all lanes at once. Each function returns its draw and the next generator."""

import math
from typing import Any

from pypsn._jit import inline
from pypsn.engines.numba.simd import (
    Lanes,
    at_least,
    at_most,
    bitmask,
    float_bits,
    from_float_bits,
    splat,
    sqrt,
    where,
)
from pypsn.engines.numba.variates import exponential, next_word, random_cosine, uniform

#: `binomial` and `poisson` are exact below this mean. Above it they round a normal with the right skew.
SMALL_MEAN = 8.0
#: Added to denominators that may be zero along with their numerators.
TINY = 1e-18

_LARGEST_SMALL_COUNT = 40
_LOG_2 = math.log(2)


@inline
def nearest_count(x: Lanes) -> Lanes:
    """Single precision has no fractions from 2²³ up."""
    return (at_least(x, 0.0) + 2.0**23) - 2.0**23


@inline
def exp(x: Lanes) -> Lanes:
    """Good to 2e-6, from −40 up."""
    x = at_least(x, -40.0)
    shifted = x * (1 / _LOG_2) + 1.5 * 2.0**23  # its low bits are the nearest power of two
    r = x - (shifted - 1.5 * 2.0**23) * _LOG_2
    r2 = r * r
    series = (1.0 + r) + r2 * ((0.5 + r * (1 / 6)) + r2 * ((1 / 24 + r * (1 / 120)) + r2 * (1 / 720)))
    return from_float_bits(float_bits(series) + (float_bits(shifted) << 23))


@inline
def _log_of_complement(p: Lanes) -> Lanes:
    """log(1 − p), for p up to a half."""
    t = p / (2.0 - p)
    t2 = t * t
    return t * (-2.0 - t2 * (2 / 3 + t2 * (2 / 5 + t2 * (2 / 7 + t2 * (2 / 9 + t2 * (2 / 11))))))


@inline
def _normal_or_uniform(generator: Any) -> tuple[Lanes, Lanes, Any]:
    """The two share their bits, so a lane may use only one of them."""
    first, generator = next_word(generator)
    second, generator = next_word(generator)
    normal = sqrt(at_least(2.0 * exponential(first), 0.0)) * random_cosine(uniform(second, 9, 23))
    return normal, uniform(first, 9, 23), generator


@inline
def _count(
    mean: Lanes, ratio: Lanes, log_none: Lanes, rise: Lanes, fall: Lanes, generator: Any
) -> tuple[Lanes, Any]:
    """From the law with P(k + 1) / P(k) = (rise − k × fall) / (k + 1), whose variance is ratio × mean."""
    x, u, generator = _normal_or_uniform(generator)
    skew = 2.0 * ratio - 1.0
    # The skew term and the rounding bring variance of their own.
    spread = sqrt(at_least(ratio * mean - (1 / 12 + skew * skew * (1 / 18)), 0.0))
    small = mean < SMALL_MEAN
    count = where(small, 0.0, nearest_count(mean + skew * (x * x - 1.0) * (1 / 6) + spread * x))

    chance = exp(log_none)
    left = where(small, u - chance, 0.0)
    for k in range(1, _LARGEST_SMALL_COUNT):
        more = (left > 0.0) & (chance > 1e-8)
        if not bitmask(more):
            break
        count = where(more, count + 1.0, count)
        chance = where(more, chance * (rise * (1 / k)), 0.0)
        left -= chance
        rise -= fall
    return count, generator


@inline
def poisson(mean: Lanes, generator: Any) -> tuple[Lanes, Any]:
    return _count(mean, splat(1.0), 0.0 - mean, mean, splat(0.0), generator)


@inline
def binomial(trials: Lanes, p: Lanes, q: Lanes, generator: Any) -> tuple[Lanes, Any]:
    """`q` is 1 − p, which the caller can give without cancellation."""
    rarer, likelier = at_most(p, q), at_least(p, q)
    odds = rarer / likelier
    count, generator = _count(
        trials * rarer, likelier, trials * _log_of_complement(rarer), trials * odds, odds, generator
    )
    count = at_most(count, trials)
    return where(p > q, trials - count, count), generator


@inline
def gamma(shape: Lanes, generator: Any) -> tuple[Lanes, Any]:
    """With unit scale, by Marsaglia and Tsang's method: one shape higher, then scaled back."""
    word, generator = next_word(generator)
    centre = shape + 2 / 3
    factor = centre * exp(exponential(word) / (-TINY - shape))
    spread = 1.0 / sqrt(9.0 * centre)
    drawn, pending = splat(0.0), centre > 0.0
    while bitmask(pending):
        x, _, after = _normal_or_uniform(generator)
        word, after = next_word(after)
        t = spread * x
        root = 1.0 + t
        # Rejected if root × exp(−t + t²/2 − t³/3) < u^(1 / (3 centre)). A series avoids cancellation near 0.
        allowed = exponential(word) * (3.0 * spread * spread)
        t2 = t * t
        near = t2 * t2 * (0.25 - t * (0.2 - t * (1 / 6 - t * (1 / 7)))) > allowed
        far = root < exp(at_most(t - t2 * (0.5 - t * (1 / 3)) - allowed, 40.0))
        drawn = where(pending, root * root * root, drawn)
        generator = keep(pending, after, generator)
        pending = pending & (((t2 < 0.02) & near) | ((t2 > 0.0199) & far))
    return factor * drawn, generator


@inline
def matched(mean: Lanes, ratio: Lanes, skew: Lanes, generator: Any) -> tuple[Lanes, Any]:
    """A quick count for sums in which only moments matter: one of two values, rounded at random.

    The values give this mean, the variance ratio × mean, and the third cumulant skew × variance.
    Rounding keeps the mean, and adds at most a quarter to the variance.
    """
    word, generator = next_word(generator)
    half = 0.5 * skew
    reach = sqrt(at_least(ratio * mean + half * half, 0.0))
    upper = (1.0 - 2.0 * uniform(word, 12, 20)) * reach > half
    value = mean + half + where(upper, reach, 0.0 - reach)
    return nearest_count(value + (uniform(word, 0, 12) - 0.5)), generator


@inline
def share(trials: Lanes, p: Lanes, generator: Any) -> tuple[Lanes, Any]:
    """A count with the moments of a binomial, by `matched`. `trials` need not be whole."""
    count, generator = matched(trials * p, 1.0 - p, 1.0 - 2.0 * p, generator)
    return at_most(count, nearest_count(trials + 0.499)), generator


@inline
def keep(mask: Any, chosen: Any, otherwise: Any) -> Any:
    """`where`, for generators."""
    return (
        where(mask, chosen[0], otherwise[0]),
        where(mask, chosen[1], otherwise[1]),
        where(mask, chosen[2], otherwise[2]),
        where(mask, chosen[3], otherwise[3]),
    )
