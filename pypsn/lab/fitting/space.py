"""The parameters of a fit: what is believed of them beforehand, and the quantities that statistics follow.

A point is a row of the logarithms of a laser's eight fields and of the detector's gain.
"""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pypsn._util import require
from pypsn._util.types import Floats
from pypsn.model import equations, pulse_shape
from pypsn.model.laser import Laser, LaserArrays
from pypsn.model.literature import ELEMENTARY_CHARGE

PARAMETERS = (*LaserArrays._fields, "gain")
#: The first features, which a rough look at the data already gives. The last feature is the gain.
DRIVE, SPAN, RECOVERY, DAMPING = range(4)
# The data measure a laser's size and its two speeds, so these need no good start.
_SCALINGS = (
    {"n0": 1, "n0a": 1, "gamma_r": -1, "gamma_ra": -1},
    {"gamma_t": 1, "gamma_ta": 1},
    {"gamma": 1, "gamma_r": 1, "gamma_ra": 1},
)
_SCALING_SPREAD, _GAIN_SPREAD = 1.0, 10.0
_STEPS, _LONGEST_STEP, _SETTLED, _NUDGE = 40, 0.4, 0.02, 1e-6


class NoLaserError(ValueError):
    def __init__(self) -> None:
        super().__init__(
            "the model does not fit: no laser near the start spikes as these traces do; check the currents' "
            "unit, the gain and any fixed parameters, or give a closer start or a larger within"
        )


class LaserPrior(NamedTuple):
    """Points are `centre + z @ root`, for standard normal z."""

    centre: Floats
    root: Floats

    @property
    def free(self) -> Any:
        return self.root.any(axis=0)

    def scores(self, point: Floats) -> Floats:
        return np.linalg.lstsq(self.root.T, point - self.centre)[0].astype(np.float64)

    def near(self, point: Floats, spread: float) -> "LaserPrior":
        return LaserPrior(point, spread * np.eye(point.size)[self.free])


def held_values(fixed: Any, start: Laser) -> dict[str, float]:
    names = [fixed] if isinstance(fixed, str) else list(fixed) if isinstance(fixed, Iterable) else [fixed]
    for name in names:
        require.choice("a fixed parameter", name, LaserArrays._fields)
    values = dict(fixed) if isinstance(fixed, Mapping) else {name: getattr(start, name) for name in names}
    if values.get("chi") == np.inf:
        values["chi"] = Laser(chi=np.inf).chi
    return {name: require.positive(name, value) for name, value in values.items()}


def prior_of(start: Laser, held: Mapping[str, float], within: float) -> LaserPrior:
    values = dataclasses.asdict(start) | {"gain": 100.0} | dict(held)
    free = np.array([name not in held for name in PARAMETERS])
    spreads = [*[np.log(within) / 1.96] * len(LaserArrays._fields), _GAIN_SPREAD]
    scalings = _SCALING_SPREAD * np.array([[each.get(name, 0) for name in PARAMETERS] for each in _SCALINGS])
    covariance = np.diag(np.square(spreads)) + scalings.T @ scalings
    root = np.zeros((free.sum(), free.size))
    root[:, free] = np.linalg.cholesky(covariance[np.ix_(free, free)]).T
    return LaserPrior(np.log([values[name] for name in PARAMETERS]), root)


def laser_at(point: Floats) -> Laser:
    return Laser(**dict(zip(LaserArrays._fields, np.exp(point[:-1]), strict=True)))


def arrays_at(points: Floats) -> LaserArrays:
    return LaserArrays(*np.moveaxis(np.exp(points[..., :-1]), -1, 0))


def can_spike(points: Floats) -> Any:
    """Which points are lasers with a threshold, whose pulses stand clear of their glow."""
    p = arrays_at(points)
    possible = (p.gamma_t > p.gamma_r) & (p.gamma_ta > p.gamma_ra)
    possible &= equations.empty_dipoles(p, equations.threshold_carriers(p)) > 0
    return possible & (pulse_shape.peak_photons(p) > 40 * pulse_shape.glow_photons(p))


