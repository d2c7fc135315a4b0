"""The size and time scales of a laser's pulses, from its parameters alone.

A pulse is too quick for pumping or recombination to matter. Both sections then saturate
exponentially with the fluence (the time integral of S), which gives S as a function of it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from pypsn.model import equations

# In glows. Among a small laser's maxima of S the first height is the rarest: it parts noise from pulses.
NOISE_CEILING, CLEAR_OF_NOISE = 7, 20
_UNSHRUNK_PEAK = 300  # in glows; noise ignites lower pulses so early that they shrink


def bisect(is_below_root: Callable[[Any], Any], low: Any, high: Any) -> Any:
    """Elementwise bisection on a logarithmic scale (scipy.optimize would double the start-up time)."""
    for _ in range(52):
        middle = np.sqrt(low * high)
        below = is_below_root(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.sqrt(low * high)


def _photons_at(p: Any, fluence: Any) -> Any:
    absorption = p.gamma_ra * p.n0a
    emitted = -(p.gamma + absorption) * np.expm1(-2 * p.gamma_r * fluence) / (2 * p.gamma_r)
    absorbed = -absorption * np.expm1(-2 * p.gamma_ra * fluence) / (2 * p.gamma_ra)
    return emitted - absorbed - p.gamma * fluence


def _gain_at(p: Any, fluence: Any) -> Any:
    absorption = p.gamma_ra * p.n0a
    return (p.gamma + absorption) * np.expm1(-2 * p.gamma_r * fluence) - absorption * np.expm1(
        -2 * p.gamma_ra * fluence
    )


def _fluence_while_positive(p: Any, quantity: Callable[[Any, Any], Any]) -> Any:
    most = equations.threshold_carriers(p) / p.gamma
    return bisect(lambda fluence: quantity(p, fluence) > 0, most * 1e-12, most)


def peak_photons(p: Any) -> Any:
    """The peak S of a pulse that starts at threshold; zero where the gain saturates first.

    Noise ignites real pulses a little below threshold, and they are about a third lower.
    """
    return np.maximum(_photons_at(p, _fluence_while_positive(p, _gain_at)), 0)


def emitted_photons(p: Any) -> Any:
    """The photons that leave the cavity in one such pulse."""
    return p.gamma * _fluence_while_positive(p, _photons_at)


def saturation_strength(p: Any) -> Any:
    """How fast one photon changes the gain, in 1/s², both sections counted as positive."""
    absorption = p.gamma_ra * p.n0a
    return 2 * p.gamma_r * (p.gamma + absorption) + 2 * p.gamma_ra * absorption


def ignition_time(p: Any) -> Any:
    """The time in which photon noise at threshold grows enough to act back on the gain."""
    return (saturation_strength(p) * _photon_diffusion(p)) ** (-1 / 3)


def glow_photons(p: Any) -> Any:
    """The S that noise reaches in that time: the scale of the glow between pulses."""
    return _photon_diffusion(p) * ignition_time(p)


def lasing_photons(p: Any) -> Any:
    """The S of steady lasing at the threshold pump, which a bleached absorber allows; zero if it does not."""
    absorption, lifetime = p.gamma_ra * p.n0a, equations.gain_time(p, equations.threshold_pump(p))
    bleached = absorption / (2 * p.gamma_r * lifetime) - (p.gamma + absorption) * p.gamma_ta / (
        2 * p.gamma_ra
    )
    return np.maximum(bleached / p.gamma, 0)


def spike_levels(p: Any) -> tuple[Any, Any]:
    """The S through which a spike rises, and the S below which the detector is armed again.

    An absorber that recovers no faster than the gain is still bleached at the next pulse. Pulses then
    shrink to an oscillation about steady lasing, so the levels close in on that from both sides.
    A small laser's pulses shrink towards its noise, and the levels follow them down to that.
    """
    glow, peak, lasing = glow_photons(p), peak_photons(p), lasing_photons(p)
    recovered = np.minimum(p.gamma_ta * equations.gain_time(p, equations.threshold_pump(p)) / 3, 1) ** 2
    unshrunk, full = np.minimum(peak / (_UNSHRUNK_PEAK * glow), 1), peak / 6
    lowest = np.where(peak > NOISE_CEILING * glow, NOISE_CEILING, CLEAR_OF_NOISE) * glow
    rise = np.maximum(np.clip(2.2 * lasing, recovered * unshrunk * full, full), lowest)
    return rise, np.maximum(np.clip(0.8 * lasing, rise / 20, rise / 2.5), 2 * glow)


def _photon_diffusion(p: Any) -> Any:
    return p.gamma + p.gamma_r * p.n0 + p.gamma_ra * p.n0a
