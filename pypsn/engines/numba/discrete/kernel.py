"""The compiled loop of the discrete model: holds of the pump, light between lasers, and traces."""

import math
from typing import Any, NamedTuple

from pypsn._jit import inline, kernel
from pypsn._types import Floats, Ints
from pypsn.engines.base import Probe
from pypsn.engines.numba.discrete import blocks, exact
from pypsn.engines.numba.discrete.records import Spikes
from pypsn.laser import HIGHEST_PUMP

#: Room that the spike buffer must have, per laser, before a hold starts.
SPIKES_PER_HOLD = 16
#: As a multiple of threshold. Only feedback that grows without bound gets there.
RUNAWAY_PUMP = 5 * HIGHEST_PUMP

_MOST_PARTICLES = 1e15  # double precision has every whole number up to here
_WORK_PER_CALL = 2**14  # windows or steps; Python can only see Ctrl-C between calls


class Links(NamedTuple):
    """Receiver k owns entries first[k] to first[k + 1]. A weight is kappa × gamma of the sender."""

    first: Ints
    senders: Ints
    weights: Floats
    sent: Floats  # room for each laser's mean S


@inline
def _exchange(lasers: Any, links: Links, hold: float) -> None:
    """Feed the light of the hold that has ended to the filters, and set what each gives in the next.

    That is the mean of its decay, plus the part of its response to this light that came too late
    for the last hold. So every input keeps its area.
    """
    for j in range(len(lasers)):
        links.sent[j] = lasers[j].output_gain * lasers[j].fluence / hold
        lasers[j].fluence = 0.0
    for k in range(len(lasers)):
        laser, arriving = lasers[k], 0.0
        for link in range(links.first[k], links.first[k + 1]):
            arriving += links.weights[link] * links.sent[links.senders[link]]
        laser.filtered = arriving + (laser.filtered - arriving) * laser.decay
        if abs(laser.filtered) < 1e-3:  # an event in many seconds; clear of the slow denormal numbers
            laser.filtered = 0.0
        laser.received = arriving + (laser.filtered - arriving) * laser.mean_decay


@inline
def _set_pumps(lasers: Any) -> bool:
    """Returns whether every laser is still within the physical range."""
    for k in range(len(lasers)):
        laser = lasers[k]
        pump = laser.pump + laser.input_gain * laser.received
        particles = laser.s + laser.n_e + laser.n_a
        if not (pump < RUNAWAY_PUMP * laser.threshold_pump and particles < _MOST_PARTICLES):
            return False
        laser.total_pump = max(pump, 0.0)
    return True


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
    probe: Probe,
    traces: Floats,
    probed: int,
) -> tuple[float, int, bool]:
    """Go on towards `until`, for a fraction of a second or until the spike buffer is nearly full.

    One solver's argument is None, and that solver is not compiled. Returns the time reached, the
    number of probe times passed, and whether all is well.
    """
    spikes.total[0] = work = 0
    room = len(spikes.times) - SPIKES_PER_HOLD * len(lasers)
    while _set_pumps(lasers) and spikes.total[0] <= len(spikes.times):
        if now >= until or spikes.total[0] > room or work > _WORK_PER_CALL:
            return now, probed, True
        while probed < len(probe.times) and probe.times[probed] <= now:
            for column in range(len(probe.lasers)):
                laser, point = lasers[probe.lasers[column]], traces[probed, column]
                point[0], point[1], point[2] = laser.s, laser.n_e, laser.n_a
            probed += 1
        hold_end = (math.floor(now / hold) + 1) * hold
        end = min(hold_end, until, probe.times[probed] if probed < len(probe.times) else until)
        if exact_table is not None:
            work += exact.advance_lasers(lasers, exact_table, now, end, spikes)
        if leap_blocks is not None:
            work += blocks.advance_lasers(lasers, leap_blocks, now, end, spikes)
        if end == hold_end:
            _exchange(lasers, links, hold)
        now = end
    return now, probed, False
