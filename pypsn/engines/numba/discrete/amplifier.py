"""The saturating amplifier after each laser. It follows every step, so it may recover within a hold."""

from typing import Any

import numpy as np

from pypsn._util.jit import inline
from pypsn._util.types import Floats
from pypsn.engines.base import System


def rates_of(system: System) -> dict[str, Floats]:
    """dx/dt = recovery_rate × (1 − x) − depletion × S × x. Without amplifiers both are zero."""
    if system.amplifiers is None:
        return {"depletion": np.zeros(system.size), "recovery_rate": np.zeros(system.size)}
    return {
        "depletion": system.lasers.gamma / system.amplifiers.saturation_photons,
        "recovery_rate": 1 / system.amplifiers.recovery,
    }


@inline
def gain_after(x: Any, depleted: Any, recovered: Any) -> tuple[Any, Any]:
    """x after a step and its mean during it, given the integrals of the two rates. For numbers or lanes.

    exp(−z) is taken as one over the series of exp(z), which is right for short and for long steps.
    """
    z = depleted + recovered
    second = 0.5 + z * (1 / 6 + z * (1 / 24 + z * (1 / 120)))
    first = 1.0 + z * second
    drift = (recovered - z * x) / (1.0 + z * first)
    return x + drift * first, x + drift * (first - second)
