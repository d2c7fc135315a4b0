"""Light passing between lasers, once per tick.

A laser gathers what it emits, glow included, and sends it on in parcels of a few percent of a
pulse. The cost therefore follows the light that is emitted, not the number of steps. Each inbox adds
its parcels in the order of their senders, however the lasers are shared among threads.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pypsn._util.jit import inline
from pypsn._util.types import Floats
from pypsn.engines.base import System
from pypsn.engines.numba import layout as at
from pypsn.engines.numba.links import Links
from pypsn.engines.numba.memory import prefetch, rows_from
from pypsn.engines.numba.simd import LANES, bitmask, lowest_lane, multiply_add, splat, where
from pypsn.engines.numba.workspace import Lasers, constants_of
from pypsn.model import pulse_shape

_PARCELS_PER_PULSE = 40


class Parcels(NamedTuple):
    """Room for one from each laser, twice over: a part may post while another still reads the last tick's."""

    senders: NDArray[np.uint32]
    fluences: NDArray[np.float32]


def filter_constants(system: System) -> dict[int, Floats]:
    """The rows that `post` and `feed_filters` read.

    Light arrives half a tick late on average. It enters the filter decayed by that much, and the
    pump that was missed is made up during the next tick, so the response keeps its area and timing.
    """
    tick, tau_u = system.tick / at.PICOSECOND, system.tau_u / at.PICOSECOND
    lasers = system.lasers
    glow = pulse_shape.glow_photons(lasers) * pulse_shape.ignition_time(lasers)
    fluence = np.maximum(pulse_shape.emitted_photons(lasers) / lasers.gamma, 100 * glow)
    if system.amplifiers:
        fluence = np.minimum(fluence, system.amplifiers.saturation_photons / lasers.gamma)
    return {
        at.PARCEL: system.step * fluence / at.PICOSECOND / _PARCELS_PER_PULSE * (system.noise != "none"),
        at.DECAY: np.exp(-tick / tau_u),
        at.MEAN_DECAY: -np.expm1(-tick / tau_u) * tau_u / tick,
        at.ARRIVAL: np.exp(-tick / (2 * tau_u)) / tau_u,
        at.CATCH_UP: -np.expm1(-tick / (2 * tau_u)) / tick,
    }


@inline
def post(lasers: Lasers, first: int, last: int, parcels: Parcels, place: int) -> int:
    """List the full parcels of blocks `first` to `last` from `place` on. Returns where the list ends."""
    for block in range(first, last):
        own = rows_from(lasers.blocks, block * at.BLOCK_ROWS)
        outbox = own[at.OUTBOX]
        parcel = constants_of(lasers, block)[at.PARCEL] * own[at.GAIN_LEFT] * own[at.OUTPUT_GAIN]
        full = outbox * outbox > parcel * parcel
        senders = bitmask(full)
        while senders:
            lane = lowest_lane(senders)
            senders &= senders - 1
            parcels.senders[np.uint64(place)] = block * LANES + lane
            parcels.fluences[np.uint64(place)] = own[at.OUTBOX, lane]
            place += 1
        own[at.OUTBOX] = where(full, 0.0, outbox)
    return place


@inline
def deliver(parcels: Parcels, begin: int, end: int, links: Links, part: int, row: int) -> None:
    """Add listed parcels to the inboxes of one part. `row` is the present tick's."""
    ticks, lanes = links.inboxes.shape
    inboxes, weights = rows_from(links.inboxes, 0), rows_from(links.weights, 0)
    per_tick = lanes if links.width == 1 else lanes // LANES
    now, ring = row * per_tick, ticks * per_tick
    for place in range(np.uint64(begin), np.uint64(end)):
        sender: Any = part * lanes + parcels.senders[place]
        fluence = parcels.fluences[place]
        first = links.first[np.uint64(sender)]
        entries = range(first, links.first[np.uint64(sender + 1)])
        if links.width == 1:
            for link in entries:
                target = now + links.targets[np.uint64(link)]
                target -= ring if target >= ring else 0
                inboxes[0, target] = multiply_add(fluence, weights[0, link], inboxes[0, target])
        else:
            # Dense weights outgrow the cache, so those of the next sender are fetched meanwhile.
            following = parcels.senders[np.uint64(min(int(place) + 1, end - 1))]
            ahead = links.first[np.uint64(part * lanes + following)] - first
            for link in entries:
                prefetch(weights, link + ahead)
                target = now + links.targets[np.uint64(link)]
                target -= ring if target >= ring else 0
                inboxes[target] += fluence * weights[link]


@inline
def feed_filters(lasers: Lasers, first: int, last: int, links: Links, row: int) -> None:
    """Empty the inboxes of the tick that has ended, and set the pump that each laser receives in the next."""
    inboxes = rows_from(links.inboxes, row * len(lasers.blocks))
    for block in range(first, last):
        own, constants = rows_from(lasers.blocks, block * at.BLOCK_ROWS), constants_of(lasers, block)
        filtered = own[at.FILTERED] * constants[at.DECAY] + inboxes[block] * constants[at.ARRIVAL]
        denormal_soon = (filtered < 1e-20) & (filtered > -1e-20)
        own[at.FILTERED] = where(denormal_soon, 0.0, filtered)
        own[at.RECEIVED] = filtered * constants[at.MEAN_DECAY] + inboxes[block] * constants[at.CATCH_UP]
        inboxes[block] = splat(0.0)
