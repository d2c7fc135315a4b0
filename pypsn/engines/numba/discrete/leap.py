"""The leaping solver: it draws how often each process happens in a step, not when.

The carriers are frozen at the values expected for the middle of the step. The photons are then a
linear birth-death process with immigration, whose transition is known for a step of any length.
Whole numbers of emissions and absorptions that add up to that change are charged to the sections.
Pumping and carrier loss, which also have a known transition, come halfway through that exchange.
"""

import math
from typing import Any

import numpy as np

from pypsn import _pulse
from pypsn._jit import inline
from pypsn._types import Floats
from pypsn.engines.base import System
from pypsn.engines.numba.discrete import draws
from pypsn.engines.numba.discrete.processes import (
    ABSORPTION,
    ABSORPTION_A,
    EMISSION,
    EMISSION_A,
    rates_per_photon,
)

HOLDS_PER_TICK = 1

_FEW_EVENTS = 10.0  # where a step expects fewer photon events, they are run one by one
_RELAXATION_PER_STEP = 0.2


def step_constants(system: System) -> dict[str, Any]:
    """What `_step_length` reads. The default laser steps 47 ps in its glow and 8 ps in a pulse."""
    p = system.lasers
    longest: Floats = np.minimum(0.57 * _pulse.ignition_time(p), _RELAXATION_PER_STEP / p.gamma_ta)
    slow_rate = np.ceil(system.tick / (system.step * longest)) / system.tick
    return {
        "step": system.step,
        "slow_rate": slow_rate,
        "fast_rate": (p.gamma + p.gamma_ra * p.n0a) / (5.7 * system.step),
        "rate_per_photon": slow_rate / (9 * _pulse.glow_photons(p)),
    }


@inline
def _step_length(laser: Any, pump: float, remaining: float) -> float:
    """Long in the glow, shorter as S rises, and never so long that S or a section runs away."""
    gain = laser.gamma_r * (2 * laser.n_e - laser.n0) + laser.gamma_ra * (2 * laser.n_a - laser.n0a)
    recovery = (laser.gamma_t + pump * laser.filling) * (1 / _RELAXATION_PER_STEP)
    runaway = max(gain - laser.gamma, laser.s * max(laser.gamma_r, laser.gamma_ra))
    rate = max(
        min(laser.s * laser.rate_per_photon, laser.fast_rate),
        max(runaway, recovery) / laser.step,
        runaway,
    )
    h = 1 / max(rate, laser.slow_rate)
    return remaining if remaining < 1.05 * h else h


@inline
def _midway(carriers: float, source: float, rate: float, exchange: float, h: float) -> float:
    """The mean over a step of d(carriers)/dt = source − rate × carriers, as a photon sees it.

    Events that add a photon take a carrier, so a photon meets fewer by `exchange` events per second.
    """
    return max(carriers + (source - rate * carriers) * h / (2 + rate * h * (2 / 3)) - 0.5 * h * exchange, 0.0)


@inline
def _photons_one_by_one(
    laser: Any, birth: float, death: float, source: float, h: float
) -> tuple[float, float, float]:
    """The photons born and lost in a step, and the fluence. Rates of birth and death are per photon."""
    s, born, lost, fluence = laser.s, 0.0, 0.0, 0.0
    while True:
        total = (birth + death) * s + source
        wait = draws.exponential(laser) / total
        fluence += s * min(wait, h)
        h -= wait
        if not h > 0:
            return born, lost, fluence
        if draws.uniform(laser) * total < death * s:
            s, lost = s - 1, lost + 1
        else:
            s, born = s + 1, born + 1


