"""How long each laser's steps are. They follow its own time scales, its pump and its light."""

import numpy as np

from pypsn._util.types import Floats
from pypsn.engines.base import System
from pypsn.engines.numba import layout as at
from pypsn.engines.numba.memory import Rows
from pypsn.engines.numba.rough import about_inverse, about_inverse_root
from pypsn.engines.numba.simd import Lanes, at_least, at_most, where
from pypsn.engines.numba.tracing import traced
from pypsn.model import pulse_shape

_GLOW_STEP = 0.95  # ignition times
_GAIN_RELAXATION, _ABSORBER_RELAXATION = 0.2, 0.3  # per step
_PHASE_PER_STEP = 1.6  # radians of the fastest swing between light and gain; unstable from 2
_DIM_GLOW = 60  # photons
_MOST_SHAKING = 0.1  # the default laser has 0.01
_NOISELESS_STEP = 0.5  # a single orbit shows errors that noise averages away


def step_constants(system: System) -> dict[int, Floats]:
    """The default laser steps 78 ps in its glow, and 4 ps at the peak of a pulse.

    A `step` over 1 lengthens only the steps in the glow, as the others would become unstable.
    """
    care = _NOISELESS_STEP if system.noise == "none" else 1
    p = system.lasers
    # With few dipoles, the floor at S = 0 and the noise on the peak of a pulse both decide spikes.
    step = system.step * care * np.clip((pulse_shape.glow_photons(p) / _DIM_GLOW) ** 2, 0.1, 1)
    # Where absorption and emission far outweigh the losses, their noise alone moves the gain within a step.
    shaking = 2 * (p.gamma_r**2 * p.n0 + p.gamma_ra**2 * p.n0a) * pulse_shape.ignition_time(p) ** 2
    step = step * np.sqrt(np.minimum(_MOST_SHAKING / shaking, 1))
    fine = np.minimum(step, 1)

    def dividing_the_tick(longest: Floats) -> Floats:
        return system.tick / np.ceil(system.tick / longest) / at.PICOSECOND

    relaxation = np.minimum(_GAIN_RELAXATION / p.gamma_t, _ABSORBER_RELAXATION / p.gamma_ta)
    glow = step * np.minimum(_GLOW_STEP * pulse_shape.ignition_time(p), relaxation)
    dark = fine * np.minimum(2 / p.gamma_ta, _GAIN_RELAXATION / p.gamma_t)
    swing = np.sqrt(pulse_shape.saturation_strength(p)) * at.PICOSECOND
    return {
        at.GLOW_STEP: dividing_the_tick(glow),
        at.DARK_STEP: dividing_the_tick(np.maximum(dark, glow)),
        at.STEP_AT_ONE_PHOTON: fine * _PHASE_PER_STEP / swing,
        at.GROWTH_PER_STEP: fine * care,
        at.FASTEST_COUPLING: np.maximum(p.gamma_r, p.gamma_ra) * at.PICOSECOND,
        at.BRIGHTNESS: -1 / (3 * care**2 * pulse_shape.glow_photons(p)),
    }


@traced
def longest_step(slot: Rows, p: Rows, pump: Lanes) -> Lanes:
    """For a whole leg: long for a laser that is off, and short if a strong pump moves the gain quickly."""
    is_off = (pump < 1e-30) & (slot[at.EXCESS] < -0.5 * p[at.THRESHOLD])
    ramp = at_least(p[at.GAMMA_R] * slot[at.SUPPLY], 1e-30)
    pumped = at_most(0.5 * about_inverse_root(ramp), 0.25 * about_inverse(slot[at.RECOVERY]))
    longest = at_most(p[at.GLOW_STEP], p[at.GROWTH_PER_STEP] * pumped)
    return where(is_off, p[at.DARK_STEP], longest)


@traced
def step_length(slot: Rows, p: Rows) -> Lanes:
    """Shorter as S rises, and never so long that S or a section runs away."""
    s, remaining = slot[at.PHOTONS], slot[at.REMAINING]
    gain = p[at.GAIN_E] * slot[at.EXCESS] + p[at.GAIN_A] * slot[at.ABSORBER]
    # The glow may settle within a step, but the decay of brighter light must be followed.
    decay = gain * at_least(s * p[at.BRIGHTNESS], -1.0)
    runaway = at_least(at_least(gain, s * p[at.FASTEST_COUPLING]), decay)
    # Light and gain swing against one another at a frequency that grows as the root of S.
    h = at_most(p[at.STEP_AT_ONE_PHOTON] * about_inverse_root(s), slot[at.LONGEST_STEP])
    h = at_most(h, p[at.GROWTH_PER_STEP] * about_inverse(runaway))
    # Take a sliver of remaining time along. A step too short to move the clock is a divergence.
    return where(h > remaining * (1 / 1.05), remaining, where(h > 2e-7 * remaining, h, np.nan))
