"""Splitting a stream of inputs into batches that do not depend on where, or in what order, they run."""

import dataclasses
from concurrent.futures import Executor
from typing import Any, NamedTuple, TypedDict

import numpy as np

from pypsn import engines
from pypsn._util import alerts, control, files, require
from pypsn._util.types import Bits, Floats, Ints, Seed
from pypsn.errors import AccuracyWarning, Interrupted
from pypsn.io import archive
from pypsn.layered.distance import warn_if_far
from pypsn.layered.earlier_releases import as_planned
from pypsn.layered.machine import LayeredMachine
from pypsn.layered.samplers import SAMPLERS, Batch, Protocol, network_of, sample_batch
from pypsn.layered.tuning import tuned
from pypsn.model.network import Network
from pypsn.simulation import planning
from pypsn.simulation.jobs.job import Job, PartFile

FORMAT_VERSION = 1
_SAMPLES_PER_BATCH = 5000


class TaskOptions(TypedDict, total=False):
    """What every task accepts; see `classify`."""

    sampler: str
    network: Network | None
    tune: bool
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
    network: Network | None


def present(
    machine: LayeredMachine,
    inputs: Bits,
    held: Ints,
    watched: Ints,
    n_samples: int,
    n_kept: int,
    gains: tuple[float, float],
    options: TaskOptions,
    *,
    checked: bool = True,
) -> Presented:
    """Clamp `held` to each row of `inputs` in turn. See `Protocol` for the other arguments.

    If `checked`, lasers that were not trained with their machine are compared with it.
    """
    for name in options:
        require.choice("an option", name, TaskOptions.__annotations__)
    sampler = require.choice("sampler", options.get("sampler", "lasers"), SAMPLERS)
    if (network := options.get("network")) is not None:
        check_network(network, machine)
        if sampler != "lasers":
            raise ValueError(
                f"network is a set of lasers, which sampler={sampler!r} would not use; leave one out"
            )
    if not isinstance(tune := options.get("tune", False), bool | np.bool_):
        raise TypeError(f"tune must be True or False, not {tune!r}")
    if tune and sampler != "lasers":
        raise ValueError(f"tune=True tunes lasers, which sampler={sampler!r} would not use; leave one out")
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
    described = {"inputs": inputs, "batch_size": size} | ({"tune": True} if tune else {})
    protocol = _claim(job, len(chunks), protocol, described)
    if tune:
        protocol = dataclasses.replace(
            protocol, network=_tuned(job, protocol, inputs, options.get("progress"))
        )
    _warn_of_clipping(protocol)
    seeds = map(require.seed_number, np.random.SeedSequence(job.seed).spawn(len(chunks)))
    arguments = [(protocol, *each) for each in zip(chunks, seeds, strict=True)]
    batches = job.map(sample_batch, arguments, threads=threads, progress=options.get("progress"))
    samples, rates = zip(*batches, strict=True)
    mean_rates = np.average(rates, axis=0, weights=list(map(len, chunks))) if sampler == "lasers" else None
    z = np.concatenate(samples)
    if checked and sampler == "lasers" and (tune or not machine._is_trimmed):
        warn_if_far(protocol, inputs, z, job.seed, tune)
    return Presented(z, mean_rates, job.seed, protocol.network if tune else None)


def _claim(job: Job[Batch], count: int, protocol: Protocol, inputs: dict[str, Any]) -> Protocol:
    """Returns the protocol to go on with."""
    known = network = protocol.network
    if protocol.sampler == "lasers":
        if job.store and job.store.release < 3:
            known, network = as_planned(protocol, job.store)
        elif not (network or protocol.machine._is_trimmed):
            network = protocol.machine._usual_network()  # once, and not for each batch
    job.claim(count, vars(protocol) | inputs | {"network": known})
    return dataclasses.replace(protocol, network=network)


def _tuned(job: Job[Batch], protocol: Protocol, inputs: Bits, progress: bool | None) -> Network:
    """A checkpoint folder keeps it, so that all of a job's batches get the same lasers."""
    path = job.store and job.store.path(0).with_name("tuned-network.npz")
    if path and path.exists():
        return archive.load(path)
    try:
        network = tuned(protocol, inputs, job.seed, progress)
    except Interrupted:  # its partial run is one round's
        raise KeyboardInterrupt from None
    if path:
        try:
            archive.save(network, path)
        except OSError as error:
            alerts.warn(f"{error}; the job goes on, but its checkpoint is incomplete", UserWarning)
    return network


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
