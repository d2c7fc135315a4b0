"""What both solvers work on: one record per laser, and the rates of its processes. Units are SI."""

from typing import Any

import numpy as np

from pypsn._jit import inline
from pypsn.laser import LaserArrays

_REALS = (
    # State. The populations are whole numbers.
    *("s", "n_e", "n_a", "filtered"),
    "received",  # the pump that the filter adds during this hold
    "fluence",  # the integral of S since this hold began
    # The drive and the laser.
    *("pump", "input_gain", "output_gain", *LaserArrays._fields),
    *("filling", "spike_level", "rearm_level", "highest_pump"),
    # The filter over one hold.
    *("decay", "mean_decay"),
    # Step control: of the exact solver, and of the leaping one.
    "window",
    *("step", "slow_rate", "fast_rate", "rate_per_photon"),
)
LASER = np.dtype(
    [
        ("key_a", np.uint64),
        ("key_b", np.uint64),
        ("events", np.int64),  # counted by the exact solver only
        *((name, np.float64) for name in _REALS),
        ("armed", np.bool_),
    ],
    align=True,
)

#: Stimulated and spontaneous emission change the same populations, so ten processes make eight channels.
EMISSION, EMISSION_A, ABSORPTION, ABSORPTION_A, ESCAPE, LOSS, LOSS_A, PUMPING = range(8)

#: How each channel changes (S, n_e, n_a).
CHANGES = np.array(
    [(1, -1, 0), (1, 0, -1), (-1, 1, 0), (-1, 0, 1), (-1, 0, 0), (0, -1, 0), (0, 0, -1), (0, 1, 0)]
)


@inline
def dark_rates(laser: Any, n_e: float, n_a: float, pump: float) -> tuple[float, ...]:
    """Each channel's rate without photons."""
    return (
        laser.gamma_r * n_e,
        laser.gamma_ra * n_a,
        0.0,
        0.0,
        0.0,
        (laser.gamma_t - laser.gamma_r) * n_e,
        (laser.gamma_ta - laser.gamma_ra) * n_a,
        pump * max(laser.n0 - laser.filling * n_e, 0.0),
    )


@inline
def rates_per_photon(laser: Any, n_e: float, n_a: float) -> tuple[float, ...]:
    """What each photon adds to each channel's rate."""
    return (
        laser.gamma_r * max(n_e, 2 * n_e - laser.n0),
        laser.gamma_ra * max(n_a, 2 * n_a - laser.n0a),
        laser.gamma_r * max(laser.n0 - n_e, 0.0),
        laser.gamma_ra * max(laser.n0a - n_a, 0.0),
        laser.gamma,
        0.0,
        0.0,
        0.0,
    )
