"""The workspace in which lasers take their steps: a few slots of 16 lanes, which fit the fastest cache."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pypsn._util.jit import inline
from pypsn._util.types import Floats, Ints
from pypsn.engines.numba import langevin
from pypsn.engines.numba import layout as at
from pypsn.engines.numba.memory import Rows, half_of, rows_from, side_by_side
from pypsn.engines.numba.simd import LANES, bitmask, lane_count, lowest_lane, where

GROUP = 10  # slots for blocks
QUEUE = 8  # slots for queued lanes
SLOTS = GROUP + QUEUE
#: Whole numbers that go with a workspace: the laser in each lane, then the list of the busy slots.
INDICES = (SLOTS + 2) * LANES
BUSY = SLOTS * LANES
_LOW_HALF = 2 ** (LANES // 2) - 1


class Lasers(NamedTuple):
    """`constants` has one block, if the lasers are all alike, or else one for each of `blocks`."""

    blocks: NDArray[np.float32]
    constants: NDArray[np.float32]
    size: int
    noise: int
    amplified: bool


class Workspace(NamedTuple):
    """One part's room for work, and for the spikes that it finds."""

    slots: NDArray[np.float32]
    indices: Ints
    spike_times: Floats
    spike_lasers: Ints


@inline
def slot_of(slots: Any, index: int) -> Rows:
    return rows_from(slots, index * at.SLOT_ROWS)


@inline
def constants_of(lasers: Lasers, block: int) -> Rows:
    table = block if len(lasers.constants) > 1 else 0
    return rows_from(lasers.constants, table * at.CONSTANT_ROWS - at.LEG_ROWS)


@inline
def add_spike(workspace: Workspace, count: int, time: float, laser: int) -> int:
    """Returns the new count, which goes on even if the room is used up."""
    if count < len(workspace.spike_times):
        workspace.spike_times[count], workspace.spike_lasers[count] = time, laser
    return count + 1


@inline
def _listed(lasers: Lasers, workspace: Workspace, entry: int) -> tuple[Rows, Rows]:
    """A busy slot and its constants. Lasers that are all alike read the first slot's, to spare the cache."""
    index = workspace.indices[np.uint64(BUSY + entry)]
    return slot_of(workspace.slots, index), slot_of(
        workspace.slots, index if len(lasers.constants) > 1 else 0
    )


@inline
def _paired(lasers: Lasers, workspace: Workspace, entry: int) -> tuple[Rows, Rows]:
    left, right = _listed(lasers, workspace, entry), _listed(lasers, workspace, entry + 1)
    return side_by_side(left[0], right[0]), side_by_side(left[1], right[1])


@inline
def _step_alone(slot: Rows, p: Rows, noise: int, amplified: bool, few: int) -> None:
    """Once, and on up to a spike or until only `few` lanes move. The stages hand over in registers."""
    while True:
        langevin.begin_step(slot, p)
        langevin.freeze_gain(slot, p)
        langevin.prepare_noise(slot, p, noise)
        langevin.finish_step(slot, p, noise, amplified)
        rising = bitmask((slot[at.ARMED] > 0.0) & (slot[at.PHOTONS] > p[at.SPIKE_LEVEL]))
        if rising or lane_count(bitmask(slot[at.REMAINING] > 0.0)) <= few:
            return
        slot[at.ARMED] = where(slot[at.PHOTONS] < p[at.REARM_LEVEL], 1.0, slot[at.ARMED])


@inline
def step_slots(
    lasers: Lasers, workspace: Workspace, busy: int, few: int, start: float, end: float, count: int
) -> int:
    """Step the busy slots until each has no more than `few` lanes moving. Returns the new spike count."""
    indices, noise, amplified = workspace.indices, lasers.noise, lasers.amplified
    while busy:
        if busy % 2:
            slot, p = _listed(lasers, workspace, busy - 1)
            moving, enough = bitmask(slot[at.REMAINING] > 0.0), few if busy == 1 else LANES
            if moving & _LOW_HALF and moving > _LOW_HALF:
                _step_alone(slot, p, noise, amplified, enough)
            else:  # narrower vectors divide sooner, and more of them issue at once
                half = int(moving > _LOW_HALF)
                _step_alone(half_of(slot, half), half_of(p, half), noise, amplified, enough)
        for entry in range(0, busy - 1, 2):
            slot, p = _paired(lasers, workspace, entry)
            langevin.begin_step(slot, p)
        for entry in range(0, busy - 1, 2):
            slot, p = _paired(lasers, workspace, entry)
            langevin.freeze_gain(slot, p)
        for entry in range(0, busy - 1, 2):
            slot, p = _paired(lasers, workspace, entry)
            langevin.prepare_noise(slot, p, noise)
        for entry in range(0, busy - 1, 2):
            slot, p = _paired(lasers, workspace, entry)
            langevin.finish_step(slot, p, noise, amplified)

        stepped, busy = busy, 0
        for entry in range(stepped):
            index = indices[np.uint64(BUSY + entry)]
            slot, p = _listed(lasers, workspace, entry)
            rising = (slot[at.ARMED] > 0.0) & (slot[at.PHOTONS] > p[at.SPIKE_LEVEL])
            slot[at.ARMED] = where(
                slot[at.PHOTONS] < p[at.REARM_LEVEL], 1.0, where(rising, 0.0, slot[at.ARMED])
            )
            lanes = bitmask(rising)
            while lanes:
                lane = lowest_lane(lanes)
                lanes &= lanes - 1
                before, after = slot[at.NEXT_PHOTONS, lane], slot[at.PHOTONS, lane]
                level = p[at.SPIKE_LEVEL, lane]
                share = (after - level) / (after - before) if before < level else 1.0
                time = end - (slot[at.REMAINING, lane] + share * slot[at.STEP, lane]) * at.PICOSECOND
                count = add_spike(workspace, count, max(time, start), indices[index * LANES + lane])
            indices[np.uint64(BUSY + busy)] = index
            busy += lane_count(bitmask(slot[at.REMAINING] > 0.0)) > few
    return count
