"""Imperfections that do not do to a network what their amounts suggest."""

from pypsn._util import alerts
from pypsn.model.network import Network


def warn_of_rounding(network: Network) -> None:
    """Say so if a share of dead lasers rounds to none, or if the chip rounds every coupling to zero."""
    if (chip := network.imperfections) is None:
        return
    if chip.dead and not chip.dead_neurons(network.size).size:
        alerts.warn(
            f"dead={chip.dead:g} of {network.size} lasers rounds to none; list the dead ones, like dead=[0]",
            UserWarning,
        )
    if not chip.weight_bits or abs(network.rounded().coupling).max():
        return
    if strongest := abs(network.coupling).max() * network._n0:
        alerts.warn(
            f"with weight_bits={chip.weight_bits} and max_coupling={chip.max_coupling:.3g} every coupling "
            f"rounds to zero, as the strongest is {strongest:.3g} (kappa × n0); lower max_coupling, "
            "or leave it out",
            UserWarning,
        )
