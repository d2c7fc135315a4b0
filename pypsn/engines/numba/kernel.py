"""The compiled loop of the Langevin model: ticks, steps within them, spikes and traces."""

import math
from typing import Any, NamedTuple

from pypsn._jit import inline, kernel
from pypsn._types import Floats, Ints
from pypsn.engines.numba import layout as at
from pypsn.engines.numba.coupling import Links, exchange
from pypsn.engines.numba.langevin import step, step_length
from pypsn.engines.numba.simd import LANES, at_least, bitmask, load, lowest_lane, splat, store, where
from pypsn.engines.numba.variates import next_word

#: What `advance` returns as its spike count when it cannot go on.
DIVERGED = -1
#: Room that the spike buffer must have, per laser, before a tick starts.
SPIKES_PER_TICK = 16


class Record(NamedTuple):
    spike_times: Floats
    spike_lasers: Ints
    probe_times: Floats
    probe_lasers: Ints
    traces: Floats


@inline
def _advance_block(
    blocks: Any,
    generators: Any,
    block: int,
    start: float,
    end: float,
    jump_noise: bool,
    record: Record,
    count: int,
) -> int:
    """Take one block from `start` to `end`, within a tick. Returns the new spike count."""
    base, key = block * at.ROWS, block * 4
    s, excess = load(blocks, base + at.PHOTONS), load(blocks, base + at.EXCESS)
    n_a, armed = load(blocks, base + at.ABSORBER), load(blocks, base + at.ARMED)
    outbox = load(blocks, base + at.OUTBOX)
    a, b = load(generators, key), load(generators, key + 1)
    c, d = load(generators, key + 2), load(generators, key + 3)
    received = load(blocks, base + at.INPUT_GAIN) * load(blocks, base + at.RECEIVED)
    pump = at_least(load(blocks, base + at.PUMP) + received, 0.0)
    if bitmask(pump * load(blocks, base + at.FILLING) > load(blocks, base + at.SLOW_RATE)):
        return DIVERGED

    remaining = splat((end - start) / at.PICOSECOND)
    while bitmask(remaining > 0.0):
        moving = remaining > 0.0
        h = step_length(blocks, base, s, excess, n_a, remaining)
        first, generator = next_word((a, b, c, d))
        second, generator = next_word(generator)
        s_next, excess_next, n_a_next = step(
            blocks, base, s, excess, n_a, pump, h, jump_noise, (first, second)
        )
        remaining -= h
        outbox += 0.5 * h * (s + s_next)

        level = load(blocks, base + at.SPIKE_LEVEL)
        rising = moving & (armed > 0.0) & (s_next > level)
        lanes = bitmask(rising)
        if lanes:
            store(blocks, base + at.INBOX, remaining + h * (s_next - level) / (s_next - s))
            while lanes:
                lane = lowest_lane(lanes)
                lanes &= lanes - 1
                if count == len(record.spike_times):
                    return DIVERGED
                record.spike_times[count] = max(start, end - blocks[block, at.INBOX, lane] * at.PICOSECOND)
                record.spike_lasers[count] = block * LANES + lane
                count += 1
            store(blocks, base + at.INBOX, splat(0.0))

        # A lane that has arrived keeps its state and its generator, so neighbours cannot affect it.
        s = where(moving, s_next, s)
        excess, n_a = where(moving, excess_next, excess), where(moving, n_a_next, n_a)
        a, b = where(moving, generator[0], a), where(moving, generator[1], b)
        c, d = where(moving, generator[2], c), where(moving, generator[3], d)
        armed = where(s < load(blocks, base + at.REARM_LEVEL), 1.0, where(rising, 0.0, armed))

    store(blocks, base + at.PHOTONS, s)
    store(blocks, base + at.EXCESS, excess)
    store(blocks, base + at.ABSORBER, n_a)
    store(blocks, base + at.ARMED, armed)
    store(blocks, base + at.OUTBOX, outbox)
    store(generators, key, a)
    store(generators, key + 1, b)
    store(generators, key + 2, c)
    store(generators, key + 3, d)
    return count


@inline
def _record_traces(blocks: Any, record: Record, row: int) -> None:
    for column in range(len(record.probe_lasers)):
        block, lane = divmod(record.probe_lasers[column], LANES)
        record.traces[row, column, 0] = blocks[block, at.PHOTONS, lane]
        record.traces[row, column, 1] = blocks[block, at.THRESHOLD, lane]
        record.traces[row, column, 1] += blocks[block, at.EXCESS, lane]
        record.traces[row, column, 2] = blocks[block, at.ABSORBER, lane]


@kernel
def advance(
    blocks: Any,
    generators: Any,
    links: Links,
    jump_noise: bool,
    tick: float,
    now: float,
    until: float,
    record: Record,
    probed: int,
) -> tuple[float, int, int]:
    """Go on until `until`, or until the spike buffer is nearly full.

    Returns the time reached, the number of spikes, and the number of probe times passed.
    """
    count = 0
    room = len(record.spike_times) - SPIKES_PER_TICK * LANES * len(blocks)
    while now < until and count <= room:
        ticks = math.floor(now / tick)
        if ticks * tick == now and len(links.weights):
            exchange(blocks, links)
        while probed < len(record.probe_times) and record.probe_times[probed] <= now:
            _record_traces(blocks, record, probed)
            probed += 1
        end = min((ticks + 1) * tick, until)
        if probed < len(record.probe_times):
            end = min(end, record.probe_times[probed])
        for block in range(len(blocks)):
            count = _advance_block(blocks, generators, block, now, end, jump_noise, record, count)
            if count == DIVERGED:
                return now, DIVERGED, probed
        now = end
    return now, count, probed
