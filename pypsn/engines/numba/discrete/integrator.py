"""The Python side of the discrete kernel: packing a system into records, and unpacking results."""

import numpy as np

from pypsn import equations
from pypsn.engines.base import Drive, Output, Probe, State, System
from pypsn.engines.numba.discrete import exact, kernel, leap
from pypsn.engines.numba.discrete.processes import LASER
from pypsn.errors import DivergenceError
from pypsn.laser import HIGHEST_PUMP

_RUNAWAY_PUMP = 5 * HIGHEST_PUMP  # of threshold; only feedback that grows without bound gets there
_POPULATIONS = ("s", "n_e", "n_a")
_PRIVATE = ("received", "fluence", "events")


class DiscreteIntegrator:
    """Advances a system on the calling thread."""

    def __init__(self, system: System, state: State) -> None:
        if (state.populations != np.round(state.populations)).any() or (state.populations < 0).any():
            raise ValueError("the discrete model needs whole, non-negative numbers of photons and carriers")
        self._is_exact = system.solver == "exact"
        solver = exact if self._is_exact else leap
        self._time, self._hold = state.time, system.tick / solver.HOLDS_PER_TICK
        self._lasers = records(system, state, self._hold)
        for name, values in solver.step_constants(system).items():
            self._lasers[name] = values

        coupling = system.coupling.sorted_indices()  # so that sums have one order, however it was built
        weights = coupling.data * system.lasers.gamma[coupling.indices]
        self._links = kernel.Links(
            coupling.indptr.astype(np.int64), coupling.indices.astype(np.int64), weights
        )
        capacity = 2 * kernel.SPIKES_PER_HOLD * system.size + 2**12
        self._buffers = kernel.Buffers(
            spike_times=np.empty(capacity),
            spike_lasers=np.empty(capacity, dtype=np.int64),
            sent=np.empty(system.size),
            table=np.empty(exact.TABLE_SHAPE, dtype=np.int64),
        )

    def advance(self, until: float, drive: Drive, probe: Probe) -> Output:
        for name, values in drive._asdict().items():
            self._lasers[name] = values
        probe = Probe(probe.times.copy(), probe.lasers.copy())  # one array type, so one compilation
        traces = np.empty((probe.times.size, probe.lasers.size, 3))
        times, lasers, probed = [np.empty(0)], [np.empty(0, dtype=np.int64)], 0
        while self._time < until:
            self._time, count, probed = kernel.advance(
                self._lasers, self._links, self._is_exact, self._hold, self._time, until, self._buffers,
                *probe, traces, probed,
            )  # fmt: skip
            if count == kernel.DIVERGED:
                raise DivergenceError(
                    f"the discrete model diverged by t = {self._time:.3g} s: a pump passed {_RUNAWAY_PUMP:g} "
                    "times its threshold, or the light grew without bound. Check the coupling (of order 0.1 / n0)"
                )
            if count:
                times.append(self._buffers.spike_times[:count].copy())
                lasers.append(self._buffers.spike_lasers[:count].copy())
        return Output(np.concatenate(times), np.concatenate(lasers), traces)

    def state(self) -> State:
        lasers = self._lasers
        return State(
            time=self._time,
            populations=np.column_stack([lasers[name] for name in _POPULATIONS]),
            filtered=lasers["filtered"].copy(),
            armed=lasers["armed"].copy(),
            keys=np.column_stack([lasers["key_a"], lasers["key_b"]]).view(np.uint32),
            private={name: lasers[name].copy() for name in _PRIVATE},
        )


def records(system: System, state: State, hold: float) -> np.ndarray:
    """One `LASER` record for each laser, without its drive and step control."""
    keys = np.ascontiguousarray(state.keys).view(np.uint64)
    mean_decay = -np.expm1(-hold / system.tau_u) * system.tau_u / hold
    fields = {
        **dict(zip(_POPULATIONS, state.populations.T, strict=True)),
        **system.lasers._asdict(),
        "key_a": keys[:, 0],
        "key_b": keys[:, 1],
        "armed": state.armed,
        "filtered": state.filtered,
        "received": state.filtered * mean_decay,
        "filling": 2 / (system.lasers.chi + 1),
        "spike_level": system.spike_level,
        "rearm_level": system.rearm_level,
        "highest_pump": _RUNAWAY_PUMP * equations.threshold_pump(system.lasers),
        "decay": np.exp(-hold / system.tau_u),
        "mean_decay": mean_decay,
        **state.private,
    }
    lasers = np.zeros(system.size, dtype=LASER)
    for name, values in fields.items():
        lasers[name] = values
    return lasers
