"""Light passing between lasers, once per tick.

A laser gathers what it emits, glow included, and sends it on in parcels of a few percent of a
pulse. The cost therefore follows the light that is emitted, not the number of steps.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pypsn import _pulse
from pypsn._jit import inline
from pypsn._types import Floats, Ints
from pypsn.engines.base import System
from pypsn.engines.numba import layout as at
from pypsn.engines.numba.simd import LANES, bitmask, load, lowest_lane, splat, store, where

_PARCELS_PER_PULSE = 40


class Links(NamedTuple):
    """Sender j owns entries first[j] to first[j + 1]: a row of `weights` for one block's inbox each."""

    first: Ints
    inbox_row: NDArray[np.int32]
    weights: NDArray[np.float32]


def links_of(system: System) -> Links:
    entries = system.coupling.tocoo()
    n_blocks = -(-system.size // LANES)
    pairs, link = np.unique(
        entries.col.astype(np.int64) * n_blocks + entries.row // LANES, return_inverse=True
    )
    weights = at.aligned_zeros((pairs.size, LANES), np.float32)
    weights[link, entries.row % LANES] = entries.data * system.lasers.gamma[entries.col] * at.PICOSECOND
    first = np.searchsorted(pairs // n_blocks, np.arange(n_blocks * LANES + 1))
    return Links(first.astype(np.int64), (pairs % n_blocks * at.ROWS + at.INBOX).astype(np.int32), weights)


def filter_constants(system: System) -> dict[int, Floats]:
    """The rows that `exchange` reads.

    Light arrives half a tick late on average. It enters the filter decayed by that much, and the
    pump that was missed is made up during the next tick, so the response keeps its area and timing.
    """
    tick, tau_u = system.tick / at.PICOSECOND, system.tau_u / at.PICOSECOND
    lasers = system.lasers
    glow = _pulse.glow_photons(lasers) * _pulse.ignition_time(lasers)
    fluence = np.maximum(_pulse.emitted_photons(lasers) / lasers.gamma, 100 * glow)
    return {
        at.PARCEL: system.step * fluence / at.PICOSECOND / _PARCELS_PER_PULSE,
        at.DECAY: np.exp(-tick / tau_u),
        at.MEAN_DECAY: -np.expm1(-tick / tau_u) * tau_u / tick,
        at.ARRIVAL: np.exp(-tick / (2 * tau_u)) / tau_u,
        at.CATCH_UP: -np.expm1(-tick / (2 * tau_u)) / tick,
    }


@inline
def exchange(blocks: Any, links: Links) -> None:
    """Deliver the parcels that are full, and set the pump that each laser receives in the next tick."""
    for block in range(len(blocks)):
        base = block * at.ROWS
        outbox = load(blocks, base + at.OUTBOX)
        full = outbox > load(blocks, base + at.PARCEL)
        senders = bitmask(full)
        while senders:
            lane = lowest_lane(senders)
            senders &= senders - 1
            parcel = splat(blocks[block, at.OUTBOX, lane] * blocks[block, at.OUTPUT_GAIN, lane])
            sender = block * LANES + lane
            for link in range(np.uint64(links.first[sender]), np.uint64(links.first[sender + 1])):
                row = links.inbox_row[link]
                store(blocks, row, load(blocks, row) + parcel * load(links.weights, link))
        store(blocks, base + at.OUTBOX, where(full, 0.0, outbox))

    for base in range(0, len(blocks) * at.ROWS, at.ROWS):
        inbox = load(blocks, base + at.INBOX)
        filtered = load(blocks, base + at.FILTERED) + inbox * load(blocks, base + at.ARRIVAL)
        received = filtered * load(blocks, base + at.MEAN_DECAY) + inbox * load(blocks, base + at.CATCH_UP)
        denormal_soon = (filtered < 1e-20) & (filtered > -1e-20)
        store(blocks, base + at.FILTERED, where(denormal_soon, 0.0, filtered * load(blocks, base + at.DECAY)))
        store(blocks, base + at.RECEIVED, received)
        store(blocks, base + at.INBOX, splat(0.0))