def drive(p: Any, current: Any) -> Any:
    """About the dark gain at this current times the ignition time, in which all lasers' onsets look alike."""
    dark = equations.balanced_carriers(p, 0.0, current / (ELEMENTARY_CHARGE * p.n0))[0]
    threshold = equations.threshold_carriers(p)
    return 2 * p.gamma_r * threshold * pulse_shape.ignition_time(p) * np.log(dark / threshold)


class Sweep(NamedTuple):
    """The currents between which the laser spiked, and the seconds that its pulses lasted."""

    low: float
    high: float
    width: float

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2


def features(points: Floats, sweep: Sweep, factors: Any = 1.0) -> Floats:
    """Quantities in which the statistics are nearly linear.

    `factors` multiply the current of the drive alone, so that the others cannot give the onset away.
    """
    p, middle = arrays_at(points), sweep.middle
    recovery = equations.gain_time(p, middle / (ELEMENTARY_CHARGE * p.n0))
    ignition, glow = pulse_shape.ignition_time(p), pulse_shape.glow_photons(p)
    # The glow keeps these finite where a step of the search strays among lasers that cannot spike.
    peak, emitted = pulse_shape.peak_photons(p) + glow, pulse_shape.emitted_photons(p) + glow
    width = emitted / (p.gamma * peak * sweep.width)
    span, absorption = drive(p, sweep.high) - drive(p, sweep.low), p.gamma_ra * p.n0a
    efficiency, transparency = p.gamma_t * recovery, p.n0 / equations.threshold_carriers(p)
    powers = [span, recovery, p.gamma, p.gamma_r, p.gamma_ra, p.n0a, p.gamma_ta, efficiency, transparency]
    # What the glow takes from the gain and gives back in the absorber, and their balance, set the onset.
    depletion = 2 * glow * ignition * p.gamma_r * (p.gamma + absorption) * recovery
    bleaching = 2 * glow * ignition * p.gamma_ra * absorption / p.gamma_ta
    balance = p.gamma_r * (p.gamma + absorption) / (p.gamma_ra * absorption)
    bends = [depletion, bleaching, depletion * balance, balance, width, width**2]
    return np.stack(
        [drive(p, middle * factors), *np.log([*powers, peak, emitted]), *bends, points[..., -1]], axis=-1
    )


class Evidence(NamedTuple):
    """The data say that `features @ slopes` is `target`, up to standard normal errors."""

    slopes: Floats
    target: Floats

    def joined(self, other: "Evidence") -> "Evidence":
        return Evidence(np.hstack([self.slopes, other.slopes]), np.append(self.target, other.target))


def solutions(
    prior: LaserPrior,
    evidence: Evidence,
    sweep: Sweep,
    start: Floats,
    shifts: tuple[Floats, Floats],
) -> Floats:
    """The likeliest point for each row of `shifts`, which move the prior and the target.

    Standard normal shifts give draws from about the posterior, however curved its valley is (randomised
    maximum likelihood). Gauss–Newton steps begin at `start`, and rows that do not settle are left out.
    """
    size = len(prior.root)
    z = np.tile(prior.scores(start), (len(shifts[0]), 1))
    nudges = _NUDGE * np.eye(size + 1, size, -1)
    for _ in range(_STEPS):
        seen = features(prior.centre + (z[:, None] + nudges) @ prior.root, sweep) @ evidence.slopes
        jacobian, misfit = (seen[:, 1:] - seen[:, :1]) / _NUDGE, seen[:, 0] - evidence.target - shifts[1]
        gradient = jacobian @ misfit[..., None] + (z - shifts[0])[..., None]
        step = np.linalg.solve(jacobian @ jacobian.mT + np.eye(size), -gradient)[..., 0]
        length = np.abs(step @ prior.root[:, :-1]).max(axis=1, keepdims=True)
        z += 0.7 * step * _LONGEST_STEP / np.maximum(length, _LONGEST_STEP)
        if np.quantile(length, 0.98) < _SETTLED / 10:
            break
    return (prior.centre + z @ prior.root)[length[:, 0] < _SETTLED]
