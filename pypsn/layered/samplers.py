"""Showing a layered machine one input after another, with no reset, on lasers or on ideal neurons."""

import dataclasses
from typing import NamedTuple

import numpy as np

from pypsn._util.types import Bits, Floats, Ints
from pypsn.layered.machine import LayeredMachine, layer_gains
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.matrices import Matrix
from pypsn.model.network import Network
from pypsn.model.schedule import Stage
from pypsn.simulation import run_network

BURN_IN_SAMPLES = 20
SETTLING_SAMPLES = 3  # lasers take about as long to forget the previous input


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Protocol:
    """How inputs are shown, and what is kept.

    Attributes:
        network: the lasers, where they are not the machine's own.
        held: the neurons that each input clamps.
        n_samples, n_kept: the samples drawn per input, and how many of the last are kept.
        watched: the neurons whose samples are kept.
        gains: for the weights of the visible and of the label layer.
    """

    machine: LayeredMachine
    network: Network | None
    sampler: str
    engine: str
    held: Ints
    n_samples: int
    n_kept: int
    watched: Ints
    gains: tuple[float, float]


class Batch(NamedTuple):
    """Samples of shape (inputs, kept samples, watched neurons), and each laser's spikes per second."""

    samples: Bits
    rates: Floats


def sample_batch(protocol: Protocol, inputs: Bits, seed: int) -> Batch:
    """A burn-in with no input, which holds the input neurons at 0, and then each row of `inputs` in turn."""
    z, rates = SAMPLERS[protocol.sampler](protocol, inputs, seed)
    shown = z[BURN_IN_SAMPLES:].reshape(len(inputs), protocol.n_samples, -1)
    return Batch(shown[:, -protocol.n_kept :, protocol.watched], rates)


def network_of(protocol: Protocol) -> Network:
    """The lasers as they are simulated."""
    network = protocol.network or protocol.machine._usual_network()
    if trims := network.clamp_trims:
        # The first takes back what the pumps hold, which no gain changes. The second is part of a weight.
        gains = layer_gains(protocol.machine, *protocol.gains)
        np.fill_diagonal(gains, 1)
        trims = trims[0], trims[1].multiply(gains)
    return network.replace(coupling=gained_coupling(protocol, network), clamp_trims=trims)


def gained_coupling(protocol: Protocol, network: Network) -> Matrix:
    """With the layers' gains, and without the links to clamped lasers, which would ignore their light."""
    gains = layer_gains(protocol.machine, *protocol.gains)
    gains[protocol.held] = 0
    return network.coupling * gains


def ideal_of(protocol: Protocol) -> BoltzmannMachine:
    """With the layers' gains."""
    machine = protocol.machine.to_boltzmann()
    return machine.replace(weights=machine.weights * layer_gains(protocol.machine, *protocol.gains))


def _lasers(protocol: Protocol, inputs: Bits, seed: int) -> tuple[Bits, Floats]:
    network, held = network_of(protocol), protocol.held.tolist()
    stages = [
        Stage(n_samples=protocol.n_samples, clamp=dict(zip(held, row, strict=True)))
        for row in inputs.tolist()
    ]
    run = run_network(
        network,
        schedule=[Stage(n_samples=BURN_IN_SAMPLES, clamp=dict.fromkeys(held, 0)), *stages],
        burn_in=0,
        seed=seed,
        engine=protocol.engine,
        threads=1,
        progress=False,
    )
    start = run.stage_ends[0]
    spikes = np.bincount(run.spike_neurons[np.searchsorted(run.spike_times, start) :], minlength=network.size)
    return run.samples(), spikes / (run.duration - start)


def _gibbs(protocol: Protocol, inputs: Bits, seed: int) -> tuple[Bits, Floats]:
    machine, rng = ideal_of(protocol), np.random.default_rng(seed)
    sampler = machine._sampler(protocol.held)
    z = np.zeros(machine.size, np.int8)
    samples = [sampler.numpy_chain(z, BURN_IN_SAMPLES, 0, rng)]
    for values in inputs:
        z[protocol.held] = values
        samples.append(sampler.numpy_chain(z, protocol.n_samples, 0, rng))
    return np.concatenate(samples), np.empty(0)


SAMPLERS = {"lasers": _lasers, "gibbs": _gibbs}
