"""The laser equations in plain NumPy: the statement of the model that every engine is held to.

`p` is a `Laser`, or a `LaserArrays` for many at once. `s`, `n_e` and `n_a` are the photons, the
excited dipoles of the gain section and those of the absorber. `gamma_p` is the total pump in 1/s.
"""

from typing import Any

import numpy as np

from pypsn._util.types import Floats, Noise

#: How each of the ten processes of `jump_rates` changes (S, n_e, n_a).
JUMPS = np.array(
    [
        (1, -1, 0),  # stimulated emission, gain section
        (1, 0, -1),  # stimulated emission, absorber
        (-1, 1, 0),  # absorption, gain section
        (-1, 0, 1),  # absorption, absorber
        (-1, 0, 0),  # optical loss
        (1, -1, 0),  # spontaneous emission, gain section
        (1, 0, -1),  # spontaneous emission, absorber
        (0, -1, 0),  # other carrier loss, gain section
        (0, 0, -1),  # other carrier loss, absorber
        (0, 1, 0),  # pumping
    ]
)

#: How each of the five noise channels of `noise_strengths` moves (S, n_e, n_a).
CHANNELS = np.array([(1, -1, 0), (1, 0, -1), (0, 1, 0), (1, 0, 0), (0, 0, 1)])

_NOISES: tuple[Noise, Noise] = ("paper", "jump")


def gain(p: Any, n_e: Any, n_a: Any) -> Any:
    """The net gain G in 1/s, photon damping included."""
    return p.gamma_r * (2 * n_e - p.n0) + p.gamma_ra * (2 * n_a - p.n0a) - p.gamma


def empty_dipoles(p: Any, n_e: Any) -> Any:
    """The number of dipoles that the pump can still excite."""
    return p.n0 - 2 * n_e / (p.chi + 1)


def threshold_carriers(p: Any) -> Any:
    return (p.gamma + p.gamma_ra * p.n0a + p.gamma_r * p.n0) / (2 * p.gamma_r)


def threshold_pump(p: Any) -> Any:
    n_e = threshold_carriers(p)
    return p.gamma_t * n_e / empty_dipoles(p, n_e)


def gain_time(p: Any, gamma_p: Any) -> Any:
    """The time constant with which the gain recovers in the dark."""
    return 1 / (p.gamma_t + 2 * gamma_p / (p.chi + 1))


def balanced_carriers(p: Any, s: Any, gamma_p: Any) -> tuple[Any, Any]:
    """The n_e and n_a that would settle under a constant photon number."""
    n_e = (gamma_p + p.gamma_r * s) * p.n0 / (1 / gain_time(p, gamma_p) + 2 * p.gamma_r * s)
    n_a = p.gamma_ra * s * p.n0a / (p.gamma_ta + 2 * p.gamma_ra * s)
    return n_e, n_a


def drift(p: Any, s: Any, n_e: Any, n_a: Any, gamma_p: Any) -> Floats:
    """The mean rate of change of (S, n_e, n_a), along the first axis."""
    return _stack(
        gain(p, n_e, n_a) * s + p.gamma_r * n_e + p.gamma_ra * n_a,
        -p.gamma_r * (2 * n_e - p.n0) * s - p.gamma_t * n_e + np.maximum(gamma_p, 0) * empty_dipoles(p, n_e),
        -p.gamma_ra * (2 * n_a - p.n0a) * s - p.gamma_ta * n_a,
    )


def noise_strengths(p: Any, s: Any, n_e: Any, n_a: Any, gamma_p: Any, noise: Noise = "paper") -> Floats:
    """The variance per second (the paper's 2D) of the five channels, along the first axis."""
    exchanging, exchanging_a = p.n0, p.n0a
    if noise == "jump":
        exchanging, exchanging_a = np.maximum(p.n0, 2 * n_e - p.n0), np.maximum(p.n0a, 2 * n_a - p.n0a)
    return _stack(
        p.gamma_r * (exchanging * s + n_e),
        p.gamma_ra * (exchanging_a * s + n_a),
        _pumping(p, n_e, gamma_p) + (p.gamma_t - p.gamma_r) * n_e,
        p.gamma * s,
        (p.gamma_ta - p.gamma_ra) * n_a,
    )


def noise_excess(p: Any) -> Any:
    """The photons' noise variance at threshold with "jump" noise, over that with the paper's."""
    n_e = threshold_carriers(p)
    paper, jump = (
        noise_strengths(p, 1.0, n_e, 0.0, 0.0, noise) - noise_strengths(p, 0.0, n_e, 0.0, 0.0, noise)
        for noise in _NOISES
    )
    moves_photons = CHANNELS[:, 0]
    return (moves_photons @ jump) / (moves_photons @ paper)


def jump_rates(p: Any, s: Any, n_e: Any, n_a: Any, gamma_p: Any) -> Floats:
    """The rates of the ten processes of the discrete model, in the order of `JUMPS`.

    Above full inversion the paper's absorption rate would be negative. The excess moves to
    stimulated emission, which keeps the drift.
    """
    return _stack(
        p.gamma_r * s * np.maximum(n_e, 2 * n_e - p.n0),
        p.gamma_ra * s * np.maximum(n_a, 2 * n_a - p.n0a),
        p.gamma_r * s * np.maximum(p.n0 - n_e, 0),
        p.gamma_ra * s * np.maximum(p.n0a - n_a, 0),
        p.gamma * s,
        p.gamma_r * n_e,
        p.gamma_ra * n_a,
        (p.gamma_t - p.gamma_r) * n_e,
        (p.gamma_ta - p.gamma_ra) * n_a,
        _pumping(p, n_e, gamma_p),
    )


def _pumping(p: Any, n_e: Any, gamma_p: Any) -> Any:
    return np.maximum(gamma_p, 0) * np.maximum(empty_dipoles(p, n_e), 0)


def _stack(*rows: Any) -> Floats:
    return np.array(np.broadcast_arrays(*rows), dtype=np.float64)
