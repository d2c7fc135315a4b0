"""One leap of the discrete model, for a block of lasers: how often each process happens, not when.

The carriers are frozen at the values expected for the middle of the step. The photons are then a
linear birth-death process with immigration, whose transition is known for a step of any length.
Whole numbers of emissions and absorptions that add up to that change are charged to the sections.
Pumping and carrier loss, which also have a known transition, come halfway through that exchange.

Times are in picoseconds and rates in 1/ps, which keeps every product within single precision.
"""

from typing import Any, NamedTuple

import numpy as np

from pypsn._util.jit import inline
from pypsn.engines.base import System
from pypsn.engines.numba.discrete import counts
from pypsn.engines.numba.discrete.counts import TINY
from pypsn.engines.numba.layout import PICOSECOND
from pypsn.engines.numba.simd import Lanes, at_least, at_most, bitmask, splat, sqrt, where
from pypsn.engines.numba.variates import next_word
from pypsn.model import equations, pulse_shape

_RELAXATION_PER_STEP = 0.2
_RADIANS_PER_STEP = 0.33


class Constants(NamedTuple):
    """Arrays with one value per laser, or the lanes of one block."""

    gamma: Any
    gamma_r: Any
    gamma_ra: Any
    gamma_t: Any
    gamma_ta: Any
    n0: Any
    n0a: Any
    filling: Any
    spike_level: Any
    rearm_level: Any
    # Step control: steps per picosecond in the glow and in a pulse, and per photon in between.
    slow_rate: Any
    fast_rate: Any
    rate_per_photon: Any
    fineness: Any  # 1 / step
    threshold_pump: Any
    sensitivity: Any  # how fast the gain rises at threshold, for each unit of pump above it


def constants_of(system: System) -> Constants:
    """The default laser steps 31 ps in its glow and 8 ps in a pulse."""
    p = system.lasers
    longest = np.minimum(0.38 * pulse_shape.ignition_time(p), _RELAXATION_PER_STEP / p.gamma_ta)
    slow_rate = np.ceil(system.tick / (system.step * longest)) * PICOSECOND / system.tick
    rates = (rate * PICOSECOND for rate in (p.gamma, p.gamma_r, p.gamma_ra, p.gamma_t, p.gamma_ta))
    return Constants._make(
        [
            *rates,
            *(p.n0, p.n0a, 2 / (p.chi + 1), system.spike_level, system.rearm_level),
            slow_rate,
            (p.gamma + p.gamma_ra * p.n0a) * PICOSECOND / (5.7 * system.step),
            slow_rate / (13 * pulse_shape.glow_photons(p)),
            np.full(system.size, 1 / system.step),
            equations.threshold_pump(p) * PICOSECOND,
            2 * p.gamma_r * equations.empty_dipoles(p, equations.threshold_carriers(p)) * PICOSECOND,
        ]
    )


@inline
def _gain(p: Constants, n_e: Lanes, n_a: Lanes) -> Lanes:
    return 2.0 * p.gamma_r * n_e + (
        2.0 * p.gamma_ra * n_a - (p.gamma + p.gamma_r * p.n0 + p.gamma_ra * p.n0a)
    )


@inline
def least_rate(p: Constants, pump: Lanes) -> Lanes:
    """The steps per picosecond that follow this pump: the gain's recovery, and its sweep through threshold.

    The root of that sweep is also about the angular frequency at which a continuous laser rings.
    """
    recovery = (p.gamma_t + pump * p.filling) * (1 / _RELAXATION_PER_STEP)
    ringing = sqrt(p.sensitivity * at_least(pump - p.threshold_pump, 0.0)) * (1 / _RADIANS_PER_STEP)
    return at_least(p.slow_rate, at_least(recovery, ringing) * p.fineness)


