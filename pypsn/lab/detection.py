"""Spikes from a photodiode's trace."""

import math
from typing import Any

import numpy as np
from scipy import ndimage, stats

from pypsn._util import alerts, require
from pypsn._util.types import Floats, Ints
from pypsn.errors import AccuracyWarning
from pypsn.lab.results import Detection

FEWEST_POINTS = 256
_BASELINE_WIDTHS = 32  # pulse widths in each block of the baseline
_SMOOTHING = 0.3  # the standard deviation of a nearly matched filter, in pulse widths
_FALSE_SHARE = 0.002  # of the spikes, which noise may add so that fewer faint ones are lost
_SHOWN_WIDTHS = 400


def detect_spikes(
    voltage: Any, interval: float, *, sign: int | None = None, level: float | None = None
) -> Floats:
    """The times of a trace's pulses, in seconds from its first point to each peak.

    The trace may have noise, an offset and a slow baseline. An `AccuracyWarning` tells of clipping, and of
    pulses that cannot be told from noise. `examine_trace` shows the levels that were chosen.

    Args:
        voltage: the trace in volts, or in any other unit.
        interval: the seconds between its points.
        sign: 1 if pulses point up, and -1 if down. By default it is found.
        level: how far from the baseline a pulse must reach, in the smoothed trace. By default a third of
            the typical pulse, or more if noise would reach that.
    """
    return examine_trace(voltage, interval, sign=sign, level=level).times


def examine_trace(
    voltage: Any, interval: float, *, sign: int | None = None, level: float | None = None
) -> Detection:
    """What `detect_spikes` finds, with its levels, to print or plot."""
    volts, interval = require.real_array("voltage", voltage, 1), checked_interval(interval)
    if volts.size < FEWEST_POINTS:
        raise ValueError(f"a trace needs at least {FEWEST_POINTS} points, and this has {volts.size}")
    if sign not in (None, 1, -1):
        raise ValueError(f"sign must be 1 for pulses that point up, or -1 for down, not {sign!r}")
    # A trace that is quieter than the digitiser's step would seem to have no noise at all.
    steps = np.diff(np.unique(volts[:100_000]))
    quietest = max(steps.min() / 3 if steps.size > 1 else 0.0, 1e-6 * np.ptp(volts), 1e-300)

    rough = _roughly_levelled(volts, quietest)
    sign = sign or (1 if np.sum(rough**3) >= 0 else -1)
    width = _pulse_width(sign * rough, max(_noise(rough), quietest))
    baseline = _baseline(volts, max(round(_BASELINE_WIDTHS * width), 128))
    smooth = ndimage.gaussian_filter1d(sign * (volts - baseline), _SMOOTHING * width, mode="constant")
    noise = max(_noise(smooth), quietest)
    if level is None:
        false = _FALSE_SHARE * _peaks(smooth, _ceiling(noise, volts.size)).size
        level = max(_typical_height(smooth, noise) / 3, _ceiling(noise, volts.size, false))
    peaks = _peaks(smooth, require.positive("level", level))

    doubts = _doubts(sign * volts, smooth, peaks, level, noise)
    for doubt in doubts:
        alerts.warn(doubt, AccuracyWarning)
    before, top, after = (smooth.take(peaks + shift, mode="clip") for shift in (-1, 0, 1))
    offsets = 0.5 * (after - before) / np.maximum(2 * top - before - after, 1e-300)
    first = max(int(peaks[0] - _SHOWN_WIDTHS * width / 4), 0) if peaks.size else 0
    shown = slice(first, first + round(_SHOWN_WIDTHS * width))
    return Detection(
        times=np.clip(peaks + offsets, 0, volts.size - 1) * interval,
        heights=top,
        duration=volts.size * interval,
        sign=int(sign),
        noise=float(noise),
        level=float(level),
        rearm=float(level / 4),
        width=float(width * interval) if peaks.size else math.nan,
        doubts=doubts,
        excerpt=np.array(
            [np.arange(*shown.indices(volts.size)) * interval, volts[shown], baseline[shown], smooth[shown]]
        ),
    )


def checked_interval(interval: Any) -> float:
    return require.seconds("interval", interval, shortest=1e-14, longest=1e-3)


