"""From a Boltzmann machine's weights and biases to a network's couplings and pumps."""

from collections.abc import Sequence

import numpy as np

from pypsn.mapping.translation.inversion import chosen_lasers
from pypsn.mapping.translation.linear import check_strength
from pypsn.mapping.translation.networks import adapted_network, pairwise_network
from pypsn.mapping.translation.released import as_released
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration, check_calibration
from pypsn.model.names import Neuron, positions
from pypsn.model.network import Network
from pypsn.model.rules import ADAPTED, CORRECTED, Rule, RuleName, warn_beyond_range

__all__ = ["as_released", "translate"]


def translate(
    machine: BoltzmannMachine,
    calibration: Calibration | None = None,
    *,
    rule: RuleName | None = None,
    invert: bool | Sequence[Neuron] = False,
) -> Network:
    """The network of lasers that samples from `machine`. The same arguments give the same network.

    Its coupling is sparse for a sparse machine of more than 1,024 neurons, and else an array.

    Args:
        calibration: by default the one shipped for the default laser and the Langevin model.
        rule: "adapted", the default, sets each coupling for the light that its sender emits in this
            machine's own Gibbs samples. "paper" is linear in weights and biases. "corrected" adds a fixed
            correction to each connection (see `Correction`), and is the default for a calibration
            from release 0.1, which has no `response`.
        invert: let some lasers stand for 1 − z, so that errors which all links share mostly cancel. True
            chooses them, which for a restricted machine takes a trial of some seconds on the lasers. Or
            list them. Samples and clamps still speak of the machine's z.
    """
    if not isinstance(machine, BoltzmannMachine):
        raise TypeError(f"can translate a BoltzmannMachine, not a {type(machine).__name__}")
    check_calibration(calibration)
    check_strength("weight", machine._matrix)
    check_strength("bias", machine.biases)
    calibration = calibration or Calibration.shipped()
    default = ADAPTED if calibration.response else CORRECTED
    chosen = default if rule is None else Rule.named(rule)
    if isinstance(invert, bool | np.bool_):
        invert = chosen_lasers(machine, calibration) if invert else []
    inverted = sorted(positions("invert", invert, machine.size, machine.names).tolist())
    emitted = machine._flipped(inverted)
    if chosen.adapts:
        network = adapted_network(emitted, calibration)
    else:
        warn_beyond_range(calibration, emitted.biases, emitted._matrix)
        network = pairwise_network(emitted, calibration, chosen)
    vars(network).update(
        names=machine.names,
        inverted=tuple(inverted),
        machine=machine,
        _origin=(machine, rule and chosen.name),
    )
    return network