@inline
def step_length(p: Constants, s: Lanes, n_e: Lanes, n_a: Lanes, least: Lanes, remaining: Lanes) -> Lanes:
    """Long in the glow, shorter as S rises, and never so long that S or a section runs away."""
    runaway = at_least(_gain(p, n_e, n_a), s * at_least(p.gamma_r, p.gamma_ra)) * at_least(p.fineness, 1.0)
    rate = at_least(at_least(at_most(s * p.rate_per_photon, p.fast_rate), least), runaway)
    # Take a sliver of remaining time along. The lower bound ends the loop even if S diverges.
    return where(remaining * rate < 1.05, remaining, at_least(1.0 / rate, 1e-6 * remaining))


@inline
def _midway(
    carriers: Lanes, dipoles: Lanes, coupling: Lanes, light: Any, supply: Lanes, decay: Lanes, h: Lanes
) -> Lanes:
    """A section's mean carriers during a step, as its photons see them. `light` is S, as a fraction."""
    stimulated, below = coupling * light[0], light[1]
    drift = below * (supply - decay * carriers) + stimulated * (dipoles - 2.0 * carriers)
    damping = below * (2.0 + decay * h * (2 / 3)) + stimulated * h * (4 / 3)
    # An event that adds a photon takes a carrier, so photons meet fewer than the mean.
    shared_noise = 0.5 * coupling * at_least(2.0 * carriers - dipoles, dipoles)
    return at_least((carriers - h * shared_noise) + h * drift / damping, 0.0)


@inline
def next_photons(
    s: Lanes, birth: Lanes, death: Lanes, source: Lanes, h: Lanes, generator: Any
) -> tuple[Lanes, Any]:
    """Some photons' lines survive, and a negative binomial joins them. Birth and death are per photon."""
    z = (birth - death) * h
    growth = counts.exp(z)
    series = (1.0 + 0.5 * z) + z * z * (1 / 6 + z * (1 / 24 + z * (1 / 120)))
    span = where(z * z < 0.04, h * series, (growth - 1.0) * (h / z))  # the integral of the growth
    survivors, generator = counts.binomial(s, growth, death * span, generator)
    lines, generator = counts.gamma(survivors + source / (birth + TINY), generator)
    joined, generator = counts.poisson(birth * span * lines, generator)
    return survivors + joined, generator


@inline
def _fluence(s: Lanes, s_next: Lanes, gain: Lanes, source: Lanes, h: Lanes, in_pulse: Lanes) -> Lanes:
    """The integral of S over a step, from its ends.

    It is the trapezoid in the glow. In a pulse, or if the photons forget their start within the
    step, it is close to the integral along an exponential.
    """
    z = gain * h
    z2 = z * z
    memory = 1.0 / sqrt(sqrt(1.0 + z2 * (in_pulse * (1 / 3) + z2 * (1 / 16))))
    return h * at_least(0.5 * memory * (s + s_next) + source * h * (memory - 1.0) * z / (z2 + 1e-6), 0.0)


@inline
def _bessel_mean(size: Lanes, product: Lanes) -> Lanes:
    """The mean of the smaller of two Poisson counts, given their difference and the product of their means.

    It is a ratio of Bessel functions: two terms of its continued fraction, and an estimate of the rest.
    """
    offset = 0.5 * size + 1.25
    rest = product / (offset + sqrt(product + offset * (offset + 0.5)))
    return product / (size + 1.0 + product / (size + 2.0 + rest))


@inline
def _pairs(
    s: Lanes,
    change: Lanes,
    fluence: Lanes,
    birth: Lanes,
    death: Lanes,
    source: Lanes,
    h: Lanes,
    generator: Any,
) -> tuple[Lanes, Any]:
    """The births and deaths that cancel, given the change of S. A bias here would act as a pump."""
    size = counts.magnitude(change)
    births, deaths = birth * fluence + source * h, death * fluence
    # Deaths take their share of the surprise in S. To keep the mean, the share must not depend on it.
    typical = s + 0.5 * source * h
    share = death * typical / ((birth + death) * typical + source + TINY)
    regression = at_least(deaths - share * (change - births + deaths) + at_most(change, 0.0), 0.0)
    # In a step too brief for a photon to act twice, births and deaths are nearly independent instead.
    weight = at_most(at_least(((birth + death) * h - 0.25) * (1 / 1.2), 0.0), 1.0)
    mean = regression
    if bitmask((weight < 1.0) & (h > 0.0)):
        blend = weight * regression + (1.0 - weight) * _bessel_mean(size, births * deaths)
        mean = where(weight < 1.0, blend, regression)
    ratio = (mean + size) / (2.0 * mean + size + TINY)
    return counts.matched(mean, ratio * mean, ratio, generator)


