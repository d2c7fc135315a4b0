"""Splitting a stream of inputs into batches that do not depend on where, or in what order, they run."""

import dataclasses
from concurrent.futures import Executor
from typing import Any, NamedTuple, TypedDict

import numpy as np

from pypsn import engines
from pypsn._util import alerts, control, files, require
from pypsn._util.types import Bits, Floats, Ints, Seed
from pypsn.errors import AccuracyWarning
from pypsn.layered.machine import LayeredMachine
from pypsn.layered.samplers import SAMPLERS, Batch, Protocol, network_of, sample_batch
from pypsn.mapping.translation import as_released
from pypsn.model.calibration_record import first_shipped
from pypsn.model.network import Network
from pypsn.simulation import planning
from pypsn.simulation.jobs.job import Job, PartFile

FORMAT_VERSION = 1
_SAMPLES_PER_BATCH = 5000


class TaskOptions(TypedDict, total=False):
    """What every task accepts; see `classify`."""

    sampler: str
    network: Network | None
    seed: Seed
    engine: str
    batch_size: int | None
    threads: int | None
    executor: Executor | None
    checkpoint: files.PathLike | None
    progress: bool | None


class Presented(NamedTuple):
    samples: Bits
    rates: Floats | None
    seed: int


def present(
    machine: LayeredMachine,
    inputs: Bits,
    held: Ints,
    watched: Ints,
    n_samples: int,
    n_kept: int,
    gains: tuple[float, float],
    options: TaskOptions,
) -> Presented:
    """Clamp `held` to each row of `inputs` in turn. See `Protocol` for the other arguments."""
    for name in options:
        require.choice("an option", name, TaskOptions.__annotations__)
    sampler = require.choice("sampler", options.get("sampler", "lasers"), SAMPLERS)
    if (network := options.get("network")) is not None:
        check_network(network, machine)
        if sampler != "lasers":
            raise ValueError(
                f"network is a set of lasers, which sampler={sampler!r} would not use; leave one out"
            )
    model, _ = planning.physics_of((network or machine).calibration, None, None)
    engine, _ = engines.choose(options.get("engine", "numba"), model, None)
    protocol = Protocol(
        machine=machine,
        network=network,
        sampler=sampler,
        engine=engine,
        held=held,
        watched=watched,
        n_samples=n_samples,
        n_kept=n_kept,
        gains=gains,
    )
    size = options.get("batch_size")
    size = max(1, _SAMPLES_PER_BATCH // n_samples) if size is None else require.count("batch_size", size)
    require.fits_in_memory(
        "the samples", 2 * len(inputs) * n_kept * watched.size, "give fewer inputs at a time"
    )
    threads = control.thread_count(options.get("threads"))
    if sampler == "lasers" and engine == "julia":
        threads = 1  # each would start a Julia of its own
    part_file = PartFile.of_arrays("batch", FORMAT_VERSION, Batch)
    job: Job[Batch] = Job(part_file, options.get("seed"), options.get("executor"), options.get("checkpoint"))
    chunks = np.split(inputs, range(size, len(inputs), size))
    protocol = _claim(job, len(chunks), protocol, {"inputs": inputs, "batch_size": size})
    _warn_of_clipping(protocol)
    seeds = map(require.seed_number, np.random.SeedSequence(job.seed).spawn(len(chunks)))
    arguments = [(protocol, *each) for each in zip(chunks, seeds, strict=True)]
    batches = job.map(sample_batch, arguments, threads=threads, progress=options.get("progress"))
    samples, rates = zip(*batches, strict=True)
    mean_rates = np.average(rates, axis=0, weights=list(map(len, chunks))) if sampler == "lasers" else None
    return Presented(np.concatenate(samples), mean_rates, job.seed)


def _claim(job: Job[Batch], count: int, protocol: Protocol, inputs: dict[str, Any]) -> Protocol:
    """Returns the protocol to go on with. A job that release 0.1 began keeps that release's calibration."""
    machine, network, store = protocol.machine, protocol.network, job.store
    if not store:
        return protocol
    first = store.release == 1 and protocol.sampler == "lasers"
    own = machine.to_network(machine.calibration or first_shipped("langevin", "paper")) if first else None
    if network and not store.holds("network", network):
        network = own if first and network == machine.to_network() else as_released(network, store.release)
    job.claim(count, vars(protocol) | inputs | {"network": network})
    return dataclasses.replace(protocol, network=network or own)


def _warn_of_clipping(protocol: Protocol) -> None:
    """The gains of a dream may ask more of a chip than its couplings can be set to."""
    chip = protocol.network and protocol.network.imperfections
    if chip and chip.max_coupling and max(protocol.gains) > 1:
        network = network_of(protocol)
        if (needed := abs(network.coupling).max() * network._n0) > 1.05 * chip.max_coupling:
            alerts.warn(
                f"with label_gain and visible_gain the couplings reach {needed:.3g}, and the chip clips them "
                f"at its max_coupling of {chip.max_coupling:.3g}; raise that, or lower the gains",
                AccuracyWarning,
            )


def check_network(network: Network, machine: LayeredMachine) -> None:
    if not isinstance(network, Network):
        raise TypeError(f"network must be a Network, not a {type(network).__name__}")
    if network.size != machine.size:
        raise ValueError(f"the network has {network.size} lasers, but the machine has {machine.size} neurons")
