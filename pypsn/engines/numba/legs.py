"""Taking blocks of lasers through one leg of a run.

Several blocks step side by side on the workspace. When few lanes of a block are still moving, as one that
pulses is, they go to a queue, and finish in the company of others like them. No path depends on this.
"""

import math

from pypsn._util.jit import inline
from pypsn.engines.numba import layout as at
from pypsn.engines.numba.memory import Rows, rows_from
from pypsn.engines.numba.simd import LANES, Lanes, at_least, bitmask, first_lanes, lowest_lane, splat, where
from pypsn.engines.numba.steps import longest_step
from pypsn.engines.numba.workspace import (
    BUSY,
    GROUP,
    QUEUE,
    Lasers,
    Workspace,
    constants_of,
    slot_of,
    step_slots,
)

_FEW = 5  # lanes
_ALL_LANES = 2**LANES - 1


@inline
def _finite_lanes(rows: Rows) -> int:
    return bitmask(rows[at.PHOTONS] + rows[at.EXCESS] + rows[at.ABSORBER] < math.inf)


@inline
def _set_out(slot: Rows, block: Rows, constants: Rows, copied: int, durations: Lanes) -> int:
    """Copy a block to a slot. Returns the lanes whose input has run away."""
    for row in range(at.CARRIED_ROWS):
        slot[row] = block[row]
    for row in range(at.LEG_ROWS, copied):
        slot[row] = constants[row]
    received = block[at.INPUT_GAIN] * block[at.RECEIVED]
    pump = at_least(block[at.PUMP] + received, 0.0)
    recovery = constants[at.GAMMA_T] + pump * constants[at.FILLING]
    slot[at.RECOVERY] = recovery
    slot[at.SUPPLY] = pump * constants[at.N0] - recovery * constants[at.THRESHOLD]
    slot[at.REMAINING], slot[at.HALF_OUTPUT_GAIN] = durations, 0.5 * block[at.OUTPUT_GAIN]
    slot[at.LONGEST_STEP] = longest_step(slot, constants, pump)
    return bitmask(received > constants[at.RUNAWAY_PUMP])


@inline
def advance_blocks(
    lasers: Lasers, first: int, last: int, workspace: Workspace, start: float, end: float, count: int
) -> tuple[int, bool]:
    """Take blocks `first` to `last` from `start` to `end`, at constant pumps.

    Returns the new spike count, which may pass the room for spikes, and whether all is well.
    """
    slots, indices, blocks = workspace.slots, workspace.indices, lasers.blocks
    copied = (
        at.STEP_ROWS if len(lasers.constants) > 1 else at.LEG_ROWS
    )  # shared constants stay on the workspace
    queued, is_finite, duration = 0, True, splat((end - start) / at.PICOSECOND)
    while first < last or queued:
        from_queue = first == last or queued > QUEUE * LANES - GROUP * _FEW
        if from_queue:
            busy, few = (queued + LANES - 1) // LANES, 0
            for index in range(busy):
                indices[BUSY + index] = GROUP + index
        else:
            busy = last - first if last - first <= GROUP else GROUP - 2
            few = _FEW if len(blocks) > 1 else 0
            for index in range(busy):
                block = first + index
                constants = constants_of(lasers, block)
                own = rows_from(blocks, block * at.BLOCK_ROWS)
                durations = where(first_lanes(lasers.size - block * LANES), duration, 0.0)
                if _set_out(slot_of(slots, index), own, constants, copied, durations):
                    return count, False
                indices[BUSY + index] = index
                for lane in range(LANES):
                    indices[index * LANES + lane] = block * LANES + lane

        count = step_slots(lasers, workspace, busy, few, start, end, count)

        if from_queue:
            for place in range(GROUP * LANES, GROUP * LANES + queued):
                slot, laser = slot_of(slots, place // LANES), indices[place]
                own = rows_from(blocks, laser // LANES * at.BLOCK_ROWS)
                for row in range(at.CARRIED_ROWS):
                    own[row, laser % LANES] = slot[row, place % LANES]
                is_finite &= bool(_finite_lanes(slot) >> place % LANES & 1)
            queued = 0
            continue
        for index in range(busy):
            slot, own = slot_of(slots, index), rows_from(blocks, (first + index) * at.BLOCK_ROWS)
            for row in range(at.CARRIED_ROWS):
                own[row] = slot[row]
            is_finite &= _finite_lanes(slot) == _ALL_LANES
            lanes = bitmask(slot[at.REMAINING] > 0.0)
            while lanes:
                lane, place = lowest_lane(lanes), GROUP * LANES + queued
                lanes &= lanes - 1
                queued += 1
                indices[place] = indices[index * LANES + lane]
                waiting = slot_of(slots, place // LANES)
                for row in range(at.LEG_ROWS):
                    waiting[row, place % LANES] = slot[row, lane]
                for row in range(at.LEG_ROWS, copied):
                    waiting[row, place % LANES] = slot[row, lane]
        first += busy
    return count, is_finite
