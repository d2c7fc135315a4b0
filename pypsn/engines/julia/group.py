"""One `Simulation` of the Julia package, in the Julia of this process."""

from __future__ import annotations

from typing import Any

import numpy as np

from pypsn._util.types import Floats
from pypsn.engines.base import Changes, Drive, Output, Probe, State, System
from pypsn.engines.julia import installation, runtime
from pypsn.engines.julia.arrays import to_julia, to_numpy
from pypsn.errors import DivergenceError

_NO_CHANGES = Changes(np.empty(0), np.empty(0, dtype=np.int64), np.empty(0), np.empty(0))


class Group:
    """The lasers from number `first` on, which share their steps and one stream of random numbers."""

    def __init__(self, system: System, state: State, first: int) -> None:
        self._flat = runtime.package().Flat
        self._first, self._time, self._tick = first, float(state.time), system.tick
        self._amplified = system.amplifiers is not None
        self._seeds = state.private.get("seeds", state.keys)
        self._entropy = np.random.SeedSequence(self._seeds.ravel()).generate_state(8)
        # SSAStepper's tick is already as short as a bin of delayed light need be.
        self._bins = 8 if system.model == "langevin" and system.delay is not None else 1
        self._simulation = self._flat.start(
            self._network(system),
            system.model == "discrete",
            system.noise,
            None if system.solver in ("sksrock", "exact") else self._algorithm(system.solver),
            float(system.step),
            float(system.tick),
            self._bins,
            self._flat.restore(
                self._time,
                to_julia(np.column_stack([state.populations, state.filtered])),
                to_julia(state.armed, np.bool_),
                to_julia(np.ones(system.size) if state.gain_left is None else state.gain_left),
                to_julia(self._light_by_bin(state).T),
            ),
            to_julia(self._entropy, np.uint32),
        )

    def advance(self, until: float, drive: Drive, probe: Probe) -> Output:
        changes = drive.changes or _NO_CHANGES
        try:
            results = self._flat.advance_b(
                self._simulation,
                float(until),
                *map(to_julia, (drive.pump, drive.input_gain, drive.output_gain, changes.times)),
                to_julia(changes.lasers, np.int64),
                *map(to_julia, (changes.pump, changes.photons, probe.times)),
                to_julia(probe.lasers, np.int64),
            )
        except runtime.juliacall().JuliaError as error:
            cause = runtime.juliacall().Main.identity(error.exception)  # its raw wrapper converts no field
            if not runtime.juliacall().Main.isa(cause, runtime.package().DivergenceError):
                raise
            laser = self._first + cause.laser - 1
            raise DivergenceError(
                f"laser {laser} left the physical range at {cause.time:.3g} s; "
                "use a smaller `step` or a weaker coupling",
                lasers=[laser],
            ) from None
        self._time = float(until)
        times, lasers, traces = map(to_numpy, results)
        return Output(times, self._first + lasers, traces.reshape(probe.times.size, probe.lasers.size, 3))

    def state(self) -> State:
        variables, armed, gain_left, light = map(to_numpy, self._flat.state(self._simulation))
        variables, light = variables.reshape(-1, 4), light.reshape(-1, armed.size).T
        time_bits = np.array([self._time]).view(np.uint32)
        keys = np.random.SeedSequence(np.append(self._entropy, time_bits)).generate_state(variables.size)
        return State(
            time=self._time,
            populations=variables[:, :3].copy(),
            filtered=variables[:, 3].copy(),
            armed=armed,
            keys=keys.astype(np.uint32).reshape(-1, 4),
            private={"seeds": self._seeds, "light": light.copy()},
            gain_left=gain_left if self._amplified else None,
            in_flight=self._light_by_tick(light) if light.size else None,
        )

    def _network(self, system: System) -> Any:
        links = system.coupling.tocoo()
        delay = np.zeros(links.nnz) if system.delay is None else system.delay
        return self._flat.network(
            to_julia(np.column_stack(system.lasers)),
            to_julia(links.row, np.int64),
            to_julia(links.col, np.int64),
            *map(to_julia, (links.data, delay, *(system.amplifiers or ([], [])))),
            *map(to_julia, (system.tau_u, system.spike_level, system.rearm_level)),
        )

    def _algorithm(self, name: str) -> Any:
        packages = [held for held in installation.find().versions if held.startswith("StochasticDiffEq")]
        try:
            return self._flat.algorithm(name, " ".join(packages))
        except runtime.juliacall().JuliaError as error:
            main = runtime.juliacall().Main
            cause = main.sprint(main.showerror, error.exception).removeprefix("ArgumentError: ")
            raise ValueError(f"the Julia engine cannot use solver={name!r}: {cause}") from None

    def _shares_to_come(self, ticks: int) -> Floats:
        """How much of each bin of the coming ticks is still to come, with a row for each tick."""
        passed = self._time / self._tick % 1 * self._bins
        return np.clip(np.arange(1, ticks * self._bins + 1) - passed, 0, 1).reshape(ticks, self._bins)

    def _light_by_tick(self, light: Floats) -> Floats:
        shares = self._shares_to_come(light.shape[1] // self._bins + 2)
        before = int(np.count_nonzero(shares == 0))
        padded = np.pad(light, [(0, 0), (before, shares.size - before - light.shape[1])])
        return (padded.reshape(-1, *shares.shape) * shares).sum(axis=2)

    def _light_by_bin(self, state: State) -> Floats:
        if "light" in state.private:
            return state.private["light"]
        if state.in_flight is None:
            return np.zeros((state.armed.size, 0))
        shares = self._shares_to_come(state.in_flight.shape[1])
        return np.repeat(state.in_flight / shares.sum(axis=1), self._bins, axis=1)[:, shares.ravel() > 0]
