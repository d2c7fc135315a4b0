"""`anneal`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pypsn import states
from pypsn._util import control, require
from pypsn._util.types import Bits, Floats, Seed
from pypsn.annealing import lock_step
from pypsn.annealing.program import Program
from pypsn.annealing.reads import runs_of
from pypsn.annealing.result import Annealing
from pypsn.errors import Interrupted
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration, check_calibration
from pypsn.model.imperfections import Imperfections
from pypsn.model.run import Run

_BURN_IN_FILTERS = 8  # time constants of the photodiodes
_VALUES_AT_ONCE = 2**22


def anneal(
    machine: BoltzmannMachine,
    *,
    reads: int = 10,
    sweeps: int = 1000,
    temperatures: Sequence[float] | Floats | None = None,
    initial_states: Any = None,
    calibration: Calibration | None = None,
    delay: Any = None,
    imperfections: Imperfections | None = None,
    seed: Seed = None,
    engine: str = "auto",
    threads: int | None = None,
    keep_runs: bool = False,
    progress: bool | None = None,
) -> Annealing:
    """Look for the states of lowest `machine.energy`, with one laser for each variable.

    Each read is the lowest state that an independent copy of the network visited. Nothing polishes it.
    After Ctrl-C, the exception's `best_state` is the lowest so far.

    Args:
        sweeps: the length of a read, in sampling periods tau.
        temperatures: stages that share the sweeps, in units of the machine's energy. By default the
            network is cooled several times, over a range that is made from the problem.
        initial_states: a state of 0 and 1 for all reads, or one row for each. The lasers show it in one
            more sweep at the start. Only a cold schedule remembers it for long.
        calibration: by default the one shipped for the default laser. It brings its amplifier and delay.
        delay, imperfections: of the chip, as in `Network`. The pumps of an imperfect chip are first
            trimmed, from its spikes.
        seed, engine, threads, progress: as in `simulate`.
        keep_runs: keep every spike, in the result's `runs`.
    """
    if not isinstance(machine, BoltzmannMachine):
        raise TypeError(
            f"can anneal a BoltzmannMachine, not a {type(machine).__name__}; make one with "
            "BoltzmannMachine.from_ising, pypsn.load_model or pypsn.interop.from_dimod"
        )
    check_calibration(calibration)
    reads, sweeps = require.count("reads", reads), require.count("sweeps", sweeps)
    require.fits_in_memory("the reads", reads * (16 * sweeps + machine.size), "ask for fewer reads or sweeps")
    given = None if temperatures is None else checked_temperatures("temperatures", temperatures, sweeps)
    starts = None if initial_states is None else _checked_starts(initial_states, reads, machine.size)
    seed = require.seed_number(seed)

    chip = {"imperfections": imperfections} | ({} if delay is None else {"delay": delay})
    program = Program(machine, calibration or Calibration.shipped(), **chip)
    if imperfections:
        program.trim("numba" if engine == "auto" else engine, threads, np.random.default_rng([seed, 1]))
    used, stages = program.default_schedule(sweeps) if given is None else program.schedule(given, sweeps)
    network, tally = program.network, _Tally(machine)
    burn_in, kept = _BURN_IN_FILTERS * network.tau_u, []
    options: dict[str, Any] = dict(seed=seed, engine=engine, threads=threads, progress=progress)
    with control.interrupt_with(best_state=tally.best_state):
        try:
            for run in runs_of(network, stages, reads, starts, burn_in=burn_in, **options):
                tally.add(run)
                kept += [run] * keep_runs
        except Interrupted as interruption:
            for run in interruption.runs:
                tally.add(run)
            raise
    history, lengths = np.array(tally.histories), np.array([stage.n_samples for stage in stages])
    lock_step.warn_of_lock_step(machine, np.repeat(used, lengths), history, np.sum(tally.synchrony, axis=0))
    return Annealing(
        states=np.array(tally.states),
        energies=history.min(axis=1),
        history=history,
        temperatures=used,
        tau=run._known_tau(),
        duration=run.duration,
        burn_in=burn_in,
        network=network.replace(
            names=machine.names,
            pump=np.average(np.array([stage.pump for stage in stages]), axis=0, weights=lengths),
            coupling=network.coupling * max(stage.coupling_scale for stage in stages),
        ),
        rates=tally.spikes / (reads * run.duration),
        seed=seed,
        engine=run.engine,
        runs=tuple(kept),
    )


class _Tally:
    """What is kept of each read, once its spikes are gone."""

    def __init__(self, machine: BoltzmannMachine) -> None:
        self._machine = machine
        self.states: list[Bits] = []
        self.histories: list[Floats] = []
        self.synchrony: list[Floats] = []
        self.spikes = np.zeros(machine.size)

    def add(self, run: Run) -> None:
        if not run.n_samples:  # interrupted at once
            return
        size = self._machine.size
        z = run.samples()
        parts = np.array_split(z, min(len(z), 1 + z.size // _VALUES_AT_ONCE))
        energies = np.concatenate([self._machine.energy(part) for part in parts]).reshape(run.replicas, -1)
        self.states.extend(z.reshape(run.replicas, -1, size)[range(run.replicas), energies.argmin(axis=1)])
        self.histories.extend(energies)
        self.synchrony.append(lock_step.synchrony(run))
        self.spikes += np.bincount(run.spike_neurons, minlength=size)

    def best_state(self) -> Bits | None:
        return self.states[np.argmin([row.min() for row in self.histories])] if self.states else None


def checked_temperatures(name: str, values: Any, sweeps: int) -> Floats:
    temperatures = require.real_array(name, values, 1)
    if not temperatures.size or temperatures.min() <= 0:
        raise ValueError(f"{name} must list one or more temperatures, all above zero")
    if temperatures.size > sweeps:
        raise ValueError(
            f"{temperatures.size} temperatures need at least as many sweeps (num_sweeps), not {sweeps}"
        )
    return temperatures


def _checked_starts(values: Any, reads: int, size: int) -> Bits:
    try:
        rows = np.atleast_2d(states.checked(values, size))
    except ValueError as error:
        raise ValueError(f"initial_states: {error}") from None
    if len(rows) not in (1, reads):
        raise ValueError(f"there are {len(rows)} initial_states for {reads} reads; give one, or one each")
    return np.broadcast_to(rows, (reads, size)).astype(np.int8)
