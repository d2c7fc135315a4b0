"""The engine interface on top of the Julia package."""

from __future__ import annotations

import numpy as np

from pypsn.engines.base import Drive, Output, Probe, State, System
from pypsn.engines.julia import runtime
from pypsn.engines.julia.arrays import to_julia, to_numpy
from pypsn.errors import DivergenceError


def start(system: System, state: State, threads: int) -> JuliaIntegrator:
    """Julia runs on one thread whatever `threads` is, so that Ctrl-C stays with Python."""
    return JuliaIntegrator(system, state)


class JuliaIntegrator:
    """A `Simulation` of the Julia package. One stream of random numbers serves all its lasers."""

    def __init__(self, system: System, state: State) -> None:
        self._package = runtime.package()
        self._flat = self._package.Flat
        self._time = float(state.time)
        self._entropy = np.random.SeedSequence(state.keys.ravel()).generate_state(8)
        links = system.coupling.tocoo()
        network = self._flat.network(
            to_julia(np.column_stack(system.lasers)),
            to_julia(links.row, np.int64),
            to_julia(links.col, np.int64),
            *map(to_julia, (links.data, system.tau_u, system.spike_level, system.rearm_level)),
        )
        is_discrete = system.model == "discrete"
        self._simulation = self._flat.start(
            network,
            self._flat.model(network, is_discrete, system.noise, float(system.step), float(system.tick)),
            self._time,
            to_julia(np.column_stack([state.populations, state.filtered])),
            to_julia(state.armed, np.bool_),
            to_julia(self._entropy, np.uint32),
        )

    def advance(self, until: float, drive: Drive, probe: Probe) -> Output:
        probes = to_julia(probe.times), to_julia(probe.lasers, np.int64)
        try:
            results = self._flat.advance_b(self._simulation, float(until), *map(to_julia, drive), *probes)
        except runtime.juliacall().JuliaError as error:
            cause = runtime.juliacall().Main.identity(error.exception)  # its raw wrapper converts no field
            if not runtime.juliacall().Main.isa(cause, self._package.DivergenceError):
                raise
            raise DivergenceError(
                f"laser {cause.laser - 1} left the physical range at {cause.time:.3g} s; "
                "use a smaller `step` or a weaker coupling"
            ) from None
        self._time = float(until)
        times, lasers, traces = map(to_numpy, results)
        return Output(times, lasers, traces.reshape(probe.times.size, probe.lasers.size, 3))

    def state(self) -> State:
        variables, armed = map(to_numpy, self._flat.state(self._simulation))
        variables = variables.reshape(-1, 4)
        time_bits = np.array([self._time]).view(np.uint32)
        keys = np.random.SeedSequence(np.append(self._entropy, time_bits)).generate_state(variables.size)
        keys_by_laser = keys.astype(np.uint32).reshape(-1, 4)
        return State(self._time, variables[:, :3].copy(), variables[:, 3].copy(), armed, keys_by_laser)
