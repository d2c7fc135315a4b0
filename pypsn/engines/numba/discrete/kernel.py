"""The compiled loop of the discrete model: holds of the pump, strides within them, spikes and traces."""

import math
from typing import Any, NamedTuple

from pypsn._jit import inline, kernel
from pypsn._types import Floats, Ints
from pypsn.engines.numba.discrete import exact, leap

#: What `advance` returns as its spike count when it cannot go on.
DIVERGED = -1
#: Room that the spike buffer must have, per laser, before a hold starts.
SPIKES_PER_HOLD = 16

_MOST_PHOTONS = 1e12  # keeps every count well within the whole numbers of double precision
_STRIDES_PER_CALL = 2**16  # Python can only see Ctrl-C between calls


class Links(NamedTuple):
    """Receiver k owns entries first[k] to first[k + 1]. A weight is kappa × gamma of the sender."""

    first: Ints
    senders: Ints
    weights: Floats


class Buffers(NamedTuple):
    spike_times: Floats
    spike_lasers: Ints
    sent: Floats
    table: Ints


@inline
def _exchange(lasers: Any, links: Links, sent: Floats, hold: float) -> None:
    """Feed the light of the hold that has ended to the filters, and set the pumps of the next.

    A laser receives the mean of its decaying filter, plus what it missed of this light's response
    while its pump was held. So every input keeps its area.
    """
    for j in range(len(lasers)):
        sent[j] = lasers[j].output_gain * lasers[j].fluence / hold
        lasers[j].fluence = 0.0
    for k in range(len(lasers)):
        laser, arriving = lasers[k], 0.0
        for link in range(links.first[k], links.first[k + 1]):
            arriving += links.weights[link] * sent[links.senders[link]]
        laser.filtered = arriving + (laser.filtered - arriving) * laser.decay
        if abs(laser.filtered) < 1e-100:  # clear of the slow denormal numbers
            laser.filtered = 0.0
        laser.received = arriving + (laser.filtered - arriving) * laser.mean_decay


@inline
def _advance_laser(
    lasers: Any, k: int, is_exact: bool, start: float, end: float, buffers: Buffers, count: int
) -> tuple[int, int]:
    """Take one laser from `start` to `end`, within a hold. Returns the new spike count, and the strides."""
    laser = lasers[k]
    pump = laser.pump + laser.input_gain * laser.received
    if not pump < laser.highest_pump:
        return DIVERGED, 0
    pump, remaining, strides = max(pump, 0.0), end - start, 0
    while remaining > 0:
        before = laser.s
        if is_exact:
            h = exact.stride(laser, pump, remaining, buffers.table)
        else:
            h = leap.stride(laser, pump, remaining)
        remaining -= h
        strides += 1
        if not laser.s + laser.n_e + laser.n_a < _MOST_PHOTONS:
            return DIVERGED, 0
        if laser.armed and laser.s > laser.spike_level:
            if count == len(buffers.spike_times):
                return DIVERGED, 0
            overshoot = (
                0.0 if is_exact else h * min((laser.s - laser.spike_level) / abs(laser.s - before), 1.0)
            )
            buffers.spike_times[count] = max(start, end - remaining - overshoot)
            buffers.spike_lasers[count] = k
            count += 1
            laser.armed = False
        elif laser.s < laser.rearm_level:
            laser.armed = True
    return count, strides


@kernel
def advance(
    lasers: Any,
    links: Links,
    is_exact: bool,
    hold: float,
    now: float,
    until: float,
    buffers: Buffers,
    probe_times: Floats,
    probe_lasers: Ints,
    traces: Floats,
    probed: int,
) -> tuple[float, int, int]:
    """Go on towards `until`, for a fraction of a second or until the spike buffer is nearly full.

    Returns the time reached, the number of spikes, and the number of probe times passed.
    """
    count = work = 0
    room = len(buffers.spike_times) - SPIKES_PER_HOLD * len(lasers)
    while now < until and count <= room and work < _STRIDES_PER_CALL:
        while probed < len(probe_times) and probe_times[probed] <= now:
            for column in range(len(probe_lasers)):
                laser = lasers[probe_lasers[column]]
                traces[probed, column, 0] = laser.s
                traces[probed, column, 1] = laser.n_e
                traces[probed, column, 2] = laser.n_a
            probed += 1
        hold_end = (math.floor(now / hold) + 1) * hold
        end = min(hold_end, until)
        if probed < len(probe_times):
            end = min(end, probe_times[probed])
        for k in range(len(lasers)):
            count, strides = _advance_laser(lasers, k, is_exact, now, end, buffers, count)
            if count == DIVERGED:
                return now, DIVERGED, probed
            work += strides
        if end == hold_end:
            _exchange(lasers, links, buffers.sent, hold)
        now = end
    return now, count, probed
