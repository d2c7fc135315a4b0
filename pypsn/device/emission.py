"""The light of a laser that is left to itself: its mean, its pulses and its correlation."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

from pypsn._util import alerts, require
from pypsn._util.types import Floats, Noise, Seed
from pypsn.analysis.correlation import lagged_products
from pypsn.device import grid, rig
from pypsn.errors import AccuracyWarning, DivergenceError
from pypsn.model.laser import Laser


class Pulse(NamedTuple):
    """The mean over the pulses of a run. `width` is the full one at half height, in seconds.

    `photons` leave the cavity in each, and `period` is the mean time between them.
    """

    peak: float
    width: float
    photons: float
    period: float


def sweep(
    laser: grid.Family,
    *,
    duration: float | None = None,
    replicas: int = 8,
    noise: Noise | None = None,
    wavelength: float | None = None,
    seed: Seed = None,
    engine: str = "numba",
    options: dict[str, Any] | None = None,
    **parameters: Any,
) -> pd.DataFrame:
    """The light at every combination of the parameters, which are given as for `regime_map`.

    Columns: the parameters, `pump`, `current` in amperes, and with standard errors the mean `S`, the
    `power` that leaves the cavity in watts, and the `rate` of spikes per second.

    Args:
        duration: the seconds in each replica; by default 100 recovery times.
        noise: by default the one that `calibrate` takes.
        wavelength: in metres; by default `Laser.wavelength`.
        options: for `simulate`, such as the model or the step.
    """
    table, cells = grid.combinations(laser, parameters)
    replicas = require.count("replicas", replicas, 2)
    noise = rig.noise_for({each for each, _ in cells.values()}, noise)
    rng = np.random.default_rng(require.seed_number(seed))
    settings = {"engine": engine, **(options or {}), "noise": noise, "replicas": replicas, "seed": rng}
    s, rate = np.full((2, len(table), replicas), np.nan)
    pumps, currents, watts_per_photon = np.full((3, len(table)), np.nan)
    uncounted: list[int] = []
    faults: list[str] = []
    for row, (each, pump) in cells.items():
        pumps[row], currents[row] = pump, pump * each.threshold_current
        watts_per_photon[row] = each.gamma * rig.photon_energy_of(
            each if callable(laser) else laser, wavelength
        )
        try:
            with rig.spike_warnings_held() as held:
                run, traces = rig.left_alone(each, pump, duration, 100, 4, settings)
        except DivergenceError as error:
            faults.append(f"at {grid.describe(table, row)}: {error}")
            continue
        uncounted += [row] * (AccuracyWarning in held)
        s[row] = traces.S.mean(axis=0)
        rate[row] = np.bincount(run.spike_replicas, minlength=replicas) / run.duration
    grid.warn_of_empty_rows(table, faults)
    if uncounted:
        alerts.warn(
            f"in {len(uncounted)} rows, the first at {grid.describe(table, uncounted[0])}, pulses are too "
            "shallow, too low or too like the noise for the spike levels, so the rate is not to be trusted",
            AccuracyWarning,
        )
    drives = {name: each for name, each in (("pump", pumps), ("current", currents)) if name not in table}
    power = rig.mean_columns("power", s * watts_per_photon[:, None])
    return table.assign(**drives, **rig.mean_columns("S", s), **power, **rig.mean_columns("rate", rate))


def light_current(laser: Laser, pumps: Any = None, **settings: Any) -> pd.DataFrame:
    """A `sweep` of the pump; by default from 0.8 to 2, most finely around threshold."""
    if pumps is None:
        pumps = np.unique(1 + np.concatenate([-np.geomspace(0.2, 0.005, 8), [0], np.geomspace(0.005, 1, 15)]))
    return sweep(rig.checked_laser(laser), pump=pumps, **settings)


def pulse(
    laser: Laser,
    pump: float,
    *,
    duration: float | None = None,
    noise: Noise | None = None,
    engine: str = "numba",
    **options: Any,
) -> Pulse:
    """The shape of the pulses that the laser emits by itself. `options` go to `simulate`."""
    shapes, period, _ = each_pulse(laser, pump, duration, noise, engine=engine, **options)
    return Pulse(*map(float, (*shapes.mean(axis=1), period)))


def each_pulse(
    laser: Laser, pump: float, duration: float | None = None, noise: Noise | None = None, **options: Any
) -> tuple[Floats, float, pd.DataFrame]:
    """Rows of the pulses' peaks, widths and photons; their period; and a typical one's `time` and `S`."""
    laser = rig.checked_laser(laser)
    noise = rig.noise_for([laser], noise)
    options = {"noise": noise, "replicas": 1 if noise == "none" else 8} | options
    _, traces = rig.left_alone(laser, pump, duration, 100, 1, options, most_points=math.inf)
    interval, (rise, rearm) = traces.times[1], laser.spike_levels
    shapes, gaps, places = [], [], []
    for s in traces.S.T:
        dim = np.flatnonzero(s < rearm)
        whole = s[dim[0] : dim[-1] + 1] if dim.size else s[:0]
        tops, _ = signal.find_peaks(whole, height=rise, prominence=rise - rearm)
        if tops.size:
            times, peaks = rig.summits(
                traces.times, np.broadcast_to(whole[:, None], (whole.size, tops.size)), tops
            )
            ends = np.searchsorted(dim - dim[0], tops)
            # Each pulse lasts from the last dim point before it to the first after it.
            sums = np.cumsum(whole)[dim - dim[0]]
            fluences = (sums[ends] - sums[ends - 1]) / np.bincount(ends)[ends] * interval
            shapes.append([peaks, signal.peak_widths(whole, tops)[0] * interval, laser.gamma * fluences])
            gaps.append(np.diff(times))
            places += [(whole, top) for top in tops]
    if not shapes:
        raise ValueError(f"at pump {pump:g} this laser emitted no pulse in {traces.times[-1]:.3g} s")
    found = np.concatenate(shapes, axis=1)
    whole, top = places[abs(found[0] - found[0].mean()).argmin()]
    reach = math.ceil(4 * found[1].mean() / interval)
    rows = np.arange(max(top - reach, 0), min(top + reach + 1, whole.size))
    # Gaps that fit into a short run are too short on average, unless they are all alike.
    regular = noise == "none" and gaps[0].size
    period = gaps[0].mean() if regular else traces.S.size * interval / sum(each.size + 1 for each in gaps)
    return found, period, pd.DataFrame({"time": (rows - top) * interval, "S": whole[rows]})


def g2(
    laser: Laser,
    pump: float,
    *,
    max_lag: float | None = None,
    duration: float | None = None,
    replicas: int = 16,
    noise: Noise | None = None,
    engine: str = "numba",
    **options: Any,
) -> pd.DataFrame:
    """The intensity correlation that two photon counters would measure: `lag`, `g2` and `g2_error`.

    Lags reach `max_lag` seconds, by default 30 recovery times, and are averaged in bins 10% wide.
    Each replica lasts `duration`, by default ten times as long. `options` go to `simulate`.
    """
    laser, replicas = rig.checked_laser(laser), require.count("replicas", replicas, 2)
    max_lag = 30 * rig.recovery_time(laser) if max_lag is None else require.seconds("max_lag", max_lag)
    duration = max(10 * max_lag, 100 * rig.recovery_time(laser)) if duration is None else duration
    if require.seconds("duration", duration) < 2 * max_lag:
        raise ValueError(f"duration must be at least twice max_lag, which is {max_lag:.3g} s")
    options |= {"noise": rig.noise_for([laser], noise), "replicas": replicas, "engine": engine}
    with rig.spike_warnings_held():
        _, traces = rig.left_alone(laser, pump, duration, 0, 2, options)
    s, lags = traces.S, traces.times[traces.times <= max_lag]
    if not s.any(axis=0).all():
        raise ValueError(f"at pump {pump:g} this laser gives no light")
    pairs = len(s) - np.arange(lags.size)
    products = np.array([lagged_products(each, each, lags.size - 1) / pairs for each in s.T[:, :, None]])
    if options["noise"] != "none":
        # A photon that was counted has left the cavity, with the light that it would have caused.
        spontaneous = laser.gamma_r * traces.n_e.mean() + laser.gamma_ra * traces.n_a.mean()
        products -= s.mean(axis=0)[:, None] * np.exp(-lags * spontaneous / s.mean())
    edges = np.unique(np.append(0, 1.1 ** np.arange(math.log(lags.size, 1.1))).astype(int))

    def binned(values: Floats) -> Floats:
        return np.add.reduceat(values, edges, axis=-1) / np.diff(edges, append=lags.size)

    products, means = binned(products), s.mean(axis=0)[:, None]
    without_one = (products.sum(axis=0) - products) / (means.sum() - means) ** 2 * (replicas - 1)
    error = without_one.std(axis=0) * math.sqrt(replicas - 1)  # the jackknife
    return pd.DataFrame({"lag": binned(lags), "g2": products.mean(axis=0) / s.mean() ** 2, "g2_error": error})
