"""One step of the Langevin model, for a block of lasers that each take a step of their own length.

The step is a Strang splitting, of second order in the weak sense: the carriers move half a step at
fixed S, the photons a whole step at fixed gain, and the carriers the other half. At fixed gain S is
a square-root process, whose transition is drawn with its exact mean and variance however long the
step. The carriers then get the share of that photon noise which came from them, and the rest of the
five channels' covariance from two more variates.

Within a step, S bends away from a straight line and the gain follows it. Half of each effect is put
back (BEND and FEEDBACK), which cancels the splitting's leading error in spike rates and periods: it is
the commutator [A, [A, B]] h²/24 of the photons' motion A and the drift B that they give the carriers.

A step is one long chain of dependent instructions. It is cut into four public stages that work on a slot
of the workspace, so that the processor can overlap one stage of several blocks. A step of no length changes
nothing.
"""

import math
from typing import Any

from pypsn.engines.numba import layout as at
from pypsn.engines.numba.memory import Rows
from pypsn.engines.numba.rough import about_power
from pypsn.engines.numba.simd import (
    Lanes,
    at_least,
    at_most,
    float_bits,
    from_float_bits,
    signed_value,
    sqrt,
    where,
)
from pypsn.engines.numba.steps import step_length
from pypsn.engines.numba.tracing import cases, traced
from pypsn.engines.numba.variates import exponential, next_word, random_cosine, uniform

NOISES = ("none", "paper", "jump")  # compiled code gets the index
_JUMP = NOISES.index("jump")
FLOOR = 1e-6  # keeps populations positive, and clear of the slow denormal numbers
_BYTE_STD = math.sqrt((256**2 - 1) / 12)


@traced
def _move_carriers(slot: Rows, p: Rows, s: Lanes, h: Lanes) -> tuple[Lanes, Lanes]:
    """The drift of both sections at fixed S, over half of a step. Their relaxation is of third order."""
    first = 0.5 * h
    second = 0.25 * h * first
    third = h * (1 / 6) * second
    excess, rate_e = slot[at.EXCESS], slot[at.RECOVERY] + p[at.GAIN_E] * s
    n_a, rate_a = slot[at.ABSORBER], p[at.GAMMA_TA] + p[at.GAIN_A] * s
    drift_e = slot[at.SUPPLY] - p[at.EMISSION] * s - rate_e * excess
    drift_a = p[at.ABSORPTION] * s - rate_a * n_a
    return (
        excess + drift_e * (first - rate_e * (second - rate_e * third)),
        n_a + drift_a * (first - rate_a * (second - rate_a * third)),
    )


@traced
def _growth_over(gain: Lanes, h: Lanes) -> tuple[Lanes, Lanes]:
    """exp(gain × h) and its integral over the step, as a rational function that damps any stiffness."""
    z = gain * h
    z2 = z * z
    series = (1.0 - 0.5 * z) + z2 * ((1 / 6 - z * (1 / 24)) + z2 * (1 / 120 - z * (1 / 720)))
    growth = 1.0 / (1.0 - z * series)
    return growth, h * series * growth


@traced
def _draw_variates(slot: Rows) -> None:
    """A lane that has arrived keeps its generator, so that its neighbours cannot affect it."""
    a, b = float_bits(slot[at.KEYS]), float_bits(slot[at.KEYS + 1])
    c, d = float_bits(slot[at.KEYS + 2]), float_bits(slot[at.KEYS + 3])
    first, generator = next_word((a, b, c, d))
    second, generator = next_word(generator)
    moving = slot[at.REMAINING] > 0.0
    slot[at.KEYS] = from_float_bits(where(moving, generator[0], a))
    slot[at.KEYS + 1] = from_float_bits(where(moving, generator[1], b))
    slot[at.KEYS + 2] = from_float_bits(where(moving, generator[2], c))
    slot[at.KEYS + 3] = from_float_bits(where(moving, generator[3], d))
    slot[at.ENERGY] = exponential(first)
    slot[at.COSINE] = random_cosine(uniform(second, 16, 16))
    slot[at.THINNING] = uniform(first, 0, 10)
    # The carriers sum many of these, so only their variance matters, and uniforms will do.
    slot[at.KICK_E] = signed_value(second & 0xFF) * (1 / _BYTE_STD) - 127.5 / _BYTE_STD
    slot[at.KICK_A] = signed_value(second & 0xFF00) * (1 / 256 / _BYTE_STD) - 127.5 / _BYTE_STD


@traced
def begin_step(slot: Rows, p: Rows) -> None:
    h = step_length(slot, p)
    slot[at.STEP] = h
    slot[at.EXCESS], slot[at.ABSORBER] = _move_carriers(slot, p, slot[at.PHOTONS], h)