@inline
def _span(rate: Lanes, h: Lanes) -> Lanes:
    """The integral of exp(−rate × t) over a step."""
    z = rate * h
    return h / (1.0 + z * (0.5 + z * (1 / 12)))


@inline
def step(
    p: Constants, s: Lanes, n_e: Lanes, n_a: Lanes, pump: Lanes, h: Lanes, generator: Any
) -> tuple[Lanes, Lanes, Lanes, Lanes, Any]:
    """S after a time `h`, the changes of n_e and n_a, the fluence, and the next generator."""
    refilling = pump * p.filling
    # In the glow, the errors of holding S at its start cancel between steps. A pulse needs its mean.
    in_pulse = where(s > 0.25 * p.spike_level, splat(1.0), 0.0)
    z = in_pulse * _gain(p, n_e, n_a) * h
    held = s, 1.0 - z * (0.5 - z * (1 / 12))
    mid_e = _midway(n_e, p.n0, p.gamma_r, held, pump * p.n0, p.gamma_t + refilling, h)
    mid_a = _midway(n_a, p.n0a, p.gamma_ra, held, 0.0, p.gamma_ta, h)
    emission_a = p.gamma_ra * at_least(mid_a, 2.0 * mid_a - p.n0a)
    absorption_e = p.gamma_r * at_least(p.n0 - mid_e, 0.0)
    absorption = absorption_e + p.gamma_ra * at_least(p.n0a - mid_a, 0.0)
    birth = p.gamma_r * at_least(mid_e, 2.0 * mid_e - p.n0) + emission_a
    death = absorption + p.gamma
    source = p.gamma_r * mid_e + p.gamma_ra * mid_a

    s_next, generator = next_photons(s, birth, death, source, h, generator)
    fluence = _fluence(s, s_next, birth - death, source, h, in_pulse)
    births, change = birth * fluence + source * h, s_next - s
    pairs, generator = _pairs(s, change, fluence, birth, death, source, h, generator)
    born, lost = pairs + at_least(change, 0.0), pairs - at_most(change, 0.0)

    births_a = emission_a * fluence + p.gamma_ra * mid_a * h
    born_a, generator = counts.share(born, births_a / (births + TINY), generator)
    absorbed, generator = counts.share(lost, absorption / death, generator)
    absorbed_e = splat(0.0)  # as long as the gain section is fully inverted
    if bitmask(absorption_e > 0.0):
        absorbed_e, _ = counts.share(absorbed, absorption_e / (absorption + TINY), generator)
    _, generator = next_word(generator)  # either way, so that no lane depends on its neighbours
    change_e, change_a = absorbed_e - (born - born_a), absorbed - absorbed_e - born_a

    half_e, half_a = at_least(n_e + 0.5 * change_e, 0.0), at_least(n_a + 0.5 * change_a, 0.0)
    loss_e, loss_a = p.gamma_t - p.gamma_r, p.gamma_ta - p.gamma_ra
    span = _span(loss_e + refilling, h)
    decayed_e, generator = counts.share(half_e, loss_e * span, generator)
    decayed_a, generator = counts.share(half_a, loss_a * _span(loss_a, h), generator)
    pumped, generator = counts.share(at_least(p.n0 / p.filling - half_e, 0.0), refilling * span, generator)
    change_e = at_least(change_e + (pumped - decayed_e), 0.0 - n_e)
    return s_next, change_e, at_least(change_a - decayed_a, 0.0 - n_a), fluence, generator
