"""Inputs that change within a stage: pump waveforms, and pulses of light. Times count from its start."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pypsn._util import alerts, require
from pypsn._util.types import Floats
from pypsn.errors import AccuracyWarning
from pypsn.model.names import unplaced

HIGHEST_BRIEF_PUMP = 1e4  # far below a rate in 1/s that is taken for a fraction of threshold
_USUAL_INTERVAL = 1e-11
_USUAL_POINTS = (1000, 100_000)
_MOST_CALLS, _MOST_VALUES = 10**7, 5 * 10**7  # of a function, for seconds of waiting and a gigabyte
_NEGLIGIBLE = 1e-5  # of threshold; a unit of bias is 45 times as much or more on every preset


@dataclasses.dataclass(frozen=True, init=False, eq=False)
class Waveform:
    """A pump, as a fraction of threshold, that steps to values[i] at times[i] and then holds it.

    Args:
        times: in seconds, ascending from 0.
        values: one for each time, for all lasers, or one row for each time with a column per laser.
        end: the time beyond which it is unknown. With None the last value holds for ever.
    """

    times: Floats
    values: Floats
    end: float | None

    def __init__(self, times: Any, values: Any, end: float | None = None) -> None:
        times = require.real_array("a waveform's times", times, 1)
        values = _checked_values(values)
        if not times.size or len(values) != times.size:
            raise ValueError(
                f"a waveform has a value, or a row of them, for each time, but there are {times.size} times "
                f"and the values' shape is {values.shape}"
            )
        if times[0] != 0 or (np.diff(times) <= 0).any() or times[-1] >= 1:
            raise ValueError("a waveform's times are in seconds, and must start at 0 and ascend")
        vars(self).update(times=times, values=values, end=end and require.seconds("end", end))

    @classmethod
    def spread_over(cls, values: Any, duration: float) -> Waveform:
        """Each value, or row of values, holds for an equal share of `duration`."""
        values = _checked_values(values)
        return cls(np.linspace(0, require.seconds("duration", duration), len(values), endpoint=False), values)

    @classmethod
    def sampled(
        cls, function: Callable[[float], Any], duration: float, interval: float | None = None
    ) -> Waveform:
        """The values of a function of time, in seconds, at the middle of each interval.

        The interval is 10 ps by default, or a thousandth of the duration if that is less. A feature that
        is briefer may be missed. Beyond 1 µs, changes under 1e-5 of threshold are left out. Beyond
        100 µs, or sooner for many lasers, the interval grows, with a warning.
        """
        duration = require.seconds("duration", duration)
        if interval is None:
            points = int(np.clip(round(duration / _USUAL_INTERVAL), *_USUAL_POINTS))
        else:
            points = math.ceil(duration / require.seconds("interval", interval) * (1 - 1e-12))
        require.fits_in_memory("the waveform", 100 * points, "raise its interval")
        times, step = np.linspace(0, duration, points, endpoint=False, retstep=True)
        values = _checked_values([function(time) for time in (times + step / 2).tolist()])
        if interval is None and step > 1.001 * _USUAL_INTERVAL:
            times, values = _refined(function, times, values, float(step))
        new = np.append(True, np.diff(values.reshape(times.size, -1), axis=0).any(axis=1))
        return cls(times[new], values[new], duration)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Waveform):
            return NotImplemented
        return all(np.array_equal(value, vars(other)[name]) for name, value in vars(self).items())

    def __repr__(self) -> str:
        return (
            f"<Waveform of {self.times.size:,} points, "
            f"{self.values.min():.4g} to {self.values.max():.4g} of threshold>"
        )


@dataclasses.dataclass(frozen=True)
class OpticalPulse:
    """Photons that enter the cavity all at once.

    Attributes:
        time: in seconds.
        photons: how many join S. The discrete model rounds them.
        neurons: the lasers that each get so many, by number or name; by default all.
    """

    time: float
    photons: float
    neurons: Sequence[Any] | None = None

    def __post_init__(self) -> None:
        photons = require.number("photons", self.photons)
        if not (photons == 0 or 1e-6 <= photons <= 1e15):
            raise ValueError(
                f"photons is a count from 0 to 1e15, not {photons:g}; "
                "divide an energy in joules by that of one photon"
            )
        vars(self).update(time=0.0 if self.time == 0 else require.seconds("time", self.time), photons=photons)
        if self.neurons is not None:
            vars(self)["neurons"] = unplaced("neurons", self.neurons)


def _refined(
    function: Callable[[float], Any], times: Floats, values: Floats, step: float
) -> tuple[Floats, Floats]:
    """Read each interval at the usual resolution, and divide those in which the function strays."""
    wanted = math.ceil(step / _USUAL_INTERVAL * (1 - 1e-9))
    parts = max(min(wanted, _MOST_CALLS // times.size, _MOST_VALUES // values.size), 1)
    if parts < wanted:
        alerts.warn(
            f"this pump function is read only every {step / parts:.3g} s, so what it does in less time is "
            "missed or distorted. Give the interval that it needs, as in Stage(pump=Waveform.sampled("
            "function, duration, interval)), or its steps as Waveform(times, values)",
            AccuracyWarning,
        )
    if parts == 1:
        return times, values
    kept = []
    for rows in np.array_split(np.arange(times.size), parts):
        starts = np.add.outer(times[rows], np.arange(parts) * (step / parts))
        read = _checked_values([function(time) for time in (starts.ravel() + step / parts / 2).tolist()])
        fine, coarse = read.reshape(rows.size, parts, -1), values[rows].reshape(rows.size, 1, -1)
        fine = np.where((abs(fine - coarse) > _NEGLIGIBLE).any(axis=(1, 2), keepdims=True), fine, coarse)
        new = np.diff(np.round(fine / _NEGLIGIBLE), axis=1, prepend=-1).any(axis=2)
        kept.append((starts[new], fine[new].reshape(-1, *values.shape[1:])))
    times, values = map(np.concatenate, zip(*kept, strict=True))
    return times, values


def _checked_values(values: Any) -> Floats:
    is_table = isinstance(values, Sequence | np.ndarray) and len(values) and np.ndim(values[0])
    array = require.real_array("a waveform's values", values, 2 if is_table else 1)
    outside = array[(array < 0) | (array > HIGHEST_BRIEF_PUMP)]
    if outside.size:
        raise ValueError(
            f"a pump is a fraction of the threshold pump, and in a waveform lies between 0 and "
            f"{HIGHEST_BRIEF_PUMP:g}, not {outside[0]:g}; divide a rate in 1/s by laser.threshold_pump"
        )
    return array
