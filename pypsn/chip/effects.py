"""The effects that a tolerance study varies, and how each is put on a network."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pypsn._util import alerts, require
from pypsn.model import pulse_shape
from pypsn.model.imperfections import Imperfections
from pypsn.model.links import Amplifier
from pypsn.model.network import Network
from pypsn.simulation.idle_faults import warn_of_rounding

NONE = "none"
_RECOVERY = 7e-9  # of the amplifier, where the network has none of its own


class Effect(NamedTuple):
    """Amounts go from mild to severe. Times `scale` they are in `unit`."""

    label: str
    amounts: tuple[float, ...]
    unit: str = "%"
    scale: float = 100


EFFECTS = {
    "weight_bits": Effect("resolution of weights", (6, 5, 4, 3, 2), "bits", 1),
    "clipping": Effect("cut off the strongest weight", (0.1, 0.2, 0.4, 0.7)),
    "weight_error": Effect("error of weights", (0.03, 0.1, 0.3)),
    "pump_error": Effect("error of pumps", (3e-4, 1e-3, 1e-2, 5e-2)),
    "crosstalk": Effect("crosstalk", (0.01, 0.03, 0.1, 0.3)),
    "imbalance": Effect("imbalance of photodiodes", (0.03, 0.1, 0.3)),
    "spread": Effect("spread of devices", (1e-4, 3e-4, 1e-3, 1e-2, 3e-2)),
    "dead": Effect("dead lasers", (0.01, 0.05, 0.2)),
    "pump_noise": Effect("pump noise", (1e-3, 3e-3, 1e-2, 3e-2)),
    "drift": Effect("drift", (3e-4, 1e-3, 3e-3, 1e-2)),
    "delay": Effect("delay", (5e-10, 1e-9, 2e-9, 4e-9, 8e-9), "ns", 1e9),
    "saturation": Effect("amplifier's saturation", (0.03, 0.1, 0.3, 1.0), "× a pulse", 1),
    "current_step": Effect("step of the currents", (1e-7, 3e-7, 1e-6, 3e-6), "µA", 1e6),
}
#: A checkpoint folder of the default effects may be older than these.
LATER_EFFECTS = ("current_step",)


def amounts_of(effects: Any, network: Network) -> dict[str, list[float]]:
    """The amounts to try of each effect that is asked for, from mild to severe."""
    names = EFFECTS if effects is None else [effects] if isinstance(effects, str) else effects
    if not isinstance(names, Iterable) or not (names := list(names)):
        raise ValueError(f"effects must name some of {', '.join(EFFECTS)}, not {effects!r}")
    found = {}
    for name in names:
        require.choice("an effect", name, EFFECTS)
        given = effects[name] if isinstance(effects, Mapping) else None
        if given is None:
            usual = EFFECTS[name].amounts
            given = [share for share in usual if name != "dead" or round(share * network.size)]
            if not given:
                continue
        amounts = require.real_array(f"the amounts of {name}", np.atleast_1d(given), 1)
        if not amounts.size or amounts.min() <= 0:
            raise ValueError(f"the amounts of {name} must be above zero, not {given!r}")
        tried = [_some_dead(each, network.size) if name == "dead" else each for each in amounts.tolist()]
        found[name] = sorted(set(tried), reverse=name == "weight_bits")
        for amount in found[name]:
            chip = with_effect(network, name, amount, 0)  # a bad amount fails before anything is simulated
            if name == "weight_bits":
                warn_of_rounding(chip)
    return found


def _some_dead(share: float, size: int) -> float:
    """A share that kills at least one laser, and spares one."""
    Imperfections(dead=share)
    if max(1, round(share * size)) == size:
        raise ValueError(f"dead={share:g} of {size} lasers leaves none to judge")
    if round(share * size):
        return share
    alerts.warn(
        f"dead={share:g} of {size} lasers is none, so one is tried, which is {1 / size:.3g}", UserWarning
    )
    return 1 / size


def as_tried(effect: str, amount: float, size: int) -> tuple[str, float]:
    """The setting to report. Lasers die whole."""
    return effect, round(amount * size) / size if effect == "dead" else amount


def with_effect(network: Network, effect: str, amount: float, seed: int) -> Network:
    """The network on the chip of this seed, with this effect beside those that it has."""
    chip = (network.imperfections or Imperfections()).replace(seed=seed)
    changes: dict[str, Any] = {}
    if effect == "delay":
        changes["delay"] = amount
    elif effect == "saturation":
        photons = np.mean(pulse_shape.emitted_photons(network._laser_arrays))
        recovery = network.amplifier.recovery if network.amplifier else _RECOVERY
        changes["amplifier"] = Amplifier(photons / amount, recovery)
    elif effect == "clipping":
        if amount >= 1:
            raise ValueError(f"clipping is the share cut off the strongest weight, below 1, not {amount:g}")
        if strongest := abs(network.coupling).max() * network._n0:
            chip = chip.replace(max_coupling=max((1 - amount) * strongest, 1e-4))
    elif effect != NONE:
        chip = chip.replace(**{effect: amount})
    return network.replace(imperfections=chip, **changes)


def described(effect: str, amount: float) -> str:
    unit = EFFECTS[effect].unit
    return f"{amount * EFFECTS[effect].scale:.3g}{'' if unit == '%' else ' '}{unit}"
