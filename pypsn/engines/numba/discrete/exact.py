"""The exact solver: every event happens, in order, with the law of Gillespie's direct method.

It works by thinning. For a window of up to a thousand candidate events, each channel gets a constant
rate that its true one cannot exceed. A candidate is real with the probability true rate / bound,
which a lower bound settles for nearly all of them in integer arithmetic. Candidates arrive at a
constant rate, so only the time of a window's last one has to be drawn.
"""

import math
from typing import Any

import numpy as np

from pypsn import equations
from pypsn._jit import inline
from pypsn._types import Floats
from pypsn.engines.base import System
from pypsn.engines.numba.discrete import draws
from pypsn.engines.numba.discrete.processes import CHANGES, dark_rates, rates_per_photon

#: The filtered pump is renewed this many times in a tick. It is a power of two, as the tick is.
HOLDS_PER_TICK = 16

# A candidate is a random integer below _RANGE. A channel owns those from its _START on. They are real
# up to _SURE + S × _SURE_PER_PHOTON, in doubt for the next _DOUBT, and void after that.
_BITS = 52
_RANGE = 2.0**_BITS
_START, _SURE, _SURE_PER_PHOTON, _DOUBT = range(4)
TABLE_SHAPE = (4, len(CHANGES))


def step_constants(system: System) -> dict[str, Floats]:
    """A window is short enough to change the carriers by a small share only."""
    return {"window": np.clip(equations.threshold_carriers(system.lasers) // 128, 16, 1024)}


@inline
def _fill_table(laser: Any, pump: float, most_photons: float, table: Any) -> float:
    """Share the candidates among the channels, and return their rate.

    An event moves one carrier at most, and every rate is monotonic in them, so two corners bound it.
    """
    few_e, few_a = max(laser.n_e - laser.window, 0.0), max(laser.n_a - laser.window, 0.0)
    many_e, many_a = laser.n_e + laser.window, laser.n_a + laser.window
    dark = dark_rates(laser, few_e, few_a, pump), dark_rates(laser, many_e, many_a, pump)
    lit = rates_per_photon(laser, few_e, few_a), rates_per_photon(laser, many_e, many_a)
    total = 0.0
    for j in range(len(CHANGES)):
        total += max(dark[0][j], dark[1][j]) + max(lit[0][j], lit[1][j]) * most_photons
    scale, start = _RANGE / total, 0.0
    for j in range(len(CHANGES)):
        table[_START, j] = start
        table[_SURE, j] = table[_START, j] + int(scale * min(dark[0][j], dark[1][j]))
        table[_SURE_PER_PHOTON, j] = scale * min(lit[0][j], lit[1][j])
        doubt = abs(dark[0][j] - dark[1][j]) + abs(lit[0][j] - lit[1][j]) * most_photons
        table[_DOUBT, j] = scale * doubt + most_photons + 2  # and what was rounded off above
        start += scale * (max(dark[0][j], dark[1][j]) + max(lit[0][j], lit[1][j]) * most_photons)
    return total


@inline
def _try_candidates(
    laser: Any, pump: float, table: Any, rate: float, candidates: int, fewest: int, most: int
) -> tuple[int, int]:
    """Go on until S leaves [fewest, most]. Returns the number tried, and the sum of the S that they met."""
    s, n_e, n_a = int(laser.s), int(laser.n_e), int(laser.n_a)
    a, b = laser.key_a, laser.key_b
    tried = photons_met = events = 0
    while tried < candidates and np.uint64(s - fewest) <= np.uint64(most - fewest):
        bits, a, b = draws.next_bits(a, b)
        candidate = np.int64(bits >> np.uint64(64 - _BITS))
        j = np.uint8(4 * (candidate >= table[_START, 4]))
        j = np.uint8(j + 2 * (candidate >= table[_START, j + 2]))
        j = np.uint8(j + (candidate >= table[_START, j + 1]))
        beyond = candidate - table[_SURE, j] - table[_SURE_PER_PHOTON, j] * s
        real = beyond >> 63  # a mask of all ones or none, as a branch here could not be predicted
        if np.uint64(beyond) < np.uint64(table[_DOUBT, j]):
            true_rate = dark_rates(laser, n_e, n_a, pump)[j] + rates_per_photon(laser, n_e, n_a)[j] * s
            real = -1 if (candidate - table[_START, j]) * rate < true_rate * _RANGE else 0
        photons_met += s
        s += CHANGES[j, 0] & real
        n_e += CHANGES[j, 1] & real
        n_a += CHANGES[j, 2] & real
        events -= real
        tried += 1
    laser.s, laser.n_e, laser.n_a = s, n_e, n_a
    laser.key_a, laser.key_b = a, b
    laser.events += events
    return tried, photons_met


@inline
def stride(laser: Any, pump: float, remaining: float, table: Any) -> float:
    """Run one window, and return the time it took. It ends on any event that the spike detector must see."""
    fewest, most = 0, int(laser.s * (17 / 16)) + 24
    if laser.armed:
        most = min(most, int(max(laser.spike_level, laser.s)))
    else:
        fewest = math.ceil(min(laser.rearm_level, laser.s))
    rate = _fill_table(laser, pump, most, table)

    # The candidates cut the window's length into `gaps` parts of the same law.
    candidates = gaps = int(laser.window)
    length = draws.gamma(laser, laser.window) / rate
    if length >= remaining:
        candidates = 0
        for _ in range(gaps - 1):
            candidates += draws.uniform(laser) * length < remaining
        length, gaps = remaining, candidates + 1

    tried, photons_met = _try_candidates(laser, pump, table, rate, candidates, fewest, most)
    if fewest <= laser.s <= most:
        laser.fluence += length * (photons_met + (gaps - tried) * laser.s) / gaps
        return length
    if tried < gaps:
        before = draws.gamma(laser, float(tried))
        length *= before / (before + draws.gamma(laser, float(gaps - tried)))
    laser.fluence += length * photons_met / tried
    return length