@traced
def freeze_gain(slot: Rows, p: Rows) -> None:
    h, excess, n_a = slot[at.STEP], slot[at.EXCESS], slot[at.ABSORBER]
    gain = p[at.GAIN_E] * excess + p[at.GAIN_A] * n_a
    slot[at.GAIN] = gain
    slot[at.GROWTH], slot[at.SPAN] = _growth_over(gain, h)
    slot[at.FEEDBACK] = (p[at.BLEACHING] - p[at.FADING_E] * excess - p[at.FADING_A] * n_a) * (h * h)


@traced
def _expect_photons(slot: Rows, p: Rows) -> tuple[Lanes, Lanes, Lanes]:
    """The spontaneous emission, what it alone leaves in the cavity, and the mean S at the end of the step."""
    source = at_least(0.5 * (slot[at.GAIN] + p[at.DIFFUSION]), 1e-12)
    from_none = source * slot[at.SPAN]
    return source, from_none, from_none + slot[at.PHOTONS] * slot[at.GROWTH]


@traced
def _exchanges(slot: Rows, p: Rows, noise: int) -> tuple[Lanes, Lanes, Lanes]:
    """The variance per photon and picosecond that each section adds to S, and the total with the mirror's."""
    if noise != _JUMP:
        return p[at.EXCHANGE], p[at.ABSORPTION], p[at.DIFFUSION]
    exchange_e = at_least(p[at.EMISSION] + p[at.GAIN_E] * slot[at.EXCESS], p[at.EXCHANGE])
    exchange_a = at_least(p[at.GAIN_A] * slot[at.ABSORBER] - p[at.ABSORPTION], p[at.ABSORPTION])
    return exchange_e, exchange_a, exchange_e + exchange_a + p[at.GAMMA]


@traced
def _share_of_reflections(extra: Lanes, weight: Lanes, depth: Lanes) -> Lanes:
    """The true chance of ending below zero, over that of the draw, which thinning makes too high.

    `depth` is the shift over twice the variance. With the paper's noise nothing is thinned near threshold.
    """
    extra, depth = at_most(at_least(extra, 0.0), 1.0), at_most(depth, 1.0)
    kept = extra / weight
    true = about_power(depth, 0.5 * extra) / (0.886 + 0.114 * extra * extra)  # Γ((3 + extra) / 2)
    return true / ((1.0 - kept) / 0.886 + kept * sqrt(depth / weight))


@traced
def _move_photons(slot: Rows, p: Rows, noise: int) -> None:
    """Draw from dS = (gain S + source) dt + √(diffusion S + source) dW.

    Shifted by source / diffusion, this is a scaled noncentral chi-square with about two degrees of
    freedom: the squared length of a displaced Gaussian vector, which is drawn in polar form.
    """
    s, growth, span = slot[at.PHOTONS], slot[at.GROWTH], slot[at.SPAN]
    source, from_none, expected = _expect_photons(slot, p)
    drawn = undirected = expected
    if noise:
        _, _, diffusion = _exchanges(slot, p, noise)
        inverse = 1.0 / diffusion
        shift = source * inverse
        freedom = shift * (4.0 - 4.0 * slot[at.GAIN] * inverse)
        # The degrees beyond the first: one squared Gaussian, scaled and thinned to their mean and variance.
        extra, cosine = freedom - 1.0, slot[at.COSINE]
        weight = at_least(freedom * (1 / 3) + 1 / 3, extra)
        thinned = where(slot[at.THINNING] * weight < extra, weight, 0.0)
        # Under one degree, far below threshold where S is about 1, only the mean is kept exact.
        radius2 = 0.5 * diffusion * slot[at.ENERGY] * at_most(freedom, 1.0) * span
        centre2 = (s + shift) * growth
        undirected = centre2 - shift + radius2 * (thinned + (1.0 - thinned) * (cosine * cosine))
        drawn = where(span > 0.0, undirected + (cosine + cosine) * sqrt(centre2 * radius2), expected)
        if noise == _JUMP:
            from_none *= _share_of_reflections(extra, weight, 2.0 * source / (diffusion * diffusion * span))
    midway, change = 2.0 / (1.0 + growth), drawn - s
    slot[at.PHOTON_NOISE] = (drawn - expected) * midway
    slot[at.BEND] = midway * (expected - undirected + change) - change
    # The model reflects S at zero. Such a path ends as one that starts from zero does, on average.
    slot[at.NEXT_PHOTONS] = where(drawn < 0.0, from_none, drawn) * (1.0 + slot[at.FEEDBACK] * change)


