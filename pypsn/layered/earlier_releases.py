"""The lasers with which a checkpoint folder of an earlier release was begun, and so must go on."""

from collections.abc import Iterator

import numpy as np

from pypsn.layered.machine import LayeredMachine
from pypsn.layered.samplers import Protocol, gained_coupling
from pypsn.mapping.translation import as_released
from pypsn.model.calibration_record import first_shipped
from pypsn.model.links import same_matrix
from pypsn.model.network import Network
from pypsn.simulation.jobs.checkpoint import Checkpoint


def as_planned(protocol: Protocol, store: Checkpoint) -> tuple[Network | None, Network]:
    """The network that the folder knows its job by, and the one to simulate.

    Those releases gave every machine the paper's rule, and dropped a network's clamp trims.
    """
    machine, given = protocol.machine, protocol.network
    first = first_shipped("langevin", "paper") if store.release == 1 else None
    own = machine.to_network(machine.calibration or first, rule="paper")
    if given:
        forms = _earlier_forms(given, machine, own, store.release)
        given = next((each for each in forms if store.holds("network", each)), given)
    network = given or own
    without_trims = network.replace(coupling=gained_coupling(protocol, network))
    return given, network.replace(clamp_trims=without_trims.clamp_trims)


def _earlier_forms(
    network: Network, machine: LayeredMachine, own: Network, release: int
) -> Iterator[Network]:
    yield network
    yield as_released(network, release)
    today = machine.to_network(network.calibration)
    if not (np.array_equal(network.pump, today.pump) and same_matrix(network.coupling, today.coupling)):
        return
    # It came from `to_network`, perhaps with a delay or a chip put in. A chip's range follows its couplings.
    chip = network.imperfections
    for then in (own, machine.to_network(network.calibration, rule="paper")):
        for faults in (chip, chip and chip.replace(max_coupling=None)):
            tau_u = then.tau_u if network.tau_u == today.tau_u else network.tau_u
            yield then.replace(
                tau_u=tau_u, delay=network.delay, amplifier=network.amplifier, imperfections=faults
            )
