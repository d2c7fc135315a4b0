"""The leaping solver's loop: lasers go from their records into vector lanes, through a hold, and back."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pypsn._jit import inline
from pypsn.engines.base import System
from pypsn.engines.numba.discrete import counts, leap
from pypsn.engines.numba.discrete.records import Spikes, add_spike
from pypsn.engines.numba.layout import PICOSECOND, aligned_zeros, into_blocks
from pypsn.engines.numba.simd import LANES, bitmask, load, lowest_lane, splat, store, where

HOLDS_PER_TICK = 1

_S, _N_E, _N_A, _ARMED, _PUMP, _REMAINING, _FLUENCE, _ROWS = range(8)
_CONSTANTS = len(leap.Constants._fields)


class Blocks(NamedTuple):
    """The constants of every block, and room for the state of one."""

    constants: NDArray[np.float32]
    rows: NDArray[np.float32]
    generator: NDArray[np.uint32]


def blocks_of(system: System) -> Blocks:
    values = into_blocks(np.column_stack(leap.constants_of(system)))
    constants = aligned_zeros(values.shape, np.float32)
    constants[:] = values
    return Blocks(constants, aligned_zeros((_ROWS, LANES), np.float32), aligned_zeros((4, LANES), np.uint32))


@inline
def _constants(values: Any, block: int) -> leap.Constants:
    at = block * _CONSTANTS
    return leap.Constants(
        load(values, at), load(values, at + 1), load(values, at + 2), load(values, at + 3),
        load(values, at + 4), load(values, at + 5), load(values, at + 6), load(values, at + 7),
        load(values, at + 8), load(values, at + 9), load(values, at + 10), load(values, at + 11),
        load(values, at + 12), load(values, at + 13),
    )  # fmt: skip


@inline
def _gather(lasers: Any, first: int, duration: float, blocks: Blocks) -> None:
    rows, words = blocks.rows, blocks.generator
    for lane in range(LANES):
        laser = lasers[min(first + lane, len(lasers) - 1)]
        rows[_S, lane], rows[_N_E, lane], rows[_N_A, lane] = laser.s, laser.n_e, laser.n_a
        rows[_ARMED, lane], rows[_PUMP, lane] = laser.armed, laser.total_pump * PICOSECOND
        rows[_REMAINING, lane] = duration / PICOSECOND if first + lane < len(lasers) else 0.0
        words[0, lane], words[1, lane] = laser.key_a, laser.key_a >> np.uint64(32)
        words[2, lane], words[3, lane] = laser.key_b, laser.key_b >> np.uint64(32)


@inline
def _scatter(lasers: Any, first: int, blocks: Blocks) -> None:
    rows, words = blocks.rows, blocks.generator
    for lane in range(min(LANES, len(lasers) - first)):
        laser = lasers[first + lane]
        laser.s, laser.armed = rows[_S, lane], rows[_ARMED, lane] > 0
        laser.n_e = max(laser.n_e + rows[_N_E, lane], 0.0)
        laser.n_a = max(laser.n_a + rows[_N_A, lane], 0.0)
        laser.fluence += rows[_FLUENCE, lane] * PICOSECOND
        laser.key_a = np.uint64(words[0, lane]) | np.uint64(words[1, lane]) << np.uint64(32)
        laser.key_b = np.uint64(words[2, lane]) | np.uint64(words[3, lane]) << np.uint64(32)


@inline
def _advance_block(blocks: Blocks, block: int, start: float, end: float, spikes: Spikes) -> int:
    """Leaves the carriers' changes in their rows, so that single precision loses no carrier."""
    p, rows, words = _constants(blocks.constants, block), blocks.rows, blocks.generator
    s, first_e, first_a = load(rows, _S), load(rows, _N_E), load(rows, _N_A)
    armed, pump, remaining = load(rows, _ARMED), load(rows, _PUMP), load(rows, _REMAINING)
    generator = load(words, 0), load(words, 1), load(words, 2), load(words, 3)
    added_e = added_a = fluence = splat(0.0)
    steps = 0
    while bitmask(remaining > 0.0):
        moving = remaining > 0.0
        n_e, n_a = first_e + added_e, first_a + added_a
        h = leap.step_length(p, s, n_e, n_a, pump, remaining)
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
            add_spike(spikes, max(start, end - rows[_REMAINING, lane] * PICOSECOND), block * LANES + lane)

        # A lane that has arrived keeps its state and its generator, so neighbours cannot affect it.
        s, generator = where(moving, s_next, s), counts.keep(moving, after, generator)
        added_e += where(moving, change_e, 0.0)
        added_a += where(moving, change_a, 0.0)
        fluence += where(moving, light, 0.0)
        armed = where(s < p.rearm_level, 1.0, where(rising, 0.0, armed))

    store(rows, _S, s)
    store(rows, _N_E, added_e)
    store(rows, _N_A, added_a)
    store(rows, _ARMED, armed)
    store(rows, _FLUENCE, fluence)
    for word in range(4):
        store(words, word, generator[word])
    return steps


@inline
def advance_lasers(lasers: Any, blocks: Blocks, start: float, end: float, spikes: Spikes) -> int:
    """Take every laser from `start` to `end`, within a hold. Returns the number of steps of blocks."""
    steps = 0
    for block in range(len(blocks.constants)):
        _gather(lasers, block * LANES, end - start, blocks)
        steps += _advance_block(blocks, block, start, end, spikes)
        _scatter(lasers, block * LANES, blocks)
    return steps
