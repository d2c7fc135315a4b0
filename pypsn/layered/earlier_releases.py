"""The lasers with which a checkpoint folder of an earlier release was begun, and so must go on."""

from pypsn.layered.samplers import Protocol, gained_coupling
from pypsn.mapping.translation import as_released
from pypsn.model.calibration_record import first_shipped
from pypsn.model.network import Network
from pypsn.simulation.jobs.checkpoint import Checkpoint


def as_planned(protocol: Protocol, store: Checkpoint) -> tuple[Network | None, Network]:
    """The network that the folder knows its job by, and the one to simulate.

    Those releases gave every machine the paper's rule, and dropped a network's clamp trims.
    """
    machine, given = protocol.machine, protocol.network
    first = first_shipped("langevin", "paper") if store.release == 1 else None
    own = machine.to_network(machine.calibration or first)
    if given:
        forms = [given, as_released(given, store.release), *[own] * (given == machine.to_network())]
        given = next((each for each in forms if store.holds("network", each)), given)
    network = given or own
    without_trims = network.replace(coupling=gained_coupling(protocol, network))
    return given, network.replace(clamp_trims=without_trims.clamp_trims)
