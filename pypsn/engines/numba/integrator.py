"""The Python side of the Langevin kernel: its room to work in, its threads, and its results."""

import dataclasses
from typing import Any, NoReturn

import numpy as np

from pypsn._util.types import Floats, Ints
from pypsn.engines.base import Changes, Drive, Output, Probe, State, System
from pypsn.engines.numba import kernel, links, packing, workspace
from pypsn.engines.numba import layout as at
from pypsn.engines.numba.coupling import Parcels
from pypsn.engines.numba.crew import Crew
from pypsn.engines.numba.simd import LANES
from pypsn.errors import DivergenceError

#: With fewer lasers than this each, threads would spend their gain on meeting once per tick.
LASERS_PER_THREAD = 1024

_NO_CHANGES = Changes(np.empty(0), np.empty(0, np.int64), np.empty((0, 0)), np.empty((0, 0)))
_NO_PROBE = Probe(np.empty(0), np.empty(0, np.int64))


def _plain(arrays: Any, like: Any) -> Any:
    """Copies that all have the types of `like`, so that there is one compilation."""
    return like._make(np.array(new, old.dtype, order="C") for new, old in zip(arrays, like, strict=True))


class LangevinIntegrator:
    """Advances a system on the calling thread, which up to `threads` − 1 others help."""

    def __init__(self, system: System, state: State, threads: int = 1) -> None:
        self._system, self._time = system, state.time
        self._lasers = packing.pack(system, state)
        threads = max(1, min(threads, system.size // LASERS_PER_THREAD))
        bounds = np.arange(threads + 1, dtype=np.int64) * len(self._lasers.blocks) // threads
        self._links = links.links_of(system, state, bounds)
        lanes = len(self._lasers.blocks) * LANES
        self._parcels = Parcels(np.empty(2 * lanes, np.uint32), np.empty(2 * lanes, np.float32))
        self._parts = _parts(bounds, self._lasers)
        self._held: dict[int, Floats] = {}  # the drive that the blocks have
        self._crew = Crew(threads, kernel.WAITING)

    def advance(self, until: float, drive: Drive, probe: Probe) -> Output:
        parts = self._parts
        self._set_drive(drive)
        changes = _plain(drive.changes, _NO_CHANGES) if drive.changes else _NO_CHANGES
        traces = np.empty((probe.times.size, probe.lasers.size, 3))
        network = (self._lasers, self._links, self._parcels, parts, self._system.tick)
        arguments = (*network, float(until), changes, _plain(probe, _NO_PROBE), traces)

        parts.counters[:], parts.clocks[:] = 0, self._time
        counts = parts.counters[kernel.SPIKES :: kernel.COUNTERS]
        times, spikers, outcome = [], [], kernel.FULL
        while outcome == kernel.FULL:
            parts.counters[kernel.HALT] = counts[:] = 0
            outcome = self._crew.run(lambda thread: kernel.advance(*arguments, thread))
            if outcome > kernel.FULL:
                self._fail(outcome)
            for part, count in enumerate(counts):
                times.append(parts.spike_times[part, :count].copy())
                spikers.append(parts.spike_lasers[part, :count].copy())
        self._time = until
        return Output(np.concatenate(times), np.concatenate(spikers), traces)

    def state(self) -> State:
        return dataclasses.replace(
            packing.unpack(self._lasers, self._system, self._time),
            in_flight=links.in_flight(self._links, self._system, self._time),
        )

    def _set_drive(self, drive: Drive) -> None:
        """Writing a row that has not changed would cost a large network a fifth of a tick."""
        rows = {at.PUMP: drive.pump, at.INPUT_GAIN: drive.input_gain, at.OUTPUT_GAIN: drive.output_gain}
        for row, values in rows.items():
            held, self._held[row] = self._held.get(row), values
            if held is None or (held is not values and not np.array_equal(values, held)):
                unit = at.PICOSECOND if row == at.PUMP else 1
                packing.set_row(self._lasers.blocks, row, values * unit)
        if drive.changes:
            del self._held[at.PUMP]

    def _fail(self, outcome: int) -> NoReturn:
        def row(number: int) -> np.ndarray:
            return packing.get_row(self._lasers.blocks, number, self._system.size)

        limits = packing.get_row(self._lasers.constants, at.RUNAWAY_PUMP - at.LEG_ROWS, self._system.size)
        at_fault = row(at.INPUT_GAIN) * row(at.RECEIVED) > np.resize(limits, self._system.size)
        if at_fault.any():
            cause = (
                f"light from the coupling pumps lasers at over {packing.RUNAWAY} times their threshold. "
                "Most likely mutual excitation ran away, so weaken the positive weights or couplings"
            )
        elif outcome == kernel.OVERFLOW:
            cause = f"lasers spiked over {kernel.SPIKES_PER_LEG} times each in one tick; lower `step`"
        else:
            at_fault = ~np.isfinite(row(at.PHOTONS) + row(at.EXCESS) + row(at.ABSORBER))
            cause = (
                "lasers changed faster than the shortest step can follow. "
                "Check the size of their pump, their initial state and any injected photons"
            )
        now = self._parts.clocks[:: kernel.COUNTERS].max()
        raise DivergenceError(
            f"the integration diverged by t = {now:.3g} s: {cause}", lasers=np.flatnonzero(at_fault)
        )


def _parts(bounds: Ints, lasers: workspace.Lasers) -> kernel.Parts:
    count = len(bounds) - 1
    slots = at.aligned_zeros((count, workspace.SLOTS, at.SLOT_ROWS, LANES), np.float32)
    slots[:, :, at.LEG_ROWS : at.STEP_ROWS] = lasers.constants[0, : at.STEP_ROWS - at.LEG_ROWS]
    room = (count, 2 * kernel.SPIKES_PER_LEG * LANES * np.diff(bounds).max() + 2**14)
    return kernel.Parts(
        bounds=bounds,
        counters=at.aligned_zeros((count * kernel.COUNTERS,), np.int64),
        clocks=at.aligned_zeros((count * kernel.COUNTERS,), np.float64),
        slots=slots,
        indices=at.aligned_zeros((count, workspace.INDICES), np.int64),
        spike_times=np.empty(room),
        spike_lasers=np.empty(room, np.int64),
    )
