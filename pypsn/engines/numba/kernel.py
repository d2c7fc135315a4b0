"""The compiled loop of the Langevin model, which any number of threads may run at once.

Time is cut into legs, which end on ticks, probe times and changes of input. The lasers are cut into
parts, and no part starts a leg before all have finished the last. A thread takes its own part, and
then any that nobody has taken, so a thread that is not running holds up at most the leg that it is in.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pypsn._util.jit import inline, kernel
from pypsn._util.types import Floats, Ints
from pypsn.engines.base import Changes, Probe
from pypsn.engines.numba import layout as at
from pypsn.engines.numba.coupling import Parcels, deliver, feed_filters, post
from pypsn.engines.numba.legs import advance_blocks
from pypsn.engines.numba.links import Links
from pypsn.engines.numba.memory import observe, publish, replace, rows_from
from pypsn.engines.numba.simd import LANES
from pypsn.engines.numba.workspace import Lasers, Workspace, add_spike, constants_of

#: Room that a part must have for spikes, per laser, before a leg starts.
SPIKES_PER_LEG = 16
#: What `advance` returns. All but WAITING hold for every thread.
FINISHED, WAITING, FULL, DIVERGED, OVERFLOW = range(5)
#: Each part's counters, on a cache line of their own. HALT is read in the first part's only.
TAKEN, DONE, HALT, SPIKES, PROBED, CHANGED, UNDELIVERED, POSTED = range(8)  # POSTED has two
COUNTERS = 16
_ALL_LEGS = 2**62
_SPINS = 100_000  # of about a nanosecond, before a thread gives up its core


class Parts(NamedTuple):
    """Part p has the blocks from bounds[p] to bounds[p + 1], and the p-th share of each other array."""

    bounds: Ints
    counters: Ints
    clocks: Floats  # spaced as the counters are
    slots: NDArray[np.float32]
    indices: Ints
    spike_times: Floats
    spike_lasers: Ints


@inline
def _record_traces(lasers: Lasers, first: int, last: int, probed: Ints, traces: Floats, row: int) -> None:
    for column in range(len(probed)):
        block, lane = probed[column] // LANES, probed[column] % LANES
        if first <= block < last:
            own = rows_from(lasers.blocks, block * at.BLOCK_ROWS)
            threshold = np.float64(constants_of(lasers, block)[at.THRESHOLD, lane])
            traces[row, column, 0] = own[at.PHOTONS, lane]
            traces[row, column, 1] = threshold + own[at.EXCESS, lane]
            traces[row, column, 2] = own[at.ABSORBER, lane]


@inline
def _change_inputs(
    lasers: Lasers, first: int, last: int, changes: Changes, row: int, workspace: Workspace, count: int
) -> int:
    """Returns the new spike count: injected photons may lift S through the level."""
    for column in range(len(changes.lasers)):
        block, lane = changes.lasers[column] // LANES, changes.lasers[column] % LANES
        if first <= block < last:
            own = rows_from(lasers.blocks, block * at.BLOCK_ROWS)
            own[at.PUMP, lane] = changes.pump[row, column] * at.PICOSECOND
            own[at.PHOTONS, lane] += changes.photons[row, column]
            if (
                own[at.ARMED, lane]
                and own[at.PHOTONS, lane] > constants_of(lasers, block)[at.SPIKE_LEVEL, lane]
            ):
                own[at.ARMED, lane] = 0.0
                count = add_spike(workspace, count, changes.times[row], changes.lasers[column])
    return count


@inline
def _take_part(counters: Ints, parts: int, thread: int) -> tuple[int, int]:
    """The number of legs that all parts have done, and a part whose next leg is now this thread's, or −1."""
    legs = _ALL_LEGS
    for part in range(parts):
        done = observe(counters, part * COUNTERS + DONE)
        legs = done if done < legs else legs
    for turn in range(thread, thread + parts):
        part = turn if turn < parts else turn - parts
        taken = part * COUNTERS + TAKEN
        if observe(counters, taken) == legs and (parts == 1 or replace(counters, taken, legs, legs + 1)):
            publish(counters, taken, legs + 1)
            return legs, part
    return legs, -1


@kernel
def advance(
    lasers: Lasers,
    links: Links,
    parcels: Parcels,
    parts: Parts,
    tick: float,
    until: float,
    changes: Changes,
    probe: Probe,
    traces: Any,
    thread: int,
) -> int:
    """Work on legs until all parts reach `until`, one of them halts, or there is none to take for a while."""
    bounds, counters, n_parts = parts.bounds, parts.counters, len(parts.bounds) - 1
    lanes, spins = len(lasers.blocks) * LANES, _SPINS // 10
    while not observe(counters, HALT):
        legs, part = _take_part(counters, n_parts, thread)
        if legs == _ALL_LEGS:
            return FINISHED
        if part < 0:
            spins -= n_parts
            if spins < 0:
                return WAITING
            continue

        spins, own, first, last = _SPINS, part * COUNTERS, bounds[part], bounds[part + 1]
        now, count = parts.clocks[own], counters[own + SPIKES]
        ticks = math.floor(now / tick)
        if counters[own + UNDELIVERED]:
            side, row = (ticks - 1) % 2, (ticks - 1) % len(links.inboxes)
            for other in range(n_parts):
                posted = counters[other * COUNTERS + POSTED + side]
                deliver(parcels, side * lanes + bounds[other] * LANES, posted, links, part, row)
            feed_filters(lasers, first, last, links, row)
        if now >= until:
            publish(counters, own + DONE, _ALL_LEGS)
            continue

        workspace = Workspace(
            parts.slots[part], parts.indices[part], parts.spike_times[part], parts.spike_lasers[part]
        )
        changed, probed = counters[own + CHANGED], counters[own + PROBED]
        while changed < len(changes.times) and changes.times[changed] <= now:
            count = _change_inputs(lasers, first, last, changes, changed, workspace, count)
            changed += 1
        while probed < len(probe.times) and probe.times[probed] <= now:
            _record_traces(lasers, first, last, probe.lasers, traces, probed)
            probed += 1
        end = min((ticks + 1) * tick, until)
        end = min(end, changes.times[changed]) if changed < len(changes.times) else end
        end = min(end, probe.times[probed]) if probed < len(probe.times) else end
        count, is_sound = advance_blocks(lasers, first, last, workspace, now, end, count)

        ends_tick, side = end == (ticks + 1) * tick, ticks % 2
        if ends_tick and len(links.targets):
            place = side * lanes + first * LANES
            counters[own + POSTED + side] = post(lasers, first, last, parcels, place)
        counters[own + UNDELIVERED], parts.clocks[own] = ends_tick, end
        counters[own + CHANGED], counters[own + PROBED], counters[own + SPIKES] = changed, probed, count
        room = len(workspace.spike_times) - count
        if not is_sound or room < 0:
            publish(counters, HALT, OVERFLOW if is_sound else DIVERGED)
        elif room < SPIKES_PER_LEG * LANES * (last - first):
            replace(counters, HALT, 0, FULL)
        publish(counters, own + DONE, legs + 1)
    return observe(counters, HALT)
