"""The Python side of the Langevin kernel: packing a system into blocks, and unpacking results."""

import numpy as np

from pypsn import equations
from pypsn.engines.base import Drive, Output, Probe, State, System
from pypsn.engines.numba import coupling, kernel, langevin
from pypsn.engines.numba import layout as at
from pypsn.engines.numba.simd import LANES
from pypsn.errors import DivergenceError


class LangevinIntegrator:
    """Advances a system on the calling thread."""

    def __init__(self, system: System, state: State) -> None:
        self._system = system
        self._time = state.time
        p = system.lasers
        threshold = equations.threshold_carriers(p)
        rows = {
            at.PHOTONS: np.maximum(state.populations[:, 0], 1e-6),
            at.EXCESS: state.populations[:, 1] - threshold,
            at.ABSORBER: state.populations[:, 2],
            at.ARMED: state.armed,
            at.FILTERED: state.filtered * at.PICOSECOND,
            at.GAMMA: p.gamma * at.PICOSECOND,
            at.GAMMA_R: p.gamma_r * at.PICOSECOND,
            at.GAMMA_RA: p.gamma_ra * at.PICOSECOND,
            at.GAMMA_T: p.gamma_t * at.PICOSECOND,
            at.GAMMA_TA: p.gamma_ta * at.PICOSECOND,
            at.N0: p.n0,
            at.N0A: p.n0a,
            at.THRESHOLD: threshold,
            at.FILLING: 2 / (p.chi + 1),
            at.SPIKE_LEVEL: system.spike_level,
            at.REARM_LEVEL: system.rearm_level,
            **langevin.step_constants(system),
            **coupling.filter_constants(system),
        }
        columns = np.zeros((system.size, at.ROWS), dtype=np.float32)
        for row, values in rows.items():
            columns[:, row] = values
        if state.private:
            columns[:, at.STATE_ROWS] = state.private["rows"]

        n_blocks = -(-system.size // LANES)
        self._blocks = at.aligned_zeros((n_blocks, at.ROWS, LANES), np.float32)
        self._blocks[:] = at.into_blocks(columns)
        self._generators = at.aligned_zeros((n_blocks, 4, LANES), np.uint32)
        self._generators[:] = at.into_blocks(state.keys)
        self._links = coupling.links_of(system)
        capacity = 2 * kernel.SPIKES_PER_TICK * LANES * n_blocks + 2**14
        self._spike_times, self._spike_lasers = np.empty(capacity), np.empty(capacity, dtype=np.int64)

    def advance(self, until: float, drive: Drive, probe: Probe) -> Output:
        self._set_drive(drive)
        traces = np.empty((probe.times.size, probe.lasers.size, 3))
        record = kernel.Record(
            self._spike_times, self._spike_lasers, probe.times.copy(), probe.lasers.copy(), traces
        )
        jump_noise = self._system.noise == "jump"
        times, lasers, probed = [np.empty(0)], [np.empty(0, dtype=np.int64)], 0
        while self._time < until:
            self._time, count, probed = kernel.advance(
                self._blocks, self._generators, self._links, jump_noise, self._system.tick,
                self._time, until, record, probed,
            )  # fmt: skip
            if count == kernel.DIVERGED or not np.isfinite(self._blocks[:, : at.ARMED]).all():
                raise DivergenceError(
                    f"the integration diverged by t = {self._time:.3g} s: lasers are pumped faster than the "
                    "steps can follow. Most likely mutual excitation ran away, so weaken the positive "
                    "weights or couplings; otherwise lower the pump or `step`"
                )
            real = self._spike_lasers[:count] < self._system.size
            times.append(self._spike_times[:count][real])
            lasers.append(self._spike_lasers[:count][real])
        return Output(np.concatenate(times), np.concatenate(lasers), traces)

    def _set_drive(self, drive: Drive) -> None:
        columns = np.zeros((len(self._blocks) * LANES, 3))  # spare lanes stay dark, so they delay nobody
        columns[: self._system.size] = np.column_stack([drive.pump * at.PICOSECOND, *drive[1:]])
        self._blocks[:, at.PUMP : at.OUTPUT_GAIN + 1] = at.into_blocks(columns)

    def state(self) -> State:
        columns = at.from_blocks(self._blocks, self._system.size)
        populations = columns[:, : at.ARMED].astype(np.float64)
        populations[:, 1] += columns[:, at.THRESHOLD]
        return State(
            time=self._time,
            populations=populations,
            filtered=columns[:, at.FILTERED].astype(np.float64) / at.PICOSECOND,
            armed=columns[:, at.ARMED] > 0,
            keys=at.from_blocks(self._generators, self._system.size),
            private={"rows": columns[:, at.STATE_ROWS].copy()},
        )
