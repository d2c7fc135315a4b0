"""One step of the Langevin model, for a block of lasers that each take a step of their own length.

The step is a Strang splitting, of second order in the weak sense: the carriers move half a step at
fixed S, the photons a whole step at fixed gain, and the carriers the other half. At fixed gain S is
a square-root process, whose transition is drawn with its exact mean and variance however long the
step. The carriers then get the share of that photon noise which came from them, and the rest of the
five channels' covariance from two more variates.
"""

import math
from typing import Any

import numpy as np

from pypsn import _pulse
from pypsn._jit import inline
from pypsn._types import Floats
from pypsn.engines.base import System
from pypsn.engines.numba import layout as at
from pypsn.engines.numba.simd import Lanes, at_least, at_most, load, sqrt, where
from pypsn.engines.numba.variates import exponential, random_cosine, uniform

_FLOOR = 1e-6  # keeps populations positive, and clear of the slow denormal numbers
_UNIT_VARIANCE = math.sqrt(12)


def step_constants(system: System) -> dict[int, Floats]:
    """The rows that `step_length` reads. The default laser steps 47 ps in its glow and 8 ps in a pulse."""
    p = system.lasers
    slowest = np.minimum(0.57 * _pulse.ignition_time(p), 0.2 / np.maximum(p.gamma_ta, p.gamma_t))
    # Long steps feel too little of the reflection at S = 0, which matters more the dimmer the glow.
    slowest = slowest * np.clip((_pulse.glow_photons(p) / 85) ** 2, 0.1, 1)
    slow_rate = np.ceil(system.tick / (system.step * slowest)) / system.tick
    fast_rate = np.maximum((p.gamma + p.gamma_ra * p.n0a) / (5.7 * system.step), slow_rate)
    return {
        at.SLOW_RATE: slow_rate * at.PICOSECOND,
        at.FAST_RATE: fast_rate * at.PICOSECOND,
        at.RATE_PER_PHOTON: slow_rate * at.PICOSECOND / (9 * _pulse.glow_photons(p)),
    }


@inline
def step_length(blocks: Any, base: int, s: Lanes, excess: Lanes, n_a: Lanes, remaining: Lanes) -> Lanes:
    """Long in the glow, shorter as S rises, and never so long that S or a section runs away."""
    gamma_r, gamma_ra = load(blocks, base + at.GAMMA_R), load(blocks, base + at.GAMMA_RA)
    rate = at_most(s * load(blocks, base + at.RATE_PER_PHOTON), load(blocks, base + at.FAST_RATE))
    runaway = at_least(2 * gamma_r * excess + 2 * gamma_ra * n_a, s * at_least(gamma_r, gamma_ra))
    h = 1.0 / at_least(at_least(rate, load(blocks, base + at.SLOW_RATE)), runaway)
    # Take a sliver of remaining time along. The lower bound ends the loop even if S diverges.
    return where(remaining < 1.05 * h, remaining, at_least(h, 1e-6 * remaining))


@inline
def _relaxed(value: Lanes, source: Lanes, rate: Lanes, time: Lanes) -> Lanes:
    """Follow d(value)/dt = source − rate × value for a short time."""
    z = rate * time
    return value + (source - rate * value) * time * (1.0 - z * (0.5 - z * (1 / 6)))


@inline
def move_carriers(
    blocks: Any, base: int, s: Lanes, excess: Lanes, n_a: Lanes, pump: Lanes, time: Lanes
) -> tuple[Lanes, Lanes]:
    """The drift of both sections at fixed S."""
    gamma_r, gamma_ra = load(blocks, base + at.GAMMA_R), load(blocks, base + at.GAMMA_RA)
    absorption = gamma_ra * load(blocks, base + at.N0A)
    recovery = load(blocks, base + at.GAMMA_T) + pump * load(blocks, base + at.FILLING)
    supply = pump * load(blocks, base + at.N0) - recovery * load(blocks, base + at.THRESHOLD)
    emission = load(blocks, base + at.GAMMA) + absorption
    return (
        _relaxed(excess, supply - emission * s, recovery + 2 * gamma_r * s, time),
        _relaxed(n_a, absorption * s, load(blocks, base + at.GAMMA_TA) + 2 * gamma_ra * s, time),
    )


@inline
def growth_over(gain: Lanes, h: Lanes) -> tuple[Lanes, Lanes]:
    """exp(gain × h) and its integral over the step, as a rational function that damps any stiffness."""
    z = gain * h
    z2 = z * z
    series = (1.0 - 0.5 * z) + z2 * ((1 / 6 - z * (1 / 24)) + z2 * (1 / 120 - z * (1 / 720)))
    growth = 1.0 / (1.0 - z * series)
    return growth, h * series * growth


