"""What the measurements share: a laser's time scales, and running many lasers side by side."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy import constants

from pypsn._util import alerts, require
from pypsn._util.types import Floats, Noise
from pypsn.analysis.uncertainty import standard_error
from pypsn.model import equations
from pypsn.model.laser import Laser, noise_matters
from pypsn.model.network import Network
from pypsn.model.run import Run, Traces
from pypsn.simulation import diagnosis, run_network

_POINTS_AT_ONCE = 1e6
_BURN_IN = 30  # recovery times
_MOST_POINTS = 60_000  # per replica; beyond it traces sample the pulses, and no longer resolve them


def checked_laser(laser: Any) -> Laser:
    if not isinstance(laser, Laser):
        raise TypeError(f"laser must be a Laser, as from Laser.preset or pypsn.load_laser, not {laser!r}")
    return laser


def photon_energy(wavelength: float) -> float:
    if not 1e-8 < require.positive("wavelength", wavelength) < 0.01:
        raise ValueError(f"wavelength is in metres, like 850e-9, not {wavelength!r}")
    return constants.h * constants.c / wavelength


def photon_energy_of(laser: Laser, wavelength: float | None) -> float:
    return photon_energy(laser.wavelength if wavelength is None else wavelength)


def noise_for(lasers: Iterable[Laser], noise: Noise | None) -> Noise:
    """By default the one that `calibrate` would take."""
    return noise or ("jump" if any(map(noise_matters, lasers)) else "paper")


def recovery_time(laser: Laser) -> float:
    """The time constant of the slower section."""
    return max(equations.gain_time(laser, laser.threshold_pump), 1 / laser.gamma_ta)


def resolution(laser: Laser) -> float:
    """A spacing that resolves a pulse. Like a tick it is a power of two, so it cuts few steps short."""
    return 2.0 ** math.floor(math.log2(3 / (laser.gamma + laser.gamma_ra * laser.n0a)))


@contextlib.contextmanager
def spike_warnings_held() -> Iterator[list[type[Warning]]]:
    """For runs that are judged by their traces. Any other warning, such as an engine's, is shown."""
    categories: list[type[Warning]] = []
    with alerts.held_warnings() as held:
        yield categories
    for message, category in held:
        if diagnosis.is_about_spikes(message):
            categories.append(category)
        else:
            alerts.warn(message, category)


def traced(
    network: Network, duration: float, interval: float, *, engine: str, **options: Any
) -> tuple[Run, Traces]:
    """`engine` has no default, so that no measurement can forget its caller's."""
    options = {"progress": False, "engine": engine, **options}
    # Any tau will do: giving one keeps calibrations out of it.
    run = run_network(network, duration=duration, trace_interval=interval, tau=duration, **options)
    assert run.traces is not None
    return run, run.traces


def left_alone(
    laser: Laser,
    pump: float,
    duration: float | None,
    recoveries: float,
    coarseness: int,
    options: dict[str, Any],
    most_points: float = _MOST_POINTS,
) -> tuple[Run, Traces]:
    recovery = recovery_time(laser)
    duration = recoveries * recovery if duration is None else require.seconds("duration", duration)
    interval = min(max(coarseness * resolution(laser), duration / most_points), duration / 4)
    options = {"burn_in": _BURN_IN * recovery} | options
    return traced(Network([pump], laser=laser), duration, interval, **options)


def responses(
    lasers: Sequence[Laser], pumps: Any, starts: Floats, recoveries: float, **options: Any
) -> Iterator[Traces]:
    """The traces of lasers from their own initial states, for so many recovery times, a batch at a time."""
    pumps = np.broadcast_to(pumps, len(lasers))
    options["seed"] = np.random.default_rng(require.seed_number(options.get("seed")))
    times, intervals = (np.array([each(laser) for laser in lasers]) for each in (recovery_time, resolution))
    first = 0
    while first < len(lasers):
        points = np.maximum.accumulate(times[first:]) / np.minimum.accumulate(intervals[first:]) * recoveries
        count = max(1, int(np.sum(points * np.arange(1, points.size + 1) < _POINTS_AT_ONCE)))
        part = slice(first, first + count)
        network = Network(pumps[part], laser=lasers[part])
        duration = recoveries * times[part].max()
        with spike_warnings_held():
            _, traces = traced(network, duration, intervals[part].min(), initial=starts[part], **options)
        yield traces
        first += count


def summits(times: Floats, s: Floats, rows: Any) -> tuple[Floats, Floats]:
    """The time and height of the maximum near one row in each column, by a parabola through log S."""
    inner = np.clip(rows, 1, len(s) - 2)
    before, at, after = (np.log(s[inner + k, np.arange(s.shape[1])] + 1e-30) for k in (-1, 0, 1))
    bend = 2 * at - before - after
    shift = np.where((inner == rows) & (bend > 0), (after - before) / (2 * np.maximum(bend, 1e-300)), 0)
    heights = s[rows, np.arange(s.shape[1])] * np.exp(shift * (after - before) / 4)
    return times[rows] + shift * (times[1] - times[0]), heights


def mean_columns(name: str, values: Any) -> dict[str, Floats]:
    """Two columns: the mean of the finite values in each row, and its standard error."""
    known = np.ma.masked_invalid(values)
    error = standard_error(known, axis=1)
    return {name: known.mean(axis=1).filled(np.nan), f"{name}_error": error.filled(np.nan)}
