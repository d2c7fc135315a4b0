"""A dimod sampler whose variables are lasers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pypsn._util import alerts, require
from pypsn._util.types import Bits, Floats, Seed
from pypsn.annealing.procedure import anneal, checked_temperatures
from pypsn.annealing.reads import runs_of
from pypsn.checks.verification.warning import complaint, quick_check
from pypsn.errors import AccuracyWarning
from pypsn.interop.machines import from_dimod
from pypsn.mapping.translation import translate
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration, check_calibration
from pypsn.model.rules import warn_beyond_range
from pypsn.model.run import Run
from pypsn.model.schedule import Stage

if TYPE_CHECKING:
    import dimod
else:
    dimod = require.optional_module("dimod", "dimod")

_READS = 10
_SWEEPS, _FIRST_RELEASED_SWEEPS = 1000, 200
_BETA_STAGES = 20


class LaserSampler(dimod.Sampler, dimod.Initialized):
    """Samples or anneals Ising and QUBO problems on simulated lasers, one for each variable.

    Args:
        calibration: from `pypsn.calibrate`; by default the one shipped for the default laser.
    """

    def __init__(self, calibration: Calibration | None = None) -> None:
        check_calibration(calibration)
        self._calibration = calibration

    @property
    def parameters(self) -> dict[str, list[str]]:
        names = "num_reads num_sweeps temperature schedule beta_range initial_states initial_states_generator"
        return {name: [] for name in (*names.split(), "seed", "engine", "threads")}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(
        self,
        bqm: dimod.BinaryQuadraticModel,
        *,
        num_reads: int | None = None,
        num_sweeps: int | None = None,
        temperature: float | None = None,
        schedule: Sequence[float] | None = None,
        beta_range: Sequence[float] | None = None,
        initial_states: Any = None,
        initial_states_generator: Any = None,
        seed: Seed = None,
        engine: str | None = None,
        threads: int | None = None,
        **unknown: Any,
    ) -> dimod.SampleSet:
        """One read from each of `num_reads` independent replicas of the network. None is always the default.

        Without `temperature` this is `pypsn.anneal`, and a read is the lowest state that its replica visited.

        Args:
            num_reads: by default one for each initial state, or else 10.
            num_sweeps: the length of a read, in sampling periods tau: 1,000, or 200 with a `temperature`
                or a `schedule`.
            temperature: sample p ∝ exp(−energy / temperature). A read is its replica's last state.
            schedule: anneal through these temperatures, which share the sweeps.
            beta_range: anneal geometrically from the first 1 / temperature to the second.
            initial_states, initial_states_generator: as in `dimod.Initialized.parse_initial_states`.
            seed, engine, threads: as in `pypsn.simulate`.

        The result's `info` has the seed, the engine, the temperatures, their `beta_range`, and the
        simulated seconds per read.
        """
        self.remove_unknown_kwargs(**unknown)
        if num_sweeps is None:
            num_sweeps = _SWEEPS if temperature is None and schedule is None else _FIRST_RELEASED_SWEEPS
        sweeps, seed = require.count("num_sweeps", num_sweeps), require.seed_number(seed)
        reads = None if num_reads is None else require.count("num_reads", num_reads)
        temperatures = _temperatures(temperature, schedule, beta_range, sweeps)
        if not bqm.num_variables:
            return dimod.SampleSet.from_samples_bqm((np.empty((reads or _READS, 0)), []), bqm)

        starts = None
        generator = "random" if initial_states_generator is None else initial_states_generator
        # Lasers start at random by themselves. dimod refuses any other generator that has no states.
        if initial_states is not None or generator != "random":
            starts = self._starts(bqm, initial_states, generator, reads, seed)
        reads = (reads or _READS) if starts is None else len(starts)
        options: dict[str, Any] = {"seed": seed, "engine": engine or "auto", "threads": threads}
        if temperature is None:
            options |= {"temperatures": temperatures, "calibration": self._calibration}
            found = anneal(from_dimod(bqm), reads=reads, sweeps=sweeps, initial_states=starts, **options)
            z, used, engine, duration = found.states, found.temperatures, found.engine, found.duration
        else:
            machine, used = from_dimod(bqm, temperature=temperature), np.array([float(temperature)])
            z, engine, duration = self._last_states(machine, reads, sweeps, starts, options)
        info = {
            "seed": seed,
            "engine": engine,
            "temperatures": used.tolist(),
            "beta_range": [float(1 / used.max()), float(1 / used.min())],
            "duration": duration,
        }
        values = 2 * z - 1 if bqm.vartype is dimod.SPIN else z
        return dimod.SampleSet.from_samples_bqm((values, list(bqm.variables)), bqm, info=info)

    def _starts(self, bqm: Any, given: Any, generator: Any, reads: int | None, seed: int) -> Bits:
        parsed = self.parse_initial_states(bqm, given, generator, reads, seed % 2**31).initial_states
        columns = [parsed.variables.index(variable) for variable in bqm.variables]
        return (parsed.record.sample[:, columns] > 0).astype(np.int8)

    def _last_states(
        self, machine: BoltzmannMachine, reads: int, sweeps: int, starts: Bits | None, options: dict[str, Any]
    ) -> tuple[Bits, str, float]:
        """The reads at a fixed temperature, with the engine and the duration."""
        network = translate(machine, self._calibration)
        last: list[Bits] = []
        for run in runs_of(network, [Stage(n_samples=sweeps)], reads, starts, **options):
            if not last:
                _warn_if_inexact(run, machine)
            last.append(run.samples().reshape(run.replicas, run.n_samples, -1)[:, -1].copy())
        return np.concatenate(last), run.engine, run.duration


def _warn_if_inexact(run: Run, machine: BoltzmannMachine) -> None:
    """As `simulate` does, with a remedy that a sampler's user can follow."""
    if (check := quick_check(run, machine)) is not None:
        if text := complaint(check, "Sample from_dimod(bqm, temperature=...) with pypsn.simulate(tune=True)"):
            alerts.warn(text, AccuracyWarning)
    elif run.network.calibration and run.network._rule.adapts:  # the other rules have warned already
        warn_beyond_range(run.network.calibration, machine.biases, machine.sparse_weights)


def _temperatures(temperature: Any, schedule: Any, beta_range: Any, sweeps: int) -> Floats | None:
    """Those to anneal through, if the user chose them."""
    choices = {"temperature": temperature, "schedule": schedule, "beta_range": beta_range}
    if len(given := [name for name, value in choices.items() if value is not None]) > 1:
        raise ValueError(f"give either {given[0]} or {given[1]}, not both")
    if temperature is not None:
        require.positive("temperature", temperature)
    if beta_range is not None:
        betas = require.real_array("beta_range", beta_range, 1)
        if betas.size != 2 or betas.min() <= 0:
            raise ValueError(f"beta_range is a first and a last beta, both above zero, not {beta_range!r}")
        return 1 / np.geomspace(betas[1], betas[0], min(_BETA_STAGES, sweeps))[::-1]
    return None if schedule is None else checked_temperatures("schedule", schedule, sweeps)
