"""The network that a call simulates."""

from collections.abc import Mapping
from typing import Any

from pypsn.mapping.translation import translate
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration
from pypsn.model.network import Network
from pypsn.simulation.planning import physics_of


def as_network(target: BoltzmannMachine | Network, options: Mapping[str, Any]) -> Network:
    """A machine is translated for the calibration or the model among these options of `simulate`."""
    invert = options.get("invert", False)
    if isinstance(target, Network):
        if invert is not False:
            raise ValueError("a network's lasers are already chosen; pass invert= to pypsn.translate")
        return target
    if not isinstance(target, BoltzmannMachine):
        raise TypeError(f"can simulate a BoltzmannMachine or a Network, not a {type(target).__name__}")
    calibration = options.get("calibration")
    if calibration is None:
        calibration = Calibration.shipped(*physics_of(None, options.get("model"), options.get("noise")))
    return translate(target, calibration, invert=invert)
