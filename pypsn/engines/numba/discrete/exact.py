"""The exact solver: every event happens, in order, with the law of Gillespie's direct method.

It works by thinning. For a window of up to a thousand candidate events, each channel gets a constant
rate that its true one cannot exceed. A candidate is real with the probability true rate / bound,
which a lower bound settles for nearly all of them in integer arithmetic. Candidates arrive at a
constant rate, so only the time of a window's last one has to be drawn.
"""

import math
from typing import Any

import numpy as np

from pypsn._util.jit import inline
from pypsn._util.types import Ints
from pypsn.engines.numba.discrete import amplifier, draws
from pypsn.engines.numba.discrete.records import Spikes, detect_spike

#: The filtered pump is renewed this many times in a tick. It is a power of two, as the tick is.
HOLDS_PER_TICK = 16

#: How each channel changes (S, n_e, n_a). A section's two kinds of emission share a channel.
CHANGES = (
    (1, -1, 0),  # emission, gain section
    (1, 0, -1),  # emission, absorber
    (-1, 1, 0),  # absorption, gain section
    (-1, 0, 1),  # absorption, absorber
    (-1, 0, 0),  # optical loss
    (0, -1, 0),  # other carrier loss, gain section
    (0, 0, -1),  # other carrier loss, absorber
    (0, 1, 0),  # pumping
)
_CHANNELS = len(CHANGES)
_LONGEST_WINDOW = 1024

# A candidate is a random integer below _RANGE. A channel owns those from its _START on. They are real
# up to _SURE + _SURE_PER_PHOTON × the change in S, in doubt for the next _DOUBT, and void after that.
_BITS = 52
_RANGE = 2.0**_BITS
_START, _SURE, _SURE_PER_PHOTON, _DOUBT, _CHANGE, _TABLE_SIZE = range(0, 6 * _CHANNELS, _CHANNELS)

# One integer tallies a window, in four fields of 16 bits: the changes of S, n_e and n_a, and the events.
_MIDDLE = 2**15
_EMPTY_TALLY = (_MIDDLE << 32) + (_MIDDLE << 16)


def new_table() -> Ints:
    table = np.zeros(_TABLE_SIZE, dtype=np.int64)
    table[_CHANGE:] = np.array(CHANGES) @ [1 << 48, 1 << 32, 1 << 16] + 1
    return table


@inline
def _tallied(laser: Any, tally: int) -> tuple[float, float, float]:
    """S, n_e and n_a after the events of `tally`."""
    return (
        laser.s + (tally >> 48),
        laser.n_e + (((tally >> 32) & 0xFFFF) - _MIDDLE),
        laser.n_a + (((tally >> 16) & 0xFFFF) - _MIDDLE),
    )


@inline
def channel_rates(laser: Any, n_e: float, n_a: float) -> tuple[tuple[float, float], ...]:
    """Each channel's rate without photons, and what each photon adds to it."""
    return (
        (laser.gamma_r * n_e, laser.gamma_r * max(n_e, 2 * n_e - laser.n0)),
        (laser.gamma_ra * n_a, laser.gamma_ra * max(n_a, 2 * n_a - laser.n0a)),
        (0.0, laser.gamma_r * max(laser.n0 - n_e, 0.0)),
        (0.0, laser.gamma_ra * max(laser.n0a - n_a, 0.0)),
        (0.0, laser.gamma),
        ((laser.gamma_t - laser.gamma_r) * n_e, 0.0),
        ((laser.gamma_ta - laser.gamma_ra) * n_a, 0.0),
        (laser.total_pump * max(laser.n0 - laser.filling * n_e, 0.0), 0.0),
    )


@inline
def _fill_table(laser: Any, window: int, most_photons: float, table: Ints) -> float:
    """Share the candidates among the channels, and return their rate.

    An event moves one carrier at most, and every rate is monotonic in them, so two corners bound it.
    """
    few = channel_rates(laser, max(laser.n_e - window, 0.0), max(laser.n_a - window, 0.0))
    many = channel_rates(laser, laser.n_e + window, laser.n_a + window)
    total = 0.0
    for j in range(_CHANNELS):
        total += max(few[j][0], many[j][0]) + max(few[j][1], many[j][1]) * most_photons
    scale, start = _RANGE / total, 0.0
    for j in range(_CHANNELS):
        dark, lit = min(few[j][0], many[j][0]), min(few[j][1], many[j][1])
        doubt = abs(few[j][0] - many[j][0]) + abs(few[j][1] - many[j][1]) * most_photons
        rounding = window + 4  # the most that dropping fractions can move the limit
        table[_START + j] = start
        table[_SURE + j] = start + scale * (dark + lit * laser.s) - rounding
        table[_SURE_PER_PHOTON + j] = scale * lit
        table[_DOUBT + j] = scale * doubt + 2 * rounding
        start += scale * (dark + lit * most_photons + doubt)
    return total


