"""How a resting laser answers a pulse of light that enters its cavity all at once."""

from typing import Any

import numpy as np
import pandas as pd

from pypsn._util import require
from pypsn._util.types import Floats, Noise, Seed
from pypsn.device import rig, stability
from pypsn.model import pulse_shape
from pypsn.model.laser import Laser, checked_pump

WAIT = 12  # recovery times
_PHOTON = np.array([1.0, 0.0, 0.0])


def excitability_threshold(laser: Laser, pump: float, *, engine: str = "numba", **options: Any) -> float:
    """The fewest photons that make the noise-free laser spike, to 0.1%. `options` go to `simulate`.

    It spikes if S peaks more than its spike level above the photons that were put in.
    """
    rest, options = resting_state(laser, pump), options | {"engine": engine}
    low, high = 1e-3, max(float(pulse_shape.peak_photons(laser)), laser.spike_levels[0])
    while high > 1.001 * low:
        photons = np.geomspace(low, high, 32)
        fired = answers(laser, pump, rest, photons, noise="none", **options).probability.to_numpy() > 0
        if not fired.any():
            raise ValueError(
                f"at pump {pump:g} no pulse of up to {high:.3g} photons makes this laser spike; "
                "pypsn.device.excitable_pump(laser) finds a pump at which one does"
            )
        first = int(fired.argmax())
        low, high = photons[max(first - 1, 0)], photons[first]
    return float(high)


def excitability(
    laser: Laser,
    pump: float,
    photons: Any = None,
    *,
    noise: Noise = "none",
    trials: int = 100,
    wavelength: float | None = None,
    seed: Seed = None,
    engine: str = "numba",
    **options: Any,
) -> pd.DataFrame:
    """The answer to pulses of so many `photons`; by default from a quarter of the threshold upwards.

    Columns: `photons`, their `energy` in joules, the `probability` of a spike, the `peak` S, and the
    `latency` of a spike's peak in seconds, the last three with their standard errors over `trials`.
    A spike that noise alone causes within 12 recovery times counts too.
    """
    rest, energy = resting_state(laser, pump), rig.photon_energy_of(laser, wavelength)
    if photons is None:
        around = np.concatenate([np.geomspace(0.25, 0.99, 12), 1 + np.geomspace(0.01, 15, 28)])
        photons = excitability_threshold(laser, pump, engine=engine) * around
    photons = checked_photons(photons)
    table = answers(
        laser, pump, rest, photons, noise=noise, trials=trials, seed=seed, engine=engine, **options
    )
    table.insert(0, "photons", photons)
    table.insert(1, "energy", photons * energy)
    return table


def phase_portrait(
    laser: Laser, pump: float, photons: Any = None, *, engine: str = "numba", **options: Any
) -> pd.DataFrame:
    """Noise-free orbits from the dimmest fixed point, one for each pulse of so many `photons`.

    By default they span from the glow to a tenth of the laser's pulses. Columns: `pump`, `photons`,
    `time`, `S`, `n_e`, `n_a`.
    """
    dimmest = np.array(rig.checked_laser(laser).steady_state(pump))
    if photons is None:
        glow = pulse_shape.glow_photons(laser)
        photons = np.geomspace(glow / 2, max(pulse_shape.peak_photons(laser) / 10, 20 * glow), 5)
    orbits = []
    for count in checked_photons(photons):
        start = (dimmest + count * _PHOTON)[None]
        (traces,) = rig.responses([laser], pump, start, WAIT, noise="none", engine=engine, **options)
        columns = {name: getattr(traces, name)[:, 0] for name in ("S", "n_e", "n_a")}
        orbits.append(pd.DataFrame({"pump": pump, "photons": count, "time": traces.times} | columns))
    return pd.concat(orbits, ignore_index=True)


def resting_state(laser: Laser, pump: float) -> Floats:
    (pump,) = checked_pump([pump])
    rest = rig.checked_laser(laser).steady_state(pump)
    if not stability.is_dark(laser, rest.S) or stability.leading_eigenvalue(laser, rest.S, pump).real >= 0:
        raise ValueError(
            f"at pump {pump:g} this laser does not rest in the dark, so it has no threshold; "
            "pypsn.device.excitable_pump(laser) finds a pump at which it does"
        )
    return np.array(rest)


def checked_photons(photons: Any) -> Floats:
    values = require.real_array("photons", np.atleast_1d(photons), 1)
    if not values.size or values.min() < 0 or 0 < values.max() < 1e-6:
        raise ValueError(
            f"photons are counts, not {photons!r}; divide an energy in joules by that of one photon"
        )
    return values


def answers(
    laser: Laser, pump: float, states: Floats, photons: Any, *, noise: Noise, trials: int = 2, **options: Any
) -> pd.DataFrame:
    """One row for each state, or each number of photons that is added to it."""
    repeats = 1 if noise == "none" else require.count("trials", trials, 2)
    starts = np.repeat(np.atleast_2d(states + np.multiply.outer(photons, _PHOTON)), repeats, axis=0)
    found = []
    for traces in rig.responses([laser] * len(starts), pump, starts, WAIT, noise=noise, **options):
        s, rows = traces.S, np.arange(len(traces.S))[:, None]
        above = s > s[0] + laser.spike_levels[0]
        # Only the first spike answers the pulse.
        later = np.maximum.accumulate((rows > above.argmax(axis=0)) & ~above, axis=0) & above.any(axis=0)
        found.append([above.any(axis=0), *rig.summits(traces.times, s, (s * ~later).argmax(axis=0))])
    fired, latency, peak = np.concatenate(found, axis=1).reshape(3, -1, repeats)
    columns = {"probability": fired, "peak": peak, "latency": np.where(fired, latency, np.nan)}
    # Two equal trials have the error of a noise-free one: none.
    parts = (rig.mean_columns(name, np.tile(v, 2 if repeats == 1 else 1)) for name, v in columns.items())
    return pd.DataFrame({name: values for part in parts for name, values in part.items()})
