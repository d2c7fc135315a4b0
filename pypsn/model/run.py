"""The result of a simulation or of a measurement."""

from __future__ import annotations

import dataclasses
import importlib
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pypsn import states
from pypsn._util import require
from pypsn._util.report import MOST_ROWS, Block, Table, Viewed
from pypsn._util.types import Bits, Floats, Ints, Model, Noise
from pypsn.errors import CalibrationError
from pypsn.model.measured import run_fields
from pypsn.model.names import Clamp, Names, Neuron, is_name, label, name_column
from pypsn.model.network import Network
from pypsn.model.schedule import Stage, end_times
from pypsn.model.snapshot import State

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclasses.dataclass(frozen=True, eq=False)
class Traces:
    """Recorded populations and gain (in 1/s): one row per time, one column per traced laser.

    Column i belongs to neuron `neurons[i]` of replica `replicas[i]`.
    """

    times: Floats
    neurons: Ints
    replicas: Ints
    S: Floats
    n_e: Floats
    n_a: Floats
    gain: Floats


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """What a run was asked to do, with every default resolved. See `simulate` for the meanings."""

    network: Network
    schedule: tuple[Stage, ...]
    model: Model
    noise: Noise
    engine: str
    solver: str
    step: float
    seed: int
    replicas: int
    burn_in: float
    tau: float | None
    trace_interval: float | None
    trace_neurons: tuple[int, ...]
    initial: Floats | None = None

    @property
    def stage_ends(self) -> Floats:
        """The time at which each stage of the schedule ends."""
        return end_times(self.schedule, self.tau)

    def _settings(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(Plan)}


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Run(Plan, Viewed):
    """Spikes, and the settings that really produced them (`engine`, `seed`, `model` and so on).

    Time zero is the end of the burn-in, of which nothing is kept. In a run of measured spikes
    (`from_spikes`), the settings of a simulator are None.

    Attributes:
        duration: the seconds simulated, per replica.
        spike_times, spike_neurons, spike_replicas: flat arrays in time order.
        traces: the `Traces`, if `trace_interval` was given.
        versions: of pypsn and the libraries that computed the run.
    """

    duration: float
    spike_times: Floats
    spike_neurons: NDArray[np.int32]
    spike_replicas: NDArray[np.int32]
    traces: Traces | None
    versions: dict[str, str]
    _checkpoint: State
    _tick: float | None = None  # of the checkpoint's light in flight

    @classmethod
    def from_spikes(
        cls,
        trains: Iterable[Any] | Mapping[Any, Any],
        duration: float,
        tau: float | None = None,
        *,
        names: Sequence[Any] | None = None,
        clamp: Clamp | None = None,
        inverted: Sequence[Neuron] = (),
        network: Network | None = None,
    ) -> Run:
        """A run of measured spikes, to sample, verify, analyse, plot and save like a simulated one.

        Args:
            trains: an array of spike times for each laser, in seconds from the start of the record.
                The keys of a dict become the names.
            duration: the length of the record in seconds.
            tau: the sampling period in seconds; by default that of the network's calibration.
            clamp: the neurons that were held at 0 or 1, so that `verify` allows for them.
            inverted: the lasers whose spike means z = 0.
            network: the one that the chip was set to. It supplies the names and the inverted lasers.
        """
        return cls(**run_fields(trains, duration, tau, names, clamp, inverted, network))

    @property
    def measured(self) -> bool:
        """True if the spikes came from `from_spikes`, and not from a simulation."""
        return self._checkpoint is None

    @property
    def finished(self) -> bool:
        """False if the run was interrupted before the end of its schedule."""
        return bool(self.duration >= self.stage_ends[-1])

    @property
    def names(self) -> Names | None:
        """Those of the neurons, if they have any."""
        return self.network.names

    @property
    def spike_levels(self) -> Floats:
        """One row per neuron: the S through which its spikes rose, and the S that armed it again."""
        if self.measured:
            raise ValueError("these spikes were measured, so the levels that found them are unknown")
        return self.network._spike_levels.T

    @property
    def n_samples(self) -> int:
        """The number of samples in each replica."""
        return self._whole_samples(self.duration)

    def samples(self, *, replica: int | None = None, stage: int | None = None) -> Bits:
        """One row per tau, with 1 where the laser spiked in it; replicas follow one another.

        An inverted laser's spike gives 0 instead.
        `replica` picks one replica, and `stage` the samples that lie wholly in one stage.
        The array is int8, in which `z.T @ z` overflows silently: take `z.astype(float)` first, or let
        `pypsn.analysis.moments(run)` give the means and correlations, with error bars.
        """
        first, last = (0, self.n_samples) if stage is None else self._sample_span(stage)
        tau, size = self._known_tau(), self.network.size
        require.fits_in_memory(
            "the samples", self.replicas * (last - first) * size, "take one stage at a time"
        )
        near = slice(*np.searchsorted(self.spike_times, [(first - 1) * tau, (last + 1) * tau]))
        rows = (self.spike_times[near] / tau).astype(np.int64) - first
        inside = (rows >= 0) & (rows < last - first)
        z = np.zeros((self.replicas, last - first, size), dtype=np.int8)
        z[self.spike_replicas[near][inside], rows[inside], self.spike_neurons[near][inside]] = 1
        if self.network.inverted:
            z ^= self.network._flips
        return z.reshape(-1, size) if replica is None else z[_index("replica", replica, self.replicas)].copy()

    def distribution(self, neurons: Sequence[Neuron] | None = None, *, stage: int | None = None) -> Floats:
        """The share of samples in each state of all neurons, or of those listed."""
        z = self.samples(stage=stage)
        if neurons is not None:
            z = z[:, self.network._positions("neurons", neurons)]
        return states.histogram(z)

    def spike_train(self, neuron: Neuron, replica: int = 0) -> Floats:
        """The spike times of one laser."""
        place = self.network._position("neuron", neuron) if is_name(neuron) else neuron
        neuron, replica = (
            _index("neuron", place, self.network.size),
            _index("replica", replica, self.replicas),
        )
        return self.spike_times[(self.spike_neurons == neuron) & (self.spike_replicas == replica)]

    def rates(self, *, stage: int | None = None) -> Floats:
        """Each neuron's spikes per second, in the whole run or in one stage, averaged over the replicas."""
        start, end = (0.0, self.duration) if stage is None else self._time_span(stage)
        if end == start:
            where = "during its burn-in" if stage is None else f"before stage {stage}"
            raise ValueError(f"this run was interrupted {where}, so it has no rates; resume it")
        spikers = self.spike_neurons[slice(*np.searchsorted(self.spike_times, [start, end]))]
        return np.bincount(spikers, minlength=self.network.size) / ((end - start) * self.replicas)

    def to_dataframe(self) -> pd.DataFrame:
        """A table of spikes, with the columns `time` (in seconds), `neuron`, `replica`, and any `name`."""
        import pandas as pd  # slow to import

        columns = {"time": self.spike_times, "neuron": self.spike_neurons, "replica": self.spike_replicas}
        named = {"name": name_column(self.spike_neurons, self.names)} if self.names else {}
        return pd.DataFrame(columns | named)

    def to_xarray(self, *, stage: int | None = None) -> Any:
        """The samples as `z` in a Dataset with the dimensions chain (the replica), draw and neuron.

        ArviZ takes it as it is. It needs the `xarray` extra.
        """
        xarray = require.optional_module("xarray", "xarray")
        first, last = (0, self.n_samples) if stage is None else self._sample_span(stage)
        z = self.samples(stage=stage).reshape(self.replicas, last - first, self.network.size)
        coordinates = {
            "chain": np.arange(self.replicas),
            "draw": np.arange(last - first),
            "neuron": list(map(str, self.names)) if self.names else np.arange(self.network.size),
            "time": ("draw", np.arange(first, last) * self._known_tau(), {"units": "s"}),
        }
        about = {name: str(value) for name, value in self._origin().items()}
        return xarray.Dataset({"z": (("chain", "draw", "neuron"), z)}, coordinates, about)

    def plot(self) -> Figure:
        """The first spikes, above each neuron's mean activity."""
        return importlib.import_module("pypsn.plots.summary").run_figure(self)  # plots lie above runs

    def _origin(self) -> dict[str, Any]:
        """What an export says of where the spikes came from."""
        if self.measured:
            return {"source": "measured"}
        return {name: getattr(self, name) for name in ("seed", "engine", "model", "noise")}

    def _known_tau(self) -> float:
        if self.tau is None and self.measured:
            raise CalibrationError("samples need the sampling period; pass tau= to Run.from_spikes")
        if self.tau is None:
            raise CalibrationError(
                "samples need the sampling period tau, and these lasers have no calibration; pass tau= to "
                "simulate, or build the network with calibration=pypsn.calibrate(laser)"
            )
        return self.tau

    def _whole_samples(self, time: float) -> int:
        return int(time / self._known_tau() + 1e-6)

    def _time_span(self, stage: int) -> tuple[float, float]:
        stage = _index("stage", stage, len(self.schedule))
        start, end = np.minimum([0.0, *self.stage_ends][stage : stage + 2], self.duration)
        return start, end

    def _sample_span(self, stage: int) -> tuple[int, int]:
        start, end = self._time_span(stage)
        first = int(np.ceil(start / self._known_tau() - 1e-6))
        return first, max(first, self._whole_samples(end))

    def _report(self) -> list[Block]:
        rates = self.rates()[:MOST_ROWS] if self.duration else np.empty(0)
        rows = [(label(k, self.names), f"{rate * 1e-6:.3g}") for k, rate in enumerate(rates)]
        table = Table(("neuron", "spikes per µs"), rows)
        return [repr(self).removeprefix("<Run of ")[:-1], table.shortened(self.network.size) if rows else ""]

    def __repr__(self) -> str:
        noise = "no" if self.noise == "none" else self.noise
        model = f"Langevin model with {noise} noise" if self.model == "langevin" else "discrete model"
        parts = [
            f"{self.network.size} lasers" + (f" × {self.replicas} replicas" if self.replicas > 1 else ""),
            f"{self.duration * 1e6:.4g} µs" + ("" if self.finished else " (interrupted)"),
            f"{self.spike_times.size:,} spikes",
            *([f"{self.n_samples:,} samples"] if self.tau else []),
            *(["measured"] if self.measured else [model, f"{self.engine} engine", f"seed {self.seed}"]),
        ]
        return f"<Run of {', '.join(parts)}>"


def _index(name: str, value: Any, size: int) -> int:
    if require.count(name, value, minimum=-size) >= size:
        raise ValueError(f"{name} must be below {size}, not {value}")
    return int(value) % size