@inline
def _try_candidates(
    laser: Any, table: Ints, rate: float, candidates: int, lowest: int, highest: int
) -> tuple[int, float]:
    """Go on while S changes by `lowest` to `highest`. Returns how many were tried, and their summed S."""
    a, b = laser.key_a, laser.key_b
    tally, tried, change, changes = _EMPTY_TALLY, 0, 0, 0
    while tried < candidates and np.uint64(change - lowest) <= np.uint64(highest - lowest):
        bits, a, b = draws.next_bits(a, b)
        candidate = np.int64(bits >> np.uint64(64 - _BITS))
        j = 4 * (candidate >= table[_START + 4])
        j += 2 * (candidate >= table[_START + 2 + j])
        j += candidate >= table[_START + 1 + j]
        beyond = candidate - table[_SURE + j] - table[_SURE_PER_PHOTON + j] * change
        real = beyond >> 63  # a mask of all ones or none, as a branch here could not be predicted
        if np.uint64(beyond) < np.uint64(table[_DOUBT + j]):
            s, n_e, n_a = _tallied(laser, tally)
            dark, lit = channel_rates(laser, n_e, n_a)[j]
            real = -1 if (candidate - table[_START + j]) * rate < (dark + lit * s) * _RANGE else 0
        changes += change
        tally += table[_CHANGE + j] & real
        change = tally >> 48
        tried += 1
    photons_met = tried * laser.s + changes
    laser.s, laser.n_e, laser.n_a = _tallied(laser, tally)
    laser.events += tally & 0xFFFF
    laser.key_a, laser.key_b = a, b
    return tried, photons_met


@inline
def _run_window(laser: Any, remaining: float, table: Ints) -> tuple[float, float]:
    """Returns its length and the integral of S. It ends on any event that the spike detector must see."""
    # Short enough to change the carriers by a small share only, which leaves few candidates in doubt.
    window = min(max(int(laser.threshold_carriers) // 128, 16), _LONGEST_WINDOW)
    s = int(laser.s)
    fewest, most = 0, s + min(s // 16 + 24, window)
    if laser.armed:
        most = min(most, max(int(laser.spike_level), s))
    else:
        fewest = min(math.ceil(laser.rearm_level), s)
    rate = _fill_table(laser, window, most, table)

    # The candidates cut the window's length into `gaps` parts of the same law.
    candidates = gaps = window
    length = draws.gamma(laser, window) / rate
    if length >= remaining:
        candidates = 0
        for _ in range(window - 1):
            candidates += draws.uniform(laser) * length < remaining
        length, gaps = remaining, candidates + 1

    tried, photons_met = _try_candidates(laser, table, rate, candidates, fewest - s, most - s)
    if fewest <= laser.s <= most:
        return length, length * (photons_met + (gaps - tried) * laser.s) / gaps
    if tried < gaps:
        before = draws.gamma(laser, tried)
        length *= before / (before + draws.gamma(laser, gaps - tried))
    return length, length * photons_met / tried


@inline
def advance_lasers(lasers: Any, table: Ints, start: float, end: float, spikes: Spikes) -> int:
    """Take every laser from `start` to `end`, within a hold. Returns the number of windows."""
    windows = 0
    for k in range(len(lasers)):
        laser, remaining = lasers[k], end - start
        while remaining > 0:
            length, fluence = _run_window(laser, remaining, table)
            laser.gain_left, mean_gain = amplifier.gain_after(
                laser.gain_left, laser.depletion * fluence, laser.recovery_rate * length
            )
            laser.fluence += mean_gain * fluence
            remaining -= length
            windows += 1
            detect_spike(laser, k, end - remaining, spikes)
    return windows
