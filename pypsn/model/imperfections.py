"""How a real chip departs from what its controls are set to."""

from __future__ import annotations

import dataclasses
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from pypsn._util import require
from pypsn.model.names import Neuron, unplaced

#: The largest amount of each effect. They are shares, so a greater one was probably meant in percent.
_LARGEST = {
    "weight_error": 1.0,
    "pump_error": 0.2,
    "crosstalk": 0.5,
    "imbalance": 1.0,
    "spread": 0.2,
    "pump_noise": 0.2,
    "drift": 0.2,
}
_COARSEST_STEP = 1e-3  # amperes; a greater one was probably meant in µA or mA


@dataclasses.dataclass(frozen=True, kw_only=True)
class Imperfections:
    """One chip's faults, for `Network(imperfections=...)`. The defaults are a perfect chip.

    The network's pump and coupling stay the chip's controls, and these act between them and the
    lasers. Amounts are shares (0.01 is 1%), and those of random errors are standard deviations.

    Attributes:
        weight_bits: couplings are rounded to 2**bits − 1 even levels, of which zero is the middle one.
        max_coupling: the largest |kappa × n0| that can be set; a Boltzmann weight of 1 is about 0.1. With
            `weight_bits` it is by default a quarter above the strongest of the network that first takes it.
        weight_error: each connection's coupling is off by this share of itself.
        pump_error: each pump is off by this share of the threshold.
        current_step: the resolution of the current sources, in amperes. Every pump that is set, by a
            stage or a clamp too, is rounded to a multiple of it.
        crosstalk: this share of laser j's light also takes the paths of lasers j − 1 and j + 1.
        imbalance: by this share, each receiver's photodiode for positive couplings differs in
            responsivity from the one for negative couplings.
        spread: each parameter of each laser is off by this share. Pump rates stay the nominal laser's.
        dead: the share of the lasers that emit nothing, or a list of them.
        pump_noise, pump_noise_time: each pump fluctuates on its own by this share of the threshold, with
            this correlation time in seconds.
        drift, drift_time: the same for a fluctuation that all pumps share, as from the chip's temperature.
        seed: picks the chip. The paths of noise and drift also follow the run's seed.
    """

    weight_bits: int | None = None
    max_coupling: float | None = None
    weight_error: float = 0.0
    pump_error: float = 0.0
    current_step: float = 0.0
    crosstalk: float = 0.0
    imbalance: float = 0.0
    spread: float = 0.0
    dead: float | Sequence[Neuron] = 0.0
    pump_noise: float = 0.0
    pump_noise_time: float = 1e-8
    drift: float = 0.0
    drift_time: float = 1e-6
    seed: int = 0

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {
            name: _share(name, getattr(self, name), largest) for name, largest in _LARGEST.items()
        }
        for name in ("pump_noise_time", "drift_time"):
            checked[name] = require.seconds(name, getattr(self, name), shortest=1e-11, longest=1e3)
        checked["current_step"] = require.number("current_step", self.current_step)
        if not 0 <= checked["current_step"] <= _COARSEST_STEP:
            raise ValueError(
                f"current_step is in amperes, from 0 to {_COARSEST_STEP:g}, not {self.current_step!r}; "
                "for 1 µA write 1e-6"
            )
        if self.weight_bits is not None:
            checked["weight_bits"] = require.count("weight_bits, the sign included,", self.weight_bits, 2)
            if checked["weight_bits"] > 32:
                raise ValueError(f"weight_bits is at most 32, not {self.weight_bits}; None is exact")
        if self.max_coupling is not None:
            checked["max_coupling"] = require.positive("max_coupling", self.max_coupling)
            if checked["max_coupling"] < 1e-4:
                raise ValueError(
                    f"max_coupling is kappa × n0, of order 0.1, not {self.max_coupling:g}; "
                    "multiply it by laser.n0"
                )
        if not isinstance(self.dead, numbers.Real):
            checked["dead"] = unplaced("dead", self.dead)
        elif 0 <= require.number("dead", self.dead) < 1:
            checked["dead"] = float(self.dead)
        else:
            raise ValueError(f"dead is a share below 1, or a list of neurons like [3], not {self.dead!r}")
        vars(self).update(checked, seed=require.seed_number(self.seed))

    def replace(self, **changes: Any) -> Imperfections:
        """A copy with some fields changed. An error keeps its pattern when its amount changes."""
        return dataclasses.replace(self, **changes)

    def dead_neurons(self, size: int) -> Any:
        """The numbers of the dead lasers on this chip, if it has `size` lasers."""
        if isinstance(self.dead, float):
            return np.sort(self._random("dead").permutation(size)[: round(self.dead * size)])
        return require.neuron_indices("dead", self.dead, size)

    def _random(self, effect: str, *more: int) -> np.random.Generator:
        """Each effect has a stream of its own, so that adding one leaves the others as they are."""
        return np.random.default_rng([int.from_bytes(effect.encode(), "big"), self.seed, *more])

    def __repr__(self) -> str:
        given = [each.name for each in dataclasses.fields(self) if getattr(self, each.name) != each.default]
        return f"Imperfections({', '.join(f'{name}={getattr(self, name)!r}' for name in given)})"


def _share(name: str, value: Any, largest: float) -> float:
    if not 0 <= require.number(name, value) <= largest:
        hint = f"; for {value:g}% write {value / 100:g}" if value > 0 else ""
        raise ValueError(f"{name} is a share from 0 to {largest:g}, not {value!r}{hint}")
    return float(value)
