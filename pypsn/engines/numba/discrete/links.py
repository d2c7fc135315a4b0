"""Light passing between lasers, once per hold. It waits in a ring with one slot for each coming hold."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pypsn._util.jit import inline
from pypsn._util.types import Floats, Ints
from pypsn.engines.base import State, System
from pypsn.engines.numba.layout import aligned_zeros
from pypsn.engines.numba.simd import LANES, load, splat, store


class Links(NamedTuple):
    """Sender j owns entries first[j] to first[j + 1]. Each feeds one block of receivers at one lag.

    Attributes:
        offsets: the entry's row of the ring, counted from the present slot.
        weights: kappa × gamma of the sender, for each receiver of the block.
        ring: shape (slots, padded lasers), the mean input of each filter in each coming hold.
    """

    first: Ints
    offsets: Ints
    weights: NDArray[np.float32]
    ring: NDArray[np.float32]


def links_of(system: System, state: State, hold: float) -> Links:
    """A delay between two multiples of the hold is shared between them, which keeps its mean."""
    coupling, n_blocks = system.coupling, -(-system.size // LANES)
    receivers, senders = np.repeat(np.arange(system.size), np.diff(coupling.indptr)), coupling.indices
    values, lags = coupling.data * system.lasers.gamma[senders], np.zeros(senders.size, np.int64)
    if system.delay is not None:
        late, whole = np.modf(system.delay / hold)
        values, lags = np.append(values * (1 - late), values * late), np.append(whole, whole + 1).astype(int)
        used = values != 0
        receivers, senders = np.tile(receivers, 2)[used], np.tile(senders, 2)[used]
        values, lags = values[used], lags[used]

    arriving = _arriving(system, state, hold)
    slots = max(lags.max(initial=0) + 1, arriving.shape[1])
    ring = aligned_zeros((slots, n_blocks * LANES), np.float32)
    ring[(math.floor(state.time / hold) + np.arange(arriving.shape[1])) % slots, : system.size] = arriving.T

    rows = slots * n_blocks
    entries, entry = np.unique((senders * slots + lags) * n_blocks + receivers // LANES, return_inverse=True)
    weights = aligned_zeros((entries.size, LANES), np.float32)
    np.add.at(weights, (entry, receivers % LANES), values.astype(np.float32))
    first = np.searchsorted(entries // rows, np.arange(system.size + 1))
    return Links(first.astype(np.int64), entries % rows, weights, ring)


def _arriving(system: System, state: State, hold: float) -> NDArray[Any]:
    """The ring's contents from the present hold on, with a row for each laser."""
    if "arriving" in state.private:
        return state.private["arriving"]
    if state.in_flight is None:
        return np.zeros((system.size, 0))
    holds = np.arange(
        math.floor(state.time % system.tick / hold), state.in_flight.shape[1] * system.tick / hold
    )
    ticks = (holds * hold // system.tick).astype(int)
    return state.in_flight[:, ticks] / (np.bincount(ticks)[ticks] * hold)


def light_in_flight(links: Links, system: System, time: float, hold: float) -> tuple[NDArray[Any], Floats]:
    """The ring's contents from the present hold on, and the same as a `State`'s `in_flight`."""
    arriving = np.roll(links.ring[:, : system.size], -math.floor(time / hold), axis=0).T
    ticks = (time % system.tick + hold * np.arange(len(links.ring))) // system.tick
    starts = np.flatnonzero(np.diff(ticks, prepend=-1))
    return arriving, hold * np.add.reduceat(arriving.astype(np.float64), starts, axis=1)


@inline
def exchange(lasers: Any, links: Links, index: int, hold: float) -> None:
    """Send the light of hold `index`, which has ended, and set what each filter gives in the next.

    That is the mean of its decay, plus the part of its response to the arriving light that came too
    late for the last hold. So every input keeps its area.
    """
    ring, slot = links.ring, index % len(links.ring)
    rows, present = ring.size // LANES, slot * (ring.shape[1] // LANES)
    for j in range(len(lasers)):
        sent = splat(lasers[j].output_gain * lasers[j].fluence / hold)
        lasers[j].fluence = 0.0
        for entry in range(np.uint64(links.first[j]), np.uint64(links.first[j + 1])):
            row = present + links.offsets[entry]
            row -= rows if row >= rows else 0
            store(ring, row, load(ring, row) + sent * load(links.weights, entry))
    for k in range(len(lasers)):
        laser, arriving = lasers[k], ring[slot, k]
        ring[slot, k] = 0.0
        laser.filtered = arriving + (laser.filtered - arriving) * laser.decay
        if abs(laser.filtered) < 1e-3:  # an event in many seconds; clear of the slow denormal numbers
            laser.filtered = 0.0
        laser.received = arriving + (laser.filtered - arriving) * laser.mean_decay
