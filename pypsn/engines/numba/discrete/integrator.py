"""The Python side of the discrete kernel."""

import numpy as np

from pypsn.engines.base import Drive, Output, Probe, State, System
from pypsn.engines.numba.discrete import blocks, exact, kernel, records
from pypsn.errors import DivergenceError


class DiscreteIntegrator:
    """Advances a system on the calling thread."""

    def __init__(self, system: System, state: State) -> None:
        is_exact = system.solver == "exact"
        self._solvers = (exact.new_table(), None) if is_exact else (None, blocks.blocks_of(system))
        self._hold = system.tick / (exact.HOLDS_PER_TICK if is_exact else blocks.HOLDS_PER_TICK)
        self._time = state.time
        self._lasers = records.pack(system, state, self._hold)
        coupling = system.coupling.sorted_indices()  # so that sums have one order, however it was built
        self._links = kernel.Links(
            first=coupling.indptr.astype(np.int64),
            senders=coupling.indices.astype(np.int64),
            weights=coupling.data * system.lasers.gamma[coupling.indices],
            sent=np.empty(system.size),
        )
        capacity = 2 * kernel.SPIKES_PER_HOLD * system.size + 2**12
        self._spikes = records.Spikes(np.empty(capacity), np.empty(capacity, np.int64), np.zeros(1, np.int64))

    def advance(self, until: float, drive: Drive, probe: Probe) -> Output:
        for name, values in drive._asdict().items():
            self._lasers[name] = values
        probe = Probe(probe.times.copy(), probe.lasers.copy())  # one array type, so one compilation
        traces = np.empty((probe.times.size, probe.lasers.size, 3))
        times, lasers, probed = [np.empty(0)], [np.empty(0, dtype=np.int64)], 0
        while self._time < until:
            self._time, probed, is_sound = kernel.advance(
                self._lasers, self._links, *self._solvers, self._hold, self._time, until, self._spikes,
                probe, traces, probed,
            )  # fmt: skip
            if not is_sound:
                raise DivergenceError(
                    f"the discrete model diverged by t = {self._time:.3g} s: a pump passed "
                    f"{kernel.RUNAWAY_PUMP:g} times its threshold, or the light grew without bound. "
                    "Check the coupling (of order 0.1 / n0)"
                )
            if count := self._spikes.total[0]:
                times.append(self._spikes.times[:count].copy())
                lasers.append(self._spikes.lasers[:count].copy())
        return Output(np.concatenate(times), np.concatenate(lasers), traces)

    def state(self) -> State:
        return records.unpack(self._lasers, self._time)
