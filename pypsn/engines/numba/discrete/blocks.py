"""The leaping solver's loop: lasers go from their records into vector lanes, through a hold, and back.

A laser in a pulse needs several times the steps of its neighbours. So the last few lasers of each
block move on to a spare block, and finish the hold together there. Their paths do not depend on it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pypsn._util.jit import inline
from pypsn._util.types import Ints
from pypsn.engines.base import System
from pypsn.engines.numba.discrete import amplifier, counts, leap
from pypsn.engines.numba.discrete.records import Spikes, add_spike
from pypsn.engines.numba.layout import PICOSECOND, aligned_zeros, into_blocks
from pypsn.engines.numba.simd import LANES, bitmask, load, lowest_lane, store, where

HOLDS_PER_TICK = 1

# The carriers' changes have rows of their own, so that single precision loses no carrier.
_S, _N_E, _N_A, _ADDED_E, _ADDED_A, _ARMED, _PUMP, _REMAINING, _FLUENCE, _GAIN_LEFT = range(10)
_DEPLETION, _RECOVERY_RATE, _CONSTANTS = range(10, 13)
_ROWS = _CONSTANTS + len(leap.Constants._fields)
_STRAGGLERS = 5  # the most that a block passes on


class Blocks(NamedTuple):
    """The last block is the spare one. `owners` holds the number of the laser in each lane."""

    rows: NDArray[np.float32]
    generators: NDArray[np.uint32]
    owners: Ints
    is_amplified: bool


def blocks_of(system: System) -> Blocks:
    rates = amplifier.rates_of(system)
    constants = (
        rates["depletion"] * PICOSECOND,
        rates["recovery_rate"] * PICOSECOND,
        *leap.constants_of(system),
    )
    values = into_blocks(np.column_stack(constants))
    size = len(values) + 1
    rows = aligned_zeros((size, _ROWS, LANES), np.float32)
    rows[:-1, _DEPLETION:], rows[-1, _DEPLETION:] = values, values[0]
    owners = np.arange(size * LANES, dtype=np.int64).reshape(size, LANES)
    # Idle lanes draw numbers too. A bright laser's are the quickest, and a generator must not be all zero.
    rows[:, _S] = rows[:, _N_E] = system.lasers.n0.max()
    generators = aligned_zeros((size, 4, LANES), np.uint32)
    generators[:] = 1
    return Blocks(rows, generators, owners, system.amplifiers is not None)


@inline
def _constants(rows: Any, at: int) -> leap.Constants:
    return leap.Constants(
        load(rows, at), load(rows, at + 1), load(rows, at + 2), load(rows, at + 3),
        load(rows, at + 4), load(rows, at + 5), load(rows, at + 6), load(rows, at + 7),
        load(rows, at + 8), load(rows, at + 9), load(rows, at + 10), load(rows, at + 11),
        load(rows, at + 12), load(rows, at + 13), load(rows, at + 14), load(rows, at + 15),
    )  # fmt: skip


@inline
def _size(lanes: int) -> int:
    count = 0
    while lanes:
        lanes &= lanes - 1
        count += 1
    return count


@inline
def _gather(lasers: Any, blocks: Blocks, block: int, duration: float) -> int:
    """Returns the lanes that hold a laser."""
    rows, words = blocks.rows[block], blocks.generators[block]
    used = min(LANES, len(lasers) - block * LANES)
    for lane in range(used):
        laser = lasers[block * LANES + lane]
        rows[_S, lane], rows[_N_E, lane], rows[_N_A, lane] = laser.s, laser.n_e, laser.n_a
        rows[_ADDED_E, lane] = rows[_ADDED_A, lane] = rows[_FLUENCE, lane] = 0.0
        rows[_ARMED, lane], rows[_PUMP, lane] = laser.armed, laser.total_pump * PICOSECOND
        rows[_REMAINING, lane], rows[_GAIN_LEFT, lane] = duration / PICOSECOND, laser.gain_left
        words[0, lane], words[1, lane] = laser.key_a, laser.key_a >> np.uint64(32)
        words[2, lane], words[3, lane] = laser.key_b, laser.key_b >> np.uint64(32)
    return (1 << used) - 1


@inline
def _scatter(lasers: Any, blocks: Blocks, block: int, lanes: int) -> None:
    rows, words = blocks.rows[block], blocks.generators[block]
    while lanes:
        lane = lowest_lane(lanes)
        lanes &= lanes - 1
        laser = lasers[blocks.owners[block, lane]]
        laser.s, laser.armed = rows[_S, lane], rows[_ARMED, lane] > 0
        laser.n_e = max(laser.n_e + rows[_ADDED_E, lane], 0.0)
        laser.n_a = max(laser.n_a + rows[_ADDED_A, lane], 0.0)
        laser.fluence += rows[_FLUENCE, lane] * PICOSECOND
        laser.gain_left = rows[_GAIN_LEFT, lane]
        laser.key_a = np.uint64(words[0, lane]) | np.uint64(words[1, lane]) << np.uint64(32)
        laser.key_b = np.uint64(words[2, lane]) | np.uint64(words[3, lane]) << np.uint64(32)


@inline
def _pass_on(blocks: Blocks, block: int, lanes: int, waiting: int) -> int:
    """Move some lanes to the spare block. Returns its lanes in use, which were `waiting`."""
    rows, words = blocks.rows, blocks.generators
    while lanes:
        lane, free = lowest_lane(lanes), lowest_lane(~waiting)
        lanes &= lanes - 1
        waiting |= 1 << free
        for row in range(_ROWS):
            rows[-1, row, free] = rows[block, row, lane]
        for word in range(4):
            words[-1, word, free] = words[block, word, lane]
        blocks.owners[-1, free] = blocks.owners[block, lane]
    return waiting


@inline
def _advance_block(
    blocks: Blocks, block: int, stragglers: int, start: float, end: float, spikes: Spikes
) -> tuple[int, int]:
    """Step until no more than `stragglers` lanes have time left. Returns those, and the number of steps."""
    rows, words = blocks.rows[block], blocks.generators[block]
    p, pump = _constants(rows, _CONSTANTS), load(rows, _PUMP)
    s, added_e, added_a = load(rows, _S), load(rows, _ADDED_E), load(rows, _ADDED_A)
    armed, remaining, fluence = load(rows, _ARMED), load(rows, _REMAINING), load(rows, _FLUENCE)
    generator = load(words, 0), load(words, 1), load(words, 2), load(words, 3)
    least_rate, steps = leap.least_rate(p, pump), 0
    while _size(bitmask(remaining > 0.0)) > stragglers:
        moving = remaining > 0.0
        n_e, n_a = load(rows, _N_E) + added_e, load(rows, _N_A) + added_a
        h = leap.step_length(p, s, n_e, n_a, least_rate, remaining)
        s_next, change_e, change_a, light, after = leap.step(p, s, n_e, n_a, pump, h, generator)
        remaining -= h
        steps += 1

        rising = moving & (armed > 0.0) & (s_next > p.spike_level)
        lanes = bitmask(rising)
        if lanes:
            overshoot = where(s < p.spike_level, (s_next - p.spike_level) / (s_next - s), 1.0)
            store(rows, _REMAINING, remaining + h * overshoot)
        while lanes:
            lane = lowest_lane(lanes)
            lanes &= lanes - 1
            time = max(start, end - rows[_REMAINING, lane] * PICOSECOND)
            add_spike(spikes, time, blocks.owners[block, lane])

        if blocks.is_amplified:
            gain_left, mean_gain = amplifier.gain_after(
                load(rows, _GAIN_LEFT), load(rows, _DEPLETION) * light, load(rows, _RECOVERY_RATE) * h
            )
            store(rows, _GAIN_LEFT, gain_left)
            light *= mean_gain

        # A lane that has arrived keeps its state and its generator, so neighbours cannot affect it.
        s, generator = where(moving, s_next, s), counts.keep(moving, after, generator)
        added_e += where(moving, change_e, 0.0)
        added_a += where(moving, change_a, 0.0)
        fluence += where(moving, light, 0.0)
        armed = where(s < p.rearm_level, 1.0, where(rising, 0.0, armed))

    for row, values in ((_S, s), (_ADDED_E, added_e), (_ADDED_A, added_a), (_ARMED, armed)):
        store(rows, row, values)
    store(rows, _REMAINING, remaining)
    store(rows, _FLUENCE, fluence)
    for word in range(4):
        store(words, word, generator[word])
    return bitmask(remaining > 0.0), steps


@inline
def advance_lasers(lasers: Any, blocks: Blocks, start: float, end: float, spikes: Spikes) -> int:
    """Take every laser from `start` to `end`, within a hold. Returns the number of steps of blocks."""
    spare = len(blocks.rows) - 1
    steps = begun = waiting = 0
    while begun < spare or waiting:
        if begun < spare and _size(waiting) + _STRAGGLERS <= LANES:
            block, used = begun, _gather(lasers, blocks, begun, end - start)
            begun += 1
        else:
            block, used, waiting = spare, waiting, 0
        stragglers = _STRAGGLERS if begun < spare or waiting else 0
        left, taken = _advance_block(blocks, block, stragglers, start, end, spikes)
        steps += taken
        _scatter(lasers, blocks, block, used & ~left)
        if block == spare:
            waiting = left
        elif left:
            waiting = _pass_on(blocks, block, left, waiting)
    return steps
