"""Whole random numbers for all lanes at once. Each function returns its draw and the next generator.

A leap draws them one from another, so its cost is their longest chain of dependent instructions.
They are written to keep that short, and to avoid branches that the processor cannot predict.
"""

import math
from typing import Any

from pypsn._util.jit import inline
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

_USUAL_COUNT = 14  # a small count is sought up to here in any case
_LARGEST_SMALL_COUNT = 40
_LOG_2 = math.log(2)


@inline
def nearest_count(x: Lanes) -> Lanes:
    """Single precision has no fractions from 2²³ up."""
    return (at_least(x, 0.0) + 2.0**23) - 2.0**23


@inline
def magnitude(x: Lanes) -> Lanes:
    return from_float_bits(float_bits(x) & 0x7FFFFFFF)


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
def _log_of_ratio(smaller: Lanes, larger: Lanes) -> Lanes:
    """log(1 + smaller / larger)."""
    t = smaller / (2.0 * larger + smaller)
    t2 = t * t
    t4 = t2 * t2
    return t * ((2.0 + t2 * (2 / 3)) + t4 * ((2 / 5 + t2 * (2 / 7)) + t4 * (2 / 9 + t2 * (2 / 11))))


@inline
def _normal_or_uniform(generator: Any) -> tuple[Lanes, Lanes, Any]:
    """The two share their bits, so a lane may use only one of them."""
    first, generator = next_word(generator)
    second, generator = next_word(generator)
    normal = sqrt(at_least(2.0 * exponential(first), 0.0)) * random_cosine(uniform(second, 9, 23))
    return normal, uniform(first, 9, 23), generator


@inline
def _invert(u: Lanes, rarity: Lanes, rise: Lanes, fall: Lanes, wanted: Any) -> Lanes:
    """The count at which a distribution function passes `u`. Chances are in units of P(0) = exp(−rarity)."""
    goal = u * exp(rarity)
    count, chance, total = splat(0.0), splat(1.0), splat(1.0)
    for k in range(1, _USUAL_COUNT + 1):
        count = where(total < goal, count + 1.0, count)
        chance = chance * (rise * (1 / k) - fall) + TINY  # clear of the slow denormal numbers
        total += chance
    for k in range(_USUAL_COUNT + 1, _LARGEST_SMALL_COUNT):
        wanted = wanted & (total < goal) & (chance > 1e-8 * goal)
        if not bitmask(wanted):
            break
        count = where(wanted, count + 1.0, count)
        chance = where(wanted, chance * (rise * (1 / k) - fall), 0.0)
        total += chance
    return count


@inline
def _count(
    mean: Lanes, ratio: Lanes, rarity: Lanes, rise: Lanes, fall: Lanes, generator: Any
) -> tuple[Lanes, Any]:
    """From the law with P(k) / P(k − 1) = rise / k − fall, whose variance is ratio × mean."""
    x, u, generator = _normal_or_uniform(generator)
    skew = 2.0 * ratio - 1.0
    # The skew term and the rounding bring variance of their own.
    spread = sqrt(at_least(ratio * mean - (1 / 12 + skew * skew * (1 / 18)), 0.0))
    count = where(mean < SMALL_MEAN, 0.0, nearest_count(mean + skew * (x * x - 1.0) * (1 / 6) + spread * x))
    small = (mean < SMALL_MEAN) & (mean > 0.0)
    if bitmask(small):
        count = where(small, _invert(u, rarity, rise, fall, small), count)
    return count, generator


@inline
def poisson(mean: Lanes, generator: Any) -> tuple[Lanes, Any]:
    return _count(mean, splat(1.0), mean, mean, splat(0.0), generator)


@inline
def binomial(trials: Lanes, success: Lanes, failure: Lanes, generator: Any) -> tuple[Lanes, Any]:
    """Each trial has the odds success : failure."""
    rarer, likelier = at_most(success, failure), at_least(success, failure)
    odds, unit = rarer / likelier, 1.0 / (success + failure)
    rarity = trials * _log_of_ratio(rarer, likelier)
    count, generator = _count(
        trials * rarer * unit, likelier * unit, rarity, (trials + 1.0) * odds, odds, generator
    )
    count = at_most(count, trials)
    return where(success > failure, trials - count, count), generator


@inline
def _try_gamma(spread: Lanes, generator: Any) -> tuple[Lanes, Any, Any]:
    """A candidate of Marsaglia and Tsang's method, and the lanes in which it is rejected."""
    x, _, generator = _normal_or_uniform(generator)
    word, generator = next_word(generator)
    t = spread * x
    root = 1.0 + t
    # Rejected if root × exp(−t + t²/2 − t³/3) < u^(1 / (3 centre)). A series avoids cancellation near 0.
    allowed = exponential(word) * (3.0 * spread * spread)
    t2 = t * t
    near = t2 * t2 * (0.25 - t * (0.2 - t * (1 / 6 - t * (1 / 7)))) > allowed
    far = root < exp(at_most(t - t2 * (0.5 - t * (1 / 3)) - allowed, 40.0))
    return root * root * root, ((t2 < 0.02) & near) | ((t2 > 0.0199) & far), generator


@inline
def gamma(shape: Lanes, generator: Any) -> tuple[Lanes, Any]:
    """With unit scale: drawn one shape higher, then scaled back."""
    word, generator = next_word(generator)
    centre = shape + 2 / 3
    factor = centre * exp(exponential(word) / (-TINY - shape))
    spread = (1 / 3) / sqrt(centre)
    drawn, pending, generator = _try_gamma(spread, generator)
    while bitmask(pending):
        again, rejected, after = _try_gamma(spread, generator)
        drawn, generator = where(pending, again, drawn), keep(pending, after, generator)
        pending = pending & rejected
    return factor * drawn, generator


@inline
def matched(mean: Lanes, variance: Lanes, skew: Lanes, generator: Any) -> tuple[Lanes, Any]:
    """A quick count for sums in which only moments matter: one of two values, rounded at random.

    The values give this mean and variance, and the third cumulant skew × variance. Rounding keeps
    the mean, and adds at most a quarter to the variance.
    """
    word, generator = next_word(generator)
    half = 0.5 * skew
    reach2 = at_least(variance + half * half, 0.0)
    # The upper value is taken if side × reach > half. Signed squares need not wait for the root.
    side = 1.0 - 2.0 * uniform(word, 12, 20)
    upper = side * magnitude(side) * reach2 > half * magnitude(half)
    centre = mean + (half + (uniform(word, 0, 12) - 0.5))
    return nearest_count(centre + where(upper, splat(1.0), -1.0) * sqrt(reach2)), generator


@inline
def share(trials: Lanes, p: Lanes, generator: Any) -> tuple[Lanes, Any]:
    """A count with the moments of a binomial, by `matched`. `trials` need not be whole."""
    count, generator = matched(trials * p, trials * (p - p * p), 1.0 - 2.0 * p, generator)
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
