"""Setting the pumps of one chip from its spikes, so that it does what a machine's nominal lasers do."""

from typing import Any

import numpy as np
from scipy import sparse

from pypsn import engines
from pypsn._util import alerts, require
from pypsn._util.types import Bits, Floats, Seed
from pypsn.errors import AccuracyWarning
from pypsn.layered.batches import TaskOptions, check_network, present
from pypsn.layered.images import checked_images, checked_mask
from pypsn.layered.machine import LayeredMachine, checked_layers
from pypsn.mapping.tuning.bench import Bench
from pypsn.mapping.tuning.devices import Devices, probe
from pypsn.model.network import Network
from pypsn.simulation import planning

_PROBE_SAMPLES = 1000
_SAMPLES_PER_IMAGE = 20
_LONGEST_MOVE = 2.0  # units of bias
_LEAST_SLOPE = 0.02  # of the mean z against the bias, so that a laser that hardly ever switches moves little


def trim(
    machine: LayeredMachine,
    network: Network,
    images: Any = None,
    *,
    occluded: Any = None,
    rounds: int = 3,
    seed: Seed = None,
    engine: str = "numba",
    threads: int | None = None,
) -> Network:
    """A copy of `network` with its pumps set for this chip, for the tasks' `network=`. It sees only spikes.

    Each laser's own midpoint is found with the couplings at zero. Its pump, and its pump while it is
    clamped to 1, are counted from there. The couplings stay as they are.

    Args:
        network: `machine.to_network()`, with the chip's imperfections, delay or lasers put in.
        images: about a hundred typical inputs, which need no labels. With them, it then moves each free
            laser's pump until its mean z is that of the nominal laser, which offsets faults in the links.
        occluded: the pixels that are free meanwhile, and so get that second step too.
        rounds: how often the chip is shown the images.
    """
    n_visible = checked_layers(machine)[0]
    check_network(network, machine)
    pixels = None if images is None else checked_images(images, n_visible)
    held = np.flatnonzero(~checked_mask(occluded, n_visible))
    rounds, rng = require.count("rounds", rounds), np.random.default_rng(require.seed_number(seed))
    if network.calibration is None or network._rule.corrects:
        raise ValueError("trim needs a network from machine.to_network(); pypsn.tune trains any other")
    engine, _ = engines.choose(engine, planning.physics_of(network.calibration, None, None)[0], None)

    devices = probe(network, Bench(network.calibration, None, None, engine, threads, rng), _PROBE_SAMPLES)
    rule: Any = network.rule
    nominal = machine.to_network(network.calibration, rule=rule)
    biases = machine.biases + machine.trims
    if network._rule.adapts:
        biases = (nominal.pump - network.calibration.midpoint) / network.calibration.slope
    if pixels is not None:
        free = np.setdiff1d(np.arange(machine.size), held)

        def activities(lasers: Network) -> Bits:
            options = TaskOptions(network=lasers, seed=rng, engine=engine, threads=threads, progress=False)
            n = _SAMPLES_PER_IMAGE
            return present(
                machine, pixels[:, held], held, free, n, n, (1.0, 1.0), options, checked=False
            ).samples

        wanted = activities(machine.to_network(rule=rule))
        for _ in range(rounds):
            biases[free] += _move(activities(_set(network, nominal, devices, biases)), wanted)

    if broken := np.flatnonzero(devices.broken).tolist():
        alerts.warn(
            f"{len(broken)} of the lasers (neuron {broken[0]}, for one) do not act as neurons at any pump "
            "near the nominal one, and are left unpumped",
            AccuracyWarning,
        )
    return _set(network, nominal, devices, biases)


def _move(seen: Bits, wanted: Bits) -> Floats:
    """Newton's step for each bias, from samples of shape (images, samples, neurons)."""
    have, want = seen.mean(axis=1), wanted.mean(axis=1)
    slope = (have * (1 - have) + want * (1 - want)).mean(axis=0) / 2
    return np.clip(
        (want - have).mean(axis=0) / np.maximum(slope, _LEAST_SLOPE), -_LONGEST_MOVE, _LONGEST_MOVE
    )


def _set(network: Network, nominal: Network, devices: Devices, biases: Floats) -> Network:
    assert network.calibration
    shift = np.where(
        devices.broken, -network.calibration.clamp_pump, devices.pumps(0) - network.calibration.midpoint
    )
    own = sparse.diags_array(shift, format="csr")
    while_clamped, while_on = nominal.clamp_trims or (0 * own, 0 * own)
    return network.replace(pump=devices.pumps(biases), clamp_trims=(while_clamped, while_on + own))
