"""The compiled loop of the discrete model: holds of the pump, changing inputs, and traces."""

import math
from typing import Any

from pypsn._util.jit import inline, kernel
from pypsn._util.types import Floats, Ints
from pypsn.engines.base import Changes, Probe
from pypsn.engines.numba.discrete import blocks, exact
from pypsn.engines.numba.discrete.links import Links, exchange
from pypsn.engines.numba.discrete.records import Spikes, detect_spike
from pypsn.model.laser import HIGHEST_PUMP

#: Room that the spike buffer must have, per laser, before a hold starts.
SPIKES_PER_HOLD = 16
#: As a multiple of threshold. Only feedback that grows without bound adds so much pump.
RUNAWAY_PUMP = 5 * HIGHEST_PUMP

_MOST_PARTICLES = 1e15  # double precision has every whole number up to here
_WORK_PER_CALL = 2**14  # windows or steps; Python can only see Ctrl-C between calls


@inline
def _set_pumps(lasers: Any) -> bool:
    """Returns whether every laser is still within the physical range, and marks those that are not."""
    is_sound = True
    for k in range(len(lasers)):
        laser = lasers[k]
        feedback, particles = laser.input_gain * laser.received, laser.s + laser.n_e + laser.n_a
        if not (feedback < RUNAWAY_PUMP * laser.threshold_pump and particles < _MOST_PARTICLES):
            laser.diverged, is_sound = True, False
        laser.total_pump = max(laser.pump + feedback, 0.0)
    return is_sound


@inline
def _apply(changes: Changes, row: int, lasers: Any, spikes: Spikes) -> None:
    for column in range(len(changes.lasers)):
        k, photons = changes.lasers[column], changes.photons[row, column]
        lasers[k].pump = changes.pump[row, column]
        if photons:
            lasers[k].s += round(photons)
            detect_spike(lasers[k], k, changes.times[row], spikes)


@inline
def _next_of(times: Floats, passed: int, until: float) -> float:
    return times[passed] if passed < len(times) else until


@kernel
def advance(
    lasers: Any,
    links: Links,
    exact_table: Ints | None,
    leap_blocks: blocks.Blocks | None,
    hold: float,
    now: float,
    until: float,
    spikes: Spikes,
    changes: Changes,
    changed: int,
    probe: Probe,
    traces: Floats,
    probed: int,
) -> tuple[float, int, int, bool]:
    """Go on towards `until`, for a fraction of a second or until the spike buffer is nearly full.

    One solver's argument is None, and that solver is not compiled. Returns the time reached, the
    numbers of changes and of probe times passed, and whether all is well.
    """
    spikes.total[0] = work = 0
    room = len(spikes.times) - SPIKES_PER_HOLD * len(lasers)
    while True:
        while changed < len(changes.times) and changes.times[changed] <= now:
            _apply(changes, changed, lasers, spikes)
            changed += 1
        is_sound = _set_pumps(lasers) and spikes.total[0] <= len(spikes.times)
        if not is_sound or now >= until or spikes.total[0] > room or work > _WORK_PER_CALL:
            return now, changed, probed, is_sound
        while probed < len(probe.times) and probe.times[probed] <= now:
            for column in range(len(probe.lasers)):
                laser, point = lasers[probe.lasers[column]], traces[probed, column]
                point[0], point[1], point[2] = laser.s, laser.n_e, laser.n_a
            probed += 1
        index = math.floor(now / hold)
        hold_end = (index + 1) * hold
        end = min(
            hold_end, until, _next_of(probe.times, probed, until), _next_of(changes.times, changed, until)
        )
        if exact_table is not None:
            work += exact.advance_lasers(lasers, exact_table, now, end, spikes)
        if leap_blocks is not None:
            work += blocks.advance_lasers(lasers, leap_blocks, now, end, spikes)
        if end == hold_end:
            exchange(lasers, links, index, hold)
        now = end