@inline
def _next_photons(
    s: Lanes, gain: Lanes, source: Lanes, diffusion: Lanes, growth: Lanes, span: Lanes, words: Any
) -> Lanes:
    """Draw from dS = (gain S + source) dt + √(diffusion S + source) dW.

    Shifted by source / diffusion, this is a scaled noncentral chi-square with about two degrees of
    freedom: the squared length of a displaced Gaussian vector, which is drawn in polar form.
    """
    inverse = 1.0 / diffusion
    shift = source * inverse
    freedom = 4.0 * shift * (1.0 - gain * inverse)
    radius2 = 2.0 * exponential(words[0])
    cosine = random_cosine(uniform(words[1], 16, 16))
    along2 = radius2 * cosine * cosine
    # The degrees beyond the first: one squared Gaussian, scaled and thinned to their mean and variance.
    extra = freedom - 1.0
    weight = at_least((2.0 + extra) * (1 / 3), extra)
    across2 = where(uniform(words[0], 0, 10) * weight < extra, weight * (radius2 - along2), 0.0)
    # Under one degree, far below threshold where S is about 1, only the mean is kept exact.
    variance = 0.25 * diffusion * at_most(freedom, 1.0) * span
    centre2 = (s + shift) * growth
    drawn = (
        centre2 - shift + variance * (along2 + across2) + 2.0 * cosine * sqrt(centre2 * variance * radius2)
    )
    # Refusing a move below zero gives the same stationary law as the model's reflection there.
    return where(drawn < 0.0, s * growth, drawn)


@inline
def step(
    blocks: Any,
    base: int,
    s: Lanes,
    excess: Lanes,
    n_a: Lanes,
    pump: Lanes,
    h: Lanes,
    jump_noise: bool,
    words: Any,
) -> tuple[Lanes, Lanes, Lanes]:
    """S, the excess carriers and n_a after a time `h`, using two words of random bits."""
    gamma, threshold = load(blocks, base + at.GAMMA), load(blocks, base + at.THRESHOLD)
    gamma_r, gamma_ra = load(blocks, base + at.GAMMA_R), load(blocks, base + at.GAMMA_RA)
    n0, n0a = load(blocks, base + at.N0), load(blocks, base + at.N0A)

    excess, n_a = move_carriers(blocks, base, s, excess, n_a, pump, 0.5 * h)
    n_e = threshold + excess
    exchange_e, exchange_a = gamma_r * n0, gamma_ra * n0a
    if jump_noise:
        exchange_e = at_least(gamma_r * (2.0 * n_e - n0), exchange_e)
        exchange_a = at_least(gamma_ra * (2.0 * n_a - n0a), exchange_a)
    gain = 2 * gamma_r * excess + 2 * gamma_ra * n_a
    source = gamma_r * n_e + gamma_ra * n_a
    growth, span = growth_over(gain, h)
    s_next = _next_photons(s, gain, source, exchange_e + exchange_a + gamma, growth, span, words)

    s_expected = s * growth + source * span
    photon_noise = (s_next - s_expected) * (2.0 / (1.0 + growth))
    s_mean = 0.5 * (s + s_expected)
    channel_e = exchange_e * s_mean + gamma_r * n_e
    channel_a = exchange_a * s_mean + gamma_ra * n_a
    inverse = 1.0 / (channel_e + channel_a + gamma * s_mean)
    share_e, share_a = channel_e * inverse, channel_a * inverse
    pumping = pump * at_least(n0 - load(blocks, base + at.FILLING) * n_e, 0.0)
    own_e = channel_e * (1.0 - share_e) + pumping + (load(blocks, base + at.GAMMA_T) - gamma_r) * n_e
    own_a = channel_a * (1.0 - share_a) + (load(blocks, base + at.GAMMA_TA) - gamma_ra) * n_a
    shared = channel_e * share_a
    slope = shared / own_e
    # The carriers sum many of these, so only their variance matters, and uniforms will do.
    kick_e = sqrt(at_least(own_e * h, 0.0)) * ((uniform(words[1], 0, 8) - 0.5) * _UNIT_VARIANCE)
    kick_a = sqrt(at_least((own_a - slope * shared) * h, 0.0)) * (
        (uniform(words[1], 8, 8) - 0.5) * _UNIT_VARIANCE
    )
    excess += kick_e - share_e * photon_noise
    n_a += kick_a - slope * kick_e - share_a * photon_noise
    # That shared noise has moved the gain, for half of the step on average.
    s_next = at_least(s_next * (1.0 - h * (gamma_r * share_e + gamma_ra * share_a) * photon_noise), _FLOOR)

    excess, n_a = move_carriers(blocks, base, s_next, excess, n_a, pump, 0.5 * h)
    return s_next, at_least(excess, 0.0 - threshold), at_least(n_a, _FLOOR)