def _baseline(volts: Floats, block: int) -> Floats:
    """Straight lines through the medians of blocks, which short pulses hardly move."""
    count = volts.size // block
    if count < 2:
        return np.full(volts.size, np.median(volts))
    blocks = np.vstack([volts[: count * block].reshape(count, block), volts[-block:]])
    centres = np.append(np.arange(count) * block, volts.size - block + 0.5) + (block - 1) / 2
    medians = np.median(blocks, axis=1)
    # A steep drift goes on beyond the outer centres.
    ends = [1.5 * medians[0] - 0.5 * medians[1], medians[-1] + (medians[-2] - medians[-3]) / 2]
    return np.interp(np.arange(volts.size), [0, *centres, volts.size], [ends[0], *medians, ends[1]])


def _roughly_levelled(volts: Floats, quietest: float) -> Floats:
    """With the baseline under which pulses stand out most: a quick one eats them, a slow one leaves drift."""
    best, clearest, block = volts, -1.0, 128
    while block <= min(volts.size, 2**13):
        levelled = volts - _baseline(volts, block)
        if (clarity := np.abs(levelled).max() / max(_noise(levelled), quietest)) > clearest:
            best, clearest = levelled, clarity
        block *= 8
    return best


def _noise(levelled: Floats) -> float:
    return float(stats.median_abs_deviation(levelled[:: 1 + levelled.size // 200_000], scale="normal"))


def _ceiling(noise: float, points: int, times: float = 0.0) -> float:
    """What Gaussian noise reaches this many times, or at least in one trace of fifty."""
    return noise * float(stats.norm.isf(max(times, 0.02) / points))


def _peaks(levelled: Floats, level: float) -> Ints:
    """The highest point of each excursion that passes `level`, and ends below a quarter of it."""
    above = np.flatnonzero(levelled > level)
    excursion = np.cumsum(levelled < level / 4)[above]
    order = np.lexsort((-levelled[above], excursion))
    return above[order][np.diff(excursion[order], prepend=-1) > 0]


def _typical_height(levelled: Floats, noise: float) -> float:
    """A median that is weighted by height, so that many small bumps do not outvote the pulses."""
    heights = np.sort(levelled[_peaks(levelled, _ceiling(noise, levelled.size))])
    return float(heights[np.searchsorted(np.cumsum(heights), heights.sum() / 2)]) if heights.size else 0.0


def _pulse_width(levelled: Floats, noise: float) -> float:
    """The points that a typical pulse spends above half of its height."""
    half = max(_typical_height(levelled, noise) / 2, 0.8 * _ceiling(noise, levelled.size))
    return max(np.count_nonzero(levelled > half) / max(_peaks(levelled, half).size, 1), 1.0)


def _doubts(upright: Floats, smooth: Floats, peaks: Ints, level: float, noise: float) -> tuple[str, ...]:
    if not peaks.size:
        return (f"no pulse can be told from the noise of {noise:.3g} V rms: none reaches {level:.3g} V",)
    doubts, heights = [], smooth[peaks]
    typical, marginal = np.median(heights), np.count_nonzero(heights < 1.25 * level)
    if marginal > max(0.03 * peaks.size, 1) or typical < 1.5 * level or level < 4 * noise:
        doubts.append(
            f"some pulses cannot be told from noise or from smaller bumps: {marginal:,} of {peaks.size:,} "
            f"barely reach the level of {level:.3g} V, and the noise is {noise:.3g} V rms, so the count "
            "may be wrong; look at examine_trace(...).plot(), and collect more light or sample faster"
        )
    elif (opposed := _peaks(-smooth, 0.7 * typical).size) > 0.2 * peaks.size:
        doubts.append(
            f"{opposed:,} excursions point the other way, against {peaks.size:,} pulses, so these may be "
            "interference or ringing; look at examine_trace(...).plot(), and give the sign"
        )
    at_limit = upright == upright.max()
    clipped, next_value = np.count_nonzero(at_limit), upright[~at_limit].max(initial=-np.inf)
    if clipped > max(0.02 * peaks.size, 2.0 * int(np.sum(upright == next_value)) + 2):
        doubts.append(
            f"the trace is clipped: {clipped:,} points lie at its extreme value, so the pulses' times are "
            "rough and their sizes wrong; widen the oscilloscope's range"
        )
    return tuple(doubts)