@inline
def photons_at_once(
    laser: Any, birth: float, death: float, source: float, h: float
) -> tuple[float, float, float]:
    """The same from the transition law: some photons' lines survive, and a negative binomial joins them."""
    s, gain = laser.s, birth - death
    z = gain * h
    growth = math.exp(z)
    if abs(z) > 1e-3:
        span = (growth - 1) / gain
        weight = span / (1 + growth)
        afterglow = source * (2 * weight - h) / gain
    else:
        span, weight, afterglow = h * (1 + z / 2 + z * z / 6), h / 2, 0.0
    survivors = draws.binomial(laser, s, growth / (1 + birth * span))
    shape = survivors + (source / birth if birth > 0 else 0.0)
    change = survivors + draws.poisson(laser, birth * span * draws.gamma(laser, shape)) - s

    # The fluence and the numbers of events are taken from their regressions on the two ends.
    fluence = max(weight * (2 * s + change) + afterglow, 0.0)
    births, deaths = birth * fluence + source * h, death * fluence
    share = deaths / (births + deaths)
    lost = draws.rounded_normal(laser, share * (2 * births - change), share * births, 0.0)
    lost = max(lost, -change)
    return lost + change, lost, fluence


@inline
def _next_carriers(
    laser: Any, carriers: float, exchanged: float, sites: float, up: float, down: float, h: float
) -> float:
    """A section that gains `exchanged` from the light, while its sites fill and empty at these rates."""
    midway = max(carriers + np.floor(0.5 * exchanged + draws.uniform(laser)), 0.0)
    z = (up + down) * h
    span = h / (1 + z * (0.5 + z * (1 / 12)))  # the integral of exp(−(up + down) t)
    change = exchanged - draws.binomial(laser, midway, down * span)
    if up > 0 and sites > midway:
        empty = np.ceil(sites - midway)
        change += draws.binomial(laser, empty, up * span * (sites - midway) / empty)
    return max(carriers + change, 0.0)


@inline
def stride(laser: Any, pump: float, remaining: float) -> float:
    """Take one step, and return its length."""
    h = _step_length(laser, pump, remaining)
    s, gamma_r, gamma_ra = laser.s, laser.gamma_r, laser.gamma_ra
    now = rates_per_photon(laser, laser.n_e, laser.n_a)
    refilling = pump * laser.filling
    n_e = _midway(
        laser.n_e,
        (pump + gamma_r * s) * laser.n0,
        laser.gamma_t + refilling + 2 * gamma_r * s,
        now[EMISSION] + now[ABSORPTION],
        h,
    )
    n_a = _midway(
        laser.n_a,
        gamma_ra * s * laser.n0a,
        laser.gamma_ta + 2 * gamma_ra * s,
        now[EMISSION_A] + now[ABSORPTION_A],
        h,
    )

    rates = rates_per_photon(laser, n_e, n_a)
    absorption = rates[ABSORPTION] + rates[ABSORPTION_A]
    birth, death = rates[EMISSION] + rates[EMISSION_A], absorption + laser.gamma
    source = gamma_r * n_e + gamma_ra * n_a
    if ((birth + death) * s + 2 * source) * h < _FEW_EVENTS:
        born, lost, fluence = _photons_one_by_one(laser, birth, death, source, h)
    else:
        born, lost, fluence = photons_at_once(laser, birth, death, source, h)

    absorbed = draws.binomial(laser, lost, absorption / death)
    absorbed_e = draws.binomial(laser, absorbed, rates[ABSORPTION] / absorption) if absorbed else 0.0
    share_a = (rates[EMISSION_A] * fluence + gamma_ra * n_a * h) / (birth * fluence + source * h)
    born_a = draws.binomial(laser, born, share_a) if born else 0.0

    laser.s += born - lost
    laser.fluence += fluence
    laser.n_e = _next_carriers(
        laser, laser.n_e, absorbed_e - (born - born_a), laser.n0 / laser.filling, refilling,
        laser.gamma_t - gamma_r, h,
    )  # fmt: skip
    laser.n_a = _next_carriers(
        laser, laser.n_a, absorbed - absorbed_e - born_a, laser.n0a, 0.0, laser.gamma_ta - gamma_ra, h
    )
    return h