@traced
def _weigh_noise(slot: Rows, p: Rows, noise: int) -> None:
    """Each section's share of the photons' noise, and a Cholesky factor of the rest of their covariance."""
    gamma_r, gamma_ra, h = p[at.GAMMA_R], p[at.GAMMA_RA], slot[at.STEP]
    excess, n_a = slot[at.EXCESS], slot[at.ABSORBER]
    s_mean = 0.5 * (slot[at.PHOTONS] + _expect_photons(slot, p)[2])
    n_e = p[at.THRESHOLD] + excess
    exchange_e, exchange_a, _ = _exchanges(slot, p, noise)
    channel_e = gamma_r * n_e + exchange_e * s_mean
    channel_a = gamma_ra * n_a + exchange_a * s_mean
    inverse = 1.0 / (channel_e + channel_a + p[at.GAMMA] * s_mean)
    share_e, share_a = channel_e * inverse, channel_a * inverse
    pumped_and_lost = slot[at.SUPPLY] - slot[at.RECOVERY] * excess + p[at.TURNOVER_E] * n_e
    own_e = at_least(pumped_and_lost, 1e-20) + channel_e * (1.0 - share_e)
    own_a = channel_a + p[at.LOSS_A] * n_a - channel_a * share_a
    shared = channel_e * share_a
    slope = shared / own_e
    slot[at.SHARE_E], slot[at.SHARE_A], slot[at.SLOPE] = share_e, share_a, slope
    slot[at.SPREAD_E] = sqrt(own_e * h)
    slot[at.SPREAD_A] = sqrt(at_least((own_a - slope * shared) * h, 0.0))


@traced
def _shake_carriers(slot: Rows, p: Rows) -> None:
    share_e, share_a, photon_noise = slot[at.SHARE_E], slot[at.SHARE_A], slot[at.PHOTON_NOISE]
    kick_e, kick_a = slot[at.SPREAD_E] * slot[at.KICK_E], slot[at.SPREAD_A] * slot[at.KICK_A]
    slot[at.EXCESS] = slot[at.EXCESS] - share_e * photon_noise + kick_e
    slot[at.ABSORBER] = slot[at.ABSORBER] - share_a * photon_noise - slot[at.SLOPE] * kick_e + kick_a
    # That shared noise has moved the gain, for half of the step on average.
    feedback = slot[at.STEP] * (p[at.GAMMA_R] * share_e + p[at.GAMMA_RA] * share_a)
    slot[at.NEXT_PHOTONS] = slot[at.NEXT_PHOTONS] * (1.0 - feedback * photon_noise)


@traced
def _amplified(slot: Rows, p: Rows, s_mean: Lanes, h: Lanes) -> Lanes:
    """Move the amplifier through a step. Returns the mean share of its gain that was left."""
    left, recovery = slot[at.GAIN_LEFT], p[at.AMPLIFIER_RECOVERY]
    rate = recovery + p[at.AMPLIFIER_DEPLETION] * s_mean
    settled = recovery / rate
    _, span = _growth_over(0.0 - rate, at_most(h, 1e4 / rate))
    slot[at.GAIN_LEFT] = left + (recovery - rate * left) * span
    return settled + (left - settled) * span / at_least(h, 1e-30)


@traced
def _end_step(slot: Rows, p: Rows, amplified: Any) -> None:
    s, s_next, h = slot[at.PHOTONS], at_least(slot[at.NEXT_PHOTONS], FLOOR), slot[at.STEP]
    s_late = slot[at.NEXT_PHOTONS] + slot[at.BEND] * (1 / 6)
    excess, n_a = _move_carriers(slot, p, s_late, h)
    slot[at.EXCESS], slot[at.ABSORBER] = at_least(excess, 0.0 - p[at.THRESHOLD]), at_least(n_a, FLOOR)
    slot[at.PHOTONS], slot[at.REMAINING] = s_next, slot[at.REMAINING] - h
    slot[at.NEXT_PHOTONS] = s
    weight = h * slot[at.HALF_OUTPUT_GAIN]
    for has_amplifier in cases(amplified, 2):
        sent = weight * _amplified(slot, p, at_least(0.5 * (s + s_late), 0.0), h) if has_amplifier else weight
        slot[at.OUTBOX] += sent * (s + s_late)


@traced
def prepare_noise(slot: Rows, p: Rows, noise: Any) -> None:
    """The variates need no division, so the processor draws them while it weighs the noise."""
    _draw_variates(slot)
    for kind in cases(noise, len(NOISES)):
        if kind:
            _weigh_noise(slot, p, kind)


@traced
def finish_step(slot: Rows, p: Rows, noise: Any, amplified: Any) -> None:
    for kind in cases(noise, len(NOISES)):
        _move_photons(slot, p, kind)
        if kind:
            _shake_carriers(slot, p)
    _end_step(slot, p, amplified)
